"""Pictures of fits."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError, unknown
from ...fitters import Fit
from ..style import INK, figure
from .base import Names, finish, labelled, palette, plot, points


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
    shown = labelled(names, list(result.observe))
    if stray := [name for name in shown if name not in result.observe]:
        raise InputError(unknown("fitted column", stray[0], result.observe))
    colour = palette(result.model, result.observe.values())
    flows = {flow.name for flow in result.model.flows}
    times = result.data.index
    for marker, (column, label) in enumerate(shown.items()):
        observed = result.observe[column]
        if residuals:
            ax.vlines(times, 0, result.residuals[column], color=colour[observed])
            points(ax, result.residuals[column], colour[observed], label, marker)
            continue
        # A count belongs to its reporting interval, so it has no value between two rows.
        if observed in flows or not pd.api.types.is_numeric_dtype(times):
            curve = result.fitted[column]
        else:
            curve = result.predict(np.linspace(times.min(), times.max(), 300))[column]
        ax.plot(curve.index, curve, color=colour[observed], linewidth=2, label=f"{label}, fitted")
        ink = INK if len(shown) == 1 else colour[observed]
        points(ax, result.data[column], ink, f"{label}, observed", marker)
    ylabel = next(iter(shown.values())) if len(shown) == 1 else ""
    if residuals:
        ax.axhline(0, color=INK, linewidth=0.8)
        ylabel = "observed − fitted"
    return finish(ax, {"xlabel": times.name or "time", "ylabel": ylabel} | options)
