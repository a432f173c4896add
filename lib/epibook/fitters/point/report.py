"""Fit the solution of a model's differential equations, and report on it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import warn
from ...solvers.solve import warn_of_faults
from ..likelihood.densities import NEGATIVE_BINOMIAL
from ..likelihood.misfit import misfits
from ..likelihood.noise import LEAST_DISPERSION
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from .checks import remarks, second_peak
from .identify import explain, undetermined
from .optimum import Request, climb
from .profile import Profile, dispersion_interval
from .result import Fit
from .search import Point, Search


def fit_deterministic(
    request: Request,
    observations: Observations,
    executor: Executor | None,
    optimizer: str,
    solver: Mapping[str, Any] | None,
) -> Fit:
    """Find the peak, profile each estimate, and say what speaks against the result."""
    search, first = request.search(observations, solver)
    for doubt in observations.doubts:
        warn(doubt)

    as_asked, theta, starts = search.problem, None, request.starts
    if optimizer != "least_squares" or as_asked.settings.method != "auto":
        # A published procedure gives the estimates. The intervals still come from the true optimum.
        theta = first = search.rerun(first, optimizer)
        search, starts = request.search(observations)[0], 1
    search, peaks = climb(search, first, starts, executor)
    profile, intervals = _profile(search, peaks[0])
    theta = profile.best.theta if theta is None else theta
    return _report(profile, intervals, as_asked, theta, peaks, request)


def _profile(search: Search, best: Point) -> tuple[Profile, list[tuple[float, float]]]:
    """Find each interval. If that comes upon a better optimum, begin again from there."""
    for _ in range(4):
        profile = Profile(search, best)
        intervals = [profile.of_parameter(i) for i in range(len(search.problem.of_model))]
        if profile.better.deviance > best.deviance - 0.01:
            break
        best = search.descend(profile.better)
    return profile, intervals


def _report(
    profile: Profile,
    intervals: list[tuple[float, float]],
    problem: Problem,
    theta: Array,
    peaks: list[Point],
    request: Request,
) -> Fit:
    bounded, names = request.bounds, problem.of_model
    best, noise, notes = profile.best, profile.search.noise, list(problem.observations.notes)
    warn_of_faults(problem.outcome(theta))
    faults = misfits(problem.observations, noise, profile.slopes[0], best.own)
    remarked = remarks(profile, bounded, misfit=bool(faults))
    floored = [x for x, low in zip(names, profile.search.low, strict=False) if low == 0]
    floored = [name for name in floored if name not in bounded]
    if faults and floored and "spread_corrections" not in faults[-1]:  # a backlog is explained
        faults[-1] += (
            f" By default {', '.join(floored)} cannot be negative: bounds can change that."
        )
    if open_ones := undetermined(profile, intervals):
        faults.append(explain(profile, open_ones))
    elif not best.converged:
        warn("The optimiser did not converge. Try other first guesses, or set bounds.")
    if rival := "" if open_ones else second_peak(profile, intervals, peaks):
        faults.append(rival)
    for fault in faults:
        warn(fault)
    notes += [*faults, *remarked]
    estimates = dict(zip(names, theta.tolist(), strict=False))
    errors = dict(zip(names, np.linalg.norm(profile.root, axis=1).tolist(), strict=False))
    ends = dict(zip(names, intervals, strict=True))
    for name, (value, error) in _weekday_factors(problem, theta, profile.root).items():
        estimates[name], errors[name] = value, error
        ends[name] = max(value - profile.reach * error, 0), value + profile.reach * error
    if noise.code == NEGATIVE_BINOMIAL and np.isnan(noise.fixed[0]):
        low, high = ends[noise.stem] = dispersion_interval(profile)
        estimates[noise.stem] = float(best.own[0]) if best.own[0] > 10 * LEAST_DISPERSION else 0.0
        errors[noise.stem] = (high - low) / (2 * 1.96)
    fitted = problem.observations.frame(problem.mean(theta))
    said = not open_ones, tuple(notes)
    return Fit(estimates, errors, ends, *said, fitted, profile, {}, rival, request)


def _weekday_factors(problem: Problem, theta: Array, root: Array) -> dict[str, tuple[float, float]]:
    """Give each factor, and its standard error."""
    if not (weekdays := problem.observations.weekdays):
        return {}
    errors = np.linalg.norm([*root[-6:], root[-6:].sum(axis=0)], axis=1)
    errors = np.insert(errors[:6], weekdays.busiest, errors[6])
    pairs = zip(weekdays.factors(theta[-6:]).tolist(), errors.tolist(), strict=True)
    return dict(zip(weekdays.all_names, pairs, strict=True))
