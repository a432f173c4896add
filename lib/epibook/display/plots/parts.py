"""What the pictures share: labels, colours, points and the last touches."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ...errors import InputError, unknown
from ...model import Model, latex
from ...model.by_group import drawn_by_group
from ...model.groups import stem_of
from ..style import PALETTE, colours

Names = str | Sequence[str] | Mapping[str, str] | None


def as_written(name: object) -> str:
    """Keep Matplotlib from setting text between dollars as maths, or hiding a label `_x`."""
    text = str(name).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


def labelled(names: Names, default: Sequence[str]) -> dict[str, str]:
    """The names to draw, each with its label."""
    if isinstance(names, Mapping):
        shown = dict(names)
    else:
        chosen = default if names is None else [names] if isinstance(names, str) else names
        shown = {name: as_written(name) for name in chosen}
    if not shown:
        raise InputError("There is nothing to draw: give at least one name, or leave names out.")
    return shown


def curves_of(model: Model, names: Names) -> tuple[dict[str, str], dict[str, str]]:
    """The label and the colour of each curve. A formula with letters has one for each group."""
    shown, of_groups = dict[str, str](), list[str]()
    for name, label in labelled(names, model.shown).items():
        parts = drawn_by_group(model, name, label) if isinstance(name, str) else {name: label}
        if name not in parts:
            parts = {
                part: as_written(text) if "$" not in name + label else text
                for part, text in parts.items()
            }
            of_groups += parts
        shown |= parts
    colour = palette(model, (name for name in shown if name not in of_groups))
    inks = [ink for ink in PALETTE if ink not in map(colour.get, shown)]
    if len(of_groups) > len(inks):  # so many groups are mostly ages, which have an order
        inks = [to_hex(x) for x in colormaps["viridis"](np.linspace(0.15, 0.9, len(of_groups)))]
    return shown, colour | dict(zip(of_groups, inks, strict=False))


def palette(model: Model, names: Iterable[str]) -> dict[str, str]:
    """States keep their colours, and a formula in one state, such as N*I, takes that state's."""
    names = list(names)
    colour = colours([*model.shown, *names])
    taken = set(names)
    for name in (name for name in names if name not in model.shown):
        used = {str(symbol) for symbol in model.expression(name).free_symbols} & {*model.states}
        states = {*map(stem_of, used)} & {*model.shown}
        if len(states) == 1 and not states & taken:
            taken |= states
            colour[name] = colour[states.pop()]
    return colour


def typeset(name: str) -> str:
    """Set a name such as `beta_D` as mathematics, and leave any other label as it is."""
    short = re.fullmatch(r"[A-Za-z]+\d*(_[A-Za-z\d]+)?(\[[\w ,+-]+\])?", name)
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
    if any(isinstance(x, str) for x in options.get("xlim") or ()):  # dates, as they are written
        options["xlim"] = [x and pd.Timestamp(x) for x in options["xlim"]]
    ax.set(**options)
    if isinstance(ticks := ax.xaxis.get_major_locator(), AutoDateLocator):
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ticks))
    fig = ax.figure.figure  # through a subfigure, if there is one
    assert isinstance(fig, Figure)
    return fig
