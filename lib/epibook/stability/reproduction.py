"""The basic reproduction number, by the next-generation matrix.

Method: van den Driessche and Watmough (2002), Math. Biosci. 180:29-48.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from ..arrays import Array
from ..errors import InputError, SolverError, require_known, warn
from ..model import TIME, Model, require_model
from ..model.groups import split_names
from ..model.origins import remember
from ..model.tokens import plain_name
from ..solvers.inputs import Values
from .algebra import Substitution, is_undefined
from .bounded import NoClosedForm, bounded
from .factors import factor
from .radius import SpectralRadius, closed_radius
from .reduced import autonomous, numbers, put, require_no_repeats, substitution
from .threshold.by_numbers import Numbers, by_numbers
from .threshold.disease_free import disease_free
from .threshold.infections import Infections
from .threshold.onset import Onset
from .threshold.population import initial_population
from .threshold.theory import check_drain, check_signs, require_closed

Infected = str | Iterable[str]


@dataclass(frozen=True, repr=False)
class NextGeneration:
    """Near the disease-free `state`, the `infected` states x obey dx/dt = (F - V) x.

    F holds the rates of new infection, and V those of every other way in and out.
    `new_infections` pairs each state in which infections begin with the rate that was counted.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> next_generation(sis, ["I"]).K
    Matrix([[4*beta]])
    """

    infected: tuple[str, ...]
    state: dict[str, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    new_infections: tuple[tuple[str, sp.Expr], ...] = ()

    @cached_property
    def durations(self) -> sp.ImmutableMatrix:
        """V⁻¹: entry (i, j) is the mean time spent in state i by someone who starts in j."""
        if self.V.has(sp.Float) and not self.V.free_symbols:
            return _matrix(np.linalg.inv(np.array(self.V, float)))
        try:
            inverse = DomainMatrix.from_Matrix(self.V).to_field().inv().to_Matrix()
        except DMNonInvertibleMatrixError:
            raise InputError(
                f"Some who enter {', '.join(self.infected)} never leave, so R0 is infinite. Add "
                "recovery or death, or leave a state that only counts cases out of infected. In an "
                "equation, keep infection and recovery as separate terms."
            ) from None
        return inverse.applyfunc(factor).as_immutable()

    @cached_property
    def K(self) -> sp.ImmutableMatrix:
        """F V⁻¹: entry (i, j) counts the new infections in i caused by one that began in j."""
        return self.F * self.durations

    def __repr__(self) -> str:
        matrices = f"F = {self.F.tolist()}, V = {self.V.tolist()}"
        lines = [f"<NextGeneration of {', '.join(self.infected)}: {matrices}"]
        if self.new_infections:
            state = ", ".join(f"{name} = {value}" for name, value in self.state.items())
            lines += [f"disease-free state: {state}"]
            lines += [f"new infections in {name}: {rate}" for name, rate in self.new_infections]
        return "\n  ".join(lines) + ">"


def next_generation(
    model: Model,
    infected: Infected,
    at: Mapping[str, Any] | None = None,
    *,
    params: Values | None = None,
) -> NextGeneration:
    """Linearise the infected states at the disease-free state, and split the result into F - V.

    The arguments are those of `r0`.

    >>> seir = Model("S -> E; beta*S*I \\n E -> I; sigma*E \\n I -> R; gamma*I \\n S(0) = 1")
    >>> next_generation(seir, ["E", "I"])
    <NextGeneration of E, I: F = [[0, beta], [0, 0]], V = [[sigma, 0], [-sigma, gamma]]
      disease-free state: S = 1, E = 0, I = 0, R = 0
      new infections in E: I*S*beta>
    """
    names, given = _read(model, infected, at)
    if not (found := _in_numbers(model, names, given, params)):
        return _split(model, names, given, params)
    state = dict(zip(model.states, map(sp.Float, found.state), strict=True))
    counted = {name: list[sp.Expr]() for name in names}
    for flow in found.new_infections:
        for name in (name for name, count in flow.change.items() if count > 0 and name in counted):
            counted[name].append(flow.written)
    rates = tuple((name, sp.Add(*each)) for name, each in counted.items() if each)
    return NextGeneration(tuple(names), state, _matrix(found.F), _matrix(found.V), rates)


def _in_numbers(
    model: Model, names: list[str], given: Substitution, params: Values | None
) -> Numbers | None:
    is_large = params is not None and (model.families or model.stages)
    return by_numbers(model, names, given, params or {}) if is_large else None


def _matrix(numbers: Array) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[x or 0 for x in row] for row in numbers.tolist()])


def _split(
    model: Model,
    names: list[str],
    given: Substitution,
    params: Values | None,
    start: Substitution | None = None,
) -> NextGeneration:
    """`given` are the values that `at` sets, and `start` holds initial values for a fit."""
    values = {x: value for x, value in given.items() if x.name not in model.states}
    if params is not None:
        fixed = {x.name: value for x, value in values.items() if x.name in model.parameters}
        values = numbers(model, {**params, **fixed}, None)[0] | values
    at = {x: put(value, values) for x, value in given.items() if x not in values}

    # Linearise the infected states' equations, and take out the new infections.
    onset = Onset(model, names, values)
    infections = Infections(onset)
    require_closed(infections)
    rates = [model.equations[name] for name in names]
    jacobian = sp.Matrix([[onset.slope(rate, x) for x in onset.infected] for rate in rates])
    _require_finite(jacobian)
    F = infections.F.applyfunc(lambda entry: put(entry, values))
    V = (F - jacobian.applyfunc(lambda entry: put(entry, values))).applyfunc(factor)
    autonomous([F, V], "single R0", "Choose a moment, as in at={'t': 0}, or average the rate.")

    # Find the rest of the population, as it is with nobody infected.
    inflows = sp.Matrix([onset.value(rate) for rate in rates])
    wanted = (F.free_symbols | V.free_symbols | inflows.free_symbols) - at.keys()
    initial = {sp.Symbol(name): value for name, value in model.initial.items()} | (start or {})
    try:
        population = initial_population(infections, initial)
        found = disease_free(infections, population, at, wanted, trust_defaults=start is None)
    except NoClosedForm:
        if params is not None or start is not None or None in model.parameters.values():
            raise SolverError(
                "The disease-free state has no closed form within reach. Give it with at={...}, or "
                "give every parameter a value with params={...}."
            ) from None
        warn("The disease-free state has no closed form, so the parameters take their defaults.")
        return _split(model, names, given, {})
    point = found.point | onset.nobody | at

    for name, inflow in zip(names, inflows, strict=True):
        if not is_undefined(there := sp.sympify(inflow.xreplace(point))) and factor(there) != 0:
            raise InputError(
                f"{name} gains cases at the rate {inflow} even with nobody infected. Add the state "
                "that they come from to infected. If they are imported, set that rate to 0 with "
                "at={...}."
            )
    infections.require_some()
    for doubt in found.doubts:
        warn(doubt)
    check_drain(onset, F, V, found)
    F, V = F.xreplace(point), V.xreplace(point)
    _require_finite(F.row_join(V))
    F, V = F.applyfunc(factor).as_immutable(), V.applyfunc(factor).as_immutable()
    check_signs(onset, F, V)
    state = {name: factor(point[sp.Symbol(name)]) for name in model.states}
    counted = tuple((x.name, infections.rates[x]) for x in onset.infected if infections.rates[x])
    return NextGeneration(tuple(names), state, F, V, counted)


def _require_finite(slopes: sp.Matrix) -> None:
    if is_undefined(slopes):
        raise InputError(
            "A rate is undefined with nobody infected, or has no slope there, as sqrt(I) has none. "
            "Give the state with at={...}, and a value for any power with params={...}."
        )


def r0(
    model: Model,
    infected: Infected,
    at: Mapping[str, Any] | None = None,
    *,
    params: Values | None = None,
) -> sp.Expr:
    """Give R0 = ρ(F V⁻¹), the mean number of cases that one case causes where nobody is infected.

    `infected` lists every state that carries the infection, latent ones too; a family or a
    state with stages stands for all its members. The disease-free state is the model's own stable
    one. In a closed population that has many, it is the initial one, with the infected counted as
    susceptible. `at` overrides any part of it. With `params`, even an empty dict, the other
    parameters take their defaults and the result is a number.

    >>> sir = Model("-> S; mu \\n S -> ; mu*S \\n S -> I; beta*S*I \\n I -> ; (gamma + mu)*I")
    >>> r0(sir, ["I"])
    beta/(gamma + mu)
    >>> r0(sir, ["I"], params={"beta": 1, "gamma": 0.24, "mu": 0.01})
    4.00000000000000
    """
    names, given = _read(model, infected, at)
    if found := _in_numbers(model, names, given, params):
        return sp.Float(np.abs(np.linalg.eigvals(found.F @ np.linalg.inv(found.V))).max())
    formula = _radius(_split(model, names, given, params), as_number=params is not None)
    remember(model, formula, partial(_for_a_fit, names, given))
    return formula


def _for_a_fit(
    names: list[str], given: Substitution, model: Model, states: Collection[str], fixed: Values
) -> sp.Expr:
    """Work R0 out again, with the `fixed` values, and the initial values of `states` left open."""
    start = {sp.Symbol(name): sp.Dummy() for name in states}
    values = substitution(model, fixed)
    values |= {x: put(value, values) for x, value in given.items()}
    formula = _radius(_split(model, names, values, None, start), as_number=False)
    return sp.sympify(formula.xreplace({mark: x for x, mark in start.items()}))


def _radius(parts: NextGeneration, as_number: bool) -> sp.Expr:
    born = [i for i in range(parts.F.rows) if any(parts.F[i, :])]  # where infections begin
    if not born:
        return sp.Integer(0)
    K = bounded(lambda: parts.K, message="V is too large to invert. Give values with params={...}.")
    matrix = K[born, born]
    if (not as_number or matrix.free_symbols) and not _is_a_full_table(matrix):
        with suppress(NoClosedForm):
            return bounded(lambda: _shorter(closed_radius(matrix)))
    return SpectralRadius(*matrix)


def _is_a_full_table(matrix: sp.Matrix) -> bool:
    """Whether it has a parameter of its own in each entry, past any size that has a formula."""
    uses = Counter(symbol for entry in matrix for symbol in entry.free_symbols)
    return matrix.rows > 2 and all(any(uses[x] == 1 for x in each.free_symbols) for each in matrix)


def _shorter(expression: sp.Expr) -> sp.Expr:
    """Keep a sum over the routes of infection, unless it is shorter in factors."""
    if not expression.is_rational_function():
        return expression
    return min(expression, factor(expression), key=sp.count_ops)


def _read(
    model: Model, infected: Infected, at: Mapping[str, Any] | None
) -> tuple[list[str], Substitution]:
    require_model(model)
    listed = split_names(infected) if isinstance(infected, str) else infected
    listed = map(str, listed) if isinstance(listed, Iterable) else []
    names = list(dict.fromkeys(x for name in listed for x in model.members(plain_name(name))))
    if not names:
        raise InputError("List the states that carry the infection, as in infected=['E', 'I'].")
    require_known("state", names, model.states)
    if TIME not in (given := substitution(model, at)):
        require_no_repeats(model, "single R0", "For R0 without it, pass at={'t': 0}.")
    return names, given
