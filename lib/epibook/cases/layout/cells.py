"""Cells, and columns that hold each distinct cell once."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array, Flags

Cell = str | float | datetime.datetime  # text is trimmed, and an empty cell is ""
PLAIN = -1  # the code of a row that pandas has read as a number


@dataclass(frozen=True)
class Column:
    """Row i holds `cells[codes[i]]`, or if its code is PLAIN, `numbers[i]`.

    A million rows have only a few thousand dates and places. So Python looks at each of the
    `cells` once, and NumPy carries the result to the rows.
    """

    cells: list[Cell]
    codes: Any
    numbers: Array | None = None

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        """Make a column of these cells."""
        seen: dict[Cell, int] = {}
        codes = [seen.setdefault(cell, len(seen)) for cell in cells]
        return cls(list(seen), np.array(codes, np.int32))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, position: int | np.integer[Any]) -> Cell:
        if self.codes[position] == PLAIN and self.numbers is not None:
            return float(self.numbers[position])
        return self.cells[self.codes[position]]

    def take(self, positions: Any) -> "Column":
        """Keep some rows, and only the cells that they use."""
        codes = self.codes[positions]
        used = np.bincount(codes + 1, minlength=len(self.cells) + 1)[1:] > 0
        renumbered = np.append(used.cumsum() - 1, PLAIN).astype(np.int32)
        cells = [cell for cell, kept in zip(self.cells, used, strict=True) if kept]
        return Column(
            cells, renumbered[codes], None if self.numbers is None else self.numbers[positions]
        )

    def test(self, holds: Callable[[Cell], bool]) -> Flags:
        """Say for each row whether its cell passes. All plain numbers fare as 1.0 does."""
        passes = np.array([*map(holds, self.cells), holds(1.0)], bool)
        return np.ones(len(self), bool) if passes.all() else passes.take(self.codes)

    def first(self, cell: Cell) -> int:
        """The position of the first row that holds one of the `cells`."""
        return int(np.argmax(self.codes == self.cells.index(cell)))

    def sample(self) -> list[Cell]:
        """Up to 500 cells that are not empty, from all along the column."""
        filled = np.flatnonzero(self.codes != self.cells.index("")) if "" in self.cells else None
        positions = range(len(self)) if filled is None else filled
        return [self[position] for position in positions[:: 1 + len(positions) // 500]]

    def map(self, change: Callable[[Cell], Cell]) -> "Column":
        """Change every cell. Plain numbers become cells too."""
        cells, codes = self.cells, self.codes
        if self.numbers is not None:
            among, numbers = pd.factorize(self.numbers)
            cells, codes = (
                cells + numbers.tolist(),
                np.where(codes == PLAIN, len(cells) + among, codes),
            )
        changed = Column.of(map(change, cells))
        merged = len(changed.cells) < len(cells)
        return Column(changed.cells, changed.codes.take(codes) if merged else codes)


def side_by_side(columns: list[Column], join: Callable[[list[Cell]], Cell]) -> Column:
    """Make one cell of each row's cells."""
    if len(columns) == 1:
        return columns[0].map(lambda cell: join([cell]))
    columns = [column.map(lambda cell: cell) for column in columns]
    codes = columns[0].codes.astype(np.int64)
    for column in columns[1:]:
        codes = pd.factorize(codes * len(column.cells) + column.codes)[0]
    examples = np.empty(codes.max(initial=-1) + 1, np.intp)  # a row for each combination
    examples[codes] = np.arange(len(codes))
    joined = Column.of(join([column[position] for column in columns]) for position in examples)
    return Column(joined.cells, joined.codes[codes])


def tidy(text: str) -> str:
    """Make odd spaces, minus signs and full-width digits plain."""
    if not text.isascii():
        text = re.sub("[\uff01-\uff5e]", lambda x: unicodedata.normalize("NFKC", x[0]), text)
        text = re.sub("[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFC", text))
        text = text.replace("\u2212", "-")
    return " ".join(text.split())


def key(name: object) -> str:
    """Give a name in lower case, with single spaces."""
    return f"{name:.15g}" if isinstance(name, float) else tidy(str(name)).lower()
