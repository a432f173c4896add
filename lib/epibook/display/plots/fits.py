"""Pictures of fits, and of the bands of their predictions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import require_known
from ...fitters import Bands, Fit
from ..canvas import figure
from ..style import INK, PALETTE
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
    for i, (column, label) in enumerate(shown.items()):
        table, ink = result[column], colour or PALETTE[(i + 1) % len(PALETTE)]
        for low, high in (("2.5%", "97.5%"), ("25%", "75%")):
            ax.fill_between(table.index, table[low], table[high], color=ink, alpha=0.2, linewidth=0)
        ax.plot(table["median"], color=ink, linewidth=2, label=f"{label}: median, 50% and 95%")
        if data:
            points(ax, result.data[column], INK if len(shown) == 1 else ink, "observed", i)
    only = next(iter(shown.values())) if len(shown) == 1 else ""
    return finish(ax, {"xlabel": as_written(result.index.name or "time"), "ylabel": only} | options)
