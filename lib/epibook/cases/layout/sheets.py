"""Turn a workbook, or the top of a text file, into rows of cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from typing import NamedTuple

from ...errors import DataError, unknown
from ...text import as_utf8
from .cells import Cell, tidy
from .files import MOST_BYTES, is_workbook

_MOST_CELLS = 10**7  # of a workbook, which is read cell by cell
_TOP_ROWS, _TOP_BYTES = 1000, 300_000


class Sheet(NamedTuple):
    """The rows that are not empty, by their number in the file. A workbook has no `separator`.

    Of a long text, these are only the top. The `rest`, which begins with the row `next_row`, is
    left for pandas.
    """

    name: str
    rows: dict[int, list[Cell]]
    separator: str = ""
    rest: io.BytesIO | None = None
    next_row: int = 0
    code_page: str | None = None  # if we had to guess one


def read_sheets(content: bytes, sheet: str | None, encoding: str | None) -> list[Sheet]:
    """Read every sheet, or the one named. The content tells the format."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "This is an old .xls file, or one with a password. Save it as .xlsx or CSV."
        )
    if is_workbook(content):
        return _workbook(content, sheet)
    content, found = as_utf8(content, encoding)
    guess = None if encoding or found.startswith("utf") else found
    return [_text(content)._replace(code_page=guess)]


def require_closed_quotes(text: str, separator: str, row: int) -> None:
    """Refuse a cell that has swallowed whole rows."""
    if text.count("\n") > 1 and text.count(separator) > 1:
        raise DataError(f"Row {row} has a quotation mark that is not closed. Remove it.")


def _text(content: bytes) -> Sheet:
    file, top = io.BytesIO(content), content[:50_000].decode(errors="ignore")
    declared = re.match(r'"?sep=(.)"?[^\n]*', top)
    separator = declared[1] if declared else _separator(top)
    file.seek(len(declared[0].encode()) if declared else 0)
    lines = (line.decode() for line in iter(file.readline, b""))
    rows: dict[int, list[Cell]] = {}
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for number, row in enumerate(reader, start=1):
            for text in row:
                require_closed_quotes(text, separator, number)
            if cells := without_empty_end([tidy(text) for text in row]):
                rows[number] = cells
            enough = len(rows) >= _TOP_ROWS or (len(rows) > 30 and file.tell() > _TOP_BYTES)
            if enough and file.tell() < len(content):
                return Sheet("", rows, separator, file, number + 1)
    except (csv.Error, ValueError) as error:
        if isinstance(error, DataError):
            raise
        row_number = max(rows, default=0) + 1
        raise DataError(f"Row {row_number} cannot be read ({error}). Check its quotes.") from None
    return Sheet("", rows, separator)


def without_empty_end(cells: list[Cell]) -> list[Cell]:
    """Drop the empty cells at the end of a row."""
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _separator(head: str) -> str:
    """A comma may be part of a number, so it comes last among those that split most lines."""
    lines = [re.sub(r'"[^"]*"', "", line) for line in head.split("\n")]
    splits = {each: sum(each in line for line in lines) for each in "\t;|,"}
    enough = max(2, 0.6 * max(splits.values()))
    return next((each for each, count in splits.items() if count >= enough), ",")


def _workbook(content: bytes, wanted: str | None) -> list[Sheet]:
    import openpyxl  # type: ignore[import-untyped]

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MOST_BYTES:
                raise _too_many_cells()
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not need
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            if wanted is not None and wanted not in book.sheetnames:
                raise DataError(unknown("sheet", wanted, book.sheetnames))
            sheets, size = [], 0
            for each in book.worksheets:
                if each.title == wanted or (wanted is None and each.sheet_state == "visible"):
                    each.reset_dimensions()  # some programs record them wrongly
                    sheets.append(Sheet(each.title, {}))
                    for number, row in enumerate(each.iter_rows(values_only=True), start=1):
                        if (size := size + len(row)) > _MOST_CELLS:
                            raise _too_many_cells()
                        if cells := without_empty_end([_cell(value) for value in row]):
                            sheets[-1].rows[number] = cells
    except (DataError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        raise DataError(f"This is no sound .xlsx file ({error!r:.80}). Save it as CSV.") from None
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, datetime.datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else tidy(str(value))


def _too_many_cells() -> DataError:
    return DataError(f"The workbook is over the limit of {_MOST_CELLS:,} cells. Save it as CSV.")
