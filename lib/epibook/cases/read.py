"""From a file to a table that `fit` can use."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import pandas as pd

from ..errors import DataError, require_known, warn
from .account import Account
from .layout.cells import key
from .layout.files import load
from .layout.sheets import read_sheets
from .layout.table import Table, read_table
from .reading import Asked, TableReading
from .rows import Where, select
from .times.find import Time, find_time

Names = str | Iterable[str] | None
CHOICES: dict[str, list[Any]] = {
    "dayfirst": [True, False],
    "weeks": ["iso", "mmwr"],
    "decimal": [".", ","],
    "repeated": ["last", "first", "max", "sum"],
    "falling": ["revise", "drop"],
}


def read_cases(
    path: str | PathLike[str] | bytes | memoryview,
    *,
    time: Names = None,
    by: Names = None,
    count_by: str | None = None,
    totals: Iterable[str] | bool | None = None,
    repeated: str | None = None,
    falling: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    where: Where = None,
    weeks: str | None = None,
    keep: Names = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file, or its bytes, as columns of numbers indexed by time.

    Names become lower case, and a missing count stays missing. `by` names columns, such as a
    region and an age, with a series for each of their values, and `where` keeps only some rows.
    `count_by="day"` or `"week"` counts a list with a row for each case. Where a file can be read
    in two ways, the error names the argument that settles it. The result's `attrs["account"]` says
    what was understood, and `attrs["totals"]` lists the running totals.

    >>> cases = read_cases(b"My outbreak\\n\\nDate;Cases;ID\\n13.03.2020;1 200;7\\n12.03.2020;;7")
    >>> cases
                 cases
    date
    2020-03-12     NaN
    2020-03-13  1200.0
    >>> print(cases.attrs["account"])
    The time is 'date', read as dates with the day first: 2 times, from 2020-03-12 to 2020-03-13.
    Missing values: 1 in 'cases'.
    Left out, as codes: 'id'.
    """
    require_known("choice of count_by", [] if count_by is None else [count_by], ["day", "week"])
    weeks = weeks and {"cdc": "mmwr"}.get(key(weeks), key(weeks))
    chosen = {"repeated": repeated, "falling": falling, "decimal": decimal, "weeks": weeks}
    for name, value in chosen.items():
        require_known(f"choice of {name}", [] if value is None else [value], CHOICES[name])
    asked = Asked(_listed(time), _listed(by), _listed(keep), where, count_by, dayfirst, **chosen)
    try:
        table, when, account = _only_table(path, sheet, encoding, asked)
        frame = TableReading(table, asked, account).frame(when, totals)
    except MemoryError:
        frame = None  # leave this block first, so that what was read is freed
    if frame is None:
        raise DataError(
            "There is not enough memory for this table. Close other programs, or cut out the rows "
            "and columns that you need. With by=, check that its columns have few distinct values."
        )
    frame.attrs["account"] = str(account)
    for doubt in account.doubts:
        warn(doubt)
    return frame


def _listed(names: Names) -> list[str]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def _only_table(
    source: Any, sheet: str | None, encoding: str | None, asked: Asked
) -> tuple[Table, Time | None, Account]:
    """Find the one sheet that holds a table, with its time. A wide table has that in its header."""
    filters = asked.where if isinstance(asked.where, Mapping) else ()
    labels = set(map(key, [*asked.time, *asked.by, *filters]))
    skim = bool(asked.count_by) and not isinstance(asked.where, str)
    tables, faults = {}, []
    for each in read_sheets(*load(source, sheet), encoding):
        try:
            table, account = read_table(each, labels, asked.decimal, skim), Account()
            if each.code_page:
                account.say(
                    f"The text is not UTF-8, and is read as {each.code_page}. If names look wrong, "
                    "pass encoding=..."
                )
            select(table, asked.where, account)
            wide = table.across and not asked.time
            tables[each.name] = (
                table,
                None if wide else find_time(table, asked.time, asked.by, account),
                account,
            )
        except DataError as error:
            faults.append((len(each.rows), error))
    if len(tables) > 1:
        raise DataError(f"Several sheets hold tables: {list(tables)}. Choose one with sheet=...")
    if not tables:
        raise max(faults, key=lambda fault: fault[0], default=(0, DataError("It has no sheet.")))[1]
    return next(iter(tables.values()))
