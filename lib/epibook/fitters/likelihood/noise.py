"""How observations scatter about the model's mean m.

normal: variance sd^2. poisson: variance m. negative_binomial: variance m + dispersion m^2.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...errors import DataError, InputError, unknown
from ...solvers.machine.jit import kernel
from .observations import Observations

KINDS = ("normal", "poisson", "negative_binomial")
NORMAL, POISSON, NEGATIVE_BINOMIAL = range(3)
LEAST_DISPERSION, MOST_DISPERSION = 1e-7, 100.0
_LEAST_MEAN = 1e-10  # a count where the model expects none is very unlikely, but not impossible


class Noise:
    """A noise model and its own parameters, `names`. Observation i uses the one at `group[i]`.

    Each column has its own sd, unless one is too short to give it. All share a dispersion.
    """

    def __init__(self, kind: str, observations: Observations, estimates: int) -> None:
        if kind not in KINDS:
            raise InputError(unknown("noise", kind, KINDS))
        self.kind, self.code, series = kind, KINDS.index(kind), observations.series
        self.stem = own_name(kind, observations.model.parameters)
        self.names, self.group = [self.stem] if self.stem else [], 0 * observations.layout.curve
        separate = len(series) > 1 and min(len(each.rows) for each in series) > estimates + 1
        if self.code == NORMAL and separate:
            self.names = [f"{self.stem}({each.column})" for each in series]
            self.group = observations.layout.curve
        self.of_column = np.arange(len(series)) * (len(self.names) > 1)
        parts = [observations.values[self.group == i] for i in range(len(self.names))]
        self.size = np.array([part.std() or abs(part[0]) or 1.0 for part in parts])
        self.fixed = np.full(len(self.names), np.nan)
        if self.code != NORMAL:
            _check_counts(observations)

    def fix(self, value: Any) -> None:
        """Take the parameter as known. A dict gives the sd of each column."""
        given = list(value.values()) if isinstance(value, Mapping) else [value]
        if isinstance(value, Mapping) and len(self.names) > 1:
            given = [value.get(name[len(self.stem) + 1 : -1]) for name in self.names]
        positive = all(isinstance(each, int | float) and 0 < each < np.inf for each in given)
        if not positive or len(given) not in (1, len(self.names)):
            raise InputError(f"{self.stem} must be a positive number, or one for each column.")
        self.fixed[:] = given

    def best(self, y: Array, mean: Array) -> Array:
        """Give the likeliest parameters. No sd is taken to be under 0.1% of its data's spread."""
        if not np.isnan(self.fixed).any():
            return self.fixed
        if self.code == NORMAL:
            squares = np.bincount(self.group, (y - mean) ** 2) / np.bincount(self.group)
            return np.maximum(np.sqrt(squares), 1e-3 * self.size)
        found = optimize.minimize_scalar(
            lambda x: self.deviance(y, mean, np.exp([x])),
            bounds=np.log([LEAST_DISPERSION, MOST_DISPERSION]),
            method="bounded",
            options={"xatol": 1e-4},
        )
        return np.exp([found.x])

    def deviance(self, y: Array, mean: Array, own: Array) -> float:
        """Give -2 log L."""
        return -2 * log_likelihood(self.code, y, mean[None], own, self.group, np.empty(len(own)))

    def variance(self, mean: Array, own: Array) -> Array:
        """Give each observation's variance."""
        if self.code == NORMAL:
            return own[self.group] ** 2
        mean = np.maximum(mean, _LEAST_MEAN)
        return mean + own.sum() * mean**2

    def draw(self, mean: Array, own: Array, group: Any, rng: np.random.Generator) -> Array:
        """Draw observations."""
        if self.code == NORMAL:
            return rng.normal(mean, own[group])
        mean = np.maximum(mean, 0)
        if self.code == NEGATIVE_BINOMIAL:
            mean = mean * rng.gamma(1 / own[0], own[0], len(mean))
        return np.where(mean < 1e15, rng.poisson(np.minimum(mean, 1e15)), mean)


def own_name(kind: str, taken: Mapping[str, Any]) -> str:
    """Name a noise model's parameter, with an underscore if the model has one of that name."""
    name = {"normal": "sd", "negative_binomial": "dispersion"}.get(str(kind), "")
    while name in taken:
        name += "_"
    return name


def _check_counts(observations: Observations) -> None:
    for each in observations.series:
        for i in np.flatnonzero(each.values < 0):
            raise DataError(
                f"At {observations.clock.label(each.end[i])}, {each.column!r} is "
                f"{each.values[i]:g}, but a count cannot be negative. Correct or empty the cell."
            )
        if (np.abs(each.values - each.values.round()) > 1e-6).any():
            observations.doubts.append(
                f"{each.column!r} is not all whole numbers, and this noise is for counts. For "
                "rates or averages, use noise='normal'."
            )


@kernel
def _digamma(x: float) -> float:
    total = 0.0
    while x < 10:
        total, x = total - 1 / x, x + 1
    u = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240)))


@kernel
def log_likelihood(code: int, y: Array, rows: Array, own: Array, group: Any, slope: Array) -> float:
    """Give log L. `rows` are the means and their derivatives. Fill `slope`, with `own` last."""
    k, total = len(rows) - 1, 0.0
    slope[:] = 0
    r = 1 / max(own[0], 1e-11) if code == NEGATIVE_BINOMIAL else 1.0
    at_r, slope_at_r = math.lgamma(r), _digamma(r)
    for i in range(len(y)):
        m = max(rows[0, i], 0.0) + _LEAST_MEAN
        if code == NORMAL:
            sd = own[group[i]]
            z = (y[i] - rows[0, i]) / sd
            total -= z * z / 2 + math.log(sd * math.sqrt(2 * math.pi))
            by_mean = z / sd
            slope[k + group[i]] += (z * z - 1) / sd
        elif code == POISSON:
            total += y[i] * math.log(m) - m - math.lgamma(y[i] + 1)
            by_mean = y[i] / m - 1
        else:
            total += math.lgamma(y[i] + r) - at_r - math.lgamma(y[i] + 1)
            total += y[i] * math.log(m / (m + r)) - r * math.log1p(m / r)
            by_mean = (y[i] - m) / (m + m * m / r)
            by_r = _digamma(y[i] + r) - slope_at_r - math.log1p(m / r) + (m - y[i]) / (m + r)
            slope[k] -= by_r * r * r
        if code == NORMAL or rows[0, i] >= 0:
            for j in range(k):
                slope[j] += by_mean * rows[1 + j, i]
    return total


@kernel
def standardise(code: int, y: Array, rows: Array, own: Array, group: Any) -> Array:
    """Turn means into residuals whose squares add up to the deviance, and so their derivatives."""
    result = np.empty(rows.shape)
    for i in range(len(y)):
        if code == NORMAL:
            residual, by_mean = (rows[0, i] - y[i]) / own[group[i]], 1 / own[group[i]]
        else:
            m, r = max(rows[0, i], 0.0) + _LEAST_MEAN, np.inf if code == POISSON else 1 / own[0]
            half = m - y[i] if code == POISSON else (y[i] + r) * math.log1p((m - y[i]) / (y[i] + r))
            half += y[i] * math.log(y[i] / m) if y[i] > 0 else 0.0
            variance = m + m * m / r
            if half > 1e-7 or y[i] == 0:
                residual = math.copysign(math.sqrt(2 * half), m - y[i])
                by_mean = (m - y[i]) / (variance * residual)
            else:
                residual, by_mean = (m - y[i]) / math.sqrt(variance), 1 / math.sqrt(variance)
            by_mean *= rows[0, i] >= 0
        result[0, i] = residual
        for j in range(1, len(rows)):
            result[j, i] = by_mean * rows[j, i]
    return result
