"""The basic reproduction number, by the next-generation matrix.

Method: van den Driessche and Watmough (2002), Math. Biosci. 180:29-48.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from ..errors import InputError, SolverError, require_known, warn
from ..model import Flow, Model, exact, require_model
from ..solvers.inputs import Values
from .algebra import is_undefined
from .bounded import NoClosedForm, bounded
from .disease_free import disease_free
from .factors import factor
from .radius import SpectralRadius, closed_radius
from .reduced import autonomous, numbers, put, substitution

Infected = str | Iterable[str]


@dataclass(frozen=True, repr=False)
class NextGeneration:
    """Near the disease-free `state`, the `infected` states x obey dx/dt = (F - V) x.

    F holds the rates of new infection, and V those of every other way in and out.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> next_generation(sis, ["I"]).K
    Matrix([[4*beta]])
    """

    infected: tuple[str, ...]
    state: dict[str, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix

    @cached_property
    def durations(self) -> sp.ImmutableMatrix:
        """V⁻¹: entry (i, j) is the mean time spent in state i by someone who starts in j."""
        try:
            inverse = DomainMatrix.from_Matrix(self.V).to_field().inv().to_Matrix()
        except DMNonInvertibleMatrixError:
            raise InputError(
                f"Some who enter {', '.join(self.infected)} never leave, so R0 is infinite. Add "
                "recovery or death, or leave a state that only counts cases out of infected."
            ) from None
        return inverse.applyfunc(factor).as_immutable()

    @cached_property
    def K(self) -> sp.ImmutableMatrix:
        """F V⁻¹: entry (i, j) counts the new infections in i caused by one that began in j."""
        return self.F * self.durations

    def __repr__(self) -> str:
        matrices = f"F = {self.F.tolist()}, V = {self.V.tolist()}"
        return f"<NextGeneration of {', '.join(self.infected)}: {matrices}>"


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
    <NextGeneration of E, I: F = [[0, beta], [0, 0]], V = [[sigma, 0], [-sigma, gamma]]>
    """
    names = _names(model, infected)
    given = substitution(model, at)
    values = {x: value for x, value in given.items() if x.name not in model.states}
    if params is not None:
        fixed = {x.name: value for x, value in values.items() if x.name in model.parameters}
        values = numbers(model, {**params, **fixed}, None)[0] | values

    # Split each infected state's rate of change into new infections and the rest, and linearise.
    nobody = {sp.Symbol(name): sp.Integer(0) for name in names}
    new = sp.Matrix([put(exact(rate), values) for rate in _new_infections(model, names)])
    net = sp.Matrix([put(exact(model.equations[name]), values) for name in names])
    F = new.jacobian(list(nobody)).xreplace(nobody)
    V = (new - net).jacobian(list(nobody)).xreplace(nobody)
    autonomous([F, V], "single R0", "Choose a moment, as in at={'t': 0}, or average the rate.")

    # Find the rest of the population, as it is with nobody infected.
    inflow = net.xreplace(nobody)
    wanted = (F.free_symbols | V.free_symbols | inflow.free_symbols) - given.keys()
    try:
        point = disease_free(model, names, values, wanted)
    except NoClosedForm:
        if params is not None or None in model.parameters.values():
            raise SolverError(
                "The disease-free state has no closed form within reach. Give it with at={...}, or "
                "give every parameter a value with params={...}."
            ) from None
        warn("The disease-free state has no closed form, so the parameters take their defaults.")
        return next_generation(model, names, at, params={})
    point |= {x: put(value, values) for x, value in given.items() if x not in values}

    for name, rate in zip(names, inflow, strict=True):
        if not is_undefined(rate.xreplace(point)) and factor(rate.xreplace(point)) != 0:
            raise InputError(_inflow(name, rate))
    _require_infection(model, names, F)
    F, V = F.xreplace(point), V.xreplace(point)
    if is_undefined(F) or is_undefined(V):
        raise InputError("A rate is undefined with nobody infected. Give the state with at={...}.")
    state = {x.name: factor(value) for x, value in point.items()}
    F, V = F.applyfunc(factor).as_immutable(), V.applyfunc(factor).as_immutable()
    return NextGeneration(tuple(names), state, F, V)


def r0(
    model: Model,
    infected: Infected,
    at: Mapping[str, Any] | None = None,
    *,
    params: Values | None = None,
) -> sp.Expr:
    """Give R0 = ρ(F V⁻¹), the mean number of cases that one case causes where nobody is infected.

    `infected` lists every state that carries the infection, latent ones too. The disease-free
    state is the model's own; where that is not unique, it is the initial population with the
    infected counted as susceptible. `at` overrides any part of it. With `params`, even an empty
    dict, the other parameters take their defaults and the result is a number.

    >>> sir = Model("-> S; mu \\n S -> ; mu*S \\n S -> I; beta*S*I \\n I -> ; (gamma + mu)*I")
    >>> r0(sir, ["I"])
    beta/(gamma + mu)
    >>> r0(sir, ["I"], params={"beta": 1, "gamma": 0.24, "mu": 0.01})
    4.00000000000000
    """
    parts = next_generation(model, infected, at, params=params)
    born = [i for i in range(parts.F.rows) if any(parts.F[i, :])]  # where infections begin
    if not born:
        return sp.Integer(0)
    K = bounded(lambda: parts.K, message="V is too large to invert. Give values with params={...}.")
    matrix = K[born, born]
    if params is None or matrix.free_symbols:
        with suppress(NoClosedForm):
            return bounded(lambda: _shorter(closed_radius(matrix)))
    return SpectralRadius(*matrix)


def _shorter(expression: sp.Expr) -> sp.Expr:
    """Keep a sum over the routes of infection, unless it is shorter in factors."""
    if not expression.is_rational_function():
        return expression
    return min(expression, factor(expression), key=sp.count_ops)


def _names(model: Model, infected: Infected) -> list[str]:
    require_model(model)
    listed = infected.replace(",", " ").split() if isinstance(infected, str) else infected
    names = list(dict.fromkeys(map(str, listed))) if isinstance(listed, Iterable) else []
    if not names:
        raise InputError("List the states that carry the infection, as in infected=['E', 'I'].")
    require_known("state", names, model.states)
    return names


def _require_infection(model: Model, infected: list[str], F: sp.Matrix) -> None:
    for flow in model.flows:
        if not any(F) and _enters(flow, infected) and not flow.rate.has(*map(sp.Symbol, infected)):
            raise InputError(_inflow(", ".join(infected), flow.written))
    if not any(_new_infections(model, infected)):
        raise InputError(
            f"No flow brings new infections into {', '.join(infected)}. Check the list, and write "
            "infection as a flow, such as 'S -> I; beta*S*I'."
        )


def _inflow(name: str, rate: sp.Expr) -> str:
    return (
        f"{name} gains cases at the rate {rate} even with nobody infected. Add the state that they "
        "come from to infected. If they are imported, set that rate to 0 with at={...}."
    )


def _enters(flow: Flow, infected: list[str]) -> bool:
    return bool(sum(count for name, count in flow.change.items() if name in infected) > 0)


def _new_infections(model: Model, infected: list[str]) -> list[sp.Expr]:
    """Give the rate at which each infected state gains individuals who were not infected before."""
    healthy = [sp.Symbol(name) for name in model.states if name not in infected]
    hosts = {name for flow in model.flows if len(flow.change) > 1 for name in flow.change}
    rates = dict.fromkeys(infected, sp.Integer(0))
    shed = rates.copy()
    for flow in model.flows:
        for name, count in flow.change.items():
            if _enters(flow, infected) and name in infected and count > 0:
                # What the infected release into water, say, is the same infection moving on.
                released = name not in hosts and not flow.rate.has(sp.Symbol(name), *healthy)
                (shed if released else rates)[name] += count * flow.rate
    for name in set(infected) - {name for flow in model.flows for name in flow.change}:
        for term in sp.Add.make_args(sp.expand(model.equations[name], deep=False)):  # typed
            if not term.could_extract_minus_sign() and sp.numer(term).has(*healthy):
                rates[name] += term
    return [*(rates if any(rates.values()) else shed).values()]
