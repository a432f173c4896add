"""Dates that are split over columns, such as a year and a week."""

import re

import numpy as np

from ...errors import DataError
from ..layout.cells import Cell, Column, key, side_by_side
from ..layout.dates import YEAR_AND_NUMBER, full_year, is_data, month_number, without_unit
from ..layout.table import Table
from ..names import part, words

_SPLITS = (
    ("year", "month", "day"),
    ("year", "week"),
    ("season", "week"),
    ("year", "month"),
    ("year", "quarter"),
)
_LARGEST = {"day": 31, "week": 53, "month": 12, "quarter": 4}


def find_parts(table: Table, without: set[str]) -> list[str]:
    """The columns of a date that is split, judged by their names and their values."""
    candidates: dict[str, list[str]] = {}
    for name in (name for name in table.columns if name not in without):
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


def join_parts(table: Table, names: list[str]) -> tuple[Column, str]:
    """Take the parts out of the table. Give their dates, and the smallest of their units."""
    by_unit = _units_of_parts(table, names)
    split = tuple(by_unit)
    parts = [table.columns.pop(name) for name in by_unit.values()]
    first_week = _start_of_season(*parts) if split[0] == "season" else 0
    return side_by_side(parts, lambda cells: _joined(split, cells, first_week)), split[-1]


def number_in(cell: Cell, unit: str) -> int | None:
    """Read one part of a date, or give None if it cannot be that."""
    text = key(without_unit(cell))
    if unit == "season":
        match = YEAR_AND_NUMBER.fullmatch(text)
        return int(match[1]) if match else None
    if unit == "month" and text.rstrip(".").isalpha():
        return month_number(text)
    text = text.removeprefix("q") if unit == "quarter" else text
    if not (digits := re.fullmatch(r"(\d{1,4})(?:\.0*)?", text)):
        return None
    if unit == "year":
        return full_year(digits[1]) if len(digits[1]) in (2, 4) else None
    return int(digits[1]) if 1 <= int(digits[1]) <= _LARGEST[unit] else None


def _units_of_parts(table: Table, names: list[str]) -> dict[str, str]:
    """Give each unit its column. Where the names do not tell, their order must."""
    told = {name: part(table.title(name)) for name in names}
    named = {unit: name for name, unit in told.items() if unit not in (None, "date", "time")}
    others = [name for name in names if name not in named.values()]
    for split in _SPLITS:
        if len(split) == len(names) and set(named) <= set(split):
            return {unit: named.get(unit) or others.pop(0) for unit in split}
    raise DataError(
        f"The columns {names} do not make a date. Give a year with a month and a day, or with a "
        "week, a month or a quarter. If the file has no year, add a column for it."
    )


def _joined(split: tuple[str, ...], cells: list[Cell], first_week: int) -> Cell:
    numbers = [number_in(cell, unit) for cell, unit in zip(cells, split, strict=True)]
    if None in numbers:  # a row of totals, a note, or a mistake
        wordy = [cell for cell, number in zip(cells, numbers, strict=True) if number is None]
        return next((x for x in wordy if not is_data(x)), " / ".join(map(key, cells)) + " (?)")
    year, *rest = (number or 0 for number in numbers)
    if split[1] == "week":
        return f"{year + (rest[0] < first_week)}-W{rest[0]:02}"
    if split[1] == "quarter":
        return f"{year}-Q{rest[0]}"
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
