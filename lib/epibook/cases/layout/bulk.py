"""Have pandas parse the rest of a long text file, a piece at a time."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...errors import DataError
from .cells import PLAIN, Cell, Column, tidy
from .sheets import Sheet, require_closed_quotes, without_empty_end

_CELLS_AT_A_TIME, _FEWEST_ROWS = 10**6, 4000
_NO_MARK = "\x01"  # as a decimal mark, this lets pandas read only whole numbers
_EMPTY = ["", "NA", "N/A", "NaN", "nan", "null", "NULL"]


def append_rest(
    sheet: Sheet, tops: list[Column], plain: list[bool], ids: list[int], mark: str | None
) -> tuple[list[Column], dict[int, list[Cell]]]:
    """Add the sheet's other rows to each column. Also give the first rows that are too long.

    In the `plain` columns, pandas reads what it can as numbers with the decimal `mark`. Of the
    `ids`, we keep only whether a cell is empty.
    """
    assert sheet.rest is not None
    start, width = sheet.rest.tell(), max(len(tops), *map(len, sheet.rows.values())) + 1
    while True:
        try:
            growing = [
                _Skimmed(top, False) if i in ids else _Growing(top, plain[i])
                for i, top in enumerate(tops)
            ]
            return _gather(sheet, growing, _pieces(sheet, plain, mark, width))
        except pd.errors.ParserError as error:
            if "out of memory" in str(error):
                raise MemoryError from None
            if longer := re.search(r"Expected \d+ fields in line \d+, saw (\d+)", str(error)):
                width = max(int(longer[1]), 2 * width)  # a footnote with commas, perhaps
                sheet.rest.seek(start)
                continue
            opened = re.search(r"inside string starting at row (\d+)", str(error))
            if opened:
                row = sheet.next_row + int(opened[1])
                raise DataError(
                    f"Row {row} has a quotation mark that is not closed. Remove it."
                ) from None
            raise DataError(
                f"The file cannot be read ({error!s:.100}). Check its quotes."
            ) from None


def _pieces(sheet: Sheet, plain: list[bool], mark: str | None, width: int) -> Iterator[Any]:
    assert sheet.rest is not None
    content = sheet.rest.getvalue()
    numeric = {i for i, is_plain in enumerate(plain) if is_plain}
    options: dict[str, Any] = {
        "sep": sheet.separator,
        "decimal": mark if mark and mark != sheet.separator else _NO_MARK,
        "dtype": {i: object for i in range(len(plain)) if i not in numeric},
        "na_values": dict.fromkeys(range(width), _EMPTY[:1]) | dict.fromkeys(numeric, _EMPTY),
        "keep_default_na": False,
        "skip_blank_lines": False,  # so that rows keep their numbers
        "skipinitialspace": b'"' in content and b' "' in content,  # slow, and only quotes need it
        "low_memory": False,
        "chunksize": max(_FEWEST_ROWS, _CELLS_AT_A_TIME // width),
    }
    with pd.read_csv(sheet.rest, header=None, names=range(width), **options) as reader:  # type: ignore[call-overload]
        for piece in reader:
            if not isinstance(piece.index, pd.RangeIndex):  # as when the first row is too long
                raise pd.errors.ParserError(f"Expected {width} fields in line 1, saw {2 * width}")
            yield piece


def _gather(
    sheet: Sheet, growing: list["_Growing"], pieces: Iterator[Any]
) -> tuple[list[Column], dict[int, list[Cell]]]:
    too_long: dict[int, list[Cell]] = {}
    for piece in pieces:
        first_row = sheet.next_row + piece.index[0]
        for i, column in enumerate(growing):
            column.add(piece[i], sheet.separator, first_row)
        overflows = piece.iloc[:, len(growing) :].notna().to_numpy().any(axis=1)
        for i in np.flatnonzero(overflows)[:100]:
            cells: list[Cell] = ["" if pd.isna(x) else tidy(str(x)) for x in piece.iloc[i]]
            too_long[first_row + i] = without_empty_end(cells)
    return [growing.pop(0).finish() for _ in range(len(growing))], too_long


class _Growing:
    """A column to which pieces are added."""

    def __init__(self, top: Column, plain: bool) -> None:
        self.seen = {cell: code for code, cell in enumerate(top.cells)}
        self.codes = [top.codes]
        self.numbers = [np.full(len(top), np.nan)] if plain else None

    def add(self, piece: pd.Series, separator: str, first_row: int) -> None:
        if piece.dtype.kind in "iuf" and self.numbers is not None:
            numbers = piece.to_numpy(float)
            if not np.isinf(numbers).any():
                codes, empty = np.full(len(piece), PLAIN, np.int32), np.isnan(numbers)
                if empty.any():
                    codes[empty] = self._code("")
                self.codes.append(codes)
                self.numbers.append(numbers)
                return
        among, distinct = pd.factorize(piece.to_numpy())
        texts = [str(text) for text in distinct.tolist()] + [""] * bool((among < 0).any())
        codes, values = np.full(len(texts), PLAIN, np.int32), np.full(len(texts), np.nan)
        for i, text in enumerate(texts):
            if self.numbers is not None and text.isdecimal():  # among masks, say
                values[i] = float(text)
                continue
            if "\n" in text:
                require_closed_quotes(text, separator, first_row + int(np.argmax(among == i)))
            codes[i] = self._code(tidy(text))
        self.codes.append(codes[among])
        if self.numbers is not None:
            self.numbers.append(values[among])

    def _code(self, cell: Cell) -> int:
        return self.seen.setdefault(cell, len(self.seen))

    def finish(self) -> Column:
        numbers = None if self.numbers is None else np.concatenate(self.numbers)
        return Column(list(self.seen), np.concatenate(self.codes), numbers)


class _Skimmed(_Growing):
    """A column whose further cells are all taken to be like its first, or empty."""

    def add(self, piece: pd.Series, separator: str, first_row: int) -> None:
        texts = piece.to_numpy()
        filled = pd.notna(texts)
        if "\n" in "".join(texts[filled]):  # perhaps a quotation mark is open
            super().add(piece, separator, first_row)
        else:
            like = next(code for cell, code in self.seen.items() if cell != "")
            self.codes.append(np.where(filled, like, self._code("")).astype(np.int32))
