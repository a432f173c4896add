"""Check a series of new cases, and rebuild daily counts from weekly ones."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...cases.account import label, some
from ...errors import DataError
from ..likelihood.observations import accumulates

_LONGEST_ROW = 14  # days


@dataclass(frozen=True)
class Counts:
    """New cases in rows of `step` days each, with none left out."""

    cases: pd.Series
    imported: pd.Series
    step: int
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def daily_counts(cases: Any, imported: Any) -> Counts:
    """Refuse, by name, what cannot be taken for a complete run of counts."""
    given = _series(cases, "cases")
    if given.name in getattr(cases, "attrs", {}).get("totals", ()) and _rises(given.dropna()):
        raise DataError(f"{given.name!r} is a running total. Pass its rises, with .diff().")
    series = given.loc[given.first_valid_index() : given.last_valid_index()]
    if series.count() < 2:
        raise DataError("R(t) needs a run of counts, and there are too few rows. Give more.")
    gap = _gap(series.index)
    _refuse_missing(series, gap)
    _refuse_negative(series)
    counts = Counts(series, _among(series, imported), _days_in_a_row(series.index, gap))
    if len(series) < len(given):
        counts.notes.append("Empty rows at the start or the end are left out.")
    if _levels_off(series.to_numpy()):
        counts.doubts.append(
            "The counts level off and hardly ever fall, so they may be a running total. If they "
            "are, pass their rises, with .diff()."
        )
    return counts


def daily(totals: Array, step: int) -> Array:
    """Share each total among its `step` days, along a smooth curve. The totals are kept.

    The curve is exponential from the middle of each row to the middle of the next, so steady
    growth is rebuilt exactly. Its heights there are adjusted until every row adds up.
    """
    if step == 1:
        return totals
    padded = totals + 1e-3 * totals[totals > 0].min(initial=1)  # 0 has no logarithm
    place = (np.arange(len(totals) * step) + 0.5) / step - 0.5
    left = np.clip(np.floor(place).astype(int), 0, len(totals) - 2)
    log_heights = np.log(padded / step)
    for _ in range(100):
        curve = log_heights[left] + (place - left) * np.diff(log_heights)[left]
        days = np.exp(curve).reshape(-1, step)
        log_heights += 0.5 * np.log(padded / days.sum(axis=1))
    return (days * (totals / days.sum(axis=1))[:, None]).ravel()


def _series(given: Any, what: str) -> pd.Series:
    if isinstance(given, pd.DataFrame):
        if given.shape[1] != 1:
            columns = some(map(repr, given.columns))
            raise DataError(f"{what} is one column, as in data[name]. Choose from: {columns}.")
        given = given.iloc[:, 0]
    if isinstance(given, list | tuple | np.ndarray) and np.ndim(given) == 1:
        given = pd.Series(given, pd.RangeIndex(1, len(given) + 1, name="day"))
    if not isinstance(given, pd.Series):
        raise DataError(f"{what} must be a pandas Series of counts, indexed by day or date.")
    index = given.index.to_timestamp() if isinstance(given.index, pd.PeriodIndex) else given.index
    if index.inferred_type in ("date", "datetime", "datetime64"):
        index = pd.DatetimeIndex(index).tz_localize(None).normalize()
    elif not pd.api.types.is_numeric_dtype(index):
        raise DataError(
            f"The index of {what} must hold dates or numbers of days. Read the file with "
            "read_cases, or use pandas.to_datetime."
        )
    if index.hasnans:
        raise DataError(f"A row of {what} has no time. Fill it in, or drop the row.")
    if index.has_duplicates:
        repeated = label(index[index.duplicated()][0])
        raise DataError(f"The time {repeated} has more than one row. Keep one, or add them up.")
    numbers = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    for row in np.flatnonzero(given.notna().to_numpy() & ~np.isfinite(numbers)):
        raise DataError(
            f"At {label(index[row])}, {what} holds {given.iloc[row]!r}, which is no count. "
            "Correct it."
        )
    return pd.Series(numbers, index, name=given.name).sort_index()


def _gap(index: pd.Index) -> Any:
    return (index[1:] - index[:-1]).min()


def _days_in_a_row(index: pd.Index, gap: Any) -> int:
    """Numbers count days, unless the index's name says that they count weeks."""
    words = set(re.findall(r"[a-z]+", str(index.name).lower()))
    if isinstance(index, pd.DatetimeIndex):
        days = gap.days
    elif words & {"day", "days"}:
        days = gap
    elif any(re.search("week|^wk|woche|semaine|semana|^kw$", word) for word in words):
        days = 7 * gap if gap < 7 else gap
    elif words & {"month", "months", "year", "years"} or 1900 <= index[0] <= index[-1] <= 2100:
        days = np.inf
    else:
        days = gap
    if days > _LONGEST_ROW or days != round(days):
        raise DataError(
            f"R(t) needs a count for each day or week, and rows of at most {_LONGEST_ROW} whole "
            "days. Index the counts by date or by day. For monthly or yearly ones, fit a model."
        )
    return int(days)


def _refuse_missing(series: pd.Series, gap: Any) -> None:
    index = series.index
    gaps = np.asarray((index[1:] - index[:-1]) / gap, float)
    if isinstance(index, pd.DatetimeIndex) and gap.days > _LONGEST_ROW:
        return  # months differ in length, and are refused for being too long
    if len(odd := np.flatnonzero(~np.isclose(gaps, gaps.round()))):
        raise DataError(
            f"The rows must be evenly spaced, but {label(index[odd[0] + 1])} follows "
            f"{label(index[odd[0]])}. Give a count for every day, or for every week."
        )
    absent = [
        index[i] + k * gap
        for i in np.flatnonzero(gaps > 1.5)
        for k in range(1, int(min(gaps[i] + 0.5, 9)))
    ]
    if missing := sorted([*index[series.isna()], *absent]):
        room = "reindex(...)"
        if isinstance(index, pd.DatetimeIndex):
            room = f"asfreq('{gap.days}D')"
        total = int(series.isna().sum() + (gaps.round() - 1).sum())
        raise DataError(
            f"The count is missing for {some(map(label, missing), total)}. R(t) needs every one. "
            f"Make room for them with cases.{room}. Then use .fillna(0) if there were no cases "
            "or a later row holds them, or .interpolate() if the counts are unknown."
        )


def _refuse_negative(series: pd.Series) -> None:
    if len(negative := series[series < 0]):
        rows = some(f"{count:g} at {label(time)}" for time, count in negative.items())
        raise DataError(
            f"A count cannot be negative, but there is {rows}. If it takes back cases that were "
            "reported earlier, use spread_corrections(data, column), which keeps the total."
        )


def _among(cases: pd.Series, imported: Any) -> pd.Series:
    """Line up the imported cases with all cases. A row that they leave out has none."""
    if imported is None:
        return 0 * cases
    if isinstance(imported, list | tuple | np.ndarray):
        if np.shape(imported) != cases.shape:
            raise DataError(f"imported needs one count for each of the {len(cases)} rows of cases.")
        imported = pd.Series(imported, cases.index)
    series = _series(imported, "imported").fillna(0)
    _refuse_negative(series)
    if stray := [label(time) for time in series.index[series > 0] if time not in cases.index]:
        raise DataError(f"imported has cases at {some(stray)}, where cases has no row. Cut it.")
    series = series.reindex(cases.index, fill_value=0)
    if len(over := cases.index[series > cases]):
        raise DataError(
            f"imported says how many of the cases came from elsewhere, but it exceeds them at "
            f"{some(map(label, over))}. If cases holds only local ones, pass cases + imported."
        )
    return series


def _rises(series: pd.Series) -> bool:
    return accumulates(series.to_numpy())


def _levels_off(counts: Array) -> bool:
    """Totals give the right R while growth is steady. They mislead once their rises have peaked."""
    if len(counts) < 8 or (counts % 1).any() or not accumulates(counts):
        return False
    rises = np.convolve(np.diff(counts), np.ones(len(counts) // 4), "valid")
    return bool(rises[-1] < 0.8 * rises.max() and np.count_nonzero(np.diff(counts)) > 5)
