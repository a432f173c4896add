"""A model as the solver sees it: smooth equations, and a list of what can interrupt them."""

from functools import cache
from itertools import combinations

import sympy as sp

from ...errors import SolverError
from ...model import TIME, Model, exact


class System:
    """dy/dt = rates(t, y, p), where p holds the parameters and then the modes.

    Each comparison in a rate is replaced by a *mode*, which is 1 while its *guard* is positive and
    0 otherwise. The modes stay fixed during a step, so no step ever straddles a jump in a rate.
    The first `watched` guards involve the states. The others involve only time and parameters, so
    the times at which they change sign are found in advance, as are the zeros and turning points
    of the `landmarks`: the expressions in time at which a rate may have a corner or a narrow bump.
    With `totals`, each named flow's running total is one more state.
    """

    def __init__(self, model: Model, totals: bool = False) -> None:
        rates = dict(model.equations)
        if totals:
            rates |= {flow.name: flow.rate for flow in model.flows if flow.name}
        self.states = states = tuple(map(sp.Symbol, rates))
        self.parameters = tuple(map(sp.Symbol, model.parameters))
        self.initial = tuple(model.initial.get(name, sp.Integer(0)) for name in rates)
        # Each pulse is a time, and all the states after it.
        self.pulses = [(x.time, [x.changes.get(y.name, y) for y in states]) for x in model.pulses]
        counted = {state for flow in model.flows for state in flow.change}
        self.compartments = tuple(name in counted for name in rates)  # they may not be negative
        self.draining = tuple(map(_drains, states, rates.values()))  # they only ever lose a share

        on_states, on_time, landmarks = _survey(list(rates.values()), set(states))
        tests = {test: _guard(test) for test in on_states + on_time}
        modes = {guard: sp.Dummy("mode") for guard, _ in tests.values()}
        by_mode = {
            test: modes[guard] > 0 if holds_when_positive else modes[guard] <= 0
            for test, (guard, holds_when_positive) in tests.items()
        }
        self.guards, self.modes = tuple(modes), tuple(modes.values())
        self.rates = tuple(rate.xreplace(by_mode) for rate in rates.values())
        self.watched = len({tests[test][0] for test in on_states})
        self.landmarks = tuple(dict.fromkeys([*(tests[test][0] for test in on_time), *landmarks]))

    def as_one(self, due: tuple[int, ...], t: float) -> list[sp.Expr] | None:
        """Give the states after pulses that coincide, each reading the values from before them all.

        If their order makes no difference, as with two doses, give None: they can act in turn.
        """
        jumps = [dict(zip(self.states, self.pulses[i][1], strict=True)) for i in due]
        if all(_commute(*pair) for pair in combinations(jumps, 2)):
            return None
        after = []
        for state in self.states:
            new = [jump[state] for jump in jumps if jump[state] != state]
            if len(new) > 1:
                raise SolverError(
                    f"At t = {t:.6g} two pulses set {state}, and their order would matter. Give "
                    "them different times, or combine them in one line."
                )
            after.append(new[0] if new else state)
        return after


def _commute(one: dict[sp.Symbol, sp.Expr], other: dict[sp.Symbol, sp.Expr]) -> bool:
    one, other = ({x: exact(new) for x, new in jump.items()} for jump in (one, other))
    return all(sp.expand(one[x].xreplace(other) - other[x].xreplace(one)) == 0 for x in one)


def _drains(state: sp.Symbol, rate: sp.Expr) -> bool:
    def positive(node: sp.Expr) -> bool:
        if node.is_Add or node.is_Mul or node.is_Pow:
            return all(map(positive, node.args[:1] if node.is_Pow else node.args))
        return bool(node.is_Symbol or (node.is_Number and node > 0))

    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(rate)]
    return all(n < 0 and state in sp.Mul.make_args(x) and positive(x) for n, x in terms)


def _guard(test: sp.Rel) -> tuple[sp.Expr, bool]:
    """Write a comparison as `guard > 0`, or as its negation."""
    if test.rel_op in ("<", ">"):
        return test.gts - test.lts, True
    return test.lts - test.gts, False


def _survey(
    rates: list[sp.Expr], states: set[sp.Symbol]
) -> tuple[list[sp.Rel], list[sp.Rel], list[sp.Expr]]:
    """Collect the comparisons on states, those on time alone, and the landmarks."""
    constant, timed, stateful = range(3)
    tests: dict[int, list[sp.Rel]] = {constant: [], timed: [], stateful: []}
    landmarks: list[sp.Expr] = []

    @cache
    def visit(node: sp.Basic) -> int:
        if node.is_Symbol:
            return stateful if node in states else timed if node == TIME else constant
        kind = max(map(visit, node.args), default=constant)
        if node.is_Relational:
            tests[kind].append(node)
        elif isinstance(node, sp.Min | sp.Max):
            gaps = [a - b for a, b in combinations(node.args, 2)]
            landmarks.extend(gap for gap in gaps if visit(gap) == timed)
        elif isinstance(node, sp.Pow | sp.exp | sp.Abs):
            landmarks.extend(part for part in node.args if visit(part) == timed)
        return kind

    for rate in rates:
        visit(rate)
    return tests[stateful], tests[timed], landmarks
