"""How the index of a table, in numbers or dates, becomes the model's time."""

import datetime
import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError
from ...solvers.inputs import read_numbers

_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Clock:
    """The initial values belong to the time `start`. Dates count days from `origin`."""

    start: float
    origin: pd.Timestamp | None = None

    @classmethod
    def of(cls, index: pd.Index, start: Any) -> Self:
        """Dates and calendar years start at the first row by default, and other numbers at 0."""
        if isinstance(index, pd.DatetimeIndex):
            if _meant_as_date(start):
                return cls(0.0, _dates([start])[0])
            return cls(cls(0.0).t(start or 0)[0], index[0])
        if start is None:
            start = index[0] if index[0] >= 1500 and index[-1] < 2200 else 0
        return cls(cls(0.0).t(start)[0])

    def t(self, times: Any) -> Array:
        """Turn one time or many, as numbers or dates, into the model's."""
        listed = list(times) if np.iterable(times) and not isinstance(times, str) else [times]
        if not any(map(_meant_as_date, listed)):
            return read_numbers(listed, "A time")
        if self.origin is None:
            raise InputError("The data are indexed by numbers, so give a number and not a date.")
        return ((_dates(listed) - self.origin) / _DAY).to_numpy(float)

    def index(self, t: Array, name: Any = None) -> pd.Index:
        """Label the model's times as the data are labelled."""
        if self.origin is None:
            return pd.Index(t, name=name)
        return (self.origin + pd.to_timedelta(t, unit="D").round("ms")).rename(name)

    def label(self, t: float) -> str:
        """Write one time for a message."""
        (value,) = self.index(np.array([t]))
        return f"{value:g}" if self.origin is None else str(value).removesuffix(" 00:00:00")


def _meant_as_date(value: Any) -> bool:
    return isinstance(value, str | datetime.date | np.datetime64)


def _dates(values: list[Any]) -> pd.DatetimeIndex:
    try:
        with warnings.catch_warnings(action="error"):
            return pd.to_datetime(values, format="ISO8601").tz_localize(None)
    except (TypeError, ValueError, Warning):
        raise InputError(f"Write dates as '2020-03-31', not as {values[0]!r}.") from None
