"""Take the jumps out of formulas, so that no step of a solver ever straddles one.

Whatever jumps is replaced by a *mode*, a number that stays fixed during a step. The mode of a
comparison is 1 while its *guard* is positive, and 0 otherwise. That of `floor(x)`, or of a long
table, is a *level*: its present value.
"""

from collections.abc import Collection, Sequence
from enum import Flag, auto
from functools import cache
from itertools import combinations

import sympy as sp

from ...model import TIME
from ...model.special import Abs, Mod, Ramps, Steps, ceiling, floor


class Varies(Flag):
    """What an expression changes with."""

    NOTHING = 0
    TIME = auto()
    EVENTS = auto()
    FLOWS = auto()

    @property
    def is_watched(self) -> bool:
        """Whether it changes during steps, at moments that cannot be found in advance."""
        return Varies.FLOWS in self or (Varies.TIME | Varies.EVENTS) in self


class Switches:
    """The `smooth` versions of some formulas, in terms of `modes`.

    The first `watched` modes are of guards that involve the states, and the solver looks at them
    in each step. Other changes are found in advance: the `knots` of tables, and the zeros and
    turning points of the `landmarks`, at which a rate may have a jump, a corner or a narrow bump.

    `readings` say how to set the modes, in order: from which one on, by which formulas, and
    whether those involve time alone. Each mode changes as its entry in `edges` crosses 0, or else,
    if that is None, at a knot.
    """

    def __init__(
        self,
        formulas: Sequence[sp.Basic],
        states: Collection[sp.Symbol],
        held: Collection[sp.Symbol],
    ) -> None:
        self._kinds = {x: Varies.EVENTS if x in held else Varies.FLOWS for x in states}
        self._kinds[TIME] = Varies.TIME
        self._varies, self._levelled = cache(self._what_varies), cache(self._with_levels)
        self._of_time: dict[sp.Symbol, sp.Expr] = {}  # levels, with their formulas
        self._of_states: dict[sp.Symbol, sp.Expr] = {}
        self._edges: dict[sp.Symbol, sp.Expr] = {}
        self.knots: set[float] = set()
        formulas = [self._levelled(formula) for formula in formulas]

        on_states, on_time, bends = self._survey(formulas)
        tests = {test: _guard(test) for test in on_states + on_time}
        strays = [Abs(formula - level) for level, formula in self._of_states.items()]
        watched = dict.fromkeys([*strays, *(tests[test][0] for test in on_states)])
        timed = dict.fromkeys(tests[test][0] for test in on_time)
        signs = {guard: sp.Dummy("mode") for guard in watched | timed}
        by_mode = {
            test: signs[guard] > 0 if holds_when_positive else signs[guard] <= 0
            for test, (guard, holds_when_positive) in tests.items()
        }
        self.smooth = tuple(sp.sympify(x.xreplace(by_mode)) if by_mode else x for x in formulas)
        self.guards, self.watched = tuple(signs), len(watched)
        self.modes = (*signs.values(), *self._of_states, *self._of_time)
        self.edges = (*signs, *map(self._edges.get, self.modes[len(signs) :]))

        jumps = (edge for level, edge in self._edges.items() if level in self._of_time)
        landmarks = (each.xreplace(self._of_time) for each in (*jumps, *timed, *bends))
        self.landmarks = tuple(dict.fromkeys(landmarks))
        readings = [
            (len(signs) + len(self._of_states), [*self._of_time.values()], True),
            (len(signs), [*self._of_states.values()], False),
            (0, [_is_positive(guard) for guard in watched], False),
            (len(watched), [_is_positive(guard) for guard in timed], True),
        ]
        self.readings = [reading for reading in readings if reading[1]]

    def _what_varies(self, node: sp.Basic) -> Varies:
        kind = self._kinds.get(node, Varies.NOTHING) if node.is_Symbol else Varies.NOTHING
        for part in node.args:
            kind |= self._varies(part)
        return kind

    def _with_levels(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, ceiling | Mod):
            return self._levelled(node.by_floor())
        if isinstance(node, Steps | Ramps) and node.args[1] == TIME:
            self.knots.update(node.args[0].times)
            return self._level(node) if isinstance(node, Steps) else node
        parts = tuple(map(self._levelled, node.args))
        if any(new is not old and new != old for new, old in zip(parts, node.args, strict=True)):
            node = node.func(*parts)
        if isinstance(node, floor) and self._varies(node) not in (Varies.NOTHING, Varies.EVENTS):
            level = self._level(node)
            self._edges[level] = sp.sin(sp.pi * node.args[0])  # 0 wherever x is a whole number
            return level
        return node

    def _level(self, node: sp.Expr) -> sp.Symbol:
        level = sp.Dummy("level")
        if self._varies(node).is_watched:
            self._of_states[level], self._kinds[level] = (
                node.xreplace(self._of_states),
                Varies.EVENTS,
            )
        else:
            self._of_time[level] = node.xreplace(self._of_time)
        return level

    def _survey(self, formulas: list[sp.Basic]) -> tuple[list[sp.Rel], list[sp.Rel], list[sp.Expr]]:
        """Collect the comparisons on states, those on time alone, and what may bend sharply."""
        on_states, on_time, bends = list[sp.Rel](), list[sp.Rel](), list[sp.Expr]()

        @cache
        def visit(node: sp.Basic) -> None:
            for part in node.args:
                visit(part)
            parts: Sequence[sp.Basic] = ()
            # The parser allows == only between things that move by jumps, which have modes anyway.
            if node.is_Relational and not isinstance(node, sp.Eq | sp.Ne):
                if self._varies(node).is_watched:
                    on_states.append(node)
                elif self._varies(node) == Varies.TIME:
                    on_time.append(node)
            elif isinstance(node, sp.Min | sp.Max):
                parts = [a - b for a, b in combinations(node.args, 2)]
            elif isinstance(node, sp.Pow | sp.exp | sp.Abs | sp.tanh | sp.cosh | sp.atan):
                parts = node.args
            bends.extend(part for part in parts if self._varies(part) == Varies.TIME)

        for formula in formulas:
            visit(formula)
        return on_states, on_time, bends


def _guard(test: sp.Rel) -> tuple[sp.Expr, bool]:
    """Write a comparison as `guard > 0`, or as its negation."""
    if test.rel_op in ("<", ">"):
        return test.gts - test.lts, True
    return test.lts - test.gts, False


def _is_positive(guard: sp.Expr) -> sp.Basic:
    return sp.Gt(guard, 0, evaluate=False)
