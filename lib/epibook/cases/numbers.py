"""Read numbers, whichever marks they use for decimals and for thousands."""

import math
import re
from collections.abc import Mapping

from ..errors import DataError
from .cells import Cell

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing", "unknown", "?"}
_MISSING |= {"-", "--", "–", "—", ".", "..", "..."}
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,' ’]\d+)*\.?|[.,]\d+)(?:[eE][+-]?\d+)?")
_NEARLY = re.compile(r"[<>~≈≤≥]? ?[+-]?\d[\d.,' ]* ?[*%†?]?|#[A-Z/0]+[!?]|-?inf(inity)?", re.I)

Column = Mapping[int, Cell]  # by row number


def is_missing(cell: Cell) -> bool:
    """Whether a cell says that there is no value."""
    return isinstance(cell, str) and cell.casefold() in _MISSING


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, or was meant as one, as `<5` is."""
    if not isinstance(cell, str):
        return isinstance(cell, float)
    return bool(_NUMBER.fullmatch(cell) or _NEARLY.fullmatch(cell))


def decimal_mark(columns: Mapping[str, Column], separator: str) -> str:
    """Find the file's decimal mark from the numbers that allow only one reading."""
    evidence: dict[str, str] = {}
    doubt = None
    for name, column in columns.items():
        texts = {cell: row for row, cell in reversed([*column.items()]) if isinstance(cell, str)}
        has_whole = any(text.isdecimal() for text in texts)
        for text, row in reversed(texts.items()):
            if not (("," in text or "." in text) and _NUMBER.fullmatch(text)):
                continue
            place = f"{text!r} in row {row} of {name!r}"
            possible = [mark for mark in ".," if _value(text, mark) is not None]
            if len(possible) == 1:
                evidence.setdefault(possible[0], place)
            elif possible and not _is_usual(text, separator, has_whole):
                doubt = doubt or place
    if len(evidence) > 1:
        raise DataError(
            f"{evidence['.']} has a decimal point, but {evidence[',']} a decimal comma. Use one."
        )
    if doubt and not evidence:
        raise DataError(
            f"{doubt} is ambiguous: its mark may separate thousands or decimals. Say which is the "
            "decimal mark, with decimal='.' or decimal=','."
        )
    return next(iter(evidence), ".")


def _is_usual(text: str, separator: str, among_whole_numbers: bool) -> bool:
    """Whether the kind of file leaves no real doubt that its decimal mark is a point."""
    if "," in text:
        return separator == "," and among_whole_numbers
    return separator == "," or (separator != ";" and not among_whole_numbers)


def read_column(name: str, column: Column, mark: str) -> list[float]:
    """Read each cell. A missing one is NaN."""
    known = {x: math.nan if is_missing(x) else _value(x, mark) for x in {*column.values()}}
    values = []
    for row, cell in column.items():
        if (value := known[cell]) is None:
            raise DataError(
                f"Row {row} of {name!r} holds {cell!r:.40}, which is not a number with the decimal "
                f"mark {mark!r}. Correct it, or empty the cell."
            )
        values.append(value)
    return values


def _value(cell: Cell, mark: str) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    group = "[' ’" + ("," if mark == "." else ".") + "]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # or 1,00,000
    if not _NUMBER.fullmatch(cell) or cell.count(mark) > 1:
        return None
    if not re.fullmatch(rf"[+-]?(?:{whole})(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?", cell):
        return None
    value = float(re.sub(group, "", cell).replace(mark, "."))
    return value if math.isfinite(value) else None
