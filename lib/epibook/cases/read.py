"""From a file to a table that `fit` can use."""

import re
from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, require_known, warn
from ..text import read_bytes, within
from .cells import MOST_BYTES, Sheet, read_sheets
from .numbers import decimal_mark, is_missing, read_column
from .table import Table, key
from .times import read_time_column

_MOST_PERIODS = 100_000
CHOICES: dict[str, list[Any]] = {
    "dayfirst": [True, False],
    "decimal": [".", ","],
    "repeated": ["last", "first", "max", "sum"],
    "falling": ["revise", "drop"],
}


def read_cases(
    path: str | PathLike[str] | bytes | memoryview,
    *,
    time: str | None = None,
    by: str | None = None,
    count_by: str | None = None,
    totals: Iterable[str] | bool | None = None,
    repeated: str | None = None,
    falling: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file, or its bytes, as columns of numbers indexed by time.

    Names become lower case, and a missing count stays missing. Where a file can be read in two
    ways, the error names the argument that settles it. `count_by="day"` or `"week"` counts a list
    with a row for each case. `by` names a column, such as a region, with a series for each value.

    >>> read_cases(b"My outbreak\\n\\nDate;Cases\\n13.03.2020;1 200\\n12.03.2020;\\nTotal;1 200")
                 cases
    date
    2020-03-12     NaN
    2020-03-13  1200.0
    """
    require_known("choice of count_by", [] if count_by is None else [count_by], ["day", "week"])
    for name, value in [("repeated", repeated), ("falling", falling), ("decimal", decimal)]:
        require_known(f"choice of {name}", [] if value is None else [value], CHOICES[name])
    uploaded = isinstance(path, bytes | memoryview)
    content = within(bytes(path), MOST_BYTES) if uploaded else read_bytes(path, MOST_BYTES)  # type: ignore[arg-type]
    table = _only_table(read_sheets(content, sheet, encoding), time)
    group = None if by is None else table.find(by)
    frame = _parse(table, group, bool(count_by), dayfirst, decimal)
    keys = [table.time, *([group] if group else [])]
    if count_by:
        return _whole(_count(frame, keys, count_by))
    frame = _merge_repeats(frame, keys, repeated).sort_values(keys, kind="stable")
    names = [name for name in frame if name not in keys]
    if totals is True or (falling and totals is None):
        totals = names
    running = [table.find(x) for x in ([totals] if isinstance(totals, str) else totals or ())]
    for name in names:
        for _, part in frame.groupby(group) if group else [(None, frame)]:
            values = part[name].dropna()
            if name in running or (totals is None and _looks_running(name, values)):
                mended = _mend_falls(values, part[table.time], falling, name in running)
                frame.loc[values.index, name] = mended
    if not group:
        return _whole(frame.set_index(table.time))
    wide = frame.pivot(index=table.time, columns=group)
    return _whole(wide.set_axis([f"{b} {a}" if len(names) > 1 else b for a, b in wide], axis=1))


def _only_table(sheets: list[Sheet], time: str | None) -> Table:
    tables, faults = {}, []
    for sheet in sheets:
        try:
            tables[sheet.name] = Table(sheet, time)
        except DataError as error:
            faults.append((len(sheet.rows), error))
    if len(tables) > 1:
        raise DataError(f"Several sheets hold tables: {list(tables)}. Choose one with sheet=...")
    if not tables:
        raise max(faults, key=lambda fault: fault[0], default=(0, DataError("It has no sheet.")))[1]
    return next(iter(tables.values()))


def _parse(
    table: Table, group: str | None, listed: bool, dayfirst: bool | None, decimal: str | None
) -> pd.DataFrame:
    """Give the values, indexed by their rows in the file."""
    numeric = [] if listed else [name for name in table.numeric() if name != group]
    if not numeric and not listed:
        raise DataError(
            f"There is no column of counts beside {table.time!r}. If each row is one case, pass "
            "count_by='day' or count_by='week'."
        )
    untimed, times = table.drop_margins(numeric), table.columns[table.time]
    columns = {name: table.columns[name] for name in numeric}
    dotted = any(re.search(r"\.\d\d?\.", str(cell)) for cell in times.values())
    telling = columns if dotted else columns | {table.time: times}
    mark = decimal or decimal_mark(telling, table.separator)
    frame = pd.DataFrame({k: read_column(k, x, mark) for k, x in columns.items()}, list(times))
    undated = [row for row in untimed if listed and is_missing(times[row])]
    for row in untimed:
        doubled = 2 * frame.loc[row].fillna(0)
        adds_up = len(frame) > 2 and numeric and np.allclose(doubled, frame.sum())
        if row not in undated and not (adds_up and row == frame.index[-1]):
            raise DataError(
                f"Row {row} of {table.time!r} holds {times[row]!r:.40}, which is no date or "
                "number. Write it as 2020-03-31, remove the row, or name another column with time="
            )
    if undated:
        warn(f"{len(undated)} cases have no date, first in row {undated[0]}, and are not counted.")
    for row in untimed:
        table.drop(row)
    if not times:
        raise DataError(f"{table.time!r} holds no times. Name the right column with time=...")
    frame = frame.drop(untimed)
    frame[table.time] = read_time_column(table.time, times, dayfirst, mark)
    if group:
        frame[group] = [key(cell) or "unknown" for cell in table.columns[group].values()]
    return frame


def _count(frame: pd.DataFrame, keys: list[str], unit: str) -> pd.DataFrame:
    times, step = frame[keys[0]], 7 if unit == "week" else 1
    dated = not pd.api.types.is_numeric_dtype(times)
    if dated:
        times = times.dt.normalize() - pd.to_timedelta(times.dt.day_of_week % step, unit="D")
    else:
        times = times // step * step
    gap: Any = pd.Timedelta(days=step) if dated else step
    periods = round((times.max() - times.min()) / gap) + 1
    if periods > _MOST_PERIODS:
        raise DataError(f"Rows {times.idxmin()} and {times.idxmax()} are ages apart. Correct one.")
    counts = pd.crosstab(times, frame[keys[1]] if keys[1:] else "cases")
    every = pd.Index([times.min() + gap * i for i in range(periods)], name=keys[0])
    return counts.reindex(every, fill_value=0).rename_axis(columns=None)


def _merge_repeats(frame: pd.DataFrame, keys: list[str], rule: str | None) -> pd.DataFrame:
    groups = frame.groupby(keys, sort=False)
    twice = frame[frame.duplicated(keys, keep=False)]
    if len(twice) and rule is None:
        sets = [part for _, (_, part) in zip(range(5), twice.groupby(keys), strict=False)]
        places = "; ".join(
            f"{_label(x[keys[0]].iloc[0])} in rows {' and '.join(map(str, x.index[:4]))}"
            for x in sets
        )
        raise DataError(
            f"A time is repeated: {places}. Pass repeated='last', 'first', 'max' or 'sum'. If each "
            "row is one case, pass count_by='day'. If they are different places, pass by=column."
        )
    if not len(twice):
        return frame
    merged = groups.transform("sum", min_count=1) if rule == "sum" else groups.transform(rule)
    return frame[keys].join(merged).drop_duplicates(keys, keep="last")


def _looks_running(name: str, values: pd.Series) -> bool:
    rising = (values.diff().dropna() >= 0).mean() if len(values) > 1 else 0
    ends_high = len(values) > 0 and values.iloc[-1] >= 0.8 * values.max() > 0
    named = bool(re.search("total|cum|kum", name))
    return ends_high and ((named and rising > 0.6) or (len(values) > 30 and rising > 0.9))


def _mend_falls(values: pd.Series, times: pd.Series, rule: str | None, sure: bool) -> pd.Series:
    rows = values.index[values.diff() < 0]
    if rule == "revise":
        return values[::-1].cummin()[::-1]
    if rule == "drop":
        return values.where(values >= values.cummax())
    if len(rows):
        places = ", ".join(f"row {row} ({_label(times[row])})" for row in rows[:5])
        message = (
            f"The running total {values.name!r} falls in {places}{' and more' * (len(rows) > 5)}. "
            "Pass falling='revise' to lower the earlier totals, or falling='drop' to empty the "
            "cells that are too low."
        )
        if sure:
            raise DataError(message)
        warn(f"{message} If it is no running total, pass totals=False.")
    return values


def _label(time: Any) -> str:
    return f"{time:g}" if isinstance(time, float) else str(time).removesuffix(" 00:00:00")


def _whole(frame: pd.DataFrame) -> pd.DataFrame:
    """Use integers where every value is one."""

    def whole(values: Any) -> bool:
        return values.dtype == float and bool(((values % 1 == 0) & (abs(values) < 2**53)).all())

    frame = frame.astype({name: int for name in frame if whole(frame[name])})
    index = frame.index.astype(int) if whole(frame.index) else frame.index
    return frame.set_axis(index.rename(index.name or "time"))
