"""Read a column of times, as dates or else as numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Positions
from ...errors import DataError
from ..account import Account
from ..layout.cells import Cell, Column, key
from ..layout.dates import YEAR_AND_NUMBER, Written, full_year, is_date, without_unit, written
from ..layout.numbers import read_column
from .calendars import WEEKS, choose_calendar, choose_period, unevenness, week_start
from .find import Time

_DAY = pd.Timedelta(days=1)


@dataclass
class Reader:
    """Reads the distinct cells of one column. `reading` then says how, for the account."""

    time: Time
    column: Column
    rows: Positions
    account: Account
    dayfirst: bool | None
    weeks: str | None
    reading: str = "dates"

    def read(self, mark: str, months: Sequence[int | None] = ()) -> pd.Index:
        """Give the time of each cell. `months` has each one's month, if another column does."""
        cells = [_from_digits(without_unit(cell), self.time.unit) for cell in self.column.cells]
        cells = self._periods(cells)
        if not any(map(is_date, cells)):
            self.reading = self.reading if "season" in self.reading else "numbers"
            each = Column(cells, np.arange(len(cells)))
            firsts = self.rows[np.unique(self.column.codes, return_index=True)[1]]
            return pd.Index(read_column(self.time.name, each, firsts, mark))
        parts = [written(cell) if isinstance(cell, str) else None for cell in cells]
        if weekly := [each for each in parts if each and each.week is not None]:
            self.weeks = self.weeks or choose_calendar(weekly, self.time.title, self.account)
            self.reading = WEEKS[self.weeks]
        if dates := self._year_first(parts):
            return pd.DatetimeIndex(dates)
        dayfirst = self._order(parts, months) if self.dayfirst is None else self.dayfirst
        if any(each and each.unordered for each in parts):
            self.reading = f"dates with the {'day' if dayfirst else 'month'} first"
        found = [
            cell if isinstance(cell, datetime) else _date(each, dayfirst, self.weeks or "iso")
            for cell, each in zip(cells, parts, strict=True)
        ]
        if None in found:
            i = found.index(None)
            other = " If its weeks are of another calendar, pass weeks='mmwr' or 'iso'."
            raise DataError(
                f"Row {self._row(i)} of {self.time.name!r} holds {self.column.cells[i]!r:.40}, "
                f"which is no date. Write it as 2020-03-31.{other * bool(weekly)}"
            )
        if any(each and each.year_may_be_day for each in parts):
            self._require_months(pd.DatetimeIndex(found))
        return pd.DatetimeIndex(found)

    def _require_months(self, dates: pd.DatetimeIndex) -> None:
        """Nov-19, Dec-19 and Jan-20 are months. Nov-19, Nov-20 and Nov-21 are likely days."""
        steps = np.diff(np.unique(12 * dates.year + dates.month))
        if not len(steps) or np.mean(steps == 1) < 0.8 or np.ptp(dates.year) > len(steps) / 6 + 1:
            raise DataError(
                f"Times such as {self.column.cells[0]!r} in row {self._row(0)} may be months, or "
                "days with no year. Write them as 2019-11 or as 2020-11-19."
            )
        self.reading = "months, each as its first day"

    def _row(self, i: int) -> int:
        return int(self.rows[np.argmax(self.column.codes == i)])

    def _periods(self, cells: list[Cell]) -> list[Cell]:
        """Spell out a column of years with a second number, once we know what that number is."""
        texts = [key(cell) for cell in cells]
        unit = "week" if self.weeks else self.time.unit
        marks = "-/." if unit in ("week", "month") else "-/"
        texts = [re.sub(rf"^(\d\d?)[{marks}](\d{{4}})$", r"\2-\1", text) for text in texts]
        matches = [YEAR_AND_NUMBER.fullmatch(text) for text in texts]
        pairs = [(int(x[1]), int(x[2] or x[3])) for x in matches if x]
        digits = all(text.isdecimal() for text in texts)
        fractions = any("." in text for text in texts)  # 2020.25 is a point in the year
        unclear = fractions or (digits and any(len(text) != 6 for text in texts))
        if len(pairs) < len(cells) or (unclear and unit not in ("week", "month")):
            return cells
        period = choose_period(pairs, unit)
        if period == "season":
            self.reading = "seasons, each as its first year"
            return [float(year) for year, _ in pairs]
        if period == "month":
            self.reading = "months, each as its first day"
            if digits and unit is None and len({year for year, _ in pairs}) == 1:
                self.account.doubt(
                    f"Times such as {texts[0]} are read as months. If they are weeks, pass "
                    "weeks='iso' or weeks='mmwr'."
                )
            return [f"{year}-{number:02}" for year, number in pairs]
        return [f"{year}-W{number:02}" for year, number in pairs] if period else cells

    def _year_first(self, parts: list[Written | None]) -> list[datetime] | None:
        """21-03-10, 21-03-11 and 21-03-12 are three days in 2021, and not three Marches."""
        short = [each for each in parts if each and each.short_year]
        if self.dayfirst is not None or len(short) < max(3, len(parts)):
            return None
        turned = [x._replace(year=full_year(f"{x.day:02}"), day=x.year % 100) for x in short]
        dates = [date for each in turned if (date := _date(each, True, "iso"))]
        years = {each.year for each in short}
        if len(dates) < len(short) or len(years) <= 2 * len({date.year for date in dates}):
            return None
        if unevenness(dates) > 0.5:
            return None
        self.reading = "dates with a two-digit year first"
        return dates

    def _order(self, parts: list[Written | None], months: Sequence[int | None]) -> bool:
        """Whether the day comes first. It always does between points."""
        unsure = {i: x for i, x in enumerate(parts) if x and x.unordered and x.day != x.month}
        first = [i for i, x in unsure.items() if x.day > 12]
        second = [i for i, x in unsure.items() if x.month > 12]
        cells = self.column.cells
        if first and second:
            raise DataError(
                f"Row {self._row(first[0])} has the day first ({cells[first[0]]!r}), but row "
                f"{self._row(second[0])} the month ({cells[second[0]]!r}). Write them all one way."
            )
        if first or second:
            return bool(first)
        if months and all(months[i] == x.month for i, x in unsure.items()):
            return True
        if months and all(months[i] == x.day for i, x in unsure.items()):
            return False
        for i in (i for i, x in unsure.items() if x.unordered != "."):
            raise DataError(
                f"Dates such as {cells[i]!r} in row {self._row(i)} are ambiguous: the day or the "
                "month may come first. Pass dayfirst=True or dayfirst=False."
            )
        return True


def whole_days(stamps: pd.DatetimeIndex, codes: Any, series: Any) -> pd.DatetimeIndex | None:
    """Drop the clock times of rows that are about whole days apart. None if they are needed.

    Row i has the time `stamps[codes[i]]`, and belongs to `series[i]`.
    """
    days, clocks = stamps.normalize(), np.asarray((stamps - stamps.normalize()) / _DAY)
    if not clocks.any():
        return None
    if (clocks == 0).any() and np.minimum(clocks, 1 - clocks).max() < 0.09:
        return stamps.round("D")  # midnights, written in another time zone or season
    rows = pd.DataFrame({"series": series, "code": codes}).drop_duplicates()
    rows["t"] = np.asarray((stamps - days.min()) / _DAY)[rows["code"]]
    gaps = rows.sort_values("t").groupby("series")["t"].diff().dropna()
    daily = (gaps > 0.5) & ((gaps - gaps.round()).abs() < 0.3)
    return days if daily.sum() >= 0.8 * len(gaps) else None


def _from_digits(cell: Cell, unit: str | None) -> Cell:
    """Recognise 20200331, and a spreadsheet's day number."""
    text = key(cell)
    if match := re.fullmatch(r"(19\d\d|20\d\d)([01]\d)([0-3]\d)", text):
        return "-".join(match.groups())
    if unit == "date" and re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        return datetime(1899, 12, 30) + timedelta(seconds=round(86400 * float(text)))
    return cell


def _date(parts: Written | None, dayfirst: bool, calendar: str) -> datetime | None:
    if parts is None or not 1500 <= parts.year < 2200:
        return None
    if parts.week is not None:
        return week_start(parts, calendar)
    swap = parts.unordered and not dayfirst
    month, day = (parts.day, parts.month) if swap else (parts.month, parts.day)
    with suppress(ValueError):
        return datetime(parts.year, month, day) + timedelta(seconds=parts.seconds)
    return None
