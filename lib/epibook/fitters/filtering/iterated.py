"""Iterated filtering (IF2: Ionides, Nguyen, Atchadé, Stoev and King 2015).

Each particle carries its own parameters, which take a small random step at each row. Resampling
then favours good parameters along with good states. Pass after pass, with ever smaller steps, the
swarm closes in on the peak of the likelihood.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...arrays import Array, Flags
from ...errors import InputError, SolverError
from ...solvers.inputs import inputs_of
from .sweep import Sweep
from .target import Target


class Free(NamedTuple):
    """The estimates as unbounded numbers x: logarithms, logits, or multiples of their `size`."""

    names: list[str]
    low: Array
    high: Array
    size: Array

    def x(self, theta: Array) -> Array:
        """Give the x of some estimates. One at a bound is moved just inside."""
        with np.errstate(all="ignore"):
            above = np.where(
                self.low > -np.inf, np.log(np.maximum(theta - self.low, 1e-4 * self.size)), 0
            )
            below = np.where(
                self.high < np.inf, np.log(np.maximum(self.high - theta, 1e-4 * self.size)), 0
            )
        return np.where(np.isinf(self.low) & np.isinf(self.high), theta / self.size, above - below)

    def theta(self, x: Array) -> dict[str, Any]:
        """Name the estimates at x, which may have a row for each particle."""
        values = {}
        for name, low, high, size, its_x in zip(*self, x.T, strict=True):
            if np.isfinite(high - low):
                values[name] = low + (high - low) * special.expit(its_x)
            elif np.isfinite(low) or np.isfinite(high):
                values[name] = low + np.exp(its_x) if np.isfinite(low) else high - np.exp(-its_x)
            else:
                values[name] = size * its_x
        return values


def iterate(
    target: Target,
    free: Free,
    x: Array,
    moving: Flags,
    spreads: Array,
    particles: int,
    seed: np.random.SeedSequence,
) -> Array:
    """Climb from x, in the estimates that are `moving`, by one pass for each of the `spreads`.

    A spread is the SD of the whole random walk of one pass, for all estimates or for each.
    """
    if not moving.any():
        return x
    rng = np.random.default_rng(seed.spawn(1)[0])
    swarm, means, caution = np.tile(x, (particles, 1)), [], 1.0
    try:
        fewest = _one_pass(target, free, swarm, 0 * x, rng)[1]
    except (InputError, SolverError):
        return x
    for spread in spreads:
        try:
            moved, failures = _one_pass(target, free, swarm, caution * spread * moving, rng)
        except (InputError, SolverError):  # some walked to impossible values, as a share above 1
            caution /= 2
        else:
            # Once every run has died out, nothing steers the parameters. Such a pass is undone.
            swarm, fewest = swarm if failures > fewest else moved, min(failures, fewest)
        means.append(swarm.mean(axis=0))
    return np.mean(means[-max(len(means) // 4, 1) :], axis=0)


def _one_pass(
    target: Target, free: Free, swarm: Array, spread: Array, rng: np.random.Generator
) -> tuple[Array, int]:
    """Give the particles' x after one filter, and the number of rows that none could give."""
    at_start = np.array([target.only_starts(name) for name in free.names])
    by_row = ~at_start * spread / np.sqrt(len(set(target.observations.layout.end)))
    places, failures = inputs_of(target.model).parameter_at, 0
    swarm = swarm + rng.normal(size=swarm.shape) * (by_row + at_start * spread)
    seed = np.random.SeedSequence(int(rng.integers(2**63)))
    sweep = Sweep(target, free.theta(swarm), len(swarm), seed)
    for row in sweep.rows(forgiving=True):
        swarm, failures = swarm.take(row.chosen, axis=0), failures + (row.effective == 0)
        swarm += (2 * rng.random(swarm.shape) - 1) * (np.sqrt(3) * by_row)
        for name, values in free.theta(swarm).items():
            sweep.values[name] = values
            if name in places:
                sweep.swarm.p[:, places[name]] = values
    return swarm, failures
