"""A model's equations with values put in, and with one state removed for each conservation law."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..errors import InputError
from ..model import TIME, Model, exact, require_model
from ..model.conservation import Change, conservation_laws
from ..model.values import by_member
from ..solvers.inputs import Values, inputs_of
from .algebra import Substitution, is_undefined
from .factors import factor

_MOST_STATES = 160


def numbers(
    model: Model, params: Values | None, initial: Values | None
) -> tuple[Substitution, Substitution]:
    """Give every parameter and initial value as an exact number."""
    inputs = inputs_of(model)
    p, _ = inputs.vectors(params, initial)
    if p.ndim > 1:
        raise InputError("Give one value for each name. To vary one, use eb.bifurcation.")
    values = {sp.Symbol(k): exact(sp.Float(v)) for k, v in zip(model.parameters, p, strict=True)}
    start = {sp.Symbol(k): exact(v).xreplace(values) for k, v in model.initial.items()}
    given = inputs.in_amounts(initial or {}, p)
    return values, start | {sp.Symbol(k): exact(sp.Float(v)) for k, v in given.items()}


def substitution(model: Model, given: Mapping[Any, Any] | None) -> Substitution:
    """Read a mapping from names to numbers, formulas or SymPy expressions."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"Give values by name, in a dict such as {{'S': 1}}, not as {given!r}.")
    require_model(model)
    named = {str(name): value for name, value in (given or {}).items()}
    result = {}
    for name, value in by_member(model, by_member(model, named, "parameter"), "state").items():
        if str(name) in model.definitions:
            raise InputError(f"{name} is defined as {model.definitions[str(name)]}. Set its parts.")
        if isinstance(value, str):
            value = model.expression(value)
        elif not isinstance(value, sp.Expr | int | float | np.number):
            raise InputError(f"The value of {name} must be one number or formula, not {value!r}.")
        if is_undefined(value := exact(sp.sympify(value))):
            raise InputError(f"The value of {name} must be finite.")
        result[model.symbols(str(name))] = value
    return result


def autonomous(expressions: Iterable[sp.Basic], lacking: str, remedy: str) -> None:
    """Refuse rates that change with time."""
    if any(each.has(TIME) for each in expressions):
        raise InputError(f"The rates depend on the time t, so there is no {lacking}. {remedy}")


def require_no_repeats(model: Model, lacking: str, remedy: str) -> None:
    """Refuse a model with a pulse that repeats."""
    for pulse in (pulse for pulse in model.pulses if pulse.every is not None):
        raise InputError(f"{pulse.quoted}This pulse repeats, so there is no {lacking}. {remedy}")


class Reduced:
    """The equations of `states`, the others being `eliminated` by the totals that are conserved.

    The totals come from `start`, or are left as symbols where it has nobody. The states in `keep`
    are eliminated last.
    """

    def __init__(
        self,
        model: Model,
        values: Substitution,
        start: Substitution | None = None,
        keep: Sequence[str] = (),
    ) -> None:
        require_model(model)
        require_no_repeats(model, "state of rest", "Leave the line out, or use eb.solve.")
        if model.families and len(model.states) > _MOST_STATES:
            raise InputError(
                f"With its groups the model has {len(model.states)} states, and equilibria can be "
                f"sought for {_MOST_STATES}. Use fewer groups, or eb.r0 and a long eb.solve."
            )
        for trigger in model.triggers:
            raise InputError(
                f"{trigger.quoted}With this trigger, where the model comes to rest depends on its "
                "history. Leave the line out, and study each setting of what it changes in turn."
            )
        self.model, self.everything = model, [sp.Symbol(name) for name in model.states]
        start = start or {x: exact(model.initial[x.name]) for x in self.everything}
        self.start = {x: sp.sympify(value.xreplace(values)) for x, value in start.items()}
        changes = [(change, put(exact(rate), values)) for change, rate in model.changes]
        rates = [put(exact(rate), values) for rate in model.equations.values()]
        autonomous(
            rates,
            "state of rest",
            "Set the parameter that makes them vary to 0, or replace that rate by its average with "
            "model.extend. For the oscillations themselves, use eb.solve and eb.spectrum.",
        )
        self.laws = conservation_laws(model.states, changes)
        self.totals = [factor(law.xreplace(self.start)) for law in self.laws]
        if not any(self.start.values()):
            suffixes = [f"_{i + 1}" * (len(self.laws) > 1) for i in range(len(self.laws))]
            self.totals = [sp.Symbol(f"total{suffix}") for suffix in suffixes]
        order = sorted(self.everything, key=lambda x: x.name not in keep)[::-1]
        self.eliminated = eliminate(self.laws, self.totals, order)
        self.states = [x for x in self.everything if x not in self.eliminated]
        self.rates = rates
        by_state = dict(zip(self.everything, rates, strict=True))
        self.equations = [by_state[x].xreplace(self.eliminated) for x in self.states]

    def require_totals(self) -> None:
        """Refuse to go on with numbers if a conserved total has none."""
        if self.laws and not any(self.start.values()):
            first = self.model.states[0]
            raise InputError(
                f"{self.laws[0]} is conserved, so the equilibria depend on its value. Give initial "
                f"values, as in '{first}(0) = 1' or initial={{{first!r}: 1}}."
            )

    @property
    def jacobian(self) -> sp.Matrix:
        """The Jacobian of the remaining equations."""
        n = len(self.states)
        return sp.Matrix(n, n, lambda i, j: self.equations[i].diff(self.states[j]))

    def complete(self, point: Substitution) -> Substitution:
        """Add the eliminated states to a point, and put all in the model's order."""
        return {x: sp.sympify(self.eliminated.get(x, x).xreplace(point)) for x in self.everything}


def coincidences(
    states: Sequence[str], changes: Sequence[Change], defaults: Mapping[str, float | None]
) -> Substitution:
    """Find what the defaults conserve by chance, as when births equal deaths or a rate is 0.

    The result says as little as it can: that d is B, say, and not what either is worth.
    """
    used = sorted({x for _, rate in changes for x in rate.free_symbols}, key=str)
    known = {x: exact(sp.Float(defaults[x.name])) for x in used if defaults.get(x.name) is not None}

    def laws(values: Substitution) -> int:
        return len(
            conservation_laws(states, [(c, sp.sympify(v.xreplace(values))) for c, v in changes])
        )

    if not known or any(is_undefined(sp.sympify(rate.xreplace(known))) for _, rate in changes):
        return {}
    if (most := laws(known)) == laws({}):
        return {}
    first = {value: x for x, value in reversed(known.items())} | {sp.Integer(0): sp.Integer(0)}
    pins = {x: first[value] for x, value in known.items() if first[value] != x}
    pins = pins if laws(pins) == most else known
    for x in list(pins):
        fewer = {y: value for y, value in pins.items() if y != x}
        pins = fewer if laws(fewer) == most else pins
    return pins


def put(expression: sp.Expr, values: Substitution) -> sp.Expr:
    """Substitute values, none of which may lead to a division by zero."""
    result = sp.sympify(expression.xreplace(values))
    if is_undefined(result):
        raise InputError(f"With these values, {expression} divides by zero. Check its denominator.")
    return result


def eliminate(
    laws: Sequence[sp.Expr], totals: Sequence[sp.Expr], order: list[sp.Symbol]
) -> Substitution:
    """Solve each law = total for one state, taking the earliest in `order` that will do."""
    if not laws:
        return {}
    weights = sp.Matrix([[law.coeff(x) for x in order] for law in laws])
    rows, pivots = weights.row_join(sp.eye(len(laws))).rref()
    gaps = rows * sp.Matrix([*order, *(-total for total in totals)])
    return {order[j]: order[j] - gap for j, gap in zip(pivots, gaps, strict=True)}


def listed(values: Substitution) -> str:
    """Write values for a message."""
    short = {x: factor(value) for x, value in values.items()}
    return ", ".join(f"{x} = {f'{float(y):.6g}' if y.is_number else y}" for x, y in short.items())
