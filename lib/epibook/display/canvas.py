"""Matplotlib's figure and axes, styled one by one so that no global setting is touched."""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text
from PIL import Image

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
