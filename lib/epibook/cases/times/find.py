"""Find the column that holds the time, or the columns that hold its parts."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import DataError
from ..account import Account
from ..layout.cells import Cell, Column, combine, key
from ..layout.dates import YEAR_AND_NUMBER, full_year, is_data, is_date, month_number, without_unit
from ..layout.numbers import value
from ..layout.table import Table
from ..names import meaning, not_a_count, part, words

_SPLITS = (("year", "month", "day"), ("year", "week"), ("season", "week"), ("year", "month"))
_LARGEST = {"day": 31, "week": 53, "month": 12}
_DIGITS = re.compile(r"(19|20)\d\d([0-5]\d|[01]\d[0-3]\d)")  # 202051 or 20201214


class Time(NamedTuple):
    """A table's column of times, and the `sources` from which it was made."""

    name: str
    sources: list[str]
    title: str  # the sources' names as written
    unit: str | None


def find_time(table: Table, given: list[str], account: Account) -> Time:
    """Parts of a date are joined, and take the name `date`."""
    names = [table.find(name) for name in given] or _choose(table, account)
    title = " ".join(map(table.title, names))
    if len(names) == 1:
        return Time(names[0], names, title, meaning(title))
    by_unit = {part(table.title(name)): name for name in names}
    split = next((x for x in _SPLITS if set(x) == set(by_unit) and len(x) == len(names)), None)
    if split is None:  # the names do not tell, so the order must
        split = ("year", "month", "day") if len(names) == 3 else ("year", "week")
        by_unit = dict(zip(split, names, strict=False))
    parts = [table.columns.pop(by_unit[unit]) for unit in split]
    first_week = _start_of_season(*parts) if split[0] == "season" else 0
    name = "date" if "date" not in table.columns else "date of the parts"
    table.columns[name] = combine(parts, lambda cells: _joined(split, cells, first_week))
    return Time(name, names, title, split[-1])


def number_in(cell: Cell, unit: str) -> int | None:
    """Read one part of a date, or give None if it cannot be that."""
    text = key(without_unit(cell))
    if unit == "season":
        match = YEAR_AND_NUMBER.fullmatch(text)
        return int(match[1]) if match else None
    if unit == "month" and text.rstrip(".").isalpha():
        return month_number(text)
    if not (digits := re.fullmatch(r"(\d{1,4})(?:\.0*)?", text)):
        return None
    if unit == "year":
        return full_year(digits[1]) if len(digits[1]) != 3 else None
    return int(digits[1]) if 1 <= int(digits[1]) <= _LARGEST[unit] else None


def _choose(table: Table, account: Account) -> list[str]:
    filled = [name for name in table.columns if table.mostly(name, is_data)]
    units = {name: unit for name in filled if (unit := meaning(table.title(name)))}
    dated = [name for name in filled if table.mostly(name, is_date) and units.get(name) != "season"]
    if not dated and "date" not in units.values() and (parts := _parts(table)):
        return parts
    # A name that is only a unit of time outranks one such as "cases per day".
    bare = [name for name, unit in units.items() if len(words(name)) == 1 or unit == "date"]
    found = [name for name in dated if name in units] or dated or bare
    if not found:
        first = _first_column(table, units, account)
        found = [first] if first in units or not units else list(units)
    if len(found) > 1:
        # 202051 beside 2020 says all that its neighbour does.
        whole = [name for name in found if table.mostly(name, _is_date_in_digits)]
        found = whole if whole and not dated and "date" not in units.values() else found
    if len(found) > 1:
        raise DataError(
            f"The time may be in {' or '.join(map(repr, found))}. Pass time={found[0]!r}, or a "
            "list of the columns that hold the parts of a date."
        )
    return found


def _is_date_in_digits(cell: Cell) -> bool:
    return bool(_DIGITS.fullmatch(key(cell)))


def _parts(table: Table) -> list[str]:
    """The columns of a date that is split, judged by their names and their values."""
    candidates: dict[str, list[str]] = {}
    for name in table.columns:
        unit = part(table.title(name))
        if unit in ("year", "season", *_LARGEST) and table.mostly(
            name,
            lambda cell, unit=unit: number_in(cell, unit) is not None,  # type: ignore[misc]
        ):
            candidates.setdefault(unit, []).append(name)
    for split in _SPLITS:
        if set(split) <= set(candidates):
            choices = [candidates[unit] for unit in split]
            choices = [[x for x in each if len(words(x)) == 1] or each for each in choices]
            if doubtful := next((each for each in choices if len(each) > 1), None):
                raise DataError(
                    f"Part of the date may be in {' or '.join(map(repr, doubtful))}. Pass "
                    f"time={[each[0] for each in choices]}, or the others."
                )
            return [each[0] for each in choices]
    return []


def _first_column(table: Table, units: dict[str, str], account: Account) -> str:
    """With no name to go by, the time is a date in digits, or the first column that is no code."""
    first, *others = names = list(table.columns)
    for name in names:
        if not not_a_count(table.title(name)) and table.mostly(name, _is_date_in_digits):
            return name if len(table.columns[name].map(key).cells) > 1 else first
    numeric = [name for name in others if table.mostly(name, is_data)]
    if units or len(numeric) < 2:
        return first
    rises = bool(np.all(np.diff(_leading_numbers(table.columns[numeric[0]])) > 0))
    if not_a_count(table.title(first)):
        raise DataError(
            f"No column is named as a time, and {first!r} seems only to label the rows. Pass "
            f"time={numeric[0] if rises else first!r}, or the name of the right column."
        )
    if rises and np.all(np.diff(_leading_numbers(table.columns[first])) == 1):
        account.doubt(
            f"The first column, {first!r}, is taken as the time, but it may only number the rows. "
            f"Pass time={first!r} or time={numeric[0]!r}."
        )
    return first


def _leading_numbers(column: Column) -> list[float]:
    numbers = (value(column[i], ".") for i in range(min(len(column), 100)))
    return [number for number in numbers if number is not None]


def _joined(split: tuple[str, ...], cells: list[Cell], first_week: int) -> Cell:
    numbers = [number_in(cell, unit) for cell, unit in zip(cells, split, strict=True)]
    if None in numbers:  # a row of totals, a note, or a mistake
        wordy = [cell for cell, number in zip(cells, numbers, strict=True) if number is None]
        return next((x for x in wordy if not is_data(x)), " / ".join(map(key, cells)) + " (?)")
    year, *rest = (number or 0 for number in numbers)
    if split[1] == "week":
        return f"{year + (rest[0] < first_week)}-W{rest[0]:02}"
    return "-".join([str(year), *(f"{number:02}" for number in [*rest, 1][:2])])


def _start_of_season(seasons: Column, weeks: Column) -> int:
    """The week that opens a season: the one after the summer's gap, or where the label changes."""
    labels, week_cells = seasons.map(key), weeks.map(lambda x: float(number_in(x, "week") or 0))
    numbers = np.array(week_cells.cells, float)[week_cells.codes]
    longest = numbers[(labels.codes == np.bincount(labels.codes).argmax()) & (numbers > 0)]
    present = np.unique(numbers[numbers > 0])
    gaps = np.diff(present)
    if len(gaps) and gaps.max() > 4:
        return int(present[gaps.argmax() + 1])
    if len(present) < 52:
        return 27  # the rows lie on one side of the new year
    if abs(longest[0] - longest[-1]) == 1:
        return int(max(longest[0], longest[-1]))
    raise DataError(
        "The rows do not show in which week a season begins. Put them in the order of time, or add "
        "a column with the year."
    )
