"""The equilibria of one part of a healthy population, and which of them can be meant."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array
from ..algebra import Substitution, exact_roots
from ..bounded import NoClosedForm, bounded
from ..factors import factors
from ..numeric.balance import Balance
from ..numeric.eigenvalues import eigenvalues_of
from ..numeric.roots import RootSearch
from ..reduced import eliminate
from ..signs import SWITCHES, if_positive, numeric, positive_stand_ins, trial_values


class Rest(NamedTuple):
    """An equilibrium, or a line of them."""

    point: Substitution
    stable: bool
    is_line: bool


class Rests:
    """The equilibria of some states, as `points`."""

    def __init__(
        self,
        states: list[sp.Symbol],
        rates: list[sp.Expr],
        laws: tuple[sp.Expr, ...],
        start: Substitution,
    ) -> None:
        self.states, self.start = states, start
        marks = [sp.Dummy() for _ in laws]  # a total may itself be written as the symbol of a state
        self.totals = {mark: law.xreplace(start) for mark, law in zip(marks, laws, strict=True)}
        self.eliminated = eliminate(laws, marks, states[::-1])
        self.kept = [x for x in states if x not in self.eliminated]
        self.equations = [rates[states.index(x)].xreplace(self.eliminated) for x in self.kept]
        self.constraints = [*rates, *(law - mark for law, mark in zip(laws, marks, strict=True))]
        self.points = self._points()

    def _points(self) -> list[Substitution]:
        try:
            roots = bounded(partial(exact_roots, self.equations, self.kept))
        except NoClosedForm:
            if (isolated := self._isolated()) is None:
                return self._searched()
            roots = isolated
        return [
            {
                x: if_positive(sp.sympify(self.eliminated.get(x, x).xreplace(root)))
                for x in self.states
            }
            for root in roots
        ]

    def _isolated(self) -> list[Substitution] | None:
        """Solve one equation, if each factor holds the state just once, as log(K/S) does."""
        if len(self.kept) > 1 or self.equations[0].has(sp.sin, sp.cos, *SWITCHES):
            return None
        (x,), roots = self.kept, []
        for each, power in factors(self.equations[0])[1]:
            if power < 0 or not each.has(x):
                continue
            if each.count(x) > 1:
                return None
            positive, back = positive_stand_ins(each)
            solve = partial(sp.solve, each.xreplace(positive), positive[x])
            roots += [sp.Integer(0)] if each == x else [y.xreplace(back) for y in bounded(solve)]
        return [{x: root} for root in roots]

    def _searched(self) -> list[Substitution]:
        equations = [each.xreplace(self.totals) for each in self.constraints]
        open_totals = any(total.free_symbols for total in self.totals.values())
        if open_totals or sp.Tuple(*equations).free_symbols - {*self.states}:
            raise NoClosedForm
        first = np.array(
            [self.start[x] if self.start[x].is_number else 0 for x in self.states], float
        )
        search = RootSearch(Balance(equations, self.states), first)
        search.until_exhausted()
        return [
            {
                x: x if moves else sp.Float(value) if value else sp.Integer(0)
                for x, value, moves in zip(self.states, *root, strict=True)
            }
            for root in search.roots
        ]

    def judged(self, defaults: Mapping[str, float | None]) -> list[Rest]:
        """Give the equilibria that are not negative, at the parameters' defaults.

        Where there are none, a formula counts as feasible, or stable, if it is for some values.
        """
        n, found = len(self.kept), []
        jacobian = sp.Matrix(n, n, lambda i, j: self.equations[i].diff(self.kept[j]))
        for point in self.points:
            column = sp.Matrix([*point.values()]).xreplace(self.totals)
            slopes = jacobian.xreplace(point).xreplace(self.totals)
            trials = trial_values(column.free_symbols | slopes.free_symbols, defaults)
            if feasible := [each for each in trials if (numeric(column, each) >= 0).all()]:
                stable = any(_is_stable(numeric(slopes, each)) for each in feasible)
                is_line = any(value.has(*self.states) for value in point.values())
                found.append(Rest(dict(zip(point, column, strict=True)), stable, is_line))
        return found


def _is_stable(jacobian: Array) -> bool:
    jacobian = np.nan_to_num(jacobian)
    return not (eigenvalues_of(jacobian, np.abs(jacobian)).real > 0).any()
