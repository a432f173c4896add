"""Read numbers, whichever marks they use for decimals and for thousands."""

import math
import re
from collections.abc import Mapping

import numpy as np

from ...arrays import Array, Positions
from ...errors import DataError
from .cells import PLAIN, Cell, Column

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "unknown", "?"}
_MISSING |= {"-", "--", "–", "—", ".", "..", "...", "…", ":", "k.a.", "n.d.", "nd", "nr"}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,' ’]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?")
_NEARLY = re.compile(r"[~≈]? ?[+-]?\d[\d.,' ]* ?[*%†?]?|#[A-Z/0]+[!?]|-?inf(inity)?", re.I)
_MASK = re.compile(r"(?:[<>]=?|[≤≥]) ?\d[\d.,]*\*?|[x*]{1,5}|suppressed|masked|redacted", re.I)


def is_missing(cell: Cell) -> bool:
    """Whether a cell says that there is no value."""
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_mask(cell: Cell) -> bool:
    """Whether a cell is a usual sign for a count that is withheld, such as `<5` or `X`."""
    return isinstance(cell, str) and bool(_MASK.fullmatch(cell))


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or was meant as one, as `12*` is."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    return cell.isdecimal() or bool(_NUMBER.fullmatch(cell) or _NEARLY.fullmatch(cell))


def decimal_mark(columns: Mapping[str, Column], rows: Positions, separator: str) -> str | None:
    """Find the file's decimal mark from the numbers that allow only one reading, if any do."""
    evidence: dict[str, str] = {}
    doubt = None
    for name, column in columns.items():
        texts = [cell.rstrip("% ") for cell in column.cells if isinstance(cell, str)]
        has_whole = any(text.isdecimal() for text in texts)
        for cell in column.cells:
            text = cell.rstrip("% ") if isinstance(cell, str) else ""
            if not (("," in text or "." in text) and _NUMBER.fullmatch(text)):
                continue
            possible = [mark for mark in ".," if value(text, mark) is not None]
            tells = len(possible) == 1 and possible[0] not in evidence
            puzzles = len(possible) == 2 and not (doubt or _is_usual(text, separator, has_whole))
            if tells or puzzles:
                place = f"{cell!r} in row {rows[column.first(cell)]} of {name!r}"
                evidence |= {possible[0]: place} if tells else {}
                doubt = place if puzzles else doubt
    if len(evidence) > 1:
        raise DataError(
            f"{evidence['.']} has a decimal point, but {evidence[',']} a decimal comma. Use one."
        )
    if doubt and not evidence:
        raise DataError(
            f"{doubt} is ambiguous: its mark may separate thousands or decimals. Say which is the "
            "decimal mark, with decimal='.' or decimal=','."
        )
    return next(iter(evidence), None)


def _is_usual(text: str, separator: str, among_whole_numbers: bool) -> bool:
    """Whether the kind of file leaves no real doubt that its decimal mark is a point."""
    if "," in text:
        return separator == "," and among_whole_numbers
    return separator == "," or (separator != ";" and not among_whole_numbers)


def read_column(name: str, column: Column, rows: Positions, mark: str) -> Array:
    """Read each row's number. A missing one is NaN."""
    values = [math.nan if is_missing(cell) else value(cell, mark) for cell in column.cells]
    if None in values:
        cell = column.cells[values.index(None)]
        raise DataError(
            f"Row {rows[column.first(cell)]} of {name!r} holds {cell!r:.40}, which is not a number "
            f"with the decimal mark {mark!r}. Correct it, or empty the cell."
        )
    if column.numbers is None:
        return np.array(values, float).take(column.codes)
    numbers, in_cells = column.numbers.copy(), np.flatnonzero(column.codes != PLAIN)
    numbers[in_cells] = np.array(values, float).take(column.codes[in_cells])
    return numbers


def value(cell: Cell, mark: str) -> float | None:
    """Read one number, or give None."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    if cell.isdecimal() and len(cell) < 300:
        return float(cell)
    group = "[' ’" + ("," if mark == "." else ".") + "]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # or 1,00,000
    if not _NUMBER.fullmatch(cell) or cell.count(mark) > 1:
        return None
    if not re.fullmatch(rf"[+-]?(?:{whole})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", cell):
        return None
    number = float(re.sub(group, "", cell).replace(mark, "."))
    return number if math.isfinite(number) else None
