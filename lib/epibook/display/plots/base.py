"""`plot`: the picture that suits each kind of result."""

from functools import singledispatch
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from .draws import traces
from .parts import Names


@singledispatch
def plot(result: object, names: Names = None, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw a result, and give back its figure.

    `names` chooses what to draw; a dict also gives each its label. `ax` is a panel to draw in.
    `log=True` makes the vertical axis logarithmic, `legend=False` leaves out the legend, and
    `title`, `xlabel`, `ylim` and the like go to `Axes.set`.

    A name with a letter, such as `"I[a]"`, draws each group.

    A `Solution` also takes `phase=("S", "I")`, `data` (a table indexed by time, drawn as
    points) and, for a batch, `bands` and `labels`. A `Fit` also takes `residuals=True`.

    >>> decay = solve(Model("I -> R; I/4\\nI(0) = 1"), range(20))
    >>> [line.get_label() for line in plot(decay, {"I": "ill"}, xlabel="days").axes[0].lines]
    ['ill']
    """
    if hasattr(result, "posterior"):  # ArviZ is imported too late to register its class
        return traces(result, names)
    kinds = ", ".join(kind.__name__ for kind in plot.registry if kind is not object)
    raise InputError(
        f"plot draws a result ({kinds}), not a {type(result).__name__}. For a model, use "
        "diagram(model) or plot(solve(model, times)); for your own arrays, start from figure()."
    )
