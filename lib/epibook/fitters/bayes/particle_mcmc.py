"""Particle MCMC (Andrieu, Doucet and Holenstein 2010): Metropolis' rule, with a filter for L.

The filter's estimate of the likelihood is noisy, but unbiased. If a chain keeps the estimate of
its present point, and never refreshes it, its draws still come from the exact posterior.
"""

import inspect
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import scipy

from ...arrays import Array
from ...errors import InputError
from ...model.values import for_each_value, not_held
from ...solvers.inputs import Values, read_count
from ...solvers.resources import counted, spread
from ..filtering.filter import run_filters
from ..filtering.iterated import iterate
from ..filtering.maximum import first_points
from ..filtering.sweep import log_likelihood_at
from ..filtering.target import Target
from ..likelihood.observations import Observations
from .nuts import Draws, Sampler, quietly
from .priors import Priors

_THINNING, _PIECE = 2, 100  # moves for each draw that is kept, and in one job
_FREEDOM = 5  # of the Student's t from which fresh points are proposed


class _Proposal(NamedTuple):
    """Most moves draw a fresh point from about the `centre`, and the others step from the last."""

    centre: Array
    root: Array
    fresh: float  # the share of the first kind

    @classmethod
    def like(cls, draws: Array, fresh: float, earlier: "_Proposal") -> "_Proposal":
        covariance = np.atleast_2d(np.cov(draws.T)) + 0.02 * earlier.root @ earlier.root.T
        return cls(draws.mean(axis=0), np.linalg.cholesky(covariance).astype(float), fresh)

    def draw(self, x: Array, rng: np.random.Generator) -> tuple[Array, float]:
        """Give a new point, and the log of the chance of the move back over that of this move."""
        step = self.root @ rng.normal(size=len(x))
        if rng.random() >= self.fresh:
            return x + 2 / np.sqrt(len(x)) * step, 0.0
        new = self.centre + step * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM))
        return new, self._log_density(x) - self._log_density(new)

    def _log_density(self, x: Array) -> float:
        z = np.linalg.solve(self.root, x - self.centre)
        return -(_FREEDOM + len(x)) / 2 * float(np.log1p(z @ z / _FREEDOM))


def with_priors(
    observations: Observations,
    priors: Any,
    noise: Any,
    params: Values | None,
    initial: Values | None,
    step: float | None,
) -> tuple[Target, Priors]:
    """Give what is to be sampled. A parameter of the noise that has no prior gets a vague one."""
    if not isinstance(priors, Mapping) or not priors:
        raise InputError("priors is a dict, as in {'beta': scipy.stats.lognorm(0.5, scale=2)}.")
    given = not_held(observations.model, for_each_value(observations.model, priors), priors, params)
    target = Target(observations, noise, params, initial, step, list(given))
    vague = {"reporting": scipy.stats.uniform(), "dispersion": scipy.stats.expon()}
    vague["sd"] = scipy.stats.halfnorm(0, observations.values.std() or 1)
    chosen = Priors(
        {name: given[name] if name in given else vague[name.rstrip("_")] for name in target.names}
    )
    for name, low, high in zip(chosen.names, chosen.low, chosen.high, strict=True):
        is_checked = name in target.measurement.names and not target.measurement.function
        if is_checked and (low < 0 or (name == "reporting" and high > 1)):
            raise InputError(
                f"The prior of {name} allows impossible values. Take one such as "
                f"stats.{vague[name.rstrip('_')].dist.name}()."
            )
    return target, chosen


def particle_mcmc(
    target: Target,
    priors: Priors,
    sampler: Sampler,
    particles: int | None,
    seed: np.random.SeedSequence,
    executor: Executor | None,
) -> tuple[Draws, int]:
    """Tune, and then draw. Also give the number of particles, which by default is chosen here."""
    starting, tuning, drawing = seed.spawn(3)
    x, particles = _start(target, priors, particles, starting)
    proposal = _Proposal(x, 0.1 * np.eye(len(x)), 0)
    lasts = [np.append(x, -np.inf)] * sampler.chains

    def run(moves: int, seed: np.random.SeedSequence) -> Array:
        """Move all chains on. Gives their points, each followed by its log density."""
        seeds = seed.spawn(len(lasts))
        jobs = [
            (target, priors, particles, proposal, last, moves, s)
            for last, s in zip(lasts, seeds, strict=True)
        ]
        paths = np.array(list(spread(_move, jobs, "sampling", executor, True)))
        lasts[:] = paths[:, -1]
        return paths

    paths = []
    for stage, its_seed in enumerate(counted(tuning.spawn(5), 5, "tuning")):
        paths.append(run(max(sampler.tune // 5, 2), its_seed))
        recent = np.concatenate(paths[stage // 2 :], axis=1)[..., :-1].reshape(-1, len(x))
        proposal = _Proposal.like(recent, 0.3 if stage < 3 else 0.75, proposal)
    count = -(-_THINNING * sampler.draws // _PIECE)
    paths = [run(_PIECE, its_seed) for its_seed in counted(drawing.spawn(count), count, "sampling")]
    kept = np.concatenate(paths, axis=1)[:, ::_THINNING][:, : sampler.draws]
    theta = np.apply_along_axis(lambda row: priors(row[:-1].copy())[1][0], 2, kept)
    posterior = dict(zip(priors.names, np.moveaxis(theta, 2, 0), strict=True))
    groups, from_dict = (
        {"posterior": posterior, "sample_stats": {"lp": kept[..., -1]}},
        quietly("arviz").from_dict,
    )
    by_keyword = "posterior" in inspect.signature(from_dict).parameters  # before ArviZ 1
    return from_dict(**groups) if by_keyword else from_dict(groups), particles


def _start(
    target: Target, priors: Priors, particles: int | None, seed: np.random.SeedSequence
) -> tuple[Array, int]:
    """Climb to where the data are likely. Take enough particles for an error of 0.6 in log L."""
    ends = {
        name: each.ppf([0.001, 0.5, 0.999])
        for name, each in zip(priors.names, priors.distributions, strict=True)
    }
    free, starts = first_points(
        target, {k: x[1] for k, x in ends.items()}, {k: (x[0], x[2]) for k, x in ends.items()}
    )
    moving, spreads = np.ones(len(ends), bool), np.geomspace(0.5, 0.1, 15)
    points = [priors.free(np.array([x[1] for x in ends.values()]))]
    for start in starts:
        climbed = free.theta(iterate(target, free, start, moving, spreads, 500, seed.spawn(1)[0]))
        points.append(priors.free(np.array([climbed[name] for name in priors.names])))
    x = max(points, key=lambda x: _log_density(target, priors, 2000, x, seed.spawn(1)[0]))
    theta = dict(zip(priors.names, priors(x)[1][0].tolist(), strict=True))
    error = run_filters(target, theta, 2000, seed.spawn(1)[0], repeats=2).standard_error
    if particles is None:
        particles = int(max(100, round(4000 * (error / 0.6) ** 2, -2)))
        if particles > 20_000:
            raise InputError(
                f"The likelihood is so noisy that each of thousands of moves would need "
                f"{particles:,} particles. Pass particles= to go ahead, or use fit."
            )
    return x, read_count(particles, "particles")


def _log_density(
    target: Target, priors: Priors, particles: int, x: Array, seed: np.random.SeedSequence
) -> float:
    prior, (theta, _, _) = priors(x)
    if not prior > -np.inf:
        return -np.inf
    values = dict(zip(priors.names, theta.tolist(), strict=True))
    return prior + log_likelihood_at(target, values, particles, seed)


def _move(
    target: Target,
    priors: Priors,
    particles: int,
    proposal: _Proposal,
    last: Array,
    moves: int,
    seed: np.random.SeedSequence,
) -> Array:
    rng, (x, height), path = np.random.default_rng(seed), (last[:-1], last[-1]), []
    for its_seed in seed.spawn(moves):
        new, unfairness = proposal.draw(x, rng)
        needed = height - unfairness - rng.exponential()
        # A point far out in the prior's tail can be very slow to simulate, and cannot be taken.
        hopeless = priors(new)[0] < priors(x)[0] - 50
        if (
            not hopeless
            and (found := _log_density(target, priors, particles, new, its_seed)) > needed
        ):
            x, height = new, found
        path.append([*x, height])
    return np.array(path)
