"""Recognise running totals, and mend them where they fall."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import DataError
from .account import Account, label, some
from .names import plain, words
from .series import Grid

_CUMULATIVE = re.compile(r"(?<![a-z])a?[ck]+um(?!bria)|running|to.?date|累")
_TOTAL = re.compile(r"total|gesamt|toplam|\btot\b|totaal")
_NEW = "new daily weekly neu neue nuovi nuevos nuevas novos nouveaux increase change yeni".split()


def rises(grid: Array) -> Array:
    """Each value less the last one above it that is not missing."""
    if np.isnan(grid).any():
        return grid[1:] - pd.DataFrame(grid).ffill().to_numpy()[:-1]
    return np.diff(grid, axis=0)


def judge(
    counts: Mapping[str, Array], titles: Mapping[str, str], asked: bool
) -> tuple[list[str], list[str]]:
    """List the columns that are running totals, and those that are plainly not.

    If the user has `asked` to mend totals, then there are some, and less evidence will do.
    """
    counts = {name: _some_groups(grid) for name, grid in counts.items()}
    daily = [name for name in counts if set(words(titles[name])) & set(_NEW)]
    running: list[str] = []
    unnamed: list[str] = []
    for name, grid in counts.items():
        steps = rises(grid)
        risen, fallen = np.fmax(steps, 0).sum(), -np.fmin(steps, 0).sum()
        share = (steps < 0).sum() / max(1, np.isfinite(steps).sum())
        # The rises of a running total are often printed beside it.
        beside = [x for x in counts if x != name and risen > 0 and _are_its_rises(counts[x], steps)]
        daily += beside
        title = plain(titles[name]).replace("_", " ")
        if name in daily or not risen > 0 or (grid < 0).any():
            continue
        if beside or (_CUMULATIVE.search(title) and share < 0.5 and fallen <= 0.6 * risen):
            running.append(name)
        elif fallen <= 0.25 * risen and share <= 0.5:
            long_and_steady = len(grid) > 30 and (share < 0.1 or asked)
            likely = share < 0.4 and (_TOTAL.search(title) or long_and_steady)
            (running if likely else unnamed).append(name)
    if asked and not running:
        running = unnamed
    return [name for name in running if name not in daily], daily


def _some_groups(grid: Array) -> Array:
    """A few hundred groups, from all across a large table, show what a column is."""
    return np.ascontiguousarray(grid[:, :: 1 + grid.shape[1] // 300])


def _are_its_rises(other: Array, steps: Array) -> bool:
    few = slice(0, 1 + 20_000 // len(other))  # of the groups
    known = np.isfinite(steps[:, few]) & (steps[:, few] != 0)
    same = (other[1:, few] == steps[:, few])[known]
    return len(same) >= 3 and len(set(steps[:, few][known][:50])) > 1 and same.mean() >= 0.8


def mend(grid: Array, rule: str) -> Array:
    """Lower the earlier totals, or empty the cells that are too low."""
    if rule == "revise":
        return np.where(np.isnan(grid), np.nan, np.fmin.accumulate(grid[::-1])[::-1])
    return np.where(grid >= np.fmax.accumulate(grid), grid, np.nan)


def settle(
    counts: dict[str, Array],
    titles: Mapping[str, str],
    grid: Grid,
    totals: Iterable[str] | bool | None,
    falling: str | None,
    account: Account,
) -> list[str]:
    """Give the names of the running totals. Mend their falls if asked to, and otherwise tell."""
    if totals is False:
        return []
    if totals is None or totals is True:
        running, daily = judge(counts, titles, asked=bool(falling))
        if totals is True or (falling and len(counts) == 1):
            running = [name for name in counts if name not in daily or len(counts) == 1]
    else:
        running, daily = list(totals), []
    if running:
        account.say(f"Running totals: {some(map(repr, running), most=20)}.")
    elif falling:
        account.doubt(
            "No column looks like a running total, so falling= has changed nothing. Name them with "
            "totals=[...]."
        )
    if running and falling and (others := [name for name in counts if name not in running]):
        # If no name says which columns are totals, the user may have meant these too.
        named = any(_CUMULATIVE.search(plain(x)) or _TOTAL.search(plain(x)) for x in running)
        unsure = totals is None and not named
        unsure = unsure and any(x not in daily and (rises(counts[x]) < 0).any() for x in others)
        (account.doubt if unsure else account.say)(
            f"Not taken for totals, and so not mended: {some(map(repr, others), most=20)}. To "
            "choose, pass totals=[...]."
        )
    falls = {name: rises(counts[name]) < 0 for name in running}
    falls = {name: where for name, where in falls.items() if where.any()}
    if falls and falling:
        for name in falls:
            before, counts[name] = counts[name], mend(counts[name], falling)
            changed = np.sum((before != counts[name]) & ~np.isnan(before))
            done = "lowered" if falling == "revise" else "emptied"
            account.say(f"{name!r} fell. Cells {done}: {changed:,}.")
    elif falls:
        message = _describe(falls, grid)
        if totals is not None:
            raise DataError(message)
        account.doubt(f"{message} If it is no running total, pass totals=False.")
    return running


def _describe(falls: Mapping[str, np.ndarray], grid: Grid) -> str:
    """One message for all the falls, which names the first."""
    rows = grid.spread(grid.rows, "last" if grid.repeats() else None)
    parts = []
    for name, where in list(falls.items())[:3]:
        group, time = np.nonzero(where.T)
        places = (_place(rows, grid, int(t) + 1, int(g)) for g, t in zip(group, time, strict=True))
        parts.append(f"{name!r} falls in {some(places, len(time))}")
    more = f" So do {len(falls) - 3} more columns." * (len(falls) > 3)
    return (
        f"The running total {'; '.join(parts)}.{more} Pass falling='revise' to lower the earlier "
        "totals, or falling='drop' to empty the cells that are too low."
    )


def _place(rows: Array, grid: Grid, time: int, group: int) -> str:
    where = ", ".join(filter(None, [grid.groups[group], label(grid.times[time])]))
    return f"row {rows[time, group]:.0f} ({where})"
