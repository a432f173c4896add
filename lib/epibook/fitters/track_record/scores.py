"""Score a forecast against what happened, and make the forecast of no change to compare with."""

import numpy as np

from ...arrays import Array

# The intervals that the COVID-19 forecast hubs scored: 98%, 95%, 90%, 80%, ..., 10%.
_OUTSIDE = np.array([0.02, 0.05, *np.arange(1, 10) / 10])
QUANTILES = np.concatenate([_OUTSIDE / 2, [0.5], 1 - _OUTSIDE[::-1] / 2])


def weighted_interval_score(quantiles: Array, observed: Array) -> Array:
    """Score forecasts, which have a row for each of the `QUANTILES`. Lower is better.

    An interval that leaves out the share α scores its width, plus 2/α times the distance by which
    it misses. The result is a weighted mean of those and the median's error (Bracher and others,
    2021). It has the units of the data, and for a forecast with no spread it is just the error.
    """
    middle = len(_OUTSIDE)
    total = np.abs(observed - quantiles[middle]) / 2
    for outside, low, high in zip(_OUTSIDE, quantiles, quantiles[::-1], strict=False):
        missed_by = np.maximum(low - observed, 0) + np.maximum(observed - high, 0)
        total = total + outside / 2 * (high - low + 2 / outside * missed_by)
    return total / (middle + 0.5)


def no_change(t: Array, y: Array, times: Array) -> Array:
    """Give the `QUANTILES` of the forecast that the last value holds, at each of the later `times`.

    Its spread is that of the past changes over as many rows, taken both up and down. If too few
    reach so far, shorter ones are scaled up as in a random walk.
    """
    gap, columns = np.median(np.diff(t)) if len(t) > 1 else 1.0, []
    for time in times:
        rows = max(round((time - t[-1]) / gap), 1)
        lag = min(rows, max(len(y) - 5, 1))
        changes = (y[lag:] - y[:-lag]) * np.sqrt(rows / lag) if len(y) > 1 else np.zeros(1)
        columns.append(y[-1] + np.quantile([*changes, *-changes], QUANTILES))
    return np.maximum(np.transpose(columns), 0 if y.min() >= 0 else -np.inf)
