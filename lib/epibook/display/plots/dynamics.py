"""Pictures of long-run behaviour: phase portraits, bifurcation diagrams and spectra."""

from collections.abc import Sequence
from itertools import pairwise
from math import dist
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from ...errors import InputError, require_known
from ...model import Model
from ...solvers import solve
from ...solvers.inputs import Values
from ...solvers.machine.tape import Recorder
from ...stability import Bifurcation, Equilibrium, Spectrum
from ...stability.equilibria import Analysis
from ...stability.reduced import Reduced, numbers
from ..canvas import figure
from ..style import INK, PALETTE
from .base import plot
from .parts import Names, curves_of, finish, palette

_BRANCHES = {"stable": "-", "unstable": "--", "not feasible": ":"}


def phase_portrait(
    model: Model,
    states: tuple[str, str],
    params: Values | None = None,
    initial: Values | None = None,
    *,
    starts: Sequence[tuple[float, float]] | None = None,
    duration: float | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Figure:
    """Draw the field (dx/dt, dy/dt), the nullclines dx/dt = 0 and dy/dt = 0, and the equilibria.

    Paths run for `duration` from each of `starts`, or from the initial values. Other options are
    those of `plot`; `xlim` and `ylim` choose the region.

    >>> sirs = Model("S -> I; 2*S*I \\n I -> R; I \\n R -> S; R/5 \\n S(0) = 0.99 \\n I(0) = 0.01")
    >>> phase_portrait(sirs, ("S", "I")).axes[0].get_ylabel()
    'I'
    """
    if isinstance(states, str) or len(set(states)) != 2:
        raise InputError('A phase plane has two states. Give them as in ("S", "I").')
    require_known("state", states, model.states)
    reduced = Reduced(model, *numbers(model, params, initial), keep=states)
    rest = Analysis(reduced)()
    plane, rates = sp.symbols(states), dict(zip(reduced.states, reduced.equations, strict=True))
    if not all(x in rates and rates[x].free_symbols <= {*plane} for x in plane):
        raise InputError(
            f"{' and '.join(states)} do not make a closed system of two equations, so the plane "
            f"has no single field. For the paths, use eb.plot(solution, phase={tuple(states)})."
        )
    formulas = Recorder(plane, []).finish(rates[x] for x in plane)

    def field(points: np.ndarray) -> np.ndarray:
        return np.broadcast_to(formulas(0.0, points.T, None).T, points.shape)

    first = [[reduced.start[x] for x in plane]] if starts is None else starts
    origins = np.array(first, float).reshape(-1, 2)
    speeds = [abs(z.real) for each in rest for z in each.eigenvalues if abs(z.real) > 0]
    times = (duration or 12 / min(speeds, default=0.1)) * np.linspace(0, 1, 4001) ** 2
    paths = [_path(reduced, plane, origin, times, params) for origin in origins]
    marks = [[each.state[name] for name in states] for each in rest if each.feasible]
    seen = np.concatenate([np.zeros((1, 2)), *paths, np.reshape(marks, (-1, 2))])
    for key, low, high in zip(("xlim", "ylim"), seen.min(0), seen.max(0), strict=True):
        options.setdefault(key, (low - 0.04 * (high - low or 1), high + 0.08 * (high - low or 1)))

    ax = ax or figure(size=(6.4, 4.2))[1]
    limits = np.array([options["xlim"], options["ylim"]], float)
    coarse, fine = _grid(limits, 19), _grid(limits, 201)
    spans = np.diff(limits)[:, 0]
    with np.errstate(all="ignore"):
        arrows = field(coarse) / spans
        arrows = arrows / np.linalg.norm(arrows, axis=-1, keepdims=True) * spans / 36
    in_data: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1}
    ax.quiver(*coarse.T, *arrows.T, color="0.72", pivot="mid", width=0.0025, **in_data)
    colour = palette(model, states)
    for name, rate in zip(states, field(fine).T, strict=True):
        ax.contour(*fine.T, rate, [0], colors=colour[name], linestyles="--", linewidths=1.6)
        ax.plot([], [], "--", color=colour[name], label=f"d{name}/dt = 0")
    for path in paths:
        ax.plot(*path.T, color=INK, linewidth=1.2, marker=".", markevery=[0])
    for each in rest:
        if each.feasible and not each.free:
            face = INK if each.stable else "white"
            point = [each.state[name] for name in states]
            ax.plot(*point, "o", mfc=face, mec=INK, ms=8, label=each.kind, zorder=5)
    ax.grid(False)
    return finish(ax, {"xlabel": states[0], "ylabel": states[1]} | options)


def _grid(limits: np.ndarray, count: int) -> np.ndarray:
    """Points shaped (count, count, 2), spaced so that none falls just on an axis."""
    fractions = (np.arange(count) + 0.4871) / count
    return np.stack(np.meshgrid(*(low + (high - low) * fractions for low, high in limits)), axis=-1)


def _path(
    reduced: Reduced, plane: Any, origin: np.ndarray, times: np.ndarray, params: Values | None
) -> np.ndarray:
    start = reduced.complete(reduced.start | dict(zip(plane, origin, strict=True)))
    solution = solve(reduced.model, times, params, {x.name: float(v) for x, v in start.items()})
    return np.column_stack([solution[x.name] for x in plane])


@plot.register
def _bifurcation(
    result: Bifurcation, names: Names = None, *, ax: Axes | None = None, **options: Any
) -> Figure:
    ax = ax or figure()[1]
    shown, colour = curves_of(result.model, names)
    members = {name: result.model.members(name) for name in shown}
    require_known("state", (x for each in members.values() for x in each), result.model.states)
    heights = [0.0]
    for kind, branch in _branches(result):
        for name, label in shown.items():
            x = [value for value, _ in branch]
            y = [sum(each.state[member] for member in members[name]) for _, each in branch]
            text = kind if len(shown) == 1 else f"{label}, {kind}"
            text = "_" if text in ax.get_legend_handles_labels()[1] else text
            ink = "0.55" if kind == "not feasible" else colour[name]
            ax.plot(x, y, _BRANCHES[kind], color=ink, linewidth=2, label=text)
            heights += y * (kind != "not feasible")
    for point in result.points:
        ax.axvline(point, color="0.75", linewidth=0.8, zorder=1)
    span = max(heights) - min(heights) or 1  # an infeasible branch may run off to infinity
    defaults = {
        "xlabel": result.parameter,
        "ylabel": f"{', '.join(shown.values())} at equilibrium",
        "ylim": (min(heights) - 0.25 * span, max(heights) + 0.05 * span),
    }
    return finish(ax, defaults | options)


def _branches(result: Bifurcation) -> list[tuple[str, list[tuple[float, Equilibrium]]]]:
    """Join each equilibrium to the nearest at the next value, in runs of one kind."""
    branches: list[tuple[str, list[tuple[float, Equilibrium]]]] = []
    ending_at: dict[Equilibrium, int] = {}
    columns = zip(result.values, result.equilibria, strict=True)
    for (low, before), (high, after) in pairwise(columns):
        gaps = [[dist(a.state.values(), b.state.values()) ** 0.5 for b in after] for a in before]
        pairs = linear_sum_assignment(np.reshape(gaps, (len(before), len(after))))
        for a, b in ((before[i], after[j]) for i, j in zip(*pairs, strict=True)):
            typical = a if b.kind == "non-hyperbolic" else b
            kind = "stable" if typical.stable else "unstable"
            kind = kind if a.feasible and b.feasible else "not feasible"
            if a not in ending_at or branches[ending_at[a]][0] != kind:
                ending_at[a] = len(branches)
                branches.append((kind, [(low, a)]))
            ending_at[b] = ending_at[a]
            branches[ending_at[b]][1].append((high, b))
    return branches


@plot.register
def _spectrum(
    result: Spectrum,
    names: str | None = None,
    *,
    ax: Axes | None = None,
    periods: bool = False,
    **options: Any,
) -> Figure:
    ax = ax or figure()[1]
    frequency, amplitude = result.frequency, result.amplitude
    x, y = (1 / frequency[1:], amplitude[1:]) if periods else (frequency, amplitude)
    ax.plot(x, y, color=PALETTE[len(ax.lines) % len(PALETTE)], linewidth=1.6, label=names or "_")
    if np.isfinite(result.period):
        right = 3 * result.period if periods else min(6 / result.period, x[-1])
        options.setdefault("xlim", (0, right))
    xlabel = "period" if periods else "frequency"
    return finish(ax, {"xlabel": xlabel, "ylabel": "amplitude"} | options)
