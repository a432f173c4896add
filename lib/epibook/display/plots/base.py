"""`plot`: the picture that suits each kind of result."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import singledispatch
from typing import Any

import pandas as pd
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ...errors import InputError, unknown
from ...model import Model, latex
from ..style import colours

Names = str | Sequence[str] | Mapping[str, str] | None


@singledispatch
def plot(result: object, names: Names = None, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw a result, and give back its figure.

    `names` chooses what to draw; a dict also gives each its label. `ax` is a panel to draw in.
    `log=True` makes the vertical axis logarithmic, `legend=False` leaves out the legend, and
    `title`, `xlabel`, `ylim` and the like go to `Axes.set`.

    A `Solution` also takes `phase=("S", "I")`, `data` (a table indexed by time, drawn as
    points) and, for a batch, `bands` and `labels`. A `Fit` also takes `residuals=True`.

    >>> decay = solve(Model("I -> R; I/4\\nI(0) = 1"), range(20))
    >>> [line.get_label() for line in plot(decay, {"I": "ill"}, xlabel="days").axes[0].lines]
    ['ill']
    """
    if hasattr(result, "posterior"):  # ArviZ is imported too late to register its class
        from .draws import traces

        return traces(result, names)
    kinds = ", ".join(kind.__name__ for kind in plot.registry if kind is not object)
    raise InputError(
        f"plot draws a result ({kinds}), not a {type(result).__name__}. For a model, use "
        "diagram(model) or plot(solve(model, times)); for your own arrays, start from figure()."
    )


def labelled(names: Names, default: Sequence[str]) -> dict[str, str]:
    """The names to draw, each with its label."""
    if isinstance(names, Mapping):
        shown = dict(names)
    else:
        chosen = default if names is None else [names] if isinstance(names, str) else names
        shown = {name: name for name in chosen}
    if not shown:
        raise InputError("There is nothing to draw: give at least one name, or leave names out.")
    return shown


def palette(model: Model, names: Iterable[str]) -> dict[str, str]:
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


def typeset(name: str) -> str:
    """Set a name such as `beta_D` as mathematics, and leave any other label as it is."""
    short = re.fullmatch(r"[A-Za-z]+\d*(_[A-Za-z\d]+)?", name)
    return f"${latex(sp.Symbol(name))}$" if short else name


def points(ax: Axes, values: pd.Series, colour: str, label: str, marker: int) -> None:
    """Draw observations, in the shape that goes with their number."""
    shape = "os^Dv"[marker % 5]
    ax.plot(values.index, values, shape, color=colour, ms=5.5, mec="white", mew=0.6, label=label)


def finish(ax: Axes, options: dict[str, Any]) -> Figure:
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
    if isinstance(ticks := ax.xaxis.get_major_locator(), AutoDateLocator):
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    fig = ax.figure.figure  # through a subfigure, if there is one
    assert isinstance(fig, Figure)
    return fig
