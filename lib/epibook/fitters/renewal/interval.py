"""The serial interval: the chance w_k that a case falls ill k days after its infector did."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ...arrays import Array
from ...errors import InputError

_LONGEST = 3650  # days


def serial_interval(mean: Any, sd: Any, weights: Any) -> Array:
    """Give w_0, w_1, ..., from a mean and an SD in days, or else from the `weights` given."""
    if weights is not None and mean is None and sd is None:
        return _checked(weights)
    if weights is not None or mean is None or sd is None:
        raise InputError(
            "Describe the serial interval in one way: by mean= and sd=, in days, or by weights=."
        )
    mean, sd = _days(mean, "mean"), _days(sd, "sd")
    if mean <= 1:
        raise InputError(
            f"The serial interval's mean is in days, and must be over 1, not {mean:g}. If that is "
            f"in weeks, pass mean={7 * mean:g} and sd={7 * sd:g}."
        )
    return _shifted_gamma(mean, sd)


def _shifted_gamma(mean: float, sd: float) -> Array:
    """One day plus a gamma variable, whose chance is shared linearly between neighbouring days."""
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)
    wait, longer = scipy.stats.gamma(shape, scale=scale), scipy.stats.gamma(shape + 1, scale=scale)
    x = np.arange(-2, min(wait.isf(1e-14), _LONGEST) + 2)
    area_under_cdf = x * wait.cdf(x) - shape * scale * longer.cdf(x)
    return np.maximum(np.diff(area_under_cdf, 2), 0)


def _days(value: Any, name: str) -> float:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        value = pd.Timedelta(value) / pd.Timedelta(days=1)
    if not (isinstance(value, int | float | np.number) and 1e-6 < value < _LONGEST):
        raise InputError(f"{name} is a positive number of days, such as 4.7, not {value!r:.40}.")
    return float(value)


def _checked(weights: Any) -> Array:
    rule = "weights are the chances of a serial interval of 0, 1, 2, ... days"
    try:
        given = pd.Series(weights, dtype=float)
        days = given.index.to_numpy(float)
    except (TypeError, ValueError):
        raise InputError(f"{rule}. Give a list of numbers.") from None
    if given.index.has_duplicates or not np.isin(days, np.arange(_LONGEST)).all():
        raise InputError(f"{rule}. Index them by whole days, each once.")
    if not (given >= 0).all():
        raise InputError(f"{rule}, so none can be negative or missing.")
    if abs(given.sum() - 1) > 0.02:
        raise InputError(f"{rule}, but they add up to {given.sum():.4g}. Divide them by their sum.")
    chances = np.bincount(days.astype(int), given / given.sum())
    if chances[0]:
        raise InputError(
            f"{rule}, and the first must be 0: a case cannot cause one on its own day. If yours "
            "begin with day 1, put a 0 in front."
        )
    return chances.astype(float)
