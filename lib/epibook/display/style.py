"""The book's colours, and the empty figure that every picture starts from."""

import re
from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's palette, without its yellow and its black, which vanish on a white and on a
# dark page. Grey, indigo, olive and wine fill their places.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"),
    *("#808080", "#7B68C8", "#999933", "#A8426F"),
)
INK = "#222222"
_RESERVED = dict(zip("SIRE", PALETTE, strict=False))


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, safe for colour-blind readers.

    S, I, R and E have the same colour throughout the book. A name such as `I_h`, `E1` or `N*I`
    takes its letter's colour if that is free. Colours repeat only after the tenth name.

    >>> colours(["S", "I", "V"])
    {'S': '#0072B2', 'I': '#D55E00', 'V': '#CC79A7'}
    """
    names = list(dict.fromkeys(names))
    chosen = {name: _RESERVED[name] for name in names if name in _RESERVED}
    for name in names:
        letters = set(re.findall(r"\b([SIRE])\d*(?:_\w+)?\b", name))
        colour = _RESERVED[letters.pop()] if len(letters) == 1 else None
        if colour and colour not in chosen.values():
            chosen[name] = colour
    free = [colour for colour in PALETTE[4:] + PALETTE[:4] if colour not in chosen.values()]
    rest = cycle(free + list(chosen.values()))
    return {name: chosen.get(name) or next(rest) for name in names}


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> "tuple[Figure, Any]":
    """An empty figure in the book's style, and its axes, as `pyplot.subplots` gives them.

    `size` is (width, height) in inches. Other options, such as `sharey=True`, go to
    `Figure.subplots`. Pyplot never hears of the figure, so nothing has to be closed: a notebook
    shows it when it is the last line of a cell, and a script calls `savefig` or `show`.

    >>> fig, (left, right) = figure(1, 2, sharey=True)
    >>> len(fig.axes)
    2
    """
    from .canvas import BookAxes, BookFigure  # here, so that `colours` needs no Matplotlib

    if not all(isinstance(count, int) and count >= 1 for count in (rows, columns)):
        raise InputError(
            f"rows and columns count the panels, so each is a whole number from 1, not {rows!r} "
            f"and {columns!r}. Give inches as size=(width, height)."
        )
    size = size or ((6.4, 1.0 + 2.5 * rows) if columns == 1 else (7.6, 0.7 + 2.5 * rows))
    fig = BookFigure(figsize=size, dpi=100, facecolor="white", layout="constrained")
    panel = {"axes_class": BookAxes, **options.pop("subplot_kw", {})}
    return fig, fig.subplots(rows, columns, subplot_kw=panel, **options)
