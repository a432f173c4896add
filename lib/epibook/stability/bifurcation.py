"""How the equilibria and their stability change with one parameter."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError, require_known, warn
from ..model import Model, exact
from ..solvers.inputs import Values, read_numbers
from .branches.changes import BOUNDARY, BRANCH_POINT, EXCHANGE, KINDS, Change, changes_on
from .branches.continuation import Axis, Spot, Tracer, states_at
from .equilibria import Analysis, Equilibrium
from .numeric.roots import Root, same
from .reduced import Reduced, numbers

_SEARCHES = 9  # at so many of the values, where there are no formulas


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    """The `equilibria` at each of the `values` of a parameter.

    `points` are the values at which an equilibrium appears, vanishes or changes its stability,
    and `kinds` names each. `values` holds those asked for, and one just either side of each point.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> (threshold,) = bifurcation(sis, "beta", [0.1, 0.5, 1]).points
    >>> round(threshold, 6)
    0.25
    """

    model: Model
    parameter: str
    values: Array
    equilibria: list[list[Equilibrium]]
    points: list[float]
    kinds: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the equilibria, a row each, by the parameter's value."""
        rows = [
            each.state | {"kind": each.kind, "stable": each.stable, "feasible": each.feasible}
            for found in self.equilibria
            for each in found
        ]
        index = np.repeat(self.values, [len(found) for found in self.equilibria])
        return pd.DataFrame(rows, pd.Index(index, name=self.parameter))

    def __repr__(self) -> str:
        labels = [f" ({kind})" for kind in self.kinds] or [""] * len(self.points)
        points = ", ".join(f"{x:.6g}{label}" for x, label in zip(self.points, labels, strict=True))
        found = f"changes at {points}" if points else "no change"
        span = f"{self.values[0]:g} to {self.values[-1]:g}"
        return f"<Bifurcation in {self.parameter}, {span}: {found}>"


def bifurcation(
    model: Model,
    parameter: str,
    values: ArrayLike,
    params: Values | None = None,
    initial: Values | None = None,
) -> Bifurcation:
    """Follow every solution of f(x; p) = 0 as the parameter p runs through `values`.

    Each branch is followed between the values too, and its folds, Hopf points and exchanges of
    stability are located and named.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> bifurcation(sis, "beta", np.linspace(0.1, 1, 10))
    <Bifurcation in beta, 0.1 to 1: changes at 0.25 (exchange of stability)>
    """
    require_known("parameter", [parameter], model.parameters)
    grid = np.unique(read_numbers(values, "values"))
    if len(grid) < 3:
        raise InputError("values lists the parameter's values. Try np.linspace(low, high, 101).")
    symbol = sp.Symbol(parameter)
    fixed, last = numbers(model, {**(params or {}), parameter: grid[-1]}, initial)
    del fixed[symbol]
    given = {x for name in initial or {} for x in model.members(name)}
    start = {x: last[x] if x.name in given else exact(model.initial[x.name]) for x in last}
    diagram = _Diagram(Analysis(Reduced(model, fixed, start), symbol), grid)
    points, kinds = [each.p for each in diagram.points], tuple(each.kind for each in diagram.points)
    found = {p: diagram.at(p) for p in sorted({*grid.tolist(), *diagram.beside()})}
    if doubts := diagram.unexplained(found):
        warn(
            f"Not every branch could be followed between {parameter} = {doubts[0][0]:.6g} and "
            f"{doubts[-1][1]:.6g}, so points may be missing there. Give more values in that range."
        )
    return Bifurcation(model, parameter, np.array([*found]), [*found.values()], points, kinds)


class _Diagram:
    """Follows the branch through each equilibrium that turns up, until there are no new ones."""

    def __init__(self, analysis: Analysis, grid: Array) -> None:
        self.analysis, self.grid, self.axis = analysis, grid, Axis(grid)
        self.tracer = Tracer(analysis, self.axis)
        self.paths, self.changes = list[list[Spot]](), list[Change]()
        self.seeds: dict[float, list[Root]] = {}
        self.lines: set[bytes] = set()  # the free states of each line that has been followed
        some = np.unique(np.linspace(0, len(grid) - 1, _SEARCHES).round().astype(int))
        waiting = (grid[some] if analysis.formulas is None else grid).tolist()
        for _ in range(5):  # a branch that lives between two values shows beside a point
            for p in waiting:
                self.explore(p)
            waiting = [p for p in self.beside() if p not in self.seeds]

    def explore(self, p: float) -> None:
        if self.analysis.formulas is None:
            search = self.analysis.search(p)
            search.one_round(seed=len(self.seeds))
            self.seeds[p] = search.roots
        else:
            self.seeds[p] = self.analysis.by_formulas(p)
        known = self.passing(p)
        for x, free in self.seeds[p]:
            if free.tobytes() in self.lines or any(same(x, other) for other in known):
                continue
            if halves := self.tracer.through(x, p):
                self.paths += halves
                self.changes += changes_on(self.tracer, *halves)
                self.lines |= {free.tobytes()} if free.any() else set()
                known = self.passing(p)

    def passing(self, p: float) -> list[Array]:
        """Give the states at which the branches followed so far pass the value p."""
        position, found = self.axis.position(p), []
        for path in self.paths:
            gaps = np.array([spot.place[-1] for spot in path]) - position
            for i in np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:])):
                one, other = path[i : i + 2]
                guess = one.place + (other.place - one.place) * gaps[i] / (gaps[i] - gaps[i + 1])
                along_p = np.eye(len(guess))[-1]
                spot = self.tracer.correct(one.sign, guess, along_p, 1.0)
                found.append(spot.x if spot else states_at(one.sign, guess))
        return found

    def at(self, p: float) -> list[Equilibrium]:
        if self.analysis.formulas is not None:
            roots = self.seeds[p] if p in self.seeds else self.analysis.by_formulas(p)
            return self.analysis.classified(roots, p)
        search = self.analysis.search(p)
        search.roots += self.seeds.get(p, [])
        search.add(np.reshape(self.passing(p), (-1, len(search.start))))
        return self.analysis.classified(search.roots, p)

    @property
    def points(self) -> list[Change]:
        """The changes within the range, each once."""
        ends = [p for p, kind in self.changes if kind == BOUNDARY]
        changes = [
            # Two saddles exchange a direction of stability. That matters if both are feasible.
            Change(p, EXCHANGE)
            if kind == BRANCH_POINT and any(abs(p - end) <= self.axis.resolution(p) for end in ends)
            else Change(p, kind)
            for p, kind in self.changes
        ]
        distinct: list[Change] = []
        for p, kind in sorted(changes, key=lambda each: KINDS.index(each.kind)):
            near = self.axis.resolution(p)
            inside = self.grid[0] + near < p < self.grid[-1] - near
            if inside and all(abs(p - other.p) > near for other in distinct):
                distinct.append(Change(p if abs(p) > near else 0.0, kind))
        return sorted(distinct)

    def beside(self) -> list[float]:
        """With a value close on either side of each point, the branches meet in a picture."""
        return [p + side * self.axis.resolution(p) / 2 for p, _ in self.points for side in (-1, 1)]

    def unexplained(self, found: dict[float, list[Equilibrium]]) -> list[tuple[float, float]]:
        """List the neighbouring values whose equilibria differ with no change between them."""
        if self.tracer.gave_up:
            return [(self.grid[0], self.grid[-1])]
        doubts = []
        for low, high in pairwise(found):
            below, above = _portrait(found[low]), _portrait(found[high])
            margin = self.axis.resolution(high)
            explained = any(low - margin <= each.p <= high + margin for each in self.changes)
            if None not in (below, above) and below != above and not explained:
                doubts.append((low, high))
        return doubts


def _portrait(found: list[Equilibrium]) -> list[int] | None:
    """Count the unstable directions at each feasible equilibrium, if that is clear at all."""
    if any((each.eigenvalues.real == 0).any() for each in found):
        return None
    return sorted(int(np.sum(each.eigenvalues.real > 0)) for each in found if each.feasible)
