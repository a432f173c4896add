"""`plot`: the picture that suits each kind of result."""

from collections.abc import Iterable, Mapping, Sequence
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from ..errors import InputError, unknown
from ..fitters import Fit
from ..model import Model
from ..solvers import Solution
from .style import INK, colours, figure

Names = str | Sequence[str] | Mapping[str, str] | None
MOST_CURVES = 12  # a larger batch is drawn as bands
_DASHES = ("-", "--", "-.", ":")


@singledispatch
def plot(result: object, names: Names = None, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw a result, and give back its figure.

    `names` chooses what to draw; a dict also gives each its label. `ax` is a panel to draw in.
    `log=True` makes the vertical axis logarithmic, `legend=False` leaves out the legend, and
    `title`, `xlabel`, `ylim` and the like go to `Axes.set`.

    A `Solution` also takes `phase=("S", "I")`, `data` (a table indexed by time, drawn as
    points) and, for a batch, `bands` and `labels`. A `Fit` also takes `residuals=True`.

    >>> import epibook as eb
    >>> decay = eb.solve(eb.Model("I -> R; I/4\\nI(0) = 1"), range(20))
    >>> [line.get_label() for line in plot(decay, {"I": "ill"}, xlabel="days").axes[0].lines]
    ['ill']
    """
    kinds = ", ".join(kind.__name__ for kind in plot.registry if kind is not object)
    raise InputError(
        f"plot draws a result ({kinds}), not a {type(result).__name__}. For a model, use "
        "diagram(model) or plot(solve(model, times)); for your own arrays, start from figure()."
    )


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
        return _finish(ax, {"xlabel": phase[0], "ylabel": phase[1]} | options)

    shown = _labelled(names, result.model.states)
    colour = _palette(result.model, shown)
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
            _points(ax, table[column], colour.get(str(column), INK), str(column), marker)
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    return _finish(ax, {"xlabel": "time", "ylabel": only} | options)


@plot.register
def _fit(
    result: Fit,
    names: Names = None,
    *,
    ax: Axes | None = None,
    residuals: bool = False,
    **options: Any,
) -> Figure:
    ax = ax or figure()[1]
    shown = _labelled(names, list(result.observe))
    if stray := [name for name in shown if name not in result.observe]:
        raise InputError(unknown("fitted column", stray[0], result.observe))
    colour = _palette(result.model, result.observe.values())
    flows = {flow.name for flow in result.model.flows}
    times = result.data.index
    for marker, (column, label) in enumerate(shown.items()):
        observed = result.observe[column]
        if residuals:
            ax.vlines(times, 0, result.residuals[column], color=colour[observed])
            _points(ax, result.residuals[column], colour[observed], label, marker)
            continue
        # A count belongs to its reporting interval, so it has no value between two rows.
        if observed in flows or not pd.api.types.is_numeric_dtype(times):
            curve = result.fitted[column]
        else:
            curve = result.predict(np.linspace(times.min(), times.max(), 300))[column]
        ax.plot(curve.index, curve, color=colour[observed], linewidth=2, label=f"{label}, fitted")
        ink = INK if len(shown) == 1 else colour[observed]
        _points(ax, result.data[column], ink, f"{label}, observed", marker)
    ylabel = next(iter(shown.values())) if len(shown) == 1 else ""
    if residuals:
        ax.axhline(0, color=INK, linewidth=0.8)
        ylabel = "observed − fitted"
    return _finish(ax, {"xlabel": times.name or "time", "ylabel": ylabel} | options)


def _labelled(names: Names, default: Sequence[str]) -> dict[str, str]:
    """The names to draw, each with its label."""
    if isinstance(names, Mapping):
        shown = dict(names)
    else:
        chosen = default if names is None else [names] if isinstance(names, str) else names
        shown = {name: name for name in chosen}
    if not shown:
        raise InputError("There is nothing to draw: give at least one name, or leave names out.")
    return shown


def _palette(model: Model, names: Iterable[str]) -> dict[str, str]:
    """States keep their colours, and a formula in one state, such as N*I, takes that state's."""
    names = list(names)
    colour = colours([*model.states, *names])
    taken = set(names)
    for name in (name for name in names if name not in model.states):
        states = {str(symbol) for symbol in model.expression(name).free_symbols} & {*model.states}
        if len(states) == 1 and not states & taken:
            taken |= states
            colour[name] = colour[states.pop()]
    return colour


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
    colour = _palette(result.model, phase[1:])[phase[1]]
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


def _points(ax: Axes, values: pd.Series, colour: str, label: str, marker: int) -> None:
    shape = "os^Dv"[marker % 5]
    ax.plot(values.index, values, shape, color=colour, ms=5.5, mec="white", mew=0.6, label=label)


def _finish(ax: Axes, options: dict[str, Any]) -> Figure:
    """Apply the options that every kind of result shares."""
    if options.pop("log", False):
        ax.set_yscale("log", nonpositive="mask")
    entries = len(ax.get_legend_handles_labels()[1])
    if options.pop("legend", entries > 1):
        ax.legend(ncols=1 + entries // 9)
    settings = [name[4:] for name in dir(ax) if name.startswith("set_")]
    if stray := [name for name in options if name not in settings]:
        common = ["log", "legend", "title", "xlabel", "ylabel", "xlim", "ylim"]
        raise InputError(unknown("plot option", stray[0], common))
    ax.set(**options)
    fig = ax.figure.figure  # through a subfigure, if there is one
    assert isinstance(fig, Figure)
    return fig
