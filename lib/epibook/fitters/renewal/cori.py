"""The instantaneous reproduction number, by the method of Cori and others (2013)."""

import datetime
import math
from dataclasses import dataclass
from html import escape
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ...arrays import Array, Flags
from ...cases.account import label
from ...errors import DataError, InputError, warn
from .counts import Counts, daily, daily_counts
from .interval import serial_interval

_ENOUGH = 12  # cases in a window. With fewer, the SD of R is over 0.3 of its mean
_NO_INFECTORS = 0.01  # a window with less infectiousness than this says nothing of R


@dataclass(frozen=True, eq=False, repr=False)
class Rt:
    """For each window, the posterior of R: a gamma distribution with this `shape` and `rate`.

    `index` holds the windows' last rows, and `rough` marks those that the `notes` speak against.
    `weights` is the serial interval from day 0, and `cases` are the counts that were used.

    >>> steady = rt(pd.Series(100, range(40)), mean=4.7, sd=2.9)
    >>> steady.to_frame().iloc[-1].round(2).to_dict()
    {'mean': 1.0, 'sd': 0.04, 'low': 0.93, 'high': 1.08}
    """

    index: pd.Index
    shape: Array
    rate: Array
    rough: Flags
    weights: Array
    cases: pd.Series
    notes: tuple[str, ...]

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Tabulate the mean, the SD, and the ends of the central interval that holds `level`."""
        if not 0 < level < 1:
            raise InputError(f"level is a share, such as 0.95, not {level}.")
        posterior = scipy.stats.gamma(self.shape, scale=1 / self.rate)
        low, high = posterior.interval(level)
        columns = {"mean": posterior.mean(), "sd": posterior.std(), "low": low, "high": high}
        return pd.DataFrame(columns, self.index)

    @property
    def growing(self) -> pd.Series:
        """The posterior chance that R is above 1."""
        return pd.Series(scipy.stats.gamma.sf(1, self.shape, scale=1 / self.rate), self.index)

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().round(2).to_string(max_rows=10), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.to_frame().round(2).to_html(max_rows=10) + notes


def rt(
    cases: pd.Series,
    *,
    mean: float | None = None,
    sd: float | None = None,
    window: int = 7,
    prior: Any = None,
    imported: pd.Series | None = None,
    weights: Any = None,
) -> Rt:
    """Estimate R(t) from new cases: I_t is Poisson with the mean R Λ_t, and Λ_t = Σ_k w_k I_(t-k).

    R is taken to be constant over each `window` of days. With a gamma `prior` of shape a and rate
    b, its posterior is gamma with the shape a + Σ I_t and the rate b + Σ Λ_t. The serial interval
    w has a `mean` and an `sd` in days, or is given as `weights` from day 0. `imported` says how
    many of the cases were infected elsewhere: they infect others, but nobody here caused them. The
    default prior is `scipy.stats.gamma(1, scale=5)`.

    >>> flu = rt(dataset("flu_2009")["cases"], mean=2.6, sd=1.5)
    >>> flu.to_frame().iloc[0].round(2).to_dict()
    {'mean': 1.74, 'sd': 0.41, 'low': 1.03, 'high': 2.62}
    """
    counts, w = daily_counts(cases, imported), serial_interval(mean, sd, weights)
    prior_shape, prior_rate = _gamma(scipy.stats.gamma(1, scale=5) if prior is None else prior)
    rows = _rows_in_a_window(window, counts)
    local = (counts.cases - counts.imported).to_numpy()
    each_day = daily(local, counts.step) + daily(counts.imported.to_numpy(), counts.step)

    def by_window(by_row: Array) -> Array:
        return np.convolve(by_row[1:], np.ones(rows), "valid")  # nothing comes before row 0

    def by_row(by_day: Array) -> Array:
        return by_day[: len(each_day)].reshape(-1, counts.step).sum(axis=1)

    caused, infectiousness = by_window(local), by_window(by_row(np.convolve(each_day, w)))
    known = infectiousness > _NO_INFECTORS
    shape = np.where(known, prior_shape + caused, np.nan)
    rate = np.where(known, prior_rate + infectiousness, np.nan)

    # What the cases from before the first row would add, had they come at the first row's pace.
    first = each_day[0] if counts.cases.iloc[0] > 5 else 0
    longer = np.append(1 - w.cumsum(), np.zeros(len(each_day)))
    early = known & (by_window(by_row(first * longer)) > 0.05 * infectiousness)
    sparse = known & (caused < _ENOUGH)

    index = counts.cases.index[rows:]
    doubts = [*counts.doubts, *_doubts(counts, w, known, sparse)]
    notes = [*counts.notes, *_remarks(counts, index, known, sparse, early), *doubts]
    for doubt in doubts:
        warn(doubt)
    return Rt(index, shape, rate, sparse | early, w, counts.cases, tuple(notes))


def _gamma(prior: Any) -> tuple[float, float]:
    family = getattr(getattr(prior, "dist", None), "name", None)
    if family not in ("gamma", "erlang", "expon") or prior.support()[0] != 0:
        raise InputError(
            "prior must be a gamma distribution from 0, such as scipy.stats.gamma(1, scale=5). "
            "Write scale= out: a second number alone shifts it."
        )
    return prior.mean() ** 2 / prior.var(), prior.mean() / prior.var()


def _rows_in_a_window(window: Any, counts: Counts) -> int:
    step, most = counts.step, len(counts.cases) - 1
    if isinstance(window, datetime.timedelta):
        window = window / datetime.timedelta(days=1)
    if not (isinstance(window, Real) and float(window).is_integer() and float(window) >= 1):
        raise InputError(f"window is a whole number of days, such as 7, not {window!r:.40}.")
    if (days := int(float(window))) % step and days != 7:
        raise InputError(
            f"window is in days, and each row covers {step}. Give {step}, {2 * step} or so on."
        )
    if (rows := math.ceil(days / step)) > most:
        raise DataError(
            f"A window of {window} days needs {rows + 1} rows, and there are only {most + 1}. "
            "Give more, or a shorter window."
        )
    return rows


def _doubts(counts: Counts, w: Array, known: Flags, sparse: Flags) -> list[str]:
    found, mean, days = [], w @ np.arange(len(w)), len(counts.cases) * counts.step
    if not counts.cases.any():
        raise DataError("There are no cases at all, which is too few to give R. Check the column.")
    if mean > min(45, max(days / 2, 24)) or mean > days:
        found.append(
            f"The serial interval is in days, and its mean of {mean:.3g} is very long for {days} "
            "days of cases. If it is in hours, divide it and its SD by 24."
        )
    if mean < 2 < counts.step / 2:
        found.append(
            f"The serial interval is in days, even for weekly counts, and its mean is {mean:.3g}. "
            "If that is in weeks, multiply it and its SD by 7."
        )
    if sparse.sum() >= 0.5 * known.sum():
        found.append(
            f"There are too few cases: most windows have under {_ENOUGH}, so R rests much on the "
            "prior. Take a longer window, or add up several places."
        )
    return found


def _remarks(
    counts: Counts, index: pd.Index, known: Flags, sparse: Flags, early: Flags
) -> list[str]:
    found = []
    if counts.step > 1:
        rows = "are weekly" if counts.step == 7 else f"cover {counts.step} days each"
        found.append(
            f"The counts {rows}. Daily ones were rebuilt along a smooth curve that keeps each "
            "total. That spreads a sudden change over the rows beside it, which the intervals do "
            "not allow for."
        )
    if early.any():
        found.append(
            f"Up to {label(index[early][-1])}, R is too high if there were cases before the first "
            "row: their infections are credited to later ones."
        )
    if sparse.any():
        found.append(
            f"{sparse.sum()} of {len(index)} windows have too few cases (under {_ENOUGH}) to say "
            f"much. The first ends at {label(index[sparse][0])}."
        )
    if not known.all():
        found.append(
            f"R is missing for {np.sum(~known)} of {len(index)} windows, which have no recent case "
            "before them."
        )
    return found
