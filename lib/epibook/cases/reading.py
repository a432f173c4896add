"""The steps from a table's cells to its series, in their order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import DataError, require_known
from .account import Account, label, some
from .counts import read_counts, reason_to_leave_out, repeats_the_date
from .layout.cells import Column, key
from .layout.numbers import decimal_mark, is_missing
from .layout.table import Table
from .names import meaning, part, words
from .rows import Where, drop_margins
from .series import Grid, count_rows, groups_of, repeated_time
from .times.calendars import over_new_year, unevenness
from .times.find import Time
from .times.parts import number_in
from .times.read import Reader, whole_days
from .totals import settle
from .wide import unfold


@dataclass(frozen=True)
class Asked:
    """The arguments of `read_cases`."""

    time: list[str]
    by: list[str]
    keep: list[str]
    where: Where
    count_by: str | None
    dayfirst: bool | None
    repeated: str | None
    falling: str | None
    decimal: str | None
    weeks: str | None


@dataclass
class TableReading:
    """One reading of a table. `labels` are its columns of names and codes that are not used."""

    table: Table
    asked: Asked
    account: Account
    labels: dict[str, Column] = field(default_factory=dict)

    def frame(self, time: Time | None, totals: Iterable[str] | bool | None) -> pd.DataFrame:
        """Give the series. With no `time`, the table is wide."""
        table, asked = self.table, self.asked
        by = list(dict.fromkeys(map(table.find, asked.by)))
        if time is None:
            time, grid, counts = self._wide(by)
        else:
            grid, counts = self._long(time, by)
        if asked.count_by:
            counted = count_rows(grid, asked.count_by, asked.weeks)
            self.account.say(
                f"Each of the {len(grid.rows):,} rows is one case, counted by {asked.count_by}."
            )
            return _finished(counted, time.name, [])

        repeats = grid.repeats()
        if repeats and asked.repeated is None:
            raise repeated_time(grid, self.labels, by)
        if repeats:
            self.account.say(f"Rows with the same time are merged, by repeated={asked.repeated!r}.")
        for name in counts:
            counts[name] = grid.spread(counts[name], asked.repeated if repeats else None)
        if missing := {x: n for x, each in counts.items() if (n := np.isnan(each).sum())}:
            self.account.say(
                f"Missing values: {some(f'{n:,} in {x!r}' for x, n in missing.items())}."
            )
        if not isinstance(totals, bool | None):
            totals = [key(name) for name in ([totals] if isinstance(totals, str) else totals)]
            require_known("column of counts", totals, counts, DataError)
        titles = {name: table.title(name) for name in counts}
        running = settle(counts, titles, grid, totals, asked.falling, self.account)

        suffixes = {name: f" {name}" if len(counts) > 1 else "" for name in counts}
        columns = {
            name: [group + suffix if group else name for group in grid.groups]
            for name, suffix in suffixes.items()
        }
        blocks = [_block(counts.pop(name), grid.times, names) for name, names in columns.items()]
        frame = pd.concat(blocks, axis=1)
        return _finished(frame, time.name, [column for name in running for column in columns[name]])

    def _wide(self, by: list[str]) -> tuple[Time, Grid, dict[str, Array]]:
        merged = bool(self.asked.repeated)
        stamps, groups, counts = unfold(self.table, by, merged, self.asked.decimal, self.account)
        first = self.table.title(self.table.across[0])
        unit = meaning(first) or part("".join(words(first)))
        time = Time(unit or "date", [], first, unit)
        return time, self._grid(time, stamps, groups, "."), {"cases": counts}

    def _long(self, time: Time, by: list[str]) -> tuple[Grid, dict[str, Array]]:
        table, account, kept = self.table, self.account, list(map(self.table.find, self.asked.keep))
        others = [name for name in table.columns if name != time.name and name not in by]
        reasons = {x: None if x in kept else reason_to_leave_out(table, x) for x in others}
        numeric = [] if self.asked.count_by else [name for name in others if not reasons[name]]
        if not numeric and not self.asked.count_by:
            raise DataError(
                f"There is no column of counts beside {time.name!r}. If each row is one case, pass "
                "count_by='day' or count_by='week'. If counts were taken for codes, pass keep="
            )
        untimed = drop_margins(table, time.name, numeric, account)
        mark = self.asked.decimal or self._decimal_mark(time, numeric)
        self._drop_untimed(time, untimed, numeric, mark)

        self.labels = {name: table.columns[name] for name in others if reasons[name]}
        stamps = table.columns[time.name].map(lambda cell: cell)
        groups = groups_of([table.columns[name] for name in by], len(stamps))
        grid = self._grid(time, stamps, groups, mark)
        if by:
            account.say(f"There are {len(grid.groups):,} groups, by {' and '.join(map(repr, by))}.")
        for name in others:
            if name not in kept and part(table.title(name)) and repeats_the_date(table, name, grid):
                reasons[name] = "parts of the date"
            if reasons[name] or self.asked.count_by:
                account.leave_out(name, reasons[name] or "details of each case")
        if mixed := [name for name in others if reasons[name] == "more text than numbers"]:
            account.say(
                f"To be told which cell of {mixed[0]!r} is no number, pass keep={mixed[0]!r}."
            )
        counted = [name for name in numeric if not reasons[name]]
        if not counted and not self.asked.count_by:
            raise DataError(
                "The table has only times. If each row is one case, pass count_by='day'."
            )
        return grid, read_counts(table, counted, mark, account)

    def _decimal_mark(self, time: Time, numeric: list[str]) -> str:
        columns = self.table.columns
        dated = any(re.search(r"\.\d\d?\.", str(cell)) for cell in columns[time.name].cells)
        telling = {name: columns[name] for name in numeric + [time.name] * (not dated)}
        return decimal_mark(telling, self.table.rows, self.table.separator) or "."

    def _drop_untimed(self, time: Time, untimed: Any, numeric: list[str], mark: str) -> None:
        """Only a case with no date, or a last row that adds up the others, may lack a time."""
        table, stamps = self.table, self.table.columns[time.name]
        excused = untimed & stamps.test(is_missing) & bool(self.asked.count_by)
        if excused.any():
            self.account.doubt(
                f"{excused.sum():,} cases have no date, first in row {table.rows[excused][0]}, and "
                "are not counted."
            )
        elif len(untimed) > 2 and untimed[-1] and numeric:
            copy = Table(dict(table.columns), table.rows, table.titles, table.separator)
            columns = read_counts(copy, numeric, mark, Account()).values()
            excused[-1] = all(np.isclose(np.nansum(x[:-1]), np.nan_to_num(x[-1])) for x in columns)
            if excused[-1]:
                self.account.say(f"Row {table.rows[-1]} is left out, as the sum of the others.")
        for i in np.flatnonzero(untimed & ~excused)[:1]:
            raise DataError(
                f"Row {table.rows[i]} of {time.name!r} holds {stamps[i]!r:.40}, which is no date "
                "or number. Write it as 2020-03-31, remove the row, or name a column with time="
            )
        table.keep(~untimed)
        if not len(table.rows):
            raise DataError(f"{time.name!r} holds no times. Name the right column with time=...")

    def _grid(self, time: Time, stamps: Column, groups: Column, mark: str) -> Grid:
        asked, rows, codes = self.asked, self.table.rows, stamps.codes
        reader = Reader(time, stamps, rows, self.account, asked.dayfirst, asked.weeks)
        times = reader.read(mark, self._months(stamps) if time.sources else ())
        reading = reader.reading
        if isinstance(times, pd.DatetimeIndex):
            days = whole_days(times, codes, groups.codes)
            if days is not None and (
                asked.repeated
                or not Grid.of(days, codes, groups, rows).repeats()
                or Grid.of(times, codes, groups, rows).repeats()
            ):
                times, reading = days, f"{reading}, less their clock times"
        elif time.unit in ("week", "month"):
            counted_on = self._count_on(times.to_numpy()[codes], time, groups)
            if counted_on is not None:
                codes, distinct = pd.factorize(counted_on)
                times, reading = pd.Index(distinct), f"{time.unit}s, counted on past the new year"
        grid = Grid.of(times, codes, groups, rows)
        place = " and ".join(map(repr, time.sources)) or "the header"
        span = f"from {label(grid.times[0])} to {label(grid.times[-1])}"
        number = f"{len(grid.times):,} time{'s' * (len(grid.times) > 1)}"
        self.account.lines.insert(0, f"The time is {place}, read as {reading}: {number}, {span}.")
        return grid

    def _months(self, stamps: Column) -> list[int | None]:
        """The month of each distinct date, if a column gives it."""
        for name, column in self.table.columns.items():
            if part(self.table.title(name)) == "month":
                firsts = np.unique(stamps.codes, return_index=True)[1]
                return [number_in(column[i], "month") for i in firsts]
        return []

    def _count_on(self, numbers: Array, time: Time, groups: Column) -> Array | None:
        """Weeks or months with no year, which start again from 1."""
        length = 52 if time.unit == "week" else 12
        if not np.all((numbers % 1 == 0) & (numbers >= 1) & (numbers <= length + (length > 12))):
            return None
        alone = len(groups.cells) == 1 and all(len(x.cells) == 1 for x in self.labels.values())
        merging = self.asked.repeated or self.asked.count_by
        counted_on = over_new_year(numbers, length, one_series=alone and not merging)
        wrapped = np.where(numbers < length / 2, numbers + length, numbers)
        if counted_on is None and unevenness(wrapped.tolist()) == 0 < unevenness(numbers.tolist()):
            self.account.doubt(
                f"The {time.unit}s of {time.name!r} are taken to be of one year, but they would be "
                "evenly spaced if they ran over the new year. Add a column with the year."
            )
        return counted_on


def _are_whole(values: Any) -> Any:
    """Whether each column holds only integers, small enough to be exact."""
    return (np.floor(values) == values).all(axis=0) & (abs(values).max(axis=0) < 2**53)


def _block(values: Array, times: pd.Index, names: list[str]) -> pd.DataFrame:
    """Make a frame, with integers in each column that allows them."""
    whole = _are_whole(values)
    if whole.all() or not whole.any():
        return pd.DataFrame(
            values.astype(np.int64) if whole.all() else values, times, names, copy=False
        )
    integers = pd.DataFrame(values[:, whole].astype(np.int64), times, np.flatnonzero(whole))
    others = pd.DataFrame(values[:, ~whole], times, np.flatnonzero(~whole))
    return pd.concat([integers, others], axis=1).sort_index(axis=1).set_axis(names, axis=1)


def _finished(frame: pd.DataFrame, name: str, totals: list[str]) -> pd.DataFrame:
    if frame.index.dtype == float and _are_whole(frame.index.to_numpy()):
        frame.index = frame.index.astype(np.int64)
    frame.index = frame.index.rename(name or "time")
    frame.attrs["totals"] = totals
    return frame
