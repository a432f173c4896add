"""Find the likeliest parameters: downhill from one start, and then from many."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...errors import EpibookError, InputError, warn
from ...solvers.inputs import read_count
from ...solvers.resources import spread
from ..likelihood.densities import NEGATIVE_BINOMIAL, NORMAL
from ..likelihood.noise import Noise
from ..likelihood.problem import Problem
from .halton import halton

OPTIMIZERS = ("least_squares", "L-BFGS-B", "Nelder-Mead", "Powell", "SLSQP", "TNC")
Pull = Callable[[Array], Array]  # one more residual, followed by its derivatives


class Point(NamedTuple):
    """The model's parameters, the noise's `own` ones that suit them best, and -2 log L."""

    theta: Array
    own: Array
    deviance: float
    converged: bool = True


@dataclass(frozen=True)
class Search:
    """The likelihood of the observations `y`, for parameters from `low` to `high`."""

    problem: Problem
    noise: Noise
    y: Array
    low: Array
    high: Array

    def point(self, theta: Array) -> Point:
        """Judge one set of parameters. Where the model cannot be solved, the deviance is inf."""
        try:
            mean = self.problem.mean(theta)
        except EpibookError:
            return Point(theta, self.noise.size, np.inf)
        with np.errstate(all="ignore"):
            own = self.noise.best(self.y, mean)
        deviance = self.noise.deviance(self.y, mean, own)
        return Point(theta, own, np.inf if np.isnan(deviance) else deviance)

    def residuals(self, theta: Array, own: Array, by: tuple[str, ...]) -> Array:
        """Give the deviance residuals in row 0, and their derivatives below."""
        try:
            rows = self.problem.evaluate(theta, by)
        except EpibookError:
            return np.full((1 + len(by), len(self.y)), np.inf)
        return self.noise.residuals(self.y, rows, own)

    def glance(self, theta: Array) -> Point:
        """Take just a few steps downhill, where each is costly."""
        return self._least_squares(self.point(theta), 1e-3, None)

    def descend(self, point: Point, tolerance: float = 1e-12, pull: Pull | None = None) -> Point:
        """Alternate least squares on the deviance residuals with a new estimate of the noise."""
        for _ in range(30):
            before, point = point, self._least_squares(point, tolerance, pull)
            coupled = self.noise.code == NEGATIVE_BINOMIAL or len(point.own) > 1
            if not coupled or np.allclose(point.own, before.own, tolerance**0.3, 1e-6):
                break
        return point

    def _least_squares(self, point: Point, tolerance: float, pull: Pull | None) -> Point:
        shift = np.zeros(len(point.theta))  # SciPy sees x = theta + shift

        @lru_cache(maxsize=1)  # SciPy asks for the residuals, and then for their derivatives
        def rows(*x: float) -> Array:
            theta = np.clip(x - shift, self.low, self.high)
            found = self.residuals(theta, point.own, self.problem.names)
            found = np.column_stack([found, pull(theta)]) if pull else found
            return found if np.abs(found).max() < 1e100 else np.full(found.shape, np.inf)

        options = {"x_scale": "jac", "ftol": tolerance, "xtol": 1e-13, "gtol": 1e-13}
        options["max_nfev"] = 400 if tolerance < 1e-9 else 80 if tolerance < 1e-4 else 15
        try:
            with np.errstate(all="ignore"):
                # SciPy's first step is no longer than the start, so a start near 0 would stall.
                error = 1 / np.linalg.norm(rows(*point.theta)[1:], axis=1)
                shift = np.where((error > np.abs(point.theta)) & (error < 1e3), 2 * error, 0)
                start, bounds = point.theta + shift, (self.low + shift, self.high + shift)
                found = optimize.least_squares(
                    lambda x: rows(*x)[0], start, lambda x: rows(*x)[1:].T, bounds, **options
                )
        except (ValueError, np.linalg.LinAlgError):  # there are no derivatives at the start
            return point._replace(converged=False)
        theta = np.clip(found.x - shift, self.low, self.high)
        return self.point(theta)._replace(converged=found.success)

    def peaks(self, centres: list[Array], starts: int, executor: Executor | None) -> list[Point]:
        """Descend from each centre, and from the best of many points scattered about them.

        The best end comes first, and is the one reached earliest if several are as good.
        """
        points = [self.point(centre) for centre in centres]
        if read_count(starts, "starts") > 1:
            rough = replace(self, problem=self.problem.rough())
            for centre in centres:
                tried = map(rough.point, self._scatter(centre, 32 * starts))
                best_few = sorted(tried, key=lambda point: point.deviance)[: starts - 1]
                points += [self.point(x.theta) for x in best_few if x.deviance < np.inf]
        jobs = [(point, 1e-6) for point in points if point.deviance < np.inf]
        if not jobs:
            self.problem.mean(centres[0])  # names the fault, if it can
            raise InputError("The data are impossible at the first guess. Give a better one.")
        ends = list(spread(self.descend, jobs, "fitting", executor))
        least = min(point.deviance for point in ends)
        best = next(point for point in ends if point.deviance < least + 1e-3)
        return [self.descend(best), *sorted(ends, key=lambda point: point.deviance)]

    def _scatter(self, first: Array, count: int) -> Array:
        """Cover a bounded range evenly, and otherwise up to 1, 2 or 5 decades either way."""
        u = halton(count, len(first))
        decades = np.resize([1, 2, 5, 1], count)[:, None]
        points = np.where(first == 0, 1.0, first) * 10 ** (decades * (2 * u - 1))
        with np.errstate(invalid="ignore"):
            even = self.low + (self.high - self.low) * u
        outside = (points < self.low) | (points > self.high)
        use_even = np.isfinite(even) & (outside | (decades == 1))
        points = np.clip(np.where(use_even, even, points), self.low, self.high)
        points[:, len(self.problem.of_model) :] = 1  # the days of the week need no search
        return points

    def rerun(self, first: Array, optimizer: str) -> Array:
        """Minimise as a published study did: from one start, and with no exact derivatives."""
        if optimizer == "least_squares" and self.noise.code != NORMAL:
            raise InputError(
                "For counts and a SciPy solver, also name an optimizer: 'Nelder-Mead'."
            )

        def misses(theta: Array) -> Array:
            try:
                return self.problem.mean(theta) - self.y
            except EpibookError:
                return np.full(len(self.y), np.inf)

        def cost(theta: Array) -> float:
            plain = self.noise.code == NORMAL
            return float(np.mean(misses(theta) ** 2)) if plain else self.point(theta).deviance

        if optimizer == "least_squares":
            found = optimize.least_squares(misses, first, bounds=(self.low, self.high))
        else:
            bounds = optimize.Bounds(self.low, self.high)
            found = optimize.minimize(cost, first, method=optimizer, bounds=bounds)
        if not found.success:
            warn(f"The optimiser did not converge ({found.message}). Try another first guess.")
        return found.x
