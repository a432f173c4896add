"""A model as the solver sees it: smooth equations, and a list of what can interrupt them."""

from functools import cached_property
from itertools import combinations

import sympy as sp

from ...errors import SolverError
from ...model import Model
from ...model.parts import Jump, commute
from .switches import Switches


class System:
    """dy/dt = rates(t, y, p), where p holds the parameters and then the modes of the `switches`.

    The `events` are the pulses, and then the triggers, whose `conditions` depend on the modes and
    on the held states alone. With `totals`, each named flow's running total is one more state.
    """

    def __init__(self, model: Model, totals: bool = False) -> None:
        self.model = model
        self._rates = {**model.equations, **(model.named_rates if totals else {})}
        self.states = tuple(map(sp.Symbol, self._rates))
        self.parameters = tuple(map(sp.Symbol, model.parameters))
        self.initial = tuple(model.initial.get(name, sp.Integer(0)) for name in self._rates)
        self.events = model.pulses + model.triggers
        self.jumps = [{sp.Symbol(x): new for x, new in e.changes.items()} for e in self.events]
        counted = {state for flow in model.flows for state in flow.change}
        self.compartments = tuple(name in counted for name in self._rates)  # never negative

    @cached_property
    def switches(self) -> Switches:
        """What can jump in the rates and in the triggers' conditions."""
        formulas = [*self._rates.values(), *(each.condition for each in self.model.triggers)]
        return Switches(formulas, self.states, {*map(sp.Symbol, self.model.held)})

    @property
    def rates(self) -> tuple[sp.Expr, ...]:
        """Each state's rate of change."""
        return self.switches.smooth[: len(self.states)]

    @property
    def conditions(self) -> tuple[sp.Basic, ...]:
        """Each trigger's condition."""
        return self.switches.smooth[len(self.states) :]

    @property
    def draining(self) -> tuple[bool, ...]:
        """Which states only ever lose a share of themselves."""
        return tuple(map(_drains, self.states, self._rates.values()))

    def after(self, jump: Jump) -> list[sp.Expr]:
        """List all the states after a jump."""
        return [jump.get(state, state) for state in self.states]

    def as_one(self, due: tuple[int, ...], t: float) -> Jump | None:
        """Join events that coincide, each reading the values from before them all.

        If their order makes no difference, as with two doses, give None: they can act in turn.
        """
        if all(commute(self.jumps[i], self.jumps[j]) for i, j in combinations(due, 2)):
            return None
        joint: Jump = {}
        for i in due:
            jump = {state: new for state, new in self.jumps[i].items() if new != state}
            for state in (state for state in jump if state in joint):
                kind = "pulses" if i < len(self.model.pulses) else "events"
                raise SolverError(
                    f"{self.events[i].quoted}At t = {t:.6g} two {kind} set {state}, and their "
                    "order would matter. Give them different times, or combine them in one line."
                )
            joint |= jump
        return joint


def _drains(state: sp.Symbol, rate: sp.Expr) -> bool:
    def positive(node: sp.Expr) -> bool:
        if node.is_Add or node.is_Mul or node.is_Pow:
            return all(map(positive, node.args[:1] if node.is_Pow else node.args))
        return bool(node.is_Symbol or (node.is_Number and node > 0))

    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(rate)]
    return all(n < 0 and state in sp.Mul.make_args(x) and positive(x) for n, x in terms)
