"""Find the column that holds the time, or the columns that hold its parts."""

import re
from typing import NamedTuple

import numpy as np

from ...errors import DataError
from ..account import Account
from ..layout.cells import Cell, Column, key, side_by_side
from ..layout.dates import is_data, is_date
from ..layout.numbers import value
from ..layout.table import Table
from ..names import is_stamp, meaning, not_a_count, part, words
from .parts import find_parts, join_parts

_DIGITS = re.compile(r"(19|20)\d\d([0-5]\d|[01]\d[0-3]\d)")  # 202051 or 20201214


class Time(NamedTuple):
    """A table's column of times, and the `sources` from which it was made."""

    name: str
    sources: list[str]
    title: str  # the sources' names as written
    unit: str | None


def find_time(table: Table, given: list[str], by: list[str], account: Account) -> Time:
    """Parts of a date are joined, and take the name `date`."""
    names = [table.find(name) for name in given] or _choose(table, set(map(key, by)), account)
    title = " ".join(map(table.title, names))
    if len(names) == 1:
        return Time(names[0], names, title, meaning(title) or part(title))
    dates, unit = join_parts(table, names)
    name = "date" if "date" not in table.columns else "date of the parts"
    table.columns[name] = dates
    return Time(name, names, title, unit)


def _choose(table: Table, by: set[str], account: Account) -> list[str]:
    filled = [name for name in table.columns if name not in by and table.mostly(name, is_data)]
    units = {name: unit for name in filled if (unit := meaning(table.title(name)))}
    dated = [
        name
        for name in filled
        if (table.mostly(name, is_date) and units.get(name) != "season")
        or (units.get(name) == "date" and table.mostly(name, _is_date_in_digits))
    ]
    units = {x: unit for x, unit in units.items() if x in dated or part(table.title(x))}
    for stamp in _stamps(table, dated, units):
        dated.remove(stamp)
        units.pop(stamp, None)
    if not dated and "date" not in units.values() and (parts := find_parts(table, by)):
        return parts
    # A name that is only a unit of time outranks one such as "cases per day".
    bare = [name for name, unit in units.items() if len(words(name)) == 1 or unit == "date"]
    found = [name for name in dated if name in units] or dated or bare
    if not found:
        first = _first_column(table, units, account)
        steadier = _is_steady(table, first) and not any(_is_steady(table, x) for x in units)
        found = [first] if first in units or not units or steadier else list(units)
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


def _stamps(table: Table, dated: list[str], units: dict[str, str]) -> list[str]:
    """The columns that say when the file was written, if others tell as many times apart."""

    def distinct(*names: str) -> int:
        return len(side_by_side([table.columns[name] for name in names], str).cells)

    stamps: list[str] = []
    constant = [x for x in dated if len(words(x)) > 1 and len(table.columns[x].cells) == 1]
    for suspects in (constant, [name for name in dated if is_stamp(table.title(name))]):
        for suspect in (name for name in suspects if name not in stamps):
            others = {*dated, *(x for x in units if len(words(x)) == 1)} - {*stamps, *suspects}
            choices = [[name] for name in others] + [find_parts(table, set(dated))]
            if any(names and distinct(*names) >= max(2, distinct(suspect)) for names in choices):
                stamps.append(suspect)
    return stamps


def _is_steady(table: Table, name: str) -> bool:
    """Whether a column's first numbers go up or down in equal steps."""
    steps = set(np.diff(_leading_numbers(table.columns[name])))
    return len(steps) == 1 and 0 not in steps and not not_a_count(table.title(name))


def _is_date_in_digits(cell: Cell) -> bool:
    return bool(_DIGITS.fullmatch(key(cell)))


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
