"""Lay the rows of a table out as series: a row for each time, and a column for each group."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Positions
from ..errors import DataError
from ..memory import available
from .account import label
from .layout.cells import Cell, Column, key, side_by_side

_MOST_PERIODS = 100_000


@dataclass
class Grid:
    """A place for each of the `times` in each of the `groups`.

    The places are numbered along the rows of the grid. Row i of the table goes in `slots[i]`.
    """

    times: pd.Index
    groups: list[str]
    slots: Positions
    rows: Positions  # their numbers in the file

    @classmethod
    def of(cls, times: pd.Index, codes: Any, groups: Column, rows: Positions) -> "Grid":
        """Sort the distinct times and groups. `times` has one for each code."""
        at, distinct = pd.factorize(times, sort=True)
        group, names = pd.factorize(np.array(groups.cells, object), sort=True)
        slots = (at * len(names))[codes]
        slots += group[groups.codes]
        return cls(pd.Index(distinct), list(names), slots, rows)

    def times_of(self, positions: Positions) -> pd.Index:
        """The times of some rows of the table."""
        return self.times[self.slots[positions] // len(self.groups)]

    def repeats(self) -> bool:
        """Whether two rows have the same time and group."""
        size = len(self.times) * len(self.groups)
        if size > 8 * len(self.slots):  # mostly empty
            return not pd.Index(self.slots).is_unique
        taken = np.zeros(size, bool)
        taken[self.slots] = True
        return int(taken.sum()) < len(self.slots)

    def spread(self, values: Any, rule: str | None = None) -> Array:
        """Put a value for each row into the grid. `rule` merges those that share a place."""
        if 24 * len(self.times) * len(self.groups) > available():
            raise MemoryError
        grid, slots = np.full((len(self.times), len(self.groups)), np.nan), self.slots
        if rule is not None:
            shared = pd.Series(values).groupby(slots, sort=False)
            merged = shared.sum(min_count=1) if rule == "sum" else shared.agg(rule)
            slots, values = merged.index.to_numpy(), merged.to_numpy()
        grid.ravel()[slots] = values
        return grid


def groups_of(columns: list[Column], length: int) -> Column:
    """Name each row's group by its values in these columns."""

    def name(cells: list[Cell]) -> str:
        return " ".join(filter(None, map(key, cells))) or "unknown"

    return side_by_side(columns, name) if columns else Column([""], np.zeros(length, np.int32))


def repeated_time(grid: Grid, labels: dict[str, Column], by: list[str]) -> DataError:
    """Name the first times that are repeated, and the columns that would tell their rows apart."""
    slots = pd.Series(grid.slots)
    shared = slots[slots.duplicated()].drop_duplicates().nsmallest(5)
    places = []
    for slot in shared:
        rows = " and ".join(map(str, grid.rows[slots == slot][:4]))
        places.append(f"{label(grid.times[slot // len(grid.groups)])} in rows {rows}")
    advice = "If they are different places, pass by=column."
    if telling := _telling_apart(slots.to_numpy(), labels):
        names = by + telling
        advice = (
            f"The rows differ in {' and '.join(map(repr, telling))}. For a series each, pass "
            f"by=columns, here by={names[0] if len(names) == 1 else names!r}. To keep one, pass "
            f"where={{{telling[0]!r}: {labels[telling[0]][0]!r}}}."
        )
    return DataError(
        f"A time is repeated: {'; '.join(places)}. {advice} To merge them, pass repeated='last', "
        "'first', 'max' or 'sum'. If each row is one case, pass count_by='day'."
    )


def _telling_apart(slots: Positions, labels: dict[str, Column]) -> list[str]:
    """The fewest columns, up to three, that leave no time repeated. A sample will do."""
    first = np.flatnonzero(np.isin(slots, pd.unique(slots)[:20]))[:20_000]
    table = pd.DataFrame({name: x.take(first).map(key).codes for name, x in labels.items()})
    varying = [name for name in table if table[name].nunique() > 1][:8]
    for size in (1, 2, 3):
        for names in combinations(varying, size):
            if not table[list(names)].assign(**{" slot": slots[first]}).duplicated().any():
                return list(names)
    return []


def count_rows(grid: Grid, unit: str, weeks: str | None) -> pd.DataFrame:
    """Count a list of cases by day or by week, with 0 where there are none."""
    times, step = grid.times, 7 if unit == "week" else 1
    gap: Any = step
    if isinstance(times, pd.DatetimeIndex):
        into_week = (times.day_of_week + (weeks == "mmwr")) % step
        times, gap = (
            times.normalize() - pd.to_timedelta(into_week, unit="D"),
            pd.Timedelta(days=step),
        )
    else:
        times = times // step * step
    period = np.asarray((times - times[0]) / gap).round().astype(int)
    if period[-1] >= _MOST_PERIODS:
        first, last = grid.rows[grid.slots.argmin()], grid.rows[grid.slots.argmax()]
        raise DataError(f"Rows {first} and {last} are ages apart. Correct one.")
    periods, width = period[-1] + 1, len(grid.groups)
    if 24 * periods * width > available():
        raise MemoryError
    at, group = np.divmod(grid.slots, width)
    counts = np.bincount(period[at] * width + group, minlength=periods * width)
    every = pd.Index([times[0] + gap * i for i in range(periods)])
    return pd.DataFrame(counts.reshape(periods, width), every, [x or "cases" for x in grid.groups])
