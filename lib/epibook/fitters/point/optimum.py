"""Find the highest peak of a likelihood, from the user's first guesses."""

from collections.abc import Collection, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import DataError
from ...solvers.inputs import Values, assign
from ...solvers.ode.driver import TooStiff
from ..likelihood.noise import Noise
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from .change_times import moved_about, over_the_ripples
from .guess import first_guess, paced, period
from .search import Point, Search


@dataclass(frozen=True)
class Request:
    """All that a fit is asked for, apart from the data. A backtest asks it again of fewer rows."""

    guesses: dict[str, Any]
    bounds: Mapping[str, tuple[float, float]]
    noise: str
    known: Any  # the noise's own parameter, if it is fixed
    params: Values
    initial: Values | None
    starts: int

    def only(self, known: Collection[str], unseen: Mapping[str, Any]) -> "Request":
        """Ask it of a model with only the `known` names, and hold those `unseen` as given."""
        held = {x: value for x, value in unseen.items() if x in known and value is not None}
        params = {x: value for x, value in self.params.items() if x in known or x not in unseen}
        params, initial = assign(params, self.initial, held)
        guesses = {x: value for x, value in self.guesses.items() if x in known and x not in held}
        bounds = {x: ends for x, ends in self.bounds.items() if x in guesses}
        return replace(self, guesses=guesses, bounds=bounds, params=params, initial=initial)

    def search(
        self, observations: Observations, solver: Mapping[str, Any] | None = None
    ) -> tuple[Search, Array]:
        """Set up the likelihood of these observations, and give the first guess."""
        count = len(self.guesses) + 6 * bool(observations.weekdays)
        noise = Noise(self.noise, observations, count)
        if self.known is not None:
            noise.fix(self.known)
        if not self.guesses or count >= len(observations.values):
            raise DataError(
                f"{len(observations.values)} observations cannot give {count} estimates. "
                "Name at least one parameter, and fewer than there are observations."
            )
        problem = Problem(observations, list(self.guesses), self.params, self.initial, solver)
        first, low, high = first_guess(problem, self.guesses, self.bounds)
        return Search(problem, noise, observations.values, low, high), first


def climb(
    search: Search, first: Array, starts: int, executor: Executor | None = None
) -> tuple[Search, list[Point]]:
    """Find the peaks of the likelihood, the highest first."""
    search, peaks = _without_stiffness(search, first, starts, executor)
    while starts > 1 and (ends := moved_about(search, peaks[0])):
        best = min(ends, key=lambda point: point.deviance)
        gain = peaks[0].deviance - best.deviance
        peaks = [search.descend(best), *peaks, *ends] if gain > 1e-3 else [*peaks, *ends]
        if gain < 1:
            break
    if starts > 1:
        peaks[0] = over_the_ripples(search, peaks[0])
    return search, _in_phase(search, peaks, first)


def _without_stiffness(
    search: Search, first: Array, starts: int, executor: Executor | None
) -> tuple[Search, list[Point]]:
    """Find the peaks of the likelihood, with no long wait at values that make the model stiff.

    Stiffness most often means a poor guess. So such values are skipped, unless the first guess is
    one of them and nothing else fits better.
    """
    problem, centres = search.problem, [first]
    natural = np.clip(paced(problem, first), search.low, search.high)
    stiff = problem.is_stiff(first)
    with np.errstate(all="ignore"):
        if (np.abs(np.log10(np.abs(natural / first))) > 2).any() and (starts != 1 or stiff):
            centres.append(natural)
    hasty = replace(search, problem=problem.hasty())
    if not stiff:
        return hasty, hasty.peaks(centres, starts, executor)
    with suppress(TooStiff):
        peaks = hasty.peaks(centres, starts, executor)
        if peaks[0].deviance < search.glance(first).deviance:
            return hasty, peaks
    return search, search.peaks([first], starts, executor)


def _in_phase(search: Search, points: list[Point], first: Array) -> list[Point]:
    """Of the phases that differ by whole periods, take the one nearest to the first guess."""
    lengths = np.array([period(search.problem, name) for name in search.problem.names])
    theta = np.array([point.theta for point in points])
    nearest = theta - lengths * np.round((theta - first) / np.where(lengths, lengths, 1))
    theta = np.where((search.low <= nearest) & (nearest <= search.high), nearest, theta)
    return [point._replace(theta=row) for point, row in zip(points, theta, strict=True)]
