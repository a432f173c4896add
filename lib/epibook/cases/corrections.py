"""Move corrections and backlogs to the earlier rows that they belong to."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import DataError, InputError, require_known
from .account import label
from .layout.cells import key

_NEIGHBOURS = 3  # on each side


def spread_corrections(
    data: pd.DataFrame | pd.Series,
    column: str | None = None,
    *,
    backlogs: Iterable[Any] | str = (),
    over: int | None = None,
) -> Any:
    """Give a copy of new counts in which none is negative, and the total is the same.

    A negative count takes back cases that were reported earlier, and a backlog adds cases that
    happened earlier. Such a row gets the median of its neighbours. What it held beyond that is
    shared among the rows before it, or the last `over` of them, in proportion to their counts.
    After rows that are 0 or empty, when nobody reported, a backlog is shared evenly with those.

    `backlogs` lists the times of the backlogs. `attrs["account"]` of the result says what moved.

    >>> spread_corrections(pd.Series([30, 60, -10, 20, 20])).tolist()
    [18, 37, 25, 20, 20]
    >>> spread_corrections(pd.Series([9, 0, 0, 33, 12]), backlogs=[3]).tolist()
    [9, 11, 11, 11, 12]
    """
    if over is not None and not (isinstance(over, int) and over >= 1):
        raise InputError(f"over is a number of rows, from 1, not {over!r}.")
    counts = _column(data, column)
    backlogs = (
        [backlogs] if isinstance(backlogs, str) or not np.iterable(backlogs) else list(backlogs)
    )
    known = _with_silent_rows(counts.sort_index(), backlogs, over).dropna()
    values = known.to_numpy(float, copy=True)
    whole = bool(np.all(values == values.round()))
    marked = (values < 0) | np.isin(np.arange(len(known)), _rows(known.index, backlogs))
    if values.sum() < 0:
        raise DataError(f"{counts.name!r} adds up to less than 0, so it does not hold new counts.")

    lines = []
    for row in np.flatnonzero(marked).tolist():
        was = values[row]
        first = _spread(values, row, marked, over, whole)
        if values[row] != was:
            lines.append(
                f"{counts.name!r} at {label(known.index[row])} was {was:g} and is {values[row]:g}. "
                f"The difference is spread from {label(known.index[first])} on."
            )
    mended = pd.Series(values, known.index, name=counts.name).reindex(counts.index)
    mended = mended.astype(counts.dtype)
    if isinstance(data, pd.DataFrame):
        mended, series = data.copy(), mended
        mended[counts.name] = series
    mended.attrs = data.attrs | {
        "account": "\n".join([data.attrs.get("account", ""), *lines]).strip()
    }
    return mended


def _column(data: Any, column: str | None) -> pd.Series:
    if isinstance(data, pd.DataFrame):
        if column is None and len(data.columns) != 1:
            raise InputError(f"Name the column to mend, as in column={data.columns[-1]!r}.")
        name = data.columns[0] if column is None else column if column in data else key(column)
        require_known("column", [name], data.columns, DataError)
        data = data[name]
    if not isinstance(data, pd.Series) or not pd.api.types.is_numeric_dtype(data):
        raise DataError("Give counts, as a pandas DataFrame or Series that is indexed by time.")
    if data.index.has_duplicates:
        raise DataError("A time has more than one row. Keep one, or add them up.")
    return data


def _with_silent_rows(counts: pd.Series, backlogs: list[Any], over: int | None) -> pd.Series:
    """Put 0 in the empty rows just before each backlog, since it holds their cases."""
    counts, filled = counts.copy(), np.flatnonzero(counts.notna())
    for i in _rows(counts.index[filled], backlogs):
        row = filled[i]
        if i > 0 and counts.iloc[row] > 0:
            counts.iloc[max(filled[i - 1] + 1, row - (over or row)) : row] = 0
    return counts


def _rows(index: pd.Index, times: list[Any]) -> list[int]:
    rows = []
    for time in times:
        try:
            wanted = pd.Timestamp(time) if isinstance(index, pd.DatetimeIndex) else time
            rows.append(int(index.get_loc(wanted)))
        except (KeyError, TypeError, ValueError):
            raise DataError(
                f"There is no count at {time!r}. Give times of rows, such as {label(index[-1])}."
            ) from None
    return rows


def _spread(values: Array, row: int, marked: Any, over: int | None, whole: bool) -> int:
    """Mend one row in place. Give the first row that changes."""
    first = row
    while values[row] > 0 and first > max(0, row - (over or row)) and values[first - 1] == 0:
        first -= 1
    if first < row:
        values[first : row + 1] = _shares(values[row], np.ones(row + 1 - first), whole)
        return first

    near = np.arange(max(0, row - _NEIGHBOURS), min(len(values), row + _NEIGHBOURS + 1))
    neighbours = values[near[~marked[near]]]
    usual = float(np.median(neighbours)) if len(neighbours) else 0.0
    first = max(0, row - (over or row))
    while first and values[first : row + 1].sum() < 0:
        first -= 1  # these rows cannot give back so many
    together = values[first : row + 1].sum()
    if together < 0:  # it takes back more than has been reported, so later rows must give too
        others = np.flatnonzero(values > 0)
        values[others] = _shares(values[others].sum() + values[row], values[others], whole)
        values[row] = 0
        return int(others[0])
    if values[first:row].sum() > 0:
        usual = min(usual, together / 2)  # leave the earlier rows something
        usual = np.floor(usual) if whole else usual
        values[first:row], values[row] = _shares(together - usual, values[first:row], whole), usual
    return first


def _shares(total: float, weights: Array, whole: bool) -> Array:
    """Divide a total in proportion to weights. Rounding the running sum keeps it exact."""
    running = total * weights.cumsum() / weights.sum()
    return np.diff(running.round() if whole else running, prepend=0)
