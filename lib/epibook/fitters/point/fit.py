"""Estimate parameters by maximum likelihood."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import DataError, InputError, require_known, warn
from ...model import Model
from ...solvers.inputs import Values, assign, inputs_of, read_numbers
from ...solvers.solve import warn_of_faults
from ..likelihood.noise import LEAST_DISPERSION, NEGATIVE_BINOMIAL, Noise, own_name
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from .checks import remarks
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
    noise: str = "normal",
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
    parameters and initial values to find, or maps them to first guesses. With normal noise, this
    is least squares. `optimizer` and `solver` are there to rerun a published procedure exactly.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson").derive("1/gamma")
    2.01 (95% interval 1.73 to 2.37)
    """
    require_known("optimizer", [optimizer], OPTIMIZERS)
    estimate = [estimate] if isinstance(estimate, str) else estimate
    guesses = dict(estimate) if isinstance(estimate, Mapping) else dict.fromkeys(estimate)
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
    first, low, high = _first_guess(as_asked, guesses, bounds or {})
    for doubt in observations.doubts:
        warn(doubt)

    search = Search(as_asked, scatter, observations.values, low, high)
    if optimizer == "least_squares" and as_asked.settings.method == "auto":
        profile, intervals = _profile(search, search.best_of(first, starts, executor))
        return _report(profile, intervals, as_asked, profile.best.theta)
    # A published procedure gives the estimates. The intervals still come from the true optimum.
    theta = search.rerun(first, optimizer)
    accurate = replace(search, problem=Problem(observations, list(guesses), params, initial))
    return _report(*_profile(accurate, accurate.best_of(theta, 1, executor)), as_asked, theta)


def _profile(search: Search, best: Point) -> tuple[Profile, list[tuple[float, float]]]:
    """Find each interval. If that comes upon a better optimum, begin again from there."""
    for _ in range(4):
        profile = Profile(search, best)
        intervals = [profile.of_parameter(i) for i in range(len(best.theta))]
        if profile.better.deviance > best.deviance - 0.01:
            break
        best = search.descend(profile.better)
    return profile, intervals


def _first_guess(
    problem: Problem, guesses: dict[str, Any], bounds: Mapping[str, tuple[float, float]]
) -> tuple[Array, Array, Array]:
    """A guess defaults to the model's value, or else to 1. One that is not negative stays so."""
    model = problem.model
    require_known("estimate", bounds, guesses)
    for name, limits in bounds.items():
        if np.shape(limits) != (2,) or not all(np.isreal(x) or x is None for x in limits):
            raise InputError(f"Give the bounds of {name} as {{{name!r}: (low, high)}}.")
    values = {name: 1.0 if x is None else x for name, x in model.parameters.items()}
    values |= assign(problem.params, None, {k: x for k, x in guesses.items() if x is not None})[0]
    inputs = inputs_of(model)
    start = inputs.compiled.initial(0.0, None, inputs.parameters(values))
    for state, value in zip(model.states, start, strict=True):
        values[f"{state}(0)"] = problem.initial.get(state, value)
    rows = []
    for name, given in guesses.items():
        guess = read_numbers((values[name] or 1.0) if given is None else given, name).item()
        low, high = bounds.get(name, (0 if guess >= 0 else None, None))
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        if not low < high:
            raise InputError(f"The bounds of {name} leave no room. To fix it, put it in params.")
        if not low <= guess <= high and given is not None:
            raise InputError(
                f"The first guess of {name} is outside its bounds. Change one of them."
            )
        if not low < guess < high and given is None:
            guess = (low + high) / 2 if high - low < np.inf else np.clip(guess, low, high)
        rows.append((guess, low, high))
    first, lows, highs = np.array(rows, float).T.copy()
    return first, lows, highs


def _report(
    profile: Profile, intervals: list[tuple[float, float]], problem: Problem, theta: Array
) -> Fit:
    best, noise, notes = profile.best, profile.search.noise, list(problem.observations.notes)
    warn_of_faults(problem.outcome(theta))
    if open_ones := undetermined(profile, intervals):
        notes.append(explain(profile, open_ones))
        warn(notes[-1])
    elif not best.converged:
        warn("The optimiser did not converge. Try other first guesses, or set bounds.")
    estimates = dict(zip(problem.names, theta.tolist(), strict=True))
    errors = dict(zip(problem.names, np.linalg.norm(profile.root, axis=1).tolist(), strict=True))
    ends = dict(zip(problem.names, intervals, strict=True))
    if noise.code == NEGATIVE_BINOMIAL and np.isnan(noise.fixed[0]):
        low, high = ends[noise.stem] = dispersion_interval(profile)
        estimates[noise.stem] = float(best.own[0]) if best.own[0] > 10 * LEAST_DISPERSION else 0.0
        errors[noise.stem] = (high - low) / (2 * 1.96)
    fitted = problem.observations.frame(problem.mean(theta))
    return Fit(estimates, errors, ends, not open_ones, (*notes, *remarks(profile)), fitted, profile)
