"""Profile intervals from a likelihood that can only be estimated.

The cutoff is widened for the Monte Carlo error in the place of the peak, as by Ionides, Bretó,
Park, Smith and King (2017).
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ...arrays import Array
from .iterated import Free, iterate
from .sweep import log_likelihood_at
from .target import Target

_CHI_SQUARED = stats.chi2.ppf(0.95, 1)
_FAR = np.log(100)
_SPREADS = np.geomspace(0.2, 0.05, 10)
MORE_PARTICLES = 4  # to judge a point, than to climb


def profile_side(
    target: Target,
    free: Free,
    best: Array,
    top: float,
    i: int,
    sign: int,
    particles: int,
    seed: np.random.SeedSequence,
) -> Array:
    """Move one estimate from the `best`, refitting the others, until log L is well below `top`.

    Gives a row for each point: its x, and then its log L.
    """
    moving, points = np.arange(len(best)) != i, []
    x, distance, step = best, 0.0, 0.04
    for climbing, judging in (each.spawn(2) for each in seed.spawn(14)):
        trend = (x - best) / distance * min(1, distance / 0.2) if distance else 0 * best
        start, distance = x + step * trend, distance + step
        start[i] = best[i] + sign * distance
        x = iterate(target, free, start, moving, _SPREADS, particles, climbing)
        height = log_likelihood_at(target, free.theta(x), MORE_PARTICLES * particles, judging)
        points.append([*x, height])
        top = max(top, height)
        z = np.sqrt(2 * (top - height))  # how many standard errors away it is
        if z > 2.8 or distance > _FAR:
            break
        step = min(2 * step, 0.55 * distance / max(z, 0.3), 1.0)
    return np.array(points)


class Interval(NamedTuple):
    """The ends in x, which may be infinite, and the Monte Carlo error in the place of the peak."""

    low: float
    high: float
    error: float


def adjusted(x: Array, heights: Array) -> Interval:
    """Find where a noisy profile crosses its cutoff."""
    order = np.argsort(x)
    x, heights = x[order], np.maximum(heights[order], heights.max() - 50)
    peak, top, error, drop = x[heights.argmax()], heights.max(), 0.0, _CHI_SQUARED / 2
    near = heights > top - 3.5
    if near.sum() > 4:  # a parabola through the points about the peak, and the error of its summit
        (a, b, c), covariance = np.polyfit(x[near] - peak, heights[near], 2, cov=True)
        if a < 0 and x[near][0] < peak - b / (2 * a) < x[near][-1]:
            slopes = np.array([b / (2 * a * a), -1 / (2 * a), 0])
            error = float(np.sqrt(slopes @ covariance @ slopes))
            peak, top = peak - b / (2 * a), c - b * b / (4 * a)
            drop = _CHI_SQUARED * (0.5 - a * error**2)

    def end(outwards: Array, falls: Array, if_open: float) -> float:
        """Take the outermost crossing. A profile is nearly straight in the root of its fall."""
        places, z = np.append(peak, outwards), np.sqrt(np.append(0, np.maximum(falls, 0)))
        last = np.flatnonzero(z < np.sqrt(drop))[-1]
        if last == len(z) - 1:
            return if_open
        return float(np.interp(np.sqrt(drop), z[last : last + 2], places[last : last + 2]))

    below, above, falls = x < peak, x > peak, top - heights
    low = end(x[below][::-1], falls[below][::-1], -np.inf)
    return Interval(low, end(x[above], falls[above], np.inf), error)
