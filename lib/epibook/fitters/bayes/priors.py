"""Priors from `scipy.stats`, on the unbounded scale on which the sampler moves."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Array, Matrix
from ...errors import InputError
from ...solvers.machine.loops import loop

_NORMAL, _LOG_NORMAL, _GAMMA, _BETA = range(4)
_FAMILIES = dict.fromkeys(["norm", "truncnorm", "halfnorm"], _NORMAL) | {"lognorm": _LOG_NORMAL}
_FAMILIES |= {"gamma": _GAMMA, "expon": _GAMMA, "beta": _BETA, "uniform": _BETA}


class Priors:
    """Independent priors. A value with a bound is the exponential or the logistic of a free x."""

    def __init__(self, priors: Mapping[str, Any]) -> None:
        self.names, self.distributions = list(priors), list(priors.values())
        self.table = np.array([_row(name, prior) for name, prior in priors.items()], float)
        self.loc, self.scale, self.low, self.high = self.table[:, 3:].T

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Give log p(x), up to a constant, and the rows θ, dθ/dx and d log p/dx."""
        rows = np.empty((3, len(x)))
        return _log_prior(self.table, np.ascontiguousarray(x, float), rows), rows

    def free(self, theta: Array) -> Array:
        """Give the x of values inside the priors' ranges."""
        loc, scale, low, high = self.loc, self.scale, self.low, self.high
        with np.errstate(all="ignore"):
            above, below = np.log((theta - low) / scale), np.log((high - theta) / scale)
            bounded = np.where(low > -np.inf, above, 0) - np.where(high < np.inf, below, 0)
        free = np.isinf(low) & np.isinf(high)
        return np.where(free, (theta - loc) / scale, np.clip(bounded, -600, 600))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Draw values, a row each."""
        return np.column_stack([each.rvs(count, random_state=rng) for each in self.distributions])


def _row(name: str, prior: Any) -> tuple[float, ...]:
    family = getattr(getattr(prior, "dist", None), "name", None)
    if family not in _FAMILIES:
        what = f"{family}, which is not supported" if family else f"{prior!r:.40}, which is none"
        raise InputError(
            f"The prior of {name} is {what}. Give a scipy.stats distribution with its numbers, "
            f"such as stats.lognorm(0.5, scale=2), from: {', '.join(_FAMILIES)}."
        )
    keys = (prior.dist.shapes or "").replace(",", " ").split()
    given = {"loc": 0, "scale": 1} | dict(zip([*keys, "loc", "scale"], prior.args, strict=False))
    given |= prior.kwds
    if any(np.ndim(value) for value in given.values()) or np.isnan(prior.support()).any():
        raise InputError(f"The prior of {name} has impossible numbers. Give one valid value each.")
    shapes = [given[key] for key in keys if family != "truncnorm"] + [1, 1]
    return _FAMILIES[family], *shapes[:2], given["loc"], given["scale"], *prior.support()


@loop
def _log_prior(table: Matrix, x: Array, rows: Matrix) -> float:
    total = 0.0
    for i in range(len(x)):
        family, a, b, loc, scale, low, high = table[i]
        if low > -math.inf and high < math.inf:
            share, rest = 1 / (1 + math.exp(-x[i])), 1 / (1 + math.exp(x[i]))
            theta, stretch = low + (high - low) * share, (high - low) * share * rest
            bend = rest - share  # the derivative of log(stretch)
        elif low > -math.inf or high < math.inf:
            bend = 1.0 if low > -math.inf else -1.0
            stretch, share, rest = scale * math.exp(bend * x[i]), 0.0, 0.0
            theta = low + stretch if low > -math.inf else high - stretch
        else:
            theta, stretch, bend, share, rest = loc + scale * x[i], scale, 0.0, 0.0, 0.0
        if family == _NORMAL:
            z = (theta - loc) / scale
            value, slope = -z * z / 2, -z * stretch / scale
        elif family == _LOG_NORMAL:
            value, slope = -x[i] - (x[i] / a) ** 2 / 2, -1 - x[i] / a**2
        elif family == _GAMMA:
            value, slope = (a - 1) * x[i] - stretch / scale, a - 1 - stretch / scale
        else:
            value = (a - 1) * math.log(share) + (b - 1) * math.log(rest)
            slope = (a - 1) * rest - (b - 1) * share
        total += value + math.log(stretch)
        rows[0, i], rows[1, i], rows[2, i] = theta, stretch, slope + bend
    return total
