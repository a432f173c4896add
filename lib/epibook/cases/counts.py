"""Tell the columns of counts from the others, and read them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..arrays import Array
from .account import Account, some
from .layout.cells import Cell, Column, key
from .layout.dates import is_date
from .layout.numbers import is_mask, is_missing, is_number, read_column
from .layout.table import Table
from .names import counts, not_a_count, part, words
from .series import Grid
from .times.parts import number_in

_LOW_RANGE = re.compile(r"[01] ?(?:-|–|to) ?(\d\d?)")


def reason_to_leave_out(table: Table, name: str) -> str | None:
    """Say why a column holds no counts, if it does not."""
    column = table.columns[name]
    if not name:
        return "row numbers"
    if table.mostly(name, is_date):
        return "other dates"
    if table.mostly(name, _is_word) and len(column.cells) > 50:  # a quick answer for names and ids
        return "text"
    masks = _masks(column)
    numbers = int(column.test(is_number).sum())
    others = column.test(lambda x: not (is_number(x) or is_missing(x) or x in masks)).sum()
    if others > numbers:
        return "more text than numbers" if numbers else "text"
    if not numbers and masks and not counts(name) and not re.search(r"\d", str(masks)):
        return "text"  # an X in every row
    if len(name) == 2 and sum(len(x) == 2 and not part(x) for x in table.columns) > 2:
        return None  # beside CA and TX, ID is Idaho
    return not_a_count(table.title(name)) or ("codes" if _has_codes(column) else None)


def _is_word(cell: Cell) -> bool:
    return not (is_number(cell) or is_mask(cell))


def _has_codes(column: Column) -> bool:
    """Codes such as 01001 keep their zeros. Counts padded so would all be short."""
    texts = [key(cell) for cell in column.sample() if not is_missing(cell)]
    padded = any(text.startswith("0") for text in texts)
    return padded and all(map(str.isdecimal, texts)) and min(map(len, texts)) >= 4


def _masks(column: Column) -> set[Cell]:
    """The cells that stand for a withheld count: usual signs, or a sign of the agency's own."""
    texts = [x for x in column.cells if isinstance(x, str) and not (is_number(x) or is_missing(x))]
    masks: set[Cell] = {text for text in texts if is_mask(text)}
    rest = [text for text in texts if text not in masks]
    if len(rest) <= 2 and column.test(is_number).any():
        # A word with no digits in it, or the range of the small counts, such as 1-4.
        masks |= {x for x in rest if not re.search(r"\d", x) or _LOW_RANGE.fullmatch(x)}
    return masks


def repeats_the_date(table: Table, name: str, grid: Grid) -> bool:
    """Whether a column only gives the day, week, month or year of each row's date."""
    unit = part(table.title(name))
    if unit not in ("day", "week", "month", "year") or grid.times.dtype.kind != "M":
        return False
    some_rows = np.linspace(0, len(grid.rows) - 1, 50).astype(int)
    given = np.array([number_in(table.columns[name][i], unit) for i in some_rows], float)
    dates = pd.DatetimeIndex(grid.times_of(some_rows))
    if unit == "week":  # of any calendar, so one more or less
        return bool(np.all((given - dates.isocalendar()["week"].to_numpy(float) + 1) % 52 <= 3))
    slack = 1 if unit == "year" and len(words(name)) > 1 else 0  # a week's year
    return bool(np.mean(abs(given - getattr(dates, unit).to_numpy()) <= slack) > 0.9)


def read_counts(
    table: Table, names: Iterable[str], mark: str, account: Account
) -> dict[str, Array]:
    """Give each column's numbers. A count that is withheld is missing, with one warning for all."""
    read, withheld, signs = {}, {}, set()
    for name in names:
        column = table.columns.pop(name)
        masks = _masks(column)
        if masks:
            withheld[name] = int(column.test(masks.__contains__).sum())
            signs |= masks
        numbers = [x for x in column.cells if isinstance(x, str) and is_number(x)]
        percent = bool(numbers) and all(x.endswith("%") for x in numbers) and column.numbers is None
        if percent:
            account.say(f"{name!r} is in per cent, as written.")
        cells = ["" if x in masks else str(x).rstrip("% ") if percent else x for x in column.cells]
        read[name] = read_column(
            name, Column(cells, column.codes, column.numbers), table.rows, mark
        )
        if (sign := _number_for_missing(read[name])) is not None:
            withheld[name] = withheld.get(name, 0) + int(np.sum(read[name] == sign))
            signs.add(f"{sign:g}")
            read[name][read[name] == sign] = np.nan
    if withheld:
        places = some(f"{number:,} in {name!r}" for name, number in withheld.items())
        total = sum(withheld.values())
        account.doubt(
            f"{total:,} cell{'s are' if total > 1 else ' is'} withheld or no number "
            f"({some(map(repr, sorted(map(str, signs))))}), and so missing: {places}. If small "
            "counts are the ones withheld, a fit to the rest runs too high."
        )
    return read


def _number_for_missing(numbers: Array) -> float | None:
    """Some agencies write -999 for a withheld count. Then no other value is negative."""
    negative = numbers[numbers < 0]
    if not len(negative) or np.ptp(negative) > 0:
        return None
    sign = float(negative[0])
    return sign if sign in (-999, -9999, -99999) or (sign == -99 and len(negative) > 1) else None
