"""Estimate a stochastic model's parameters by maximum likelihood."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import EpibookError, InputError, require_known, warn
from ...solvers.inputs import read_count, read_seed
from ...solvers.resources import spread
from ..likelihood.noise import KINDS
from ..point.optimum import Request, climb
from .filter import run_filters, too_noisy
from .intervals import MORE_PARTICLES, WIDEST, Interval, adjusted, profile_side, widths_at
from .iterated import Free, iterate
from .result import StochasticFit
from .sweep import log_likelihood_at
from .target import Target

_SPREADS = np.geomspace(0.5, 0.05, 40)
_OWN_GUESSES = {"reporting": 0.5, "dispersion": 0.1}


def fit_stochastic(
    target: Target,
    guesses: Mapping[str, Any],
    bounds: Mapping[str, tuple[float, float]],
    particles: int,
    seed: int | None,
    executor: Executor | None,
) -> StochasticFit:
    """Climb by iterated filtering from a few starts, and then profile each estimate."""
    particles, (climbing, profiling, judging, drawing) = (
        read_count(particles, "particles"),
        read_seed(seed).spawn(4),
    )
    free, starts = first_points(target, guesses, bounds)
    jobs = [
        (target, free, x, particles, s)
        for x, s in zip(starts, climbing.spawn(len(starts)), strict=True)
    ]
    top, best = max(spread(_climb, jobs, "fitting", executor, True), key=lambda end: end[0])
    if top == -np.inf:
        run_filters(
            target, free.theta(best), particles, judging
        )  # names the row at fault, if it can
        raise InputError("No estimates were found that can give the data. Try more particles.")

    widths = np.full(len(best), WIDEST)
    for _ in range(3):  # on a narrow peak, climb on with smaller steps
        wider, widths = widths, widths_at(target, free, best, particles, *climbing.spawn(1))
        if (widths > wider / 2).all():
            break
        spreads = np.geomspace(np.maximum(wider / 4, widths), widths / 4, 30)
        top, best = _climb(target, free, best, particles, climbing, spreads)

    sides = [(i, sign) for i in range(len(best)) for sign in (-1, 1)]
    for attempts_left, attempt in zip((2, 1, 0), profiling.spawn(3), strict=True):
        walks = [
            (target, free, (best, top, widths), *side, particles, s)
            for side, s in zip(sides, attempt.spawn(len(sides)), strict=True)
        ]
        found = list(spread(profile_side, walks, "profiling", executor, True))
        highest = max(np.vstack(found), key=lambda point: point[-1])
        if highest[-1] < top + 1:
            break
        top, best = highest[-1], highest[:-1]  # a profile has come upon a better peak
        if attempts_left:
            spreads = np.geomspace(widths, widths / 4, 20)
            top, best = _climb(target, free, best, particles, attempt, spreads)
    else:
        warn(f"The search kept finding higher peaks. Take more than {particles:,} particles.")
    profiles = [
        np.unique(np.vstack([left, [*best, top], right]), axis=0)
        for left, right in zip(found[::2], found[1::2], strict=True)
    ]
    intervals = [adjusted(points[:, i], points[:, -1]) for i, points in enumerate(profiles)]
    draws = np.random.default_rng(drawing).multivariate_normal(
        best, _covariance(profiles, intervals), 1000
    )
    return _report(target, free, best, profiles, intervals, draws, particles, judging)


def first_points(
    target: Target, guesses: Mapping[str, Any], bounds: Mapping[str, tuple[float, float]]
) -> tuple[Free, list[Array]]:
    """Give the estimates' scale, and the x of the guess and of the best deterministic fit."""
    require_known("estimate", bounds, target.names)
    measurement, observations = target.measurement, target.observations
    of_model = {name: guesses.get(name) for name in target.names if name not in measurement.names}
    if timed := [
        x
        for x in of_model
        if any(x in map(str, each.free_symbols) for each in _pulse_times(target))
    ]:
        raise InputError(f"{timed[0]} times a pulse, which a stochastic fit cannot move. Fix it.")
    rows = {}
    for name in (name for name in target.names if name not in of_model):
        usual = _OWN_GUESSES.get(name.rstrip("_"), observations.values.std() / 4 or 1.0)
        guess = float(target.own.get(name, usual) if guesses.get(name) is None else guesses[name])
        rows[name] = (
            guess,
            *bounds.get(name, (0 if guess >= 0 else None, 1 if name == "reporting" else None)),
        )
    noise = measurement.kind if measurement.kind in KINDS else "negative_binomial"
    noise = "normal" if (observations.values < 0).any() else noise
    limits = {name: ends for name, ends in bounds.items() if name in of_model}
    request = Request(of_model, limits, noise, None, target.params, target.initial, starts=4)
    values = target.own | {name: row[0] for name, row in rows.items()}
    if of_model or not rows:
        search, first = request.search(observations.scaled(values.get("reporting", 1)))
        rows |= dict(zip(of_model, zip(first, search.low, search.high, strict=True), strict=True))
    if measurement.kind == "binomial" and "reporting" in of_model:
        rows["reporting"] = (
            min(rows["reporting"][0], 0.9),
            rows["reporting"][1],
            min(rows["reporting"][2], 1),
        )

    theta, low, high = np.array([rows[name] for name in target.names], float).T
    free = Free(
        target.names,
        np.nan_to_num(low, nan=-np.inf, neginf=-np.inf),
        np.nan_to_num(high, nan=np.inf, posinf=np.inf),
        np.where(theta, abs(theta), 1),
    )
    starts = [free.x(theta)]
    target.start(free.theta(starts[0]), 1, as_given=True)
    if not of_model:
        return free, starts
    with suppress(EpibookError):
        smooth = dict(zip(of_model, climb(search, first, request.starts)[1][0].theta, strict=True))
        x = free.x(np.array([smooth.get(name, rows[name][0]) for name in target.names]))
        starts.append(np.clip(x, starts[0] - 12, starts[0] + 5))
    return free, starts


def _pulse_times(target: Target) -> list[Any]:
    return [x for pulse in target.model.pulses for x in (pulse.time, pulse.every) if x is not None]


def _climb(
    target: Target,
    free: Free,
    x: Array,
    particles: int,
    seed: np.random.SeedSequence,
    spreads: Array = _SPREADS,
) -> tuple[float, Array]:
    climbing, judging = seed.spawn(2)
    x = iterate(target, free, x, np.ones(len(x), bool), spreads, particles, climbing)
    return log_likelihood_at(target, free.theta(x), 2 * MORE_PARTICLES * particles, judging), x


def _covariance(profiles: list[Array], intervals: list[Interval]) -> Array:
    """Take the SDs from the intervals, and the correlations from how the others follow each one."""
    sds = np.minimum([(each.high - each.low) / (2 * 1.96) for each in intervals], 1.5)
    slopes = [np.polyfit(points[:, i], points[:, :-1], 1)[0] for i, points in enumerate(profiles)]
    correlations = np.array(slopes) * sds[:, None] / sds
    values, axes = np.linalg.eigh(np.clip((correlations + correlations.T) / 2, -1, 1))
    correlations = axes * np.maximum(values, 0.01) @ axes.T
    sds = sds / np.sqrt(correlations.diagonal())
    return correlations * np.outer(sds, sds)


def _report(
    target: Target,
    free: Free,
    best: Array,
    profiles: list[Array],
    intervals: list[Interval],
    draws: Array,
    particles: int,
    seed: np.random.SeedSequence,
) -> StochasticFit:
    estimates = {name: float(value) for name, value in free.theta(best).items()}
    ends = {
        name: (float(x[0]), float(x[1]))
        for name, x in free.theta(np.array(intervals)[:, :2].T).items()
    }
    errors = {name: (high - low) / (2 * 1.96) for name, (low, high) in ends.items()}
    at_best = run_filters(target, estimates, 2 * MORE_PARTICLES * particles, seed)
    doubts = [too_noisy(at_best, particles)]
    by_name = dict(zip(free.names, intervals, strict=True))
    if rough := [x for x, each in by_name.items() if each.error > (each.high - each.low) / 8]:
        doubts.append(
            f"Monte Carlo error widens the interval of {', '.join(rough)} markedly. Take more "
            f"than {particles:,} particles."
        )
    endless = [x for x, (low, high) in ends.items() if not np.isfinite(high - low)]
    may_be_open = [] if target.measurement.function else target.measurement.names
    if open_ones := [name for name in endless if name not in may_be_open]:
        doubts.append(
            f"The data set no limit on {', '.join(open_ones)}: it has too little effect, or other "
            "estimates make up for it. Fix it from another source, or add data."
        )
    for doubt in filter(None, doubts):
        warn(doubt)
    tables = {
        name: pd.DataFrame(
            free.theta(points[:, :-1]) | {"log likelihood": points[:, -1]}
        ).sort_values(name, ignore_index=True)
        for name, points in zip(free.names, profiles, strict=True)
    }
    notes = (*target.observations.notes, *filter(None, doubts))
    drawn = pd.DataFrame(free.theta(draws)).to_dict("records")
    return StochasticFit(
        estimates, errors, ends, not open_ones, notes, at_best, tables, drawn, particles
    )
