"""Pictures of solutions and batches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ...errors import InputError
from ...solvers import Solution
from ..canvas import figure
from ..style import INK
from .base import plot
from .parts import Names, as_written, curves_of, finish, palette, points

MOST_CURVES = 12  # a larger batch is drawn as bands
_DASHES = ("-", "--", "-.", ":")


@plot.register
def _solution(
    result: Solution,
    names: Names = None,
    *,
    ax: Axes | None = None,
    phase: tuple[str, str] | None = None,
    data: pd.DataFrame | pd.Series | None = None,
    bands: bool | None = None,
    labels: Sequence[str] | None = None,
    **options: Any,
) -> Figure:
    ax = ax or figure()[1]
    runs = result.runs or 1
    if labels is not None and (isinstance(labels, str) or len(labels) != runs):
        raise InputError(f"labels must be a list with one label for each of the {runs} runs.")
    if phase is not None:
        if isinstance(phase, str) or len(phase) != 2 or any(x is not None for x in (names, data)):
            raise InputError('phase takes two names, as in phase=("S", "I"), and no names or data.')
        _phase_plane(ax, result, phase, labels)
        return finish(ax, {"xlabel": phase[0], "ylabel": phase[1]} | options)

    shown, colour = curves_of(result.model, names)
    if bands is None:
        bands = runs > MOST_CURVES and labels is None
    for name, label in shown.items():
        values = np.atleast_2d(result[name])
        if bands:
            low, lower, median, upper, high = np.percentile(values, [2.5, 25, 50, 75, 97.5], axis=0)
            for edges in (low, high), (lower, upper):
                ax.fill_between(result.t, *edges, color=colour[name], alpha=0.2, linewidth=0)
            ax.plot(result.t, median, color=colour[name], label=f"{label}: median, 50% and 95%")
            continue
        each = _run_labels(result, labels) if len(shown) == 1 or labels is not None else []
        for run, curve in enumerate(values):
            if each:
                text = each[run] if len(shown) == 1 else f"{label}, {each[run]}"
            else:
                text = label if run == 0 else "_"
            ax.plot(result.t, curve, label=text, **_run_style(colour[name], run, runs))
    if data is not None:
        table = pd.DataFrame(data)
        if not pd.api.types.is_numeric_dtype(table.index):
            raise InputError("data must be indexed by the model's time: use data.set_index(...).")
        for marker, column in enumerate(table):
            points(ax, table[column], colour.get(str(column), INK), as_written(column), marker)
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    return finish(ax, {"xlabel": "time", "ylabel": only} | options)


def _run_labels(result: Solution, labels: Sequence[str] | None) -> list[str]:
    """The labels given, or else the parameters in which the runs of a small batch differ."""
    if labels is not None:
        return list(labels)
    varied = {name: value for name, value in result.params.items() if np.ptp(value) > 0}
    if not result.runs or not varied or result.runs > MOST_CURVES:
        return []
    return [
        ", ".join(f"{name} = {np.ravel(value)[run]:.4g}" for name, value in varied.items())
        for run in range(result.runs)
    ]


def _run_style(colour: str, run: int, runs: int) -> dict[str, Any]:
    """The runs of a batch share a hue. They differ in shade and in dashes."""
    if runs == 1:
        return {"color": colour, "linewidth": 2}
    if runs > MOST_CURVES:
        return {"color": colour, "linewidth": 0.8, "alpha": 0.3}
    shade = np.array(to_rgb(colour)) * (1 - 0.7 * run / runs)
    return {"color": tuple(shade), "linewidth": 1.8, "linestyle": _DASHES[run % len(_DASHES)]}


def _phase_plane(
    ax: Axes, result: Solution, phase: tuple[str, str], labels: Sequence[str] | None
) -> None:
    """One path for each run, with a dot at its start and an arrow part of the way along."""
    colour = palette(result.model, phase[1:])[phase[1]]
    xs, ys = (np.atleast_2d(result[name]) for name in phase)
    each = _run_labels(result, labels)
    for run, (x, y) in enumerate(zip(xs, ys, strict=True)):
        style = _run_style(colour, run if each else 0, len(xs))
        ax.plot(x, y, label=each[run] if each else "_", marker="o", markevery=[0], ms=4, **style)
        steps = np.hypot(np.diff(x) / (np.ptp(xs) or 1), np.diff(y) / (np.ptp(ys) or 1))
        if steps.sum() > 0 and len(xs) <= MOST_CURVES:
            i = np.searchsorted(steps.cumsum(), 0.4 * steps.sum())
            head = {"arrowstyle": "-|>", "color": style["color"], "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (x[i + 1], y[i + 1]), (x[i], y[i]), arrowprops=head, size=15)
