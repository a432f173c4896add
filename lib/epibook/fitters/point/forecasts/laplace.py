"""Laplace's method: near its best fit, a model is almost linear in its unknowns u.

With a normal prior on u, both the posterior and the evidence for that prior have closed forms.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from ....arrays import Array, Flags
from ....errors import EpibookError, SolverError
from ...likelihood.densities import NORMAL
from ..search import Search

_TINY = 1e-12


class Normal(NamedTuple):
    """A normal distribution, whose covariance is `root` times its transpose."""

    mean: Array
    root: Array


class Scale(NamedTuple):
    """θ is its `centre` times exp(u) where it is `logged`, or else its centre plus u."""

    centre: Array
    logged: Flags
    low: Array  # the bounds of θ
    high: Array

    @np.errstate(all="ignore")
    def u(self, theta: Array) -> Array:
        """Give the u of some parameters."""
        return np.where(self.logged, np.log(theta / self.centre), theta - self.centre)

    def theta(self, u: Array) -> Array:
        """Give the parameters at u."""
        free = np.where(self.logged, self.centre * np.exp(np.minimum(u, 200)), self.centre + u)
        return np.clip(free, self.low, self.high)

    def stretch(self, u: Array) -> Array:
        """Give dθ/du."""
        return np.where(self.logged, self.theta(u), 1)


def likeliest(search: Search, scale: Scale, u: Array, prior: Normal, own: Array) -> Array:
    """Descend from u to the peak of the posterior. Its -2 log p is a sum of squares."""
    to_standard, bounds = np.linalg.inv(prior.root), (scale.u(scale.low), scale.u(scale.high))

    @lru_cache(maxsize=1)
    def residuals_and_slopes(*x: float) -> tuple[Array, Array]:
        u = np.array(x)
        rows = search.residuals(scale.theta(u), own, search.problem.names)
        slopes = np.vstack([rows[1:].T * scale.stretch(u), to_standard])
        return np.append(rows[0], to_standard @ (u - prior.mean)), slopes

    def part(i: int) -> Callable[[Array], Array]:
        return lambda x: residuals_and_slopes(*x)[i]

    try:
        with np.errstate(all="ignore"):
            start = np.clip(u, *bounds)
            return optimize.least_squares(part(0), start, part(1), bounds, ftol=1e-5, max_nfev=60).x
    except (ValueError, np.linalg.LinAlgError):
        raise SolverError(
            "With a drifting rate the model cannot be solved in good time, or has no derivatives. "
            "Check that the fit follows the data, or forecast without drift."
        ) from None


class Linear:
    """The model near u. In units of each observation's SD, it says that `slopes` @ u is `target`.

    `own` are the parameters of the noise.
    """

    def __init__(self, search: Search, scale: Scale, u: Array, prior: Normal) -> None:
        self.search, self.scale, self.u = search, scale, u
        noise, problem = search.noise, search.problem
        rows = problem.evaluate(scale.theta(u), problem.names)
        self.means, by_u = rows[0], rows[1:].T * scale.stretch(u)
        self.own = noise.best(search.y, self.means)
        self._weigh(by_u)
        if np.isnan(noise.fixed).any():
            # The fit follows some of the noise, so what is left over understates it.
            used = np.sum((self.slopes @ self.posterior(prior)[0].root) ** 2)
            shortfall = len(search.y) / max(len(search.y) - used, 1)
            self.own = self.own * (np.sqrt(shortfall) if noise.code == NORMAL else shortfall)
            self._weigh(by_u)

    def _weigh(self, by_u: Array) -> None:
        self.sd = np.sqrt(self.search.noise.variance(self.means, self.own))
        self.slopes = by_u / self.sd[:, None]
        self.target = self.slopes @ self.u + (self.search.y - self.means) / self.sd
        self.information = self.slopes.T @ self.slopes

    def posterior(self, prior: Normal) -> tuple[Normal, float]:
        """Apply Bayes' rule. Also give the logarithm of the evidence, but for a constant."""
        precision = np.eye(len(self.u)) + prior.root.T @ self.information @ prior.root
        values, axes = linalg.eigh(precision)
        values = np.maximum(values, 1)  # as they are, but for rounding
        # The axes of equal values are a matter of rounding. Turned back, they give a root that is
        # not, so that a seed gives the same draws on any processor.
        root = prior.root @ (axes / np.sqrt(values)) @ axes.T
        surprise = self.target - self.slopes @ prior.mean
        explained = root.T @ (self.slopes.T @ surprise)
        log_evidence = (explained @ explained - surprise @ surprise - np.log(values).sum()) / 2
        return Normal(prior.mean + root @ explained, root), log_evidence

    def draw(self, posterior: Normal, rng: np.random.Generator) -> Array:
        """Draw u, nudge it until the true model passes where the linear one does, and give θ.

        Small errors in a rate grow exponentially, so without the nudge a draw would miss the data.
        """
        drawn = posterior.mean + posterior.root @ rng.normal(size=len(self.u))
        u, best, least = drawn, drawn, np.inf
        for _ in range(6):
            try:
                moved = self._moved(self.search.problem.mean(self.scale.theta(u)))
            except EpibookError:
                break
            error = moved - self.slopes @ (u - self.u)
            nudged = drawn - posterior.root @ (posterior.root.T @ (self.slopes.T @ error))
            if not (miss := float(np.linalg.norm(self.slopes @ (nudged - u)))) < least:
                break
            if miss < 1:
                return self.scale.theta(nudged)
            u, best, least = nudged, u, miss
        return self.scale.theta(best)

    def _moved(self, means: Array) -> Array:
        """Counts grow by ratios, so their logarithms are the more nearly linear."""
        if self.search.noise.code == NORMAL:
            return (means - self.means) / self.sd
        now, before = np.maximum(means, _TINY), np.maximum(self.means, _TINY)
        return before * np.log(now / before) / self.sd
