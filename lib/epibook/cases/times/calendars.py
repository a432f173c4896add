"""Weeks, months and seasons. Where a column could be read in two ways, the even one wins."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from epiweeks import Week

from ...arrays import Array
from ..account import Account
from ..layout.dates import Written
from ..names import plain

WEEKS = {"iso": "ISO weeks, each as its Monday", "mmwr": "MMWR weeks, each as its Sunday"}


def unevenness(times: Sequence[Any]) -> float:
    """The share of the gaps between distinct times that are not about the shortest."""
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(times)))]
    shortest = min(gaps, default=0)
    return sum(gap > 1.15 * shortest for gap in gaps) / max(len(gaps), 1)


def week_start(date: Written, calendar: str) -> datetime | None:
    """The day that a week stands for, or None if the calendar has no such week."""
    try:
        week = Week(date.year, date.week or 0, "cdc" if calendar == "mmwr" else "iso")
    except ValueError:
        return None
    start = datetime.combine(week.startdate(), datetime.min.time())
    return start + timedelta(days=date.day - 1) if 1 <= date.day <= 7 else None


def choose_calendar(dates: list[Written], title: str, account: Account) -> str:
    """ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday. They differ in week 53."""
    name = plain(title)
    if "mmwr" in name or "cdc" in name:
        return "mmwr"
    if "iso" in name or "kw" in name or "woche" in name:
        return "iso"
    faults = {}
    for calendar in WEEKS:
        starts = [week_start(date, calendar) for date in dates]
        faults[calendar] = starts.count(None), unevenness([x for x in starts if x])
    if faults["iso"] != faults["mmwr"]:
        return min(faults, key=faults.__getitem__)
    if "epi" in name or "se" in name.split():  # semana epidemiológica
        account.doubt(
            f"{title!r} is read as MMWR weeks, which start on Sunday, as is usual for such a name. "
            "But ISO weeks would fit too. Pass weeks='mmwr' or weeks='iso'."
        )
        return "mmwr"
    account.say("MMWR weeks, which start on Sunday, would fit too. For those, pass weeks='mmwr'.")
    return "iso"


def choose_period(pairs: list[tuple[int, int]], unit: str | None) -> str | None:
    """Say whether years with a second number, such as 2020-05, are months, weeks or seasons."""
    following = all(number in (year + 1, (year + 1) % 100) for year, number in pairs)
    if unit == "week" and not any(number > 53 for _, number in pairs):
        return "week"
    could_be_months = all(1 <= number <= 12 for _, number in pairs)
    if following and (len(pairs) > 1 or unit in ("season", "year") or not could_be_months):
        return "season"
    if could_be_months or unit == "month":
        return "month"
    weeks = [52 * year + min(number, 52) for year, number in pairs]
    if all(1 <= number <= 53 for _, number in pairs) and (unit != "date" or len(pairs) > 2):
        return "week" if unevenness(weeks) < 0.3 else None
    return None


def over_new_year(numbers: Array, length: int, one_series: bool) -> Array | None:
    """Count weeks or months on past the year's end, as 51, 52, 53 for 51, 52, 1. None if no need.

    `numbers` are in the file's order, which may run forwards or backwards.
    """
    length = max(length, int(numbers.max()))
    for sign in (1, -1):
        run = numbers[::sign]
        steps = np.diff(run)
        if one_series and (steps < 0).any() and np.isin(steps % length, (1, 2)).all():
            return _counted_on(run)[::sign]
    in_order = numbers[np.sort(np.unique(numbers, return_index=True)[1])]
    for run in (in_order, in_order[::-1]):
        (falls,) = np.nonzero(np.diff(run) < 0)
        if len(falls) == 1 and run[-1] < run[0]:
            before, after = run[falls[0]], run[falls[0] + 1]
            usual = np.delete(np.diff(run), falls).max(initial=1)
            if after + length - before <= usual + 1:
                return np.where(numbers < run[0], numbers + length, numbers)
    return None


def _counted_on(run: Array) -> Array:
    ends = np.where(np.diff(run) < 0, np.maximum(run[:-1], 52 if run.max() > 12 else 12), 0)
    return run + np.append(0, ends.cumsum())
