"""Matplotlib's figure and axes, styled one by one so that no global setting is touched."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from PIL import Image

from ..errors import InputError
from .style import INK, PALETTE


class BookAxes(Axes):
    """Axes with two spines, a faint grid and the book's colours."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.set_facecolor("white")
        self.set_prop_cycle(color=PALETTE)
        self.spines[["top", "right"]].set_visible(False)
        self.spines[["left", "bottom"]].set_color("#777777")
        self.tick_params(which="both", color="#777777", labelcolor=INK, labelsize=9)
        self.xaxis.label.set_color(INK)
        self.yaxis.label.set_color(INK)
        self.grid(color="#ebebeb", linewidth=0.8)
        self.set_axisbelow(True)

    def legend(self, *args: Any, **options: Any) -> Legend:
        style = {"fontsize": 9, "labelcolor": INK, "facecolor": "white", "edgecolor": "none"}
        return super().legend(*args, **(style | options))

    def set_title(self, label: str, *args: Any, **options: Any) -> Text:
        if not args and not {"size", "fontdict"} & options.keys():
            options = {"fontsize": 10.5, "color": INK} | options
        return super().set_title(label, *args, **options)


class BookFigure(Figure):
    """A figure that shows itself in a notebook as a small, sharp picture on white."""

    def _png(self) -> bytes:
        """Twice the screen's resolution, in a palette: a third of the bytes of full colour."""
        full, small = io.BytesIO(), io.BytesIO()
        self.savefig(full, format="png", dpi=192, facecolor="white", transparent=False)
        picture = Image.open(full).convert("RGB")
        picture.quantize(128, Image.Quantize.MEDIANCUT).save(small, "png", optimize=True)
        return small.getvalue()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        bundle = {"image/png": self._png(), "text/plain": repr(self)}
        width = round(96 * self.get_figwidth())
        display(bundle, raw=True, metadata={"image/png": {"width": width}})  # type: ignore[no-untyped-call]

    def __repr__(self) -> str:
        return f"<Figure with {len(self.axes)} Axes>"

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window, or show it in the middle of a notebook cell."""
        from matplotlib import pyplot

        if "inline" in pyplot.get_backend():
            self._ipython_display_()
        else:
            adopt: Any = lambda **_: self  # noqa: E731
            pyplot.figure(FigureClass=adopt)
            pyplot.show()
            pyplot.close(self)


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """An empty figure in the book's style, and its axes, as `pyplot.subplots` gives them.

    `size` is (width, height) in inches. Other options, such as `sharey=True`, go to
    `Figure.subplots`. Pyplot never hears of the figure, so nothing has to be closed: a notebook
    shows it when it is the last line of a cell, and a script calls `savefig` or `show`.

    >>> fig, (left, right) = figure(1, 2, sharey=True)
    >>> len(fig.axes)
    2
    """
    if not all(isinstance(count, int) and count >= 1 for count in (rows, columns)):
        raise InputError(
            f"rows and columns count the panels, so each is a whole number from 1, not {rows!r} "
            f"and {columns!r}. Give inches as size=(width, height)."
        )
    size = size or ((6.4, 1.0 + 2.5 * rows) if columns == 1 else (7.6, 0.7 + 2.5 * rows))
    fig = BookFigure(figsize=size, dpi=100, facecolor="white", layout="constrained")
    panel = {"axes_class": BookAxes, **options.pop("subplot_kw", {})}
    return fig, fig.subplots(rows, columns, subplot_kw=panel, **options)
