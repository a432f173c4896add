"""Pictures of local and global sensitivities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from ...model.values import each_value
from ...solvers import Sensitivities, Sobol
from ...solvers.inputs import read_names
from ..canvas import figure
from ..style import PALETTE
from .base import plot
from .parts import Names, curves_of, finish, labelled, typeset

_FORMS = {"raw": "∂x/∂p", "half": "(∂x/∂p) / x", "full": "(∂x/∂p) p / x"}


@plot.register
def _sensitivities(
    result: Sensitivities,
    names: Names = None,
    *,
    ax: Axes | None = None,
    by: str | Sequence[str] | None = None,
    form: str = "raw",
    curves: bool = False,
    **options: Any,
) -> Figure:
    model = result.solution.model
    shown, colour = curves_of(model, names)
    chosen = [by] if isinstance(by, str) else by or result.values
    columns = read_names((x for name in chosen for x in each_value(model, name)), result.values)
    if curves:
        ax = ax or figure()[1]
        for name, label in shown.items():
            for i, column in enumerate(columns):
                ink = colour[name] if len(shown) > 1 else PALETTE[i % len(PALETTE)]
                text = f"{label} to {typeset(column)}"
                style = ("-", "--", "-.", ":")[i % 4]
                ax.plot(result.t, result[name, column, form], style, color=ink, lw=2, label=text)
        return finish(ax, {"xlabel": "time", "ylabel": _FORMS[form]} | options)

    table = result.integrals(form, shown)[list(columns)].to_numpy()
    ax = ax or figure(size=(min(7.6, 2.5 + 0.6 * len(columns)), 1 + 0.36 * len(shown)))[1]
    image = ax.imshow(table, "Blues", PowerNorm(0.5, 0, table.max() or 1), aspect="auto")
    bar = ax.figure.colorbar(image, ax=ax, label=f"∫ |{_FORMS[form]}| dt")
    bar.ax.tick_params(labelsize=8)
    bar.ax.locator_params(nbins=4)
    row, column_at = np.unravel_index(table.argmax(), table.shape)
    ax.plot(column_at, row, "*", color="white")
    ax.set_xticks(range(len(columns)), [typeset(name) for name in columns])
    ax.set_yticks(range(len(shown)), [typeset(label) for label in shown.values()])
    ax.grid(False)
    return finish(ax, options)


@plot.register
def _sobol(result: Sobol, names: Names = None, *, ax: Axes | None = None, **options: Any) -> Figure:
    shown = labelled(names, list(result.total))
    table = result.to_frame().loc[list(read_names(shown, result.total))]
    ax = ax or figure(size=(6.4, 1.2 + 0.35 * len(table)))[1]
    rows = np.arange(len(table))
    kinds = [(-0.2, "first", "first order: alone"), (0.2, "total", "total: with the others")]
    for shift, kind, label in kinds:
        ax.barh(rows + shift, table[kind], 0.4, xerr=table[f"{kind}_error"], label=label)
    ax.set_yticks(rows, [typeset(label) for label in shown.values()])
    ax.invert_yaxis()
    return finish(ax, {"xlabel": "share of the variance"} | options)
