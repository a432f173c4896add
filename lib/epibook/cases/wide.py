"""A wide table has a row for each place, and a column for each time."""

import numpy as np

from ..arrays import Array
from ..errors import DataError
from .account import Account
from .counts import read_counts, reason_to_leave_out
from .layout.cells import Column, key
from .layout.numbers import decimal_mark, is_mask, is_number
from .layout.table import Table
from .names import not_a_count
from .series import groups_of


def unfold(
    table: Table, by: list[str], merged: bool, decimal: str | None, account: Account
) -> tuple[Column, Column, Array]:
    """Give a time, a group and a count for each cell, one column after another.

    Unless rows are to be `merged`, each is its own group, with as many labels as that takes.
    """
    holds = [
        table.columns[x].test(lambda cell: is_number(cell) or is_mask(cell)) for x in table.across
    ]
    table.keep(np.any(holds, axis=0))  # the other rows are notes, or empty
    if not len(table.rows):
        raise DataError("There are no counts under the dates. Check that this is the right file.")
    others = [name for name in table.columns if name not in table.across and name not in by]
    reasons = {name: reason_to_leave_out(table, name) or "numbers with no time" for name in others}
    labels = [x for x in others if "text" in reasons[x] and not_a_count(x) != "coordinates"]
    labels += [name for name in others if reasons[name] == "codes" or not name]
    names = list(by) if merged else _enough(table, by, labels)
    for name in (name for name in others if name not in names):
        account.leave_out(name, reasons[name])
    groups = groups_of([table.columns[name] for name in names], len(table.rows))
    named = f", named by {' and '.join(map(repr, names))}" if names else ""
    account.say(f"The rows make {len(groups.cells):,} series{named}.")

    under = {name: table.columns[name] for name in table.across}
    mark = decimal or decimal_mark(under, table.rows, table.separator) or "."
    del under
    counts = np.concatenate(list(read_counts(table, table.across, mark, account).values()))
    times, rows = len(table.across), len(table.rows)
    table.rows = np.tile(table.rows.astype(np.int32), times)
    stamps = Column(
        [table.titles[x] for x in table.across], np.repeat(np.arange(times, dtype=np.int32), rows)
    )
    return stamps, Column(groups.cells, np.tile(groups.codes, times)), counts


def _enough(table: Table, by: list[str], labels: list[str]) -> list[str]:
    """The labels that tell the rows apart: one that does so alone, or else as many as it takes."""

    def distinct(names: list[str]) -> int:
        return len(groups_of([table.columns[name] for name in names], len(table.rows)).cells)

    rows = len(table.rows)
    if by and distinct(by) == rows:
        return by
    whole = [
        x for x in labels if "" not in table.columns[x].map(key).cells and distinct([x]) == rows
    ]
    if whole and not by:
        return whole[:1]
    names = list(by)
    for name in labels:
        names.append(name)
        if distinct(names) == rows and (by or "" not in table.columns[name].cells):
            break
    return names
