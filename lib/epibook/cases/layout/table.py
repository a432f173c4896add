"""Find the table in a sheet: its header, and a column under each name."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise

import numpy as np

from ...arrays import Flags, Positions
from ...errors import DataError, require_known
from ..names import UNIT_OF, meaning, not_a_count, part
from .bulk import append_rest
from .cells import Cell, Column, key
from .dates import is_data, is_date, time_in_header, without_unit
from .numbers import decimal_mark, is_missing
from .sheets import Sheet


@dataclass
class Table:
    """`columns` by name, with the number in the file of each of their `rows`.

    `titles` are the names as written. In a wide table, `across` lists those that are times.
    """

    columns: dict[str, Column]
    rows: Positions
    titles: dict[str, Cell]
    separator: str
    across: list[str] = field(default_factory=list)

    def find(self, name: str) -> str:
        """Match a name that the caller gave."""
        require_known("column", [key(name)], self.columns, DataError)
        return key(name)

    def title(self, name: str) -> str:
        """The name as written, whose capitals may part its words."""
        return str(self.titles.get(name, name))

    def mostly(self, name: str, holds: Callable[[Cell], bool]) -> bool:
        """Whether half or more of a column's values pass a test. An empty column fails."""
        filled = [cell for cell in self.columns[name].sample() if not is_missing(cell)]
        return 2 * sum(map(holds, filled)) >= len(filled) > 0

    def keep(self, kept: Flags) -> None:
        """Remove the other rows."""
        if not kept.all():
            self.rows = self.rows[kept]
            for name in self.columns:
                self.columns[name] = self.columns[name].take(kept)


def read_table(sheet: Sheet, labels: Collection[str], decimal: str | None, skim: bool) -> Table:
    """`labels` are the columns that hold names, even if those look like numbers.

    If we may `skim`, any other column with a different word in each row is not read to its end.
    """
    at, times = _wide_header(sheet.rows) or (_header(sheet.rows), set())
    header = [time_in_header(x) if i in times else x for i, x in enumerate(sheet.rows[at])]
    names = [key(title) for title in header]
    body = {row: cells for row, cells in sheet.rows.items() if row > at}
    rows = np.array(list(body), np.intp)
    columns = [
        Column.of(cells[i] if i < len(cells) else "" for cells in body.values())
        for i in range(len(header))
    ]
    if sheet.rest is not None:
        plain = [
            name not in labels and _is_plain(title, column, i in times)
            for i, (name, title, column) in enumerate(zip(names, header, columns, strict=True))
        ]
        tops = {names[i]: column for i, column in enumerate(columns) if plain[i]}
        with suppress(DataError):  # the whole file will be judged later
            decimal = decimal or decimal_mark(tops, rows, sheet.separator)
        decimal = decimal or ("." if sheet.separator == "," else None)
        ids = [i for i, x in enumerate(columns) if skim and names[i] not in labels and _are_ids(x)]
        columns, too_long = append_rest(sheet, columns, plain, ids, decimal)
        rows = np.append(rows, sheet.next_row + np.arange(len(columns[0]) - len(rows)))
        body |= too_long
    for row, cells in body.items():
        if len(cells) > len(header) and sheet.separator and any(map(is_data, cells)):
            raise DataError(
                f"Row {row} has {len(cells)} cells, but the header has {len(header)}. Name the "
                f"column, or put a cell that holds {sheet.separator!r} in quotes."
            )

    table = Table({}, rows, {}, sheet.separator, [names[i] for i in sorted(times)])
    for i, (name, column) in enumerate(zip(names, columns, strict=True)):
        if name in table.columns and name:
            raise DataError(f"Two columns are called {name!r}. Rename one.")
        if name or column.cells != [""] or column.numbers is not None:
            name = name or (f"column {i + 1}" if i else "")  # an exported index has no name
            table.columns[name], table.titles[name] = column, header[i]
    filled = np.zeros(len(rows), bool)
    for column in columns:
        if not filled.all():
            filled |= column.test(lambda cell: cell != "")
    table.keep(filled)
    return table


def _is_plain(title: Cell, top: Column, is_count: bool) -> bool:
    """Whether a column's first cells are numbers that lose nothing by being read as such."""
    if not is_count and (not isinstance(title, str) or part(title) or not_a_count(title)):
        return False
    texts = [str(cell) for cell in top.cells if not is_missing(cell)]
    simple = sum(bool(re.fullmatch(r"-?(0|[1-9]\d*)([.,]\d+)?", text)) for text in texts)
    return 2 * simple >= len(texts) and not any(re.match(r"0\d", text) for text in texts)


def _are_ids(top: Column) -> bool:
    return len(top.cells) > 0.9 * len(top) and not any(map(is_data, top.cells))


def _header(rows: dict[int, list[Cell]]) -> int:
    """Among titles, units and the like, the header is the row that names the most columns."""
    top = list(islice(rows.items(), 200))
    with_data = [row for row, cells in top if any(map(is_data, cells))]
    if not with_data:
        raise DataError("There are no rows of dates or numbers. Check that this is the right file.")
    width = max(sum(cell != "" for cell in rows[row]) for row in with_data)
    scores = {}
    for row, cells in top:
        names = {key(cell) for cell in cells if cell != ""}
        wordy = not any(map(is_data, cells))
        if row < with_data[-1] and (wordy or names & UNIT_OF.keys()):
            named = sum(name[0] not in "([" for name in names)
            scores[row] = min(named, width), wordy, any(map(meaning, names)), -row
    if not scores or (width > 1 == max(scores.values())[0] and len(rows[max(scores)]) == 1):
        raise DataError("The table has no header. Add a first row such as: date,cases")
    return max(scores, key=scores.__getitem__)


def _wide_header(rows: dict[int, list[Cell]]) -> tuple[int, set[int]] | None:
    """Find a row of times with counts beneath them, and give the positions of those times."""
    top = list(islice(rows.items(), 30))
    for i, (row, cells) in enumerate(top[:-1]):
        cells = list(map(time_in_header, cells))
        times = _times_among(cells)
        below = [each for _, each in top[i + 1 :] if len(each) > min(times, default=0)]
        if len(times) >= 2 and below and not any(map(is_data, cells[: times[0]])):
            under = [each[j] for each in below for j in times[:5] if j < len(each)]
            beside = [cell for each in below for cell in each[: times[0]]]
            timed = any(meaning(str(x)) in ("day", "week", "month") for x in cells[: times[0]])
            if not (any(map(is_date, under + beside)) or (timed and not is_date(cells[times[0]]))):
                return row, set(times)
        if sum(map(is_data, cells)) > 1:
            return None  # the data have begun
    return None


def _times_among(cells: list[Cell]) -> list[int]:
    """Dates, labels such as `Week 3`, or at least three years in a row."""
    dated = [i for i, cell in enumerate(cells) if is_date(cell) or without_unit(cell) != cell]
    years = [i for i, cell in enumerate(cells) if re.fullmatch(r"19\d\d|20\d\d", key(cell))]
    steps = {int(key(cells[b])) - int(key(cells[a])) for a, b in pairwise(years)}
    return years if len(years) > max(2, len(dated)) and steps in ({1}, {-1}) else dated
