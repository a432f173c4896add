"""Profile intervals from a likelihood that can only be estimated.

The cutoff is widened for the Monte Carlo error in the place of the peak, as by Ionides, Bretó,
Park, Smith and King (2017).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arrays import Array
from .iterated import Free, iterate
from .sweep import log_likelihood_at
from .target import Target

_CHI_SQUARED = special.chdtri(1, 0.05)
_FAR = np.log(100)
_SPREADS = np.geomspace(1, 0.25, 10)  # in widths
WIDEST = 0.2
MORE_PARTICLES = 4  # to judge a point, than to climb


def widths_at(
    target: Target, free: Free, x: Array, particles: int, seed: np.random.SeedSequence
) -> Array:
    """Find about how far each estimate can move alone, to either side, before log L falls by 2.

    Precise data make a narrow peak, and every later step must be small beside it.
    """

    def height(at: Array) -> float:
        return log_likelihood_at(target, free.theta(at), MORE_PARTICLES * particles, *seed.spawn(1))

    top, widths = height(x), np.full(len(x), WIDEST)
    for i, axis in enumerate(np.eye(len(x))):
        for _ in range(8):
            sides = [height(x + sign * widths[i] * axis) for sign in (-1, 1)]
            fall = top - (np.mean(sides) if min(sides) > -np.inf else max(sides))
            widths[i] *= np.clip(np.sqrt(2 / fall), 0.1, 1) if fall > 0 else 1
            if not fall > 10:
                break
    return widths


def profile_side(
    target: Target,
    free: Free,
    peak: tuple[Array, float, Array],
    i: int,
    sign: int,
    particles: int,
    seed: np.random.SeedSequence,
) -> Array:
    """Move one estimate away from a peak, refitting the others, until log L is well below it.

    The `peak` is its x, its log L and its widths. Gives a row for each point: x, and then log L.
    """
    best, top, widths = peak
    moving, points, spreads = np.arange(len(best)) != i, [], np.outer(_SPREADS, widths)
    far = _FAR + max(sign * (free.x(free.size)[i] - best[i]), 0)  # beyond the guess, too
    x, distance, step, z = best, 0.0, widths[i] / 4, 0.0
    for climbing, judging in (each.spawn(2) for each in seed.spawn(14)):
        trend = (x - best) / max(distance, widths[i])
        start = x + step * trend
        start[i] = best[i] + sign * (distance + step)
        found = iterate(target, free, start, moving, spreads, particles, climbing)
        height = log_likelihood_at(target, free.theta(found), MORE_PARTICLES * particles, judging)
        points.append([*found, height])
        top = max(top, height)
        if top - height > 10 and z < 2:  # it has leapt over the end of the interval
            step /= 3
            continue
        x, distance = found, distance + step
        z = np.sqrt(2 * (top - height))  # how many standard errors away it is
        if z > 2.8 or distance > far:
            break
        step = min(2 * step, 0.55 * distance / max(z, 0.3), far / 4)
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
