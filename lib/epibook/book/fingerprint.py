"""A figure's plotted data in brief, so that a changed curve can be told from rounding noise.

Points are measured as the reader sees them, in ten-thousandths of their axes. Each run of points
is cut into blocks, of which the least, mean and greatest are kept. Loaded as an IPython
extension, this module adds the fingerprint to every picture that the kernel sends.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

FIGURE_MIME = "application/vnd.epibook.figure+json"
_UNITS = 10_000
_TOLERANCE = 10  # a thousandth of an axis: about half a pixel
_BLOCKS = 12
_GROUPS = 16  # more artists of one kind than this share their entries


def fingerprint(figure: Figure) -> dict[str, Any]:
    """The words, the axis limits and the shapes of a figure that has been drawn."""
    words = [text.get_text() for text in figure.texts]
    words += [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    limits, shapes = {}, {}
    for number, axes in enumerate(_panels(figure.axes), 1):
        legend = axes.get_legend()
        if isinstance(axes, Axes):  # a secondary axis has no titles
            words += [axes.get_title(side) for side in ("left", "center", "right")]  # type: ignore[arg-type]
        words += [axes.get_xlabel(), axes.get_ylabel(), axes.get_xscale(), axes.get_yscale()]
        words += [text.get_text() for text in [*axes.texts, *(legend.texts if legend else [])]]
        for name, ends in _limits(axes):
            limits[f"panel {number}, {name}"] = " ".join(f"{end:.9g}" for end in ends)
        for kind, runs in _runs(axes).items():
            size = -(-len(runs) // _GROUPS) or 1
            for first in range(0, len(runs), size):
                points = np.concatenate(runs[first : first + size])
                shapes[f"panel {number}, {kind} {first + 1}"] = _brief(points)
    return {"words": " | ".join(filter(None, words)), "limits": limits, "shapes": shapes}


def changes(stored: dict[str, Any], fresh: dict[str, Any]) -> list[str]:
    """The parts in which two fingerprints differ by more than the tolerance."""
    found = [] if stored["words"] == fresh["words"] else [f"the words, now {fresh['words']!r}"]
    for part in ("limits", "shapes"):
        found += sorted(stored[part].keys() ^ fresh[part].keys())
        for name in sorted(stored[part].keys() & fresh[part].keys()):
            old, new = (np.array(each[part][name].split(), float) for each in (stored, fresh))
            allowed = _TOLERANCE * (np.ptp(old) / _UNITS if part == "limits" else 1)
            if old.shape != new.shape or not np.allclose(old, new, 0, allowed, equal_nan=True):
                found.append(name)
    return found


def _panels(panels: list[Any]) -> Iterator[Axes]:
    for axes in panels:
        yield axes
        yield from _panels(axes.child_axes)


def _limits(axes: Axes) -> Iterator[tuple[str, Any]]:
    yield "x axis", axes.xaxis.get_transform().transform(np.array(axes.get_xlim()))
    yield "y axis", axes.yaxis.get_transform().transform(np.array(axes.get_ylim()))
    for number, each in enumerate([*axes.images, *axes.collections], 1):
        if each.get_array() is not None and each.norm.scaled():
            yield f"colour scale {number}", each.get_clim()


def _runs(axes: Axes) -> dict[str, list[np.ndarray]]:
    """The points of each artist, by kind, as fractions of the axes or of the colour scale."""

    def seen(points: Any, transform: Any) -> np.ndarray:
        points = np.ma.filled(np.ma.asarray(points, float), np.nan).reshape(-1, 2)
        return axes.transAxes.inverted().transform(transform.transform(points))

    runs: dict[str, list[np.ndarray]] = {}
    runs["line"] = [seen(each.get_xydata(), each.get_transform()) for each in axes.lines]
    runs["patch"] = [seen(each.get_path().vertices, each.get_transform()) for each in axes.patches]
    runs["points"], runs["shape"], runs["colours"] = [], [], []
    for each in axes.collections:
        if each.get_offset_transform().contains_branch(axes.transData):
            runs["points"].append(seen(each.get_offsets(), each.get_offset_transform()))
        elif not isinstance(each, QuadMesh):
            runs["shape"] += [seen(p.vertices, each.get_transform()) for p in each.get_paths()]
        if hasattr(each, "U"):  # the arrows of a quiver plot
            arrows = np.column_stack([each.U, each.V])  # type: ignore[attr-defined]
            runs["points"].append(arrows / (np.abs(arrows).max() or 1))
    for mapped in [*axes.images, *axes.collections]:
        if (values := mapped.get_array()) is not None:
            shades: Any = np.ma.filled(np.ma.asarray(mapped.norm(values.ravel()), float), np.nan)
            across = shades.reshape(values.shape).T.ravel()
            runs["colours"].append(np.column_stack([shades, across]))
    return runs


def _brief(points: np.ndarray) -> str:
    # Whatever lies outside the axes cannot be seen, however far outside it is.
    points = np.clip(np.nan_to_num(points, nan=-1.0), -1, 2)
    if len(points) > 3 * _BLOCKS:
        blocks = np.array_split(points, _BLOCKS)
        points = np.array([(b.min(axis=0), b.mean(axis=0), b.max(axis=0)) for b in blocks])
    return " ".join(str(round(_UNITS * value)) for value in points.flat)


def load_ipython_extension(shell: Any) -> None:
    """Send each picture with the fingerprint of the figure that was drawn just before it."""
    drawn: list[Figure] = []
    draw, publish = Figure.draw, shell.display_pub.publish
    write = shell.displayhook.write_format_data

    def remember(figure: Figure, renderer: Any) -> None:
        draw(figure, renderer)
        drawn[:] = [figure]

    def marked(data: dict[str, Any]) -> dict[str, Any]:
        if drawn and any(kind.startswith("image/") for kind in data):
            with np.errstate(all="ignore"):
                return data | {FIGURE_MIME: fingerprint(drawn.pop())}
        return data

    Figure.draw = remember  # type: ignore[assignment, method-assign]
    shell.display_pub.publish = lambda data, *rest, **more: publish(marked(data), *rest, **more)
    shell.displayhook.write_format_data = lambda data, *rest: write(marked(data), *rest)
