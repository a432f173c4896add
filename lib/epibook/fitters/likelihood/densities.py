"""The formulas of each kind of noise, and the compiled loops that apply them to every row."""

import math

from ...arrays import Array, Matrix, Positions
from ...solvers.machine.loops import loop

NORMAL, POISSON, NEGATIVE_BINOMIAL = range(3)
LEAST_MEAN = 1e-10  # keeps a variance above 0
NEXT_TO_NONE = 1e-150  # a count where the model expects none is given this mean, and so a logarithm


def digamma(x: float) -> float:
    """Give the derivative of log Γ(x)."""
    total = 0.0
    while x < 10:
        total, x = total - 1 / x, x + 1
    u = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u / 240)))


def floored_mean(y: float, mean: float) -> float:
    """A count pulls on its mean however small that is. A count of 0 is content with a tiny one."""
    return max(mean, 0.0) + (NEXT_TO_NONE if y > 0 else LEAST_MEAN)


def _pulls(code: int, y: float, mean: float) -> bool:
    return code == NORMAL or mean >= (NEXT_TO_NONE if y > 0 else 0.0)


def log_density(code: int, y: float, mean: float, own: float) -> tuple[float, float, float]:
    """Give log p(y), and its derivatives by the mean and by the noise's own parameter."""
    if code == NORMAL:
        z = (y - mean) / own
        return -z * z / 2 - math.log(own * math.sqrt(2 * math.pi)), z / own, (z * z - 1) / own
    m = floored_mean(y, mean)
    if code == POISSON:
        return y * math.log(m) - m - math.lgamma(y + 1), y / m - 1, 0.0
    r = 1 / max(own, 1e-11)
    ways = math.lgamma(y + r) - math.lgamma(r) - math.lgamma(y + 1)
    value = ways + y * math.log(m / (m + r)) - r * math.log1p(m / r)
    by_r = digamma(y + r) - digamma(r) - math.log1p(m / r) + (m - y) / (m + r)
    return value, (y - m) / (m + m * m / r), -by_r * r * r


@loop
def add_up_densities(
    code: int, y: Array, rows: Matrix, own: Array, group: Positions, slope: Array
) -> float:
    """Give log L, and add its derivatives to `slope`: by each estimate, and then by each `own`."""
    estimates, total = len(rows) - 1, 0.0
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


def _deviance_residual(code: int, y: float, mean: float, own: float) -> tuple[float, float]:
    """Give ±sqrt(2 log(p(y | mean y) / p(y | mean))), and its derivative by the mean."""
    if code == NORMAL:
        return (mean - y) / own, 1 / own
    m, r = floored_mean(y, mean), math.inf if code == POISSON else 1 / own
    log_ratio = m - y if code == POISSON else (y + r) * math.log1p((m - y) / (y + r))
    log_ratio += y * math.log(y / m) if y > 0 else 0.0
    variance = m + m * m / r
    if log_ratio <= 1e-7 and y != 0:  # so near that rounding would spoil it: take its limit
        return (m - y) / math.sqrt(variance), 1 / math.sqrt(variance)
    residual = math.copysign(math.sqrt(2 * log_ratio), m - y)
    return residual, (m - y) / (variance * residual)


@loop
def fill_residuals(
    code: int, y: Array, rows: Matrix, own: Array, group: Positions, result: Matrix
) -> None:
    """Put the deviance residuals in row 0 of `result`, and their derivatives below."""
    for i in range(len(y)):
        its_own = own[group[i]] if len(own) else 0.0
        result[0, i], by_mean = _deviance_residual(code, y[i], rows[0, i], its_own)
        for j in range(1, len(rows)):
            result[j, i] = by_mean * rows[j, i] if _pulls(code, y[i], rows[0, i]) else 0.0
