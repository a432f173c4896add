"""Find the table in a sheet: its header, its column of times, and its rows."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from ..errors import DataError, require_known
from .cells import Cell, Sheet, tidy
from .numbers import is_missing, is_number
from .times import WORDS, is_date, meaning, without_unit

_TOTAL = re.compile(r"\W*(grand |sub-? ?)?(total|sum|all\b|overall|gesamt|insgesamt|toplam)", re.I)


class Table:
    """`columns` by name, each a dict by row number. `time` is one of them."""

    def __init__(self, sheet: Sheet, time: str | None) -> None:
        self.separator, at = sheet.separator, _header(sheet.rows)
        header = sheet.rows[at]
        rows = {row: cells for row, cells in sheet.rows.items() if row > at}
        self.columns: dict[str, dict[int, Cell]] = {}
        for row, cells in rows.items():
            if len(cells) > len(header) and sheet.separator and any(map(_is_data, cells)):
                raise DataError(
                    f"Row {row} has {len(cells)} cells, but the header has {len(header)}. Name the "
                    f"column, or put a cell that holds {sheet.separator!r} in quotes."
                )
        for i, title in enumerate(header):
            column = {row: cells[i] if i < len(cells) else "" for row, cells in rows.items()}
            if (name := key(title)) in self.columns and name:
                raise DataError(f"Two columns are called {name!r}. Rename one.")
            if name or (i == 0 and any(column.values())):  # as an exported index has no name
                self.columns[name] = column
        self.time = self._find_time() if time is None else self.find(time)
        if self.time:
            self.columns.pop("", None)

    def find(self, name: str) -> str:
        """Match a name that the caller gave."""
        require_known("column", [key(name)], self.columns, DataError)
        return key(name)

    def numeric(self) -> list[str]:
        """List the columns of numbers. Others hold text, such as notes."""
        numbers = [name for name, x in self.columns.items() if _mostly(is_number, x.values())]
        return [name for name in numbers if name != self.time and not self._holds_dates(name)]

    def _holds_dates(self, name: str) -> bool:
        return _mostly(is_date, self.columns[name].values(), False)

    def _find_time(self) -> str:
        dated = list(filter(self._holds_dates, self.columns))
        filled = [name for name, x in self.columns.items() if _mostly(_is_data, x.values(), False)]
        units = {name: meaning(name) for name in filled if meaning(name)}
        # A name that is only a unit of time outranks one such as "cases per day".
        bare = {name: unit for name, unit in units.items() if name.isalpha() or unit == "date"}
        for parts in (["year", "month", "day"], ["year", "week"], ["year", "month"]):
            by_unit = {unit: name for name, unit in units.items() if len(name.split()) <= 2}
            if not dated and "date" not in by_unit and set(parts) <= set(by_unit):
                mark = "-W" if "week" in parts else "-"
                return self._join([by_unit[unit] for unit in parts], mark)
        first = next(iter(self.columns))
        named = [name for name in dated if name in units] or dated or list(bare)
        found = named or ([first] if first in units or not units else list(units))
        if len(found) > 1:
            raise DataError(
                f"The time may be in {' or '.join(map(repr, found))}. Pass time={found[0]!r}."
            )
        return found[0]

    def _join(self, names: list[str], mark: str) -> str:
        parts = [self.columns.pop(name) for name in names]
        self.columns["date"] = {
            row: mark.join(key(without_unit(x[row])) for x in parts) if _is_data(cell) else cell
            for row, cell in parts[0].items()
        }
        return "date"

    def drop_margins(self, numeric: list[str]) -> list[int]:
        """Remove rows of units, notes and totals. List the other rows that have no time."""
        untimed = []
        for row, cell in list(self.columns[self.time].items()):
            if _is_data(cell):
                continue
            cells = [column[row] for column in self.columns.values()]
            total = any(isinstance(each, str) and _TOTAL.match(each) for each in cells)
            filled = sum(each != "" for each in cells)
            note = filled == 1 and not is_missing(cell) and not re.match(r"\d", str(cell))
            no_counts = numeric and not any(is_number(self.columns[x][row]) for x in numeric)
            if total or note or no_counts:
                self.drop(row)
            else:
                untimed.append(row)
        return untimed

    def drop(self, row: int) -> None:
        """Remove a row."""
        for column in self.columns.values():
            del column[row]


def key(name: object) -> str:
    """Give a column's name in lower case, with single spaces."""
    return f"{name:.15g}" if isinstance(name, float) else tidy(str(name)).lower()


def _is_data(cell: Cell) -> bool:
    return is_number(without_unit(cell)) or is_date(cell)


def _mostly(test: Callable[[Cell], bool], cells: Iterable[Cell], if_empty: bool = True) -> bool:
    filled = list(islice((cell for cell in cells if not is_missing(cell)), 500))
    return 2 * sum(map(test, filled)) >= len(filled) if filled else if_empty


def _header(rows: dict[int, list[Cell]]) -> int:
    """Among titles, units and the like, the header is the row that names the most columns."""
    top = list(islice(rows.items(), 200))
    with_data = [row for row, cells in top if any(map(_is_data, cells))]
    if not with_data:
        raise DataError("There are no rows of dates or numbers. Check that this is the right file.")
    width = max(sum(cell != "" for cell in rows[row]) for row in with_data)
    units = {word for words in WORDS.values() for word in words.split()}
    scores = {}
    for row, cells in top:
        names = {key(cell) for cell in cells if cell != ""}
        wordy = not any(map(_is_data, cells))
        if row < with_data[-1] and (wordy or names & units):
            plain = sum(name[0] not in "([" for name in names)
            scores[row] = min(plain, width), wordy, any(map(meaning, names)), -row
    if not scores or (width > 1 == max(scores.values())[0] and len(rows[max(scores)]) == 1):
        raise DataError("The table has no header. Add a first row such as: date,cases")
    return max(scores, key=scores.__getitem__)
