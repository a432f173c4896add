"""How the equilibria and their stability change with one parameter."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError, require_known
from ..model import Model, exact
from ..solvers.inputs import Values, read_numbers
from .equilibria import Analysis, Equilibrium
from .reduced import Reduced, numbers


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    """The `equilibria` at each of the `values` of a parameter.

    `points` are the values at which an equilibrium appears, vanishes or changes its stability.
    `values` holds those asked for, and one just either side of each point.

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
        points = ", ".join(f"{point:.6g}" for point in self.points)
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

    Where the feasible equilibria differ between two values, the change is located by bisection.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> bifurcation(sis, "beta", np.linspace(0.1, 1, 10))
    <Bifurcation in beta, 0.1 to 1: changes at 0.25>
    """
    require_known("parameter", [parameter], model.parameters)
    grid = np.unique(read_numbers(values, "values"))
    if len(grid) < 3:
        raise InputError("values lists the parameter's values. Try np.linspace(low, high, 101).")
    symbol = sp.Symbol(parameter)
    fixed, _ = numbers(model, {**(params or {}), parameter: grid[-1]}, initial)
    del fixed[symbol]
    first = {**model.initial, **(initial or {})}
    start = {sp.Symbol(name): exact(sp.sympify(value)) for name, value in first.items()}
    analysis = Analysis(Reduced(model, fixed, start), [symbol])

    def at(value: float) -> list[Equilibrium]:
        return analysis(exact(sp.Float(value)))

    found, points = {value: at(value) for value in grid}, []
    precision = 1e-9 * (grid[-1] - grid[0])
    pending = [(a, b, _portrait(found[a]), _portrait(found[b])) for a, b in pairwise(grid)]
    while pending:
        low, high, below, above = pending.pop()
        middle = (low + high) / 2
        if below != above and high - low < precision:
            points.append(float(middle))
        elif below != above:
            between = _portrait(at(middle))
            pending += [(low, middle, below, between), (middle, high, between, above)]
    apart = 1e3 * precision
    points = [x for x in sorted(points) if grid[0] + apart < x < grid[-1] - apart]
    distinct = [x for i, x in enumerate(points) if not i or x - points[i - 1] > apart]
    # With a value close on either side of each point, the branches meet in a picture.
    beside = [x + side * apart / 2 for x in distinct for side in (-1, 1)]
    found |= {value: at(value) for value in beside}
    grid = np.array(sorted(found))
    return Bifurcation(model, parameter, grid, [found[value] for value in grid], distinct)


def _portrait(found: list[Equilibrium]) -> Any:
    """How many directions are unstable, at each feasible equilibrium."""
    return sorted(int(np.sum(each.eigenvalues.real > 0)) for each in found if each.feasible)
