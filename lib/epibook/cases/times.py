"""Read dates, ISO weeks and day numbers."""

import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from ..errors import DataError
from .cells import Cell
from .numbers import Column, is_number, read_column

WORDS = {
    "date": "date dates datum fecha data tarih tanggal onset",
    "day": "day days tag jour dia giorno gun",
    "week": "week weeks wk isoweek epiweek woche kw semaine semana settimana hafta",
    "month": "month months monat mois mes mese",
    "year": "year years jahr annee ano anno yil",
    "time": "t time times zeit temps tiempo",
}
# The starts of the months' names in English, German, French, Spanish, Italian and Portuguese.
_MONTHS = """jan|ene|gen feb|fev mar|mrz apr|avr|abr may|mai|mag jun|juin|giu jul|juil|lug
aug|aou|ago sep|set oct|okt|out|ott nov dec|dez|dic""".split()
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_CLOCK = r"[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"
_WEEK = r"(?:w|wk|kw|week) ?(?P<w>\d\d?)"


class Written(NamedTuple):
    """A date's parts. If it is `unordered`, the day and the month may be the other way round."""

    year: int
    month: int
    day: int
    seconds: int = 0
    unordered: str = ""  # the mark between its parts
    week: int | None = None


def meaning(name: str) -> str | None:
    """Say which unit of time a column's name suggests, if any."""
    words = set(re.findall("[a-z]+", _plain(name)))
    return next((unit for unit, known in WORDS.items() if words & set(known.split())), None)


def is_date(cell: Cell) -> bool:
    """Whether a cell is written like a date or a week."""
    return isinstance(cell, datetime) or (isinstance(cell, str) and _written(cell) is not None)


def without_unit(cell: Cell) -> Cell:
    """Turn `Day 3` into `3`."""
    match = re.fullmatch(r"([^\W\d]+) ?(\d+)", cell) if isinstance(cell, str) else None
    return match[2] if match and meaning(match[1]) else cell


def read_time_column(name: str, column: Column, dayfirst: bool | None, mark: str) -> list[Any]:
    """Read a column as dates, or else as numbers. A week is its Monday, and a month its 1st."""
    unit = meaning(name)
    cells = {row: _from_digits(without_unit(cell), unit) for row, cell in column.items()}
    if not any(map(is_date, cells.values())):
        return read_column(name, cells, mark)
    written = {row: _written(cell) for row, cell in cells.items() if isinstance(cell, str)}
    dayfirst = _order(written, cells) if dayfirst is None else dayfirst
    dates = []
    for row, cell in cells.items():
        try:
            dates.append(cell if isinstance(cell, datetime) else _date(written[row], dayfirst))
        except (KeyError, ValueError):
            raise DataError(
                f"Row {row} of {name!r} holds {column[row]!r:.40}, which is no date. Write it as "
                "2020-03-31."
            ) from None
    return dates


def _from_digits(cell: Cell, unit: str | None) -> Cell:
    """Recognise 20200331, a week such as 202005 or 2020-05, and a spreadsheet's day number."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if unit == "week" and (match := re.fullmatch(r"(19\d\d|20\d\d)[-/_ ]?(\d\d?)", text)):
        return f"{match[1]}-W{match[2]}"
    if match := re.fullmatch(r"(19\d\d|20\d\d)([01]\d)([0-3]\d)", text):
        return "-".join(match.groups())
    if unit == "date" and re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        return datetime(1899, 12, 30) + timedelta(seconds=round(86400 * float(text)))
    return cell


def _order(written: dict[int, Written | None], cells: Column) -> bool:
    """Whether the day comes first. It always does between points."""
    unsure = {row: x for row, x in written.items() if x and x.unordered and x.day != x.month}
    first = next((row for row, x in unsure.items() if x.day > 12), None)
    second = next((row for row, x in unsure.items() if x.month > 12), None)
    if first and second:
        raise DataError(
            f"Row {first} has the day first ({cells[first]!r}), but row {second} the month "
            f"({cells[second]!r}). Write all dates in one way."
        )
    if not (first or second):
        for row in (row for row, x in unsure.items() if x.unordered != "."):
            raise DataError(
                f"Dates such as {cells[row]!r} in row {row} are ambiguous: the day or the month "
                "may come first. Pass dayfirst=True or dayfirst=False."
            )
    return not second


def _date(parts: Written | None, dayfirst: bool) -> datetime:
    if parts is None or not 1500 <= parts.year < 2200:
        raise ValueError
    if parts.week is not None:
        return datetime.fromisocalendar(parts.year, parts.week, parts.day)
    swap = parts.unordered and not dayfirst
    month, day = (parts.day, parts.month) if swap else (parts.month, parts.day)
    return datetime(parts.year, month, day) + timedelta(seconds=parts.seconds)


@lru_cache(maxsize=20_000)
def _written(text: str) -> Written | None:
    if len(text) > 50 or (is_number(text) and not re.search(r"\.\d\d?\.| \d\d? ", text)):
        return None
    text, seconds = re.sub(_WEEKDAY, "", _plain(text)), 0
    if clock := re.search(_CLOCK, text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    for week in (rf"(?P<y>\d{{4}})[-/_ ]?{_WEEK}(?:-(?P<d>\d))?", rf"{_WEEK}[-/, ]+(?P<y>\d{{4}})"):
        if match := re.fullmatch(week, text):
            day = int(match.groupdict().get("d") or 1)
            return Written(int(match["y"]), 0, day, week=int(match["w"]))
    if match := re.fullmatch(r"(\d{4})[-/. 年](\d\d?)(?:[-/. 月](\d\d?)日?)?", text):
        return Written(int(match[1]), int(match[2]), int(match[3] or 1), seconds)
    if match := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        return Written(_year(match[4]), int(match[3]), int(match[1]), seconds, match[2])
    if match := re.fullmatch(r"(\d\d?)/(\d{4})", text):
        return Written(int(match[2]), int(match[1]), 1)
    return _with_month_name(text, seconds)


def _with_month_name(text: str, seconds: int) -> Written | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text)
    words, numbers = re.findall("[a-z]+", text), re.findall(r"\d+", text)
    months = [i for i, start in enumerate(_MONTHS, 1) if re.match(start, "".join(words))]
    datelike = sorted(map(len, numbers)) in ([4], [1, 4], [2, 4], [1, 2], [2, 2])
    if not (len(words) == 1 and months and datelike):
        return None
    *day, year = sorted(numbers, key=lambda number: len(number) == 4)
    return Written(_year(year), months[0], int(day[0]) if day else 1, seconds)


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
