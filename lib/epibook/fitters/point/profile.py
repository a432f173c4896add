"""Intervals from the profile likelihood.

A value c of a quantity g is inside the interval if some parameters with g = c fit nearly as well as
the best. To find those, g is tied to c by a stiff spring, as one more residual.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ...arrays import Array
from ..likelihood.densities import NORMAL
from ..likelihood.noise import LEAST_DISPERSION, MOST_DISPERSION
from .search import Point, Pull, Search

_FAR = 100  # an end that is this many times the estimate away is taken to be infinite


class Estimate(NamedTuple):
    """A value and its 95% interval.

    It holds the values whose profile likelihood L has 2 log(L_max/L) < 3.84, and is widened as by
    Student's t if the noise was estimated too.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> best = fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson")
    >>> value, low, high = best.derive("log(2)/gamma")
    >>> round(low, 1), round(high, 1)
    (1.2, 1.6)
    """

    value: float
    low: float
    high: float

    def __repr__(self) -> str:
        return f"{self.value:.3g} (95% interval {self.low:.3g} to {self.high:.3g})"


class Profile:
    """The likelihood about its peak, `best`. If a higher point turns up, it is kept as `better`."""

    def __init__(self, search: Search, best: Point) -> None:
        self.search, self.best, self.better = search, best, best
        problem, noise = search.problem, search.noise
        count, freedom = len(search.y), len(search.y) - len(best.theta)
        self.slopes = problem.evaluate(best.theta, problem.names)
        self.inflation, self.reach = 1.0, special.ndtri(0.975)
        self.cutoff = self.reach
        # Noise that is estimated from the same points calls for Student's t.
        if np.isnan(noise.fixed).any():
            self.inflation, self.reach = np.sqrt(count / freedom), special.stdtrit(freedom, 0.975)
            self.cutoff = np.sqrt(count * np.log1p(self.reach**2 / freedom))
        self.root, self.alone = self.linearise(best.own)

    def linearise(self, own: Array) -> tuple[Array, Array]:
        """Give a root of the covariance, and the standard errors if all others were known."""
        weighted = self.slopes[1:] / np.sqrt(self.search.noise.variance(self.slopes[0], own))
        lengths = np.linalg.norm(weighted, axis=1)
        lengths[lengths < 1e-100] = 1e-100
        _, singular, directions = np.linalg.svd(weighted.T / lengths, full_matrices=False)
        root = directions.T / np.maximum(singular, 1e-9) / lengths[:, None]
        return self.inflation * root, self.inflation / lengths

    def blurred(self) -> Array:
        """Give the noise's parameters, as they would be if no data were better than 1%."""
        noise = self.search.noise
        known = noise.code != NORMAL or not np.isnan(noise.fixed).any()
        return self.best.own if known else np.maximum(self.best.own, 0.01 * noise.size)

    def of_parameter(self, i: int) -> tuple[float, float]:
        """Give the interval of the i-th estimate."""
        low, high = float(self.search.low[i]), float(self.search.high[i])
        return self._end(coordinate(i), -1, low), self._end(coordinate(i), 1, high)

    def of(self, function: Callable[[Array], float]) -> Estimate:
        """Give the interval of any smooth function of the estimates."""
        least = np.where(self.alone < 1e50, 1e-3 * self.alone, 1.0)

        def with_slope(theta: Array) -> Array:
            value, steps = function(theta), 1e-6 * np.maximum(np.abs(theta), least)
            steps[theta + steps > self.search.high] *= -1
            moved = [function(theta + nudge) for nudge in np.diag(steps)]
            return np.append(value, (np.array(moved) - value) / steps)

        value = float(function(self.best.theta))
        return Estimate(value, self._end(with_slope, -1), self._end(with_slope, 1))

    def _end(self, g: Pull, sign: int, limit: float | None = None) -> float:
        """Move g one way until the root of the rise in deviance, z, reaches the cutoff."""
        value, *slope = g(self.best.theta)
        error, alone = np.linalg.norm(slope @ self.root), np.linalg.norm(slope * self.alone)
        if error == 0 or not np.isfinite(value + error):
            return float(value if error == 0 else sign * np.inf)
        size = max(abs(value), alone if alone < 1e50 else 1.0)
        distance = min(self.reach * error, size / 2)
        if limit is not None and abs(limit - value) < 1e-6 * distance:
            return limit
        inside, outside, point = (0.0, 0.0, value), None, self.best
        for _ in range(40):
            target, give = value + sign * distance, 0.02 * distance
            found = self.search.descend(point, 1e-7, spring(g, target, give))
            self.better = min(self.better, found, key=lambda each: each.deviance)
            z, x = np.sqrt(max(found.deviance - self.best.deviance, 0)), g(found.theta)[0]
            if abs(z / self.cutoff - 1) < 3e-3:
                return float(value + (x - value) * self.cutoff / z)
            if z > self.cutoff:
                outside = distance, min(z, 10 * self.cutoff), x
            else:
                at_limit = limit is not None and abs(limit - x) < 1e-6 * distance
                stalled = outside is None and abs(x - inside[2]) < 1e-4 * (distance - inside[0])
                if abs(x - value) > _FAR * size or at_limit or stalled:
                    return float(limit if limit is not None else x if stalled else sign * np.inf)
                inside, point = (distance, z, x), found
            if outside is None:
                distance *= min(4, self.cutoff / max(z, 1e-9))
            else:
                share = (self.cutoff - inside[1]) / (outside[1] - inside[1])
                distance = inside[0] + np.clip(share, 0.02, 0.98) * (outside[0] - inside[0])
                if abs(outside[2] - inside[2]) < 1e-4 * abs(inside[2] - value):
                    break
        return float(outside[2] if outside else sign * np.inf if limit is None else limit)


def coordinate(i: int) -> Pull:
    """Make the quantity that is just the i-th estimate."""
    return lambda theta: np.append(theta[i], np.eye(len(theta))[i])


def spring(g: Pull, target: float, give: float) -> Pull:
    """Make a residual that is 1 when g is `give` away from `target`."""

    def pull(theta: Array) -> Array:
        rows = g(theta)
        return np.append(rows[0] - target, rows[1:]) / give

    return pull


def dispersion_interval(profile: Profile) -> tuple[float, float]:
    """Give the interval of a negative binomial's dispersion."""

    def excess(log_value: float) -> float:
        noise = copy(profile.search.noise)
        noise.fixed = np.exp([log_value])
        search = replace(profile.search, noise=noise)
        found = search.descend(search.point(profile.best.theta), 1e-7)
        return np.sqrt(max(found.deviance - profile.best.deviance, 0)) - profile.cutoff

    def end(far: float, if_open: float) -> float:
        if excess(np.log(far)) < 0:
            return if_open
        root = optimize.brentq(excess, np.log(far), np.log(profile.best.own[0]), xtol=1e-4)
        return float(np.exp(root))

    return end(LEAST_DISPERSION, 0.0), end(MOST_DISPERSION, np.inf)
