"""Estimate parameters by maximum likelihood."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import DataError, require_known, warn
from ...model import Model, require_model
from ...model.values import for_each_value, not_held
from ...solvers.inputs import Values
from ...solvers.ode.driver import TooStiff
from ...solvers.solve import warn_of_faults
from ..likelihood.misfit import misfits
from ..likelihood.noise import LEAST_DISPERSION, NEGATIVE_BINOMIAL, UNCHOSEN, Noise, own_name
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from .checks import remarks, second_peak
from .guess import first_guess, paced, period
from .identify import explain, undetermined
from .profile import Profile, dispersion_interval
from .result import Fit
from .search import OPTIMIZERS, Point, Search


def fit(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    estimate: Iterable[str] | Mapping[str, float],
    *,
    noise: str = UNCHOSEN,
    params: Values | None = None,
    initial: Values | None = None,
    start: Any = None,
    totals: Iterable[str] | None = None,
    interval: float | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    starts: int = 8,
    executor: Executor | None = None,
    optimizer: str = "least_squares",
    solver: Mapping[str, Any] | None = None,
) -> Fit:
    """Find the θ that maximises L = Π p(y_i | m_i(θ)), with profile-likelihood intervals.

    `observe` maps each column to a state or definition, whose level it records, or to a named
    flow, whose events since the row before it counts. A formula such as `"rho*infection"` adds a
    reporting fraction. `totals` names the columns that are running totals. `estimate` lists the
    parameters and initial values to find, or maps them to first guesses. A family stands for
    all its members. With normal noise, this is least squares. `optimizer` and `solver` are there
    to rerun a published procedure exactly.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson").derive("1/gamma")
    2.01 (95% interval 1.73 to 2.37)
    """
    require_known("optimizer", [optimizer], OPTIMIZERS)
    estimate = [estimate] if isinstance(estimate, str) else estimate
    guesses = dict(estimate) if isinstance(estimate, Mapping) else dict.fromkeys(estimate)
    require_model(model)
    guesses = not_held(model, for_each_value(model, guesses, arrays=True), guesses, params)
    bounds = for_each_value(model, bounds or {})
    params, stem = dict(params or {}), own_name(noise, model.parameters)
    guesses.pop(stem, None)  # the noise's parameter is always estimated, unless `params` fix it
    known = params.pop(stem, None)
    observations = Observations(model, data, observe, start, totals, interval)
    scatter = Noise(noise, observations, len(guesses))
    if known is not None:
        scatter.fix(known)
    if not 0 < len(guesses) < len(observations.values):
        raise DataError(
            f"{len(observations.values)} observations cannot give {len(guesses)} estimates. "
            "Name at least one parameter, and fewer than there are observations."
        )
    as_asked = Problem(observations, list(guesses), params, initial, solver)
    first, low, high = first_guess(as_asked, guesses, bounds)
    for doubt in observations.doubts:
        warn(doubt)

    search = Search(as_asked, scatter, observations.values, low, high)
    theta = None
    if optimizer != "least_squares" or as_asked.settings.method != "auto":
        # A published procedure gives the estimates. The intervals still come from the true optimum.
        theta = first = search.rerun(first, optimizer)
        search = replace(search, problem=Problem(observations, list(guesses), params, initial))
        starts = 1
    search, peaks = _climb(search, first, starts, executor)
    peaks = _in_phase(search, peaks, first)
    profile, intervals = _profile(search, peaks[0])
    theta = profile.best.theta if theta is None else theta
    return _report(profile, intervals, as_asked, theta, peaks, bounds)


def _climb(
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


def _profile(search: Search, best: Point) -> tuple[Profile, list[tuple[float, float]]]:
    """Find each interval. If that comes upon a better optimum, begin again from there."""
    for _ in range(4):
        profile = Profile(search, best)
        intervals = [profile.of_parameter(i) for i in range(len(best.theta))]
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
    bounded: Collection[str],
) -> Fit:
    best, noise, notes = profile.best, profile.search.noise, list(problem.observations.notes)
    warn_of_faults(problem.outcome(theta))
    faults = misfits(problem.observations, noise, profile.slopes[0], best.own)
    remarked = remarks(profile, bounded, misfit=bool(faults))
    floored = [x for x, low in zip(problem.names, profile.search.low, strict=True) if low == 0]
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
    estimates = dict(zip(problem.names, theta.tolist(), strict=True))
    errors = dict(zip(problem.names, np.linalg.norm(profile.root, axis=1).tolist(), strict=True))
    ends = dict(zip(problem.names, intervals, strict=True))
    if noise.code == NEGATIVE_BINOMIAL and np.isnan(noise.fixed[0]):
        low, high = ends[noise.stem] = dispersion_interval(profile)
        estimates[noise.stem] = float(best.own[0]) if best.own[0] > 10 * LEAST_DISPERSION else 0.0
        errors[noise.stem] = (high - low) / (2 * 1.96)
    fitted = problem.observations.frame(problem.mean(theta))
    return Fit(estimates, errors, ends, not open_ones, tuple(notes), fitted, profile, {}, rival)
