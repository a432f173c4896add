"""The ways in which a date is spelt."""

import re
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ..names import meaning, plain
from .cells import Cell
from .numbers import is_number

# The starts of the months' names in seven European languages.
_MONTHS = """jan|ene|gen feb|fev mar|mrz|maa|mrt apr|avr|abr may|mai|mag|mei jun|juin|giu
jul|juil|lug aug|aou|ago sep|set oct|okt|out|ott nov dec|dez|dic""".split()
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_CLOCK = r"[t ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:z|utc|[+-]\d\d(?::?\d\d)?)?$"
_WEEK = r"(?:w|wk|kw|week|s|se|ew|woche|semaine|semana) ?(?P<w>\d\d?)"
# A month, a week or a season: 2020-05, 202005, 2008/09, 2008-2009.
YEAR_AND_NUMBER = re.compile(r"(19\d\d|20\d\d)(?:[-–/_. ](\d\d?|\d{4})|(\d\d?))")


class Written(NamedTuple):
    """A date's parts. If it is `unordered`, the day and the month may be the other way round."""

    year: int
    month: int
    day: int
    seconds: int = 0
    unordered: str = ""  # the mark between its parts
    short_year: bool = False
    week: int | None = None
    year_may_be_day: bool = False  # as in Nov-19


def is_date(cell: Cell) -> bool:
    """Whether a cell is written like a date, a week or a season."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime)
    return written(cell) is not None or bool(
        YEAR_AND_NUMBER.fullmatch(cell) and not is_number(cell)
    )


def is_data(cell: Cell) -> bool:
    """Whether a cell could be a time or a count, and so is no name or note."""
    return is_number(without_unit(cell)) or is_date(cell)


def without_unit(cell: Cell) -> Cell:
    """Turn `Day 3` into `3`."""
    match = re.fullmatch(r"([^\W\d]+) ?(\d+)", cell) if isinstance(cell, str) else None
    return match[2] if match and (meaning(match[1]) or match[1].lower() == "w") else cell


def time_in_header(title: Cell) -> Cell:
    """Undo what programs add to a time that names a column: R's `X1.22.20`, `2018 [YR2018]`."""
    if not isinstance(title, str):
        return title
    if match := re.fullmatch(r"X(\d{4}|\d+\.\d\d?\.\d+)", title):
        return match[1].replace(".", "/")
    return re.sub(r"^(\d{4}) \[YR\1\]$", r"\1", title)


def month_number(name: str) -> int | None:
    """Read the name of a month."""
    return next((i for i, start in enumerate(_MONTHS, 1) if re.match(start, plain(name))), None)


@lru_cache(maxsize=20_000)
def written(text: str) -> Written | None:
    """Take a date apart, or give None if the text is none."""
    if len(text) > 50 or (is_number(text) and not re.search(r"\.\d\d?\.| \d\d? ", text)):
        return None
    text, seconds = re.sub(_WEEKDAY, "", plain(text)), 0
    if clock := re.search(_CLOCK, text):
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    for week in (rf"(?P<y>\d{{4}})[-/_ ]?{_WEEK}(?:-(?P<d>\d))?", rf"{_WEEK}[-/, ]+(?P<y>\d{{4}})"):
        if match := re.fullmatch(week, text):
            weekday = int(match.groupdict().get("d") or 1)
            return Written(int(match["y"]), 0, weekday, week=int(match["w"]))
    if match := re.fullmatch(r"(\d{4})[-/. 年](\d\d?)(?:[-/. 月](\d\d?)日?)?", text):
        return Written(int(match[1]), int(match[2]), int(match[3] or 1), seconds)
    if match := re.fullmatch(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        day, month, year = match[1], match[3], match[4]
        return Written(full_year(year), int(month), int(day), seconds, match[2], len(year) == 2)
    if match := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return Written(int(match[2]), int(match[1]), 1)
    for quarter in (r"(?P<y>\d{4})[-/ ]?q(?P<q>[1-4])", r"q(?P<q>[1-4])[-/ ](?P<y>\d{4})"):
        if match := re.fullmatch(quarter, text):
            return Written(int(match["y"]), 3 * int(match["q"]) - 2, 1)
    if (match := re.fullmatch(r"([a-z]{3})-(\d\d)", text)) and (number := month_number(match[1])):
        return Written(full_year(match[2]), number, 1, year_may_be_day=True)
    return _with_month_name(text, seconds)


def _with_month_name(text: str, seconds: int) -> Written | None:
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b", " ", text)
    words, numbers = re.findall("[a-z]+", text), re.findall(r"\d+", text)
    month = month_number("".join(words))
    datelike = sorted(map(len, numbers)) in ([4], [1, 4], [2, 4], [1, 2], [2, 2])
    if not (len(words) == 1 and month and datelike):
        return None
    *day, year = sorted(numbers, key=lambda number: len(number) == 4)
    return Written(full_year(year), month, int(day[0]) if day else 1, seconds)


def full_year(digits: str) -> int:
    """Read a year of two or four digits."""
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)
