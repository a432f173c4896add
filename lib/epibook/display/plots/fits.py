"""Pictures of fits, of their forecasts, and of the reproduction number through time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, require_known
from ...fitters import Backtest, Bands, Filtered, Fit, Rt, StochasticFit
from ..canvas import figure
from ..style import INK, PALETTE, colours
from .base import plot
from .parts import Names, as_written, finish, labelled, palette, points


@plot.register
def _fit(
    result: Fit,
    names: Names = None,
    *,
    ax: Axes | None = None,
    residuals: bool | str = False,
    **options: Any,
) -> Figure:
    ax = ax or figure()[1]
    shown = labelled(names, list(result.observe))
    require_known("fitted column", shown, result.observe)
    colour = palette(result.model, result.observe.values())
    times = result.data.index
    misses = result.standard_residuals if residuals == "standard" else result.residuals
    for marker, (column, label) in enumerate(shown.items()):
        observed = result.observe[column]
        if residuals:
            ax.vlines(times, 0, misses[column], color=colour[observed])
            points(ax, misses[column], colour[observed], label, marker)
            continue
        # A count belongs to its reporting interval, so it has no value between two rows.
        if column in result.counted:
            curve = result.fitted[column].dropna()
        else:
            fine = times[0] + (times[-1] - times[0]) * np.linspace(0, 1, 300)
            curve = result.predict(fine, interval="previous")[column]
        ax.plot(curve.index, curve, color=colour[observed], linewidth=2, label=f"{label}, fitted")
        ink = INK if len(shown) == 1 else colour[observed]
        points(ax, result.data[column], ink, f"{label}, observed", marker)
    ylabel = next(iter(shown.values())) if len(shown) == 1 else ""
    if residuals:
        ax.axhline(0, color=INK, linewidth=0.8)
        standard = residuals == "standard"
        ylabel = "standard deviations from the fit" if standard else "observed − fitted"
    return finish(ax, {"xlabel": as_written(times.name or "time"), "ylabel": ylabel} | options)


@plot.register
def _bands(
    result: Bands,
    names: Names = None,
    *,
    ax: Axes | None = None,
    colour: str | None = None,
    data: bool = True,
    **options: Any,
) -> Figure:
    ax, shown = ax or figure()[1], labelled(names, list(result.draws))
    assumed = f", {as_written(result.drift)} drifting" if result.drift else ", with fixed rates"
    assumed *= bool(result.notes)
    for i, (column, label) in enumerate(shown.items()):
        ink = colour or PALETTE[(i + 1) % len(PALETTE)]
        _fan(ax, result[column], ink, f"{label}: median, 50% and 95%{assumed}")
        if data:
            points(ax, result.data[column], INK if len(shown) == 1 else ink, "observed", i)
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    return finish(ax, {"xlabel": as_written(result.index.name or "time"), "ylabel": only} | options)


@plot.register
def _backtest(
    result: Backtest, names: Names = None, *, ax: Axes | None = None, **options: Any
) -> Figure:
    ax, shown = ax or figure()[1], labelled(names, list(result.data))
    require_known("fitted column", shown, list(result.data))
    for i, (column, label) in enumerate(shown.items()):
        ink, values = PALETTE[(i + 1) % len(PALETTE)], result.data[column]
        for number, (origin, bands) in enumerate(result.forecasts.items()):
            own = PALETTE[number % 4] if len(shown) == 1 else ink  # neighbours overlap
            ax.axvline(origin, color=own, linestyle=":", linewidth=1)
            legend = f"{label}: past forecasts, 50% and 95%" if number == 0 else None
            _fan(ax, bands[column], own, legend, alpha=0.13)
        points(ax, values, INK if len(shown) == 1 else ink, "observed", i)
    # One wild forecast would flatten the data.
    seen, (bottom, top) = result.data[list(shown)].stack(), ax.get_ylim()
    if options.get("log") and seen.max() > 0:
        options.setdefault("ylim", (seen[seen > 0].min() / 2, min(top, 30 * seen.max())))
    elif top > 3 * seen.max() > 0:
        options.setdefault("ylim", (max(bottom, min(seen.min(), 0)), 3 * seen.max()))
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    xlabel = as_written(result.data.index.name or "time")
    return finish(ax, {"xlabel": xlabel, "ylabel": only} | options)


def _fan(ax: Axes, table: pd.DataFrame, ink: str, label: str | None, alpha: float = 0.2) -> None:
    for low, high in (("2.5%", "97.5%"), ("25%", "75%")):
        ax.fill_between(table.index, table[low], table[high], color=ink, alpha=alpha, linewidth=0)
    ax.plot(
        table["median"], color=ink, linewidth=2, label=label, marker="_" if len(table) == 1 else ""
    )
    if len(table) == 1:
        ax.vlines(table.index, table["2.5%"], table["97.5%"], color=ink, alpha=2 * alpha)


@plot.register
def _rt(
    result: Rt,
    names: Names = None,
    *,
    ax: Axes | None = None,
    colour: str = PALETTE[0],
    label: str = "mean, and 95% interval",
    **options: Any,
) -> Figure:
    if names is not None:
        raise InputError("R(t) is one curve, so leave names out. For its legend, pass label=.")
    ax, table = ax or figure()[1], result.to_frame()
    ax.axhline(1, color=INK, linewidth=0.8)
    ax.fill_between(table.index, table["low"], table["high"], color=colour, alpha=0.2, linewidth=0)
    ax.plot(table["mean"].mask(result.rough), ".-", ms=4, color=colour, linewidth=2, label=label)
    if result.rough.any():
        beside = result.rough | np.roll(result.rough, 1) | np.roll(result.rough, -1)
        said = "rough: too few cases, or too early"
        said = "_" * (said in ax.get_legend_handles_labels()[1]) + said
        ax.plot(table["mean"].where(beside), ":", color=colour, label=said)
    if len(sound := table["high"][~result.rough].dropna()):
        options.setdefault(
            "ylim", (0, 1.1 * max(sound.max(), 1.5)) if not options.get("log") else None
        )
    xlabel = f"{as_written(table.index.name or 'time')} on which the window ends"
    return finish(ax, {"xlabel": xlabel, "ylabel": "reproduction number"} | options)


@plot.register
def _filtered(
    result: Filtered, names: Names = None, *, ax: Axes | None = None, **options: Any
) -> Figure:
    shown = labelled(names, list(result.predictions.draws))
    if all(name in result.predictions.draws for name in shown):
        labels = {name: f"{label}, from the rows before" for name, label in shown.items()}
        options.setdefault("ylabel", next(iter(shown.values())) if len(shown) == 1 else "")
        return _bands(result.predictions, labels, ax=ax, **options)
    ax, colour = ax or figure()[1], colours(list(result.states))
    for name, label in shown.items():
        _fan(ax, result[name], colour.get(name, INK), f"{label}: median, 50% and 95%")
    xlabel = as_written(result.states.index.name or "time")
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    return finish(ax, {"xlabel": xlabel, "ylabel": only} | options)


@plot.register
def _stochastic_fit(
    result: StochasticFit, names: Names = None, *, ax: Axes | None = None, **options: Any
) -> Figure:
    return _filtered(result.filtered, names, ax=ax, **options)
