"""Choose the rows of a table: those of one place, and those that are data."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Flags
from ..errors import DataError, InputError, unknown
from .account import Account, some
from .layout.cells import Cell, key
from .layout.dates import is_data
from .layout.numbers import is_missing, is_number
from .layout.table import Table

Where = str | Mapping[str, Any] | None
_TOTAL = re.compile(r"\W*(grand |sub-? ?)?(total|sum|all\b|overall|gesamt|insgesamt|toplam)", re.I)


def select(table: Table, where: Where, account: Account) -> None:
    """Keep the rows that have the given values. A value alone is looked for in every column."""
    if where is None:
        return
    if isinstance(where, str):
        where = {_column_with(table, where): where}
    if not isinstance(where, Mapping):
        raise InputError(f"Write where={{'country': 'Italy'}} or where='Italy', not {where!r}.")
    before = len(table.rows)
    for name, given in where.items():
        name = table.find(name)
        labels = table.columns[name].map(key)
        many = isinstance(given, Iterable) and not isinstance(given, str)
        wanted = [key(each) for each in (given if many else [given])]
        for label in wanted:
            if label not in labels.cells:
                raise DataError(unknown(f"row whose {name!r} is", label, labels.cells))
        table.keep(labels.test(set(wanted).__contains__))
    account.say(f"{len(table.rows):,} of {before:,} rows are kept, by where={dict(where)}.")


def _column_with(table: Table, value: str) -> str:
    labels = {name: set(map(key, column.cells)) for name, column in table.columns.items()}
    found = [name for name, cells in labels.items() if key(value) in cells]
    if not found:
        known = [cell for cells in labels.values() for cell in cells if cell and not is_data(cell)]
        raise DataError(unknown("place", value, sorted(known)[:5000]))
    rows = {table.columns[x].test(lambda cell: key(cell) == key(value)).tobytes() for x in found}
    if len(rows) > 1:
        raise DataError(
            f"{value!r} is in the columns {some(map(repr, found))}. Say which you mean, as in "
            f"where={{{found[0]!r}: {value!r}}}."
        )
    return found[0]


def drop_margins(table: Table, time: str, counts: list[str], account: Account) -> Flags:
    """Remove rows of units, notes and totals. Mark the other rows that have no time."""
    untimed = ~table.columns[time].test(is_data)
    if not untimed.any():
        return untimed
    columns = {name: column.take(untimed) for name, column in table.columns.items()}
    total = np.any([column.test(_says_total) for column in columns.values()], axis=0)
    filled = np.sum([column.test(lambda cell: cell != "") for column in columns.values()], axis=0)
    margin = total | ((filled == 1) & columns[time].test(_is_note))
    if counts:
        margin |= ~np.any([columns[name].test(is_number) for name in counts], axis=0)
    dropped = untimed.copy()
    dropped[untimed] = margin
    if dropped.any():
        rows = some(table.rows[dropped], int(dropped.sum()))
        account.say(f"Rows with no time are left out, as notes or totals: {rows}.")
    table.keep(~dropped)
    return untimed[~dropped]


def _says_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.match(cell))


def _is_note(cell: Cell) -> bool:
    return not is_missing(cell) and not re.match(r"\d", str(cell))
