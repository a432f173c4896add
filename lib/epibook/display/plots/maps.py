"""Maps of districts."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ...errors import DataError, InputError, unknown
from ...text import decode, read_bytes
from ..canvas import figure
from .parts import as_written, finish


def choropleth(
    values: pd.Series,
    outlines: str | PathLike[str] | Mapping[str, Any],
    *,
    key: str = "name",
    label: str = "",
    log: bool = False,
    ax: Axes | None = None,
    **options: Any,
) -> Figure:
    """Colour a map by `values`, which are indexed by district. One with no value is left white.

    `outlines` is GeoJSON, as a file or a dict, in which the property `key` names each district.

    >>> people = dataset("weser_ems_districts")["population"]
    >>> fig = choropleth(people, data_path("weser_ems.geojson"))
    >>> len(fig.axes[0].collections[0].get_paths())
    17
    """
    shapes = _shapes(outlines, key)
    values = pd.Series(values).rename(index=str)
    for name in values.index.difference(list(shapes)):
        raise InputError(f"In the outlines: {unknown('district', name, shapes)}")
    ax = ax or figure(size=(5, 4.5))[1]
    districts = [PathPatch(path) for path in shapes.values()]
    patches = PatchCollection(districts, cmap="cividis", edgecolor="0.6", lw=0.5)
    patches.set(array=values.reindex(list(shapes)).to_numpy(float), norm="log" if log else "linear")
    ax.add_collection(patches)
    ax.autoscale_view()
    middle = np.mean(ax.get_ylim())
    ax.set_aspect(1 / np.cos(np.radians(middle)) if abs(middle) < 85 else 1)  # degrees, or metres
    ax.set_axis_off()
    ax.figure.colorbar(patches, ax=ax, label=label or as_written(values.name or ""), shrink=0.8)
    return finish(ax, options)


def _shapes(outlines: Any, key: str) -> dict[str, Path]:
    content = None if isinstance(outlines, Mapping) else decode(read_bytes(outlines, 200 * 10**6))
    try:
        shapes = {}
        for feature in (outlines if content is None else json.loads(content))["features"]:
            kind, parts = feature["geometry"]["type"], feature["geometry"]["coordinates"]
            polygons = {"Polygon": [parts], "MultiPolygon": parts}[kind]
            rings = [Path(np.array(ring)[:, :2], closed=True) for x in polygons for ring in x]
            shapes[str(feature["properties"][key])] = Path.make_compound_path(*rings)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise DataError(
            f"The outlines must be GeoJSON polygons, each with the property {key!r} ({error!r}). "
            "Name another property with key=..."
        ) from None
    return shapes
