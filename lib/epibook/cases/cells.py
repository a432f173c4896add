"""Turn a text file or a workbook into rows of cells."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from typing import NamedTuple

from ..errors import DataError, unknown
from ..text import decode

MOST_BYTES = 50 * 10**6
MOST_CELLS = 10**7

Cell = str | float | datetime.datetime  # text is trimmed, and an empty cell is ""


class Sheet(NamedTuple):
    """The rows that are not empty, by their number in the file. A workbook has no `separator`."""

    name: str
    rows: dict[int, list[Cell]]
    separator: str = ""


def read_sheets(content: bytes, sheet: str | None, encoding: str | None) -> list[Sheet]:
    """Read every sheet, or the one named. The content tells the format."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "This is an old .xls file, or one with a password. Save it as .xlsx or CSV."
        )
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, sheet)
    text = decode(content, encoding)
    declared = re.match(r'"?sep=(.)"?[^\n]*', text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text[:50_000])
    if text.count(separator) + text.count("\n") > MOST_CELLS:
        raise _too_many_cells()
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = {}
    try:
        for number, row in enumerate(reader, start=1):
            if any(text.count("\n") > 1 and text.count(separator) > 1 for text in row):
                raise DataError(f"Row {number} has a quotation mark that is not closed. Remove it.")
            if cells := _trimmed([tidy(text) for text in row]):
                rows[number] = cells
    except csv.Error as error:
        raise DataError(
            f"Row {len(rows) + 1} cannot be read ({error}). Check its quotes."
        ) from None
    return [Sheet("", rows, separator)]


def tidy(text: str) -> str:
    """Make odd spaces, minus signs and full-width digits plain."""
    if not text.isascii():
        text = re.sub("[\uff01-\uff5e]", lambda x: unicodedata.normalize("NFKC", x[0]), text)
        text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFC", text))
        text = text.replace("\u2212", "-")
    return " ".join(text.split())


def _trimmed(cells: list[Cell]) -> list[Cell]:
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
            if sum(entry.file_size for entry in archive.infolist()) > 10 * MOST_BYTES:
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
                        if (size := size + len(row)) > MOST_CELLS:
                            raise _too_many_cells()
                        if cells := _trimmed([_cell(value) for value in row]):
                            sheets[-1].rows[number] = cells
    except DataError:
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
    return DataError(f"The file is over the limit of {MOST_CELLS:,} cells. Cut out what you need.")
