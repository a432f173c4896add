"""How observations scatter about the model's mean m.

normal: variance sd^2. poisson: variance m. negative_binomial: variance m + dispersion m^2.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize

from ...arrays import Array, Positions
from ...cases.account import some
from ...errors import DataError, InputError, require_known
from ...solvers.machine.jit import inlined, kernel
from .observations import Observations

KINDS = ("normal", "poisson", "negative_binomial")
NORMAL, POISSON, NEGATIVE_BINOMIAL = range(3)
LEAST_DISPERSION, MOST_DISPERSION = 1e-7, 100.0
_LEAST_MEAN = 1e-10  # keeps a variance above 0
NEXT_TO_NONE = 1e-150  # a count where the model expects none is given this mean, and so a logarithm


class _Unchosen(str):
    """The name of a noise that the caller left to its default."""


UNCHOSEN = _Unchosen("normal")


class Noise:
    """A noise model and its `own` parameters, `names`. Observation i uses the one at `group[i]`.

    Each column has its own sd, unless one is too short to give it. All share a dispersion.
    """

    advice = ""  # on a default that does not suit the data

    def __init__(self, kind: str, observations: Observations, estimates: int) -> None:
        require_known("noise", [kind], KINDS)
        self.kind, self.code, series = str(kind), KINDS.index(kind), observations.series
        self.stem = own_name(kind, observations.model.parameters)
        self.names = [self.stem] if self.stem else []
        self.group = np.zeros_like(observations.layout.curve)
        separate = len(series) > 1 and min(len(each.rows) for each in series) > estimates + 1
        if self.code == NORMAL and separate:
            self.names = [f"{self.stem}({each.column})" for each in series]
            self.group = observations.layout.curve
        self.of_column = np.arange(len(series)) * (len(self.names) > 1)
        parts = [observations.values[self.group == i] for i in range(len(self.names))]
        self.size = np.array([part.std() or abs(part[0]) or 1.0 for part in parts])
        self.fixed = np.full(len(self.names), np.nan)
        _check_signs(observations, refuse=self.code != NORMAL)
        if self.code != NORMAL:
            _check_counts(observations)
        values = observations.values
        if kind is UNCHOSEN and (values >= 0).all() and (values == values.round()).all():
            self.advice = (
                "The data are whole counts, but the default noise is normal: it scatters small "
                "counts as much as large ones, and can forecast negative ones. Pass "
                "noise='negative_binomial' or 'poisson', or 'normal' to keep it."
            )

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
        limits = np.log([LEAST_DISPERSION, MOST_DISPERSION])
        found = optimize.fminbound(
            lambda x: self.deviance(y, mean, np.exp([x])), *limits, xtol=1e-4
        )
        return np.exp([found])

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


def _check_signs(observations: Observations, refuse: bool) -> None:
    """A negative count of new cases is a correction. Normal noise could take it, but should not."""
    for each in observations.series:
        negative = np.flatnonzero(each.values < 0)
        whole = (each.values == each.values.round()).all()
        if not len(negative) or not (refuse or (each.counted and whole)):
            continue
        rows = some(
            f"{each.values[i]:g} at {observations.clock.label(each.end[i])}" for i in negative
        )
        remedy = (
            "If it takes back cases that were reported earlier, fit "
            f"spread_corrections(data, {each.column!r}), which keeps the total."
            if each.counted
            else "Correct or empty the cell."
        )
        message = f"{each.column!r} is {rows}, but a count cannot be negative. {remedy}"
        if refuse:
            raise DataError(message)
        observations.doubts.append(message)


def _check_counts(observations: Observations) -> None:
    for each in observations.series:
        if (np.abs(each.values - each.values.round()) > 1e-6).any():
            observations.doubts.append(
                f"{each.column!r} is not all whole numbers, and this noise is for counts. For "
                "rates or averages, use noise='normal'."
            )


@inlined
def _digamma(x: float) -> float:
    total = 0.0
    while x < 10:
        total, x = total - 1 / x, x + 1
    u = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240)))


@inlined
def _expected(y: float, mean: float) -> float:
    """A count pulls on its mean however small that is. A count of 0 is content with a tiny one."""
    return max(mean, 0.0) + (NEXT_TO_NONE if y > 0 else _LEAST_MEAN)


@inlined
def _pulls(code: int, y: float, mean: float) -> bool:
    return code == NORMAL or mean >= (NEXT_TO_NONE if y > 0 else 0.0)


@inlined
def log_density(code: int, y: float, mean: float, own: float) -> tuple[float, float, float]:
    """Give log p(y), and its derivatives by the mean and by the noise's own parameter."""
    if code == NORMAL:
        z = (y - mean) / own
        return -z * z / 2 - math.log(own * math.sqrt(2 * math.pi)), z / own, (z * z - 1) / own
    m = _expected(y, mean)
    if code == POISSON:
        return y * math.log(m) - m - math.lgamma(y + 1), y / m - 1, 0.0
    r = 1 / max(own, 1e-11)
    ways = math.lgamma(y + r) - math.lgamma(r) - math.lgamma(y + 1)
    value = ways + y * math.log(m / (m + r)) - r * math.log1p(m / r)
    by_r = _digamma(y + r) - _digamma(r) - math.log1p(m / r) + (m - y) / (m + r)
    return value, (y - m) / (m + m * m / r), -by_r * r * r


@kernel
def log_likelihood(
    code: int, y: Array, rows: Array, own: Array, group: Positions, slope: Array
) -> float:
    """Give log L. `rows` are the means and their derivatives. Fill `slope`, with `own` last."""
    estimates, total = len(rows) - 1, 0.0
    slope[:] = 0
    for i in range(len(y)):
        its_own = own[group[i]] if len(own) else 0.0
        value, by_mean, by_own = log_density(code, y[i], rows[0, i], its_own)
        total += value
        if len(own):
            slope[estimates + group[i]] += by_own
        if _pulls(code, y[i], rows[0, i]):
            for j in range(estimates):
                slope[j] += by_mean * rows[1 + j, i]
    return total


@inlined
def _deviance_residual(code: int, y: float, mean: float, own: float) -> tuple[float, float]:
    """Give ±sqrt(2 log(p(y | mean y) / p(y | mean))), and its derivative by the mean."""
    if code == NORMAL:
        return (mean - y) / own, 1 / own
    m, r = _expected(y, mean), np.inf if code == POISSON else 1 / own
    log_ratio = m - y if code == POISSON else (y + r) * math.log1p((m - y) / (y + r))
    log_ratio += y * math.log(y / m) if y > 0 else 0.0
    variance = m + m * m / r
    if log_ratio <= 1e-7 and y != 0:  # so near that rounding would spoil it: take its limit
        return (m - y) / math.sqrt(variance), 1 / math.sqrt(variance)
    residual = math.copysign(math.sqrt(2 * log_ratio), m - y)
    return residual, (m - y) / (variance * residual)


@kernel
def deviance_residuals(code: int, y: Array, rows: Array, own: Array, group: Positions) -> Array:
    """Turn means into residuals whose squares add up to the deviance, and so their derivatives."""
    result = np.empty(rows.shape)
    for i in range(len(y)):
        its_own = own[group[i]] if len(own) else 0.0
        result[0, i], by_mean = _deviance_residual(code, y[i], rows[0, i], its_own)
        for j in range(1, len(rows)):
            result[j, i] = by_mean * rows[j, i] if _pulls(code, y[i], rows[0, i]) else 0.0
    return result
