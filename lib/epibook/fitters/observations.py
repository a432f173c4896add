"""Check a table of data, and line its cells up with the model's times."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, InputError, unknown
from ..model import Model
from ..solvers.tape import Array


@dataclass(frozen=True)
class Series:
    """One column: the level of `target` at `end`, or its increase from `begin` to `end`."""

    column: str
    target: str
    rows: Any  # the positions in the table of the cells that are used
    values: Array
    end: Array
    begin: Array | None


class Observations:
    """All the numbers that a model is to match."""

    def __init__(self, model: Model, data: Any, observe: Mapping[str, str], start: float) -> None:
        self.table = _table(data, observe)
        self.observe, self.start = dict(observe), start
        self.t = self.table.index.to_numpy(float)
        if self.t[0] < start:
            raise DataError(f"The data begin at {self.t[0]:g}, before the start. Pass start=...")
        flows = {flow.name for flow in model.flows}
        self.series = [
            self._series(column, target, counted=target in flows)
            for column, target in observe.items()
        ]
        self.values = np.concatenate([each.values for each in self.series])

    def _series(self, column: str, target: str, counted: bool) -> Series:
        values = self.table[column].to_numpy(float)
        used = ~np.isnan(values)
        begin = interval_starts(self.t, self.start) if counted else None
        if begin is not None:
            used &= begin < self.t
        rows = np.flatnonzero(used)
        if not len(rows):
            raise DataError(f"The column {column!r} has no values to fit. Leave it out of observe.")
        begin = None if begin is None else begin[rows]
        return Series(column, target, rows, values[rows], self.t[rows], begin)

    def frame(self, vector: Array) -> pd.DataFrame:
        """Lay out one number for each observation in the shape of the table."""
        cells = np.full(self.table.shape, np.nan)
        rows = np.concatenate([each.rows for each in self.series])
        columns = np.repeat(range(len(self.series)), [len(each.rows) for each in self.series])
        cells[rows, columns] = vector
        return pd.DataFrame(cells, self.table.index, self.table.columns)


def interval_starts(t: Array, start: float) -> Array:
    """Give the time from which each row counts: the row before, and one gap back for the first."""
    first = max(start, 2 * t[0] - t[1]) if len(t) > 1 else start
    return np.append(first, t[:-1])


def _table(data: Any, observe: Mapping[str, str]) -> pd.DataFrame:
    if not isinstance(observe, Mapping) or not observe:
        raise InputError("observe says what each column measures, as in observe={'ill': 'I'}.")
    if isinstance(data, pd.Series):
        data = data.to_frame(next(iter(observe)) if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise DataError("The data must be a pandas DataFrame with rows, indexed by time.")
    for column in observe:
        if column not in data.columns:
            raise DataError(unknown("column", column, map(str, data.columns)))
    if not pd.api.types.is_numeric_dtype(data.index) or data.index.hasnans:
        raise DataError("The table's index must hold each row's time. Use data.set_index(column).")
    if data.index.has_duplicates:
        repeated = data.index[data.index.duplicated()][0]
        raise DataError(f"The time {repeated} has more than one row. Keep one, or add them up.")
    table = data[list(observe)].sort_index()
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(table.notna().to_numpy() & ~np.isfinite(numbers.to_numpy())):
        raise DataError(
            f"At {table.index[row]}, {table.columns[column]!r} holds {table.iat[row, column]!r}, "
            "which is not a finite number. Correct it, or leave the cell empty."
        )
    return numbers
