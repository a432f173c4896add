"""Write a pandas Series as a table in a model's text."""

import re
from typing import Any

import numpy as np

from ..errors import DataError, InputError, require_known


def table_line(name: str, series: Any, how: str, start: Any) -> str:
    """Give the line `name = steps(0: ..., ...)`. Dates become days since `start`."""
    import pandas as pd

    require_known("kind of table", [how], ("steps", "ramps"))
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w*(\[[^][#\n]*\])?", name):
        raise InputError(f"A table needs a name such as 'beta' or 'beta[child]', not {name!r:.60}.")
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if not isinstance(series, pd.Series | dict) or not len(series):
        raise DataError("A table is a pandas Series of values, indexed by their times or dates.")
    series = pd.Series(series)
    times, remark = _times(series.index, start)
    values = pd.to_numeric(series, errors="coerce").to_numpy(float, na_value=np.nan)
    for row in np.flatnonzero(~np.isfinite(times) | ~np.isfinite(values)):
        raise DataError(
            f"The row at {series.index[row]} holds {series.iloc[row]}, and a table needs a time "
            "and a number. Correct it, or leave it out with series.dropna()."
        )
    if series.index.has_duplicates:
        repeated = series.index[series.index.duplicated()][0]
        raise DataError(f"The time {repeated} has more than one row. Keep one, or take their mean.")
    rows = sorted(zip(times.tolist(), values.tolist(), strict=True))
    listed = ", ".join(": ".join(repr(x).removesuffix(".0") for x in row) for row in rows)
    return f"{name} = {how}({listed}){remark}"


def table_origins(text: str) -> set[str]:
    """Give the dates from which a model's dated tables count their days."""
    return set(re.findall(r"\)\s+# in days from (\d{4}-\d\d-\d\d[ \d:]*)$", text, re.MULTILINE))


def _times(index: Any, start: Any) -> tuple[np.ndarray, str]:
    import pandas as pd

    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    is_number = isinstance(start, int | float | np.number)
    if index.inferred_type in ("date", "datetime", "datetime64"):
        dates = pd.DatetimeIndex(index).tz_localize(None)
        origin = dates.min() if start is None else pd.to_datetime(start, errors="coerce")
        if is_number or not isinstance(origin, pd.Timestamp):
            raise InputError(f"start is the date at which t is 0, not {start!r:.60}.")
        origin = origin.tz_localize(None)
        days = ((dates - origin) / pd.Timedelta(days=1)).to_numpy()
        return days, f"  # in days from {str(origin).removesuffix(' 00:00:00')}"
    if not pd.api.types.is_numeric_dtype(index):
        raise DataError(
            "A table is indexed by numbers or by dates. If these are dates written as text, use "
            "series.index = pandas.to_datetime(series.index)."
        )
    if not (start is None or is_number):
        raise InputError(f"The table is indexed by numbers, so start is one too, not {start!r}.")
    return index.to_numpy(float, na_value=np.nan), ""
