"""Bayesian inference for a model's parameters, and what follows from its draws."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError, warn
from ...model import Model
from ...solvers.inputs import Values, read_count, read_seed
from ...solvers.solve import warn_of_faults
from ..filtering.forecast import forecast_from
from ..likelihood.bands import Bands, predict
from ..likelihood.formulas import Quantity, function_of
from ..likelihood.misfit import misfits
from ..likelihood.noise import UNCHOSEN, Noise
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from ..likelihood.process import is_stochastic
from ..point.forecasts.forecast import with_drift
from ..point.search import Search
from .density import Posterior
from .diagnostics import PEAKS, chains_of, diagnose
from .nuts import Draws, Sampler, quietly
from .particle_mcmc import particle_mcmc, with_priors
from .peaks import find_peaks, unshared
from .recipe import Recipe, attach, attach_stochastic

_MISFITS = "epibook_misfits"


def sample(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    priors: Mapping[str, Any],
    *,
    noise: Any = UNCHOSEN,
    seed: int | None = None,
    params: Values | None = None,
    initial: Values | None = None,
    start: Any = None,
    totals: Iterable[str] | None = None,
    interval: float | None = None,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    target_accept: float = 0.9,
    delay: Any = None,
    weekday: bool | Iterable[str] = False,
    process: str = "deterministic",
    step: float | None = None,
    particles: int | None = None,
    executor: Executor | None = None,
) -> Draws:
    """Draw from the posterior p(θ | y) ∝ p(y | θ) p(θ), by the No-U-Turn sampler.

    `priors` maps parameters, initial values such as `"I(0)"`, and the noise's `sd` or `dispersion`
    to frozen `scipy.stats` distributions. The data are read as in `fit`. The result is ArviZ's,
    and there is a warning for each fault that `diagnose` finds.

    With `process="stochastic"` the draws come from particle MCMC, whose chains an `executor` may
    share out. `step` and the further kinds of `noise` are as in `particle_filter`. By default there
    are enough `particles` for an error of 0.6 in log L.

    >>> arrivals = pd.DataFrame({"cases": [4, 7, 3, 5]}, index=[1, 2, 3, 4])
    >>> draws = sample(Model("arrival: -> I; rate"), arrivals, {"cases": "arrival"},
    ...                {"rate": stats.expon()}, noise="poisson", seed=1)
    >>> round(float(draws.posterior["rate"].mean()))  # the posterior is Gamma(20, rate 5)
    4
    """
    observations = Observations(model, data, observe, start, totals, interval, delay, weekday)
    sampler = Sampler(draws, tune, chains, target_accept)
    if is_stochastic(process, step, particles, noise):
        target, chosen = with_priors(observations, priors, noise, params, initial, step)
        target.warn_of_doubts()
        result, particles = particle_mcmc(
            target, chosen, sampler, particles, read_seed(seed), executor
        )
        attach_stochastic(result, target, particles)
        for fault in diagnose(result):
            warn(f"{fault} More than {particles:,} particles may help too.")
        return result
    density = Posterior(observations, priors, noise, params, initial)
    for doubt in observations.doubts:
        warn(doubt)
    rng = np.random.default_rng(read_seed(seed))
    peaks = find_peaks(density, rng)
    result = sampler.run(density, [peak.x for peak in peaks], density.expand, rng)
    chains_drawn = np.stack([*chains_of(result, density.priors.names).values()], axis=-1)
    theta, own = density.split(density.priors(peaks[0].x)[1][0])
    warn_of_faults(density.problem.outcome(theta))
    poor = misfits(observations, density.noise, density.problem.mean(theta), own)
    attach(result, density)
    result.posterior.attrs[_MISFITS] = "\n".join(poor)
    result.posterior.attrs[PEAKS] = "\n".join(unshared(density, peaks, chains_drawn))
    for fault in filter(None, [density.noise.advice, *poor, *diagnose(result)]):
        warn(fault)
    return result


def derive(draws: Draws, **quantities: Quantity) -> Draws:
    """Copy a posterior, with a new variable g(θ) for each of the `quantities`.

    Each is a formula, as text or from `r0`, or a function of a dict of the parameters.

    >>> ill, decay = pd.DataFrame({"ill": [900, 330, 120]}), Model("I -> ; g*I \\n I(0) = 900")
    >>> draws = sample(decay, ill, {"ill": "I"}, {"g": stats.expon()}, noise="poisson", seed=1)
    >>> round(float(derive(draws, half_life="log(2)/g").posterior["half_life"].mean()), 1)
    0.7
    """
    problem = Recipe(draws).problem
    theta = np.array([*chains_of(draws, problem.names).values()])
    result = draws.copy()
    for name, quantity in quantities.items():
        values = np.broadcast_to(function_of(problem, quantity)(theta), theta.shape[1:])
        result.posterior[name] = quietly("xarray").DataArray(values, dims=("chain", "draw"))
    return result


def posterior_predictive(
    draws: Draws,
    times: Any = None,
    params: Mapping[str, float | str] | None = None,
    *,
    since: Any = None,
    count: int = 1000,
    seed: int | None = 0,
    interval: float | str | None = None,
    drift: str | bool | None = None,
) -> Bands:
    """Simulate new data from p(y* | y) = ∫ p(y* | θ) p(θ | y) dθ. See `Fit.forecast` for the rest.

    >>> ill, decay = pd.DataFrame({"ill": [900, 330, 120]}), Model("I -> ; g*I \\n I(0) = 900")
    >>> draws = sample(decay, ill, {"ill": "I"}, {"g": stats.expon()}, noise="poisson", seed=1)
    >>> posterior_predictive(draws, 2)
    <Bands of ill at 5 times>
    This forecast assumes fixed rates, ...
    """
    recipe = Recipe(draws)
    if "stochastic" in recipe.parts:
        if since is not None or drift:
            raise InputError(
                "A stochastic forecast changes from the last row on, and has no drift. Leave "
                "since and drift out."
            )
        target, particles = recipe.target()
        values = pd.DataFrame({k: x.ravel() for k, x in chains_of(draws, target.names).items()})
        some = values.iloc[
            np.linspace(0, len(values) - 1, min(read_count(count, "count"), 100)).astype(int)
        ]
        return forecast_from(
            target, some.to_dict("records"), 2 * particles, count, seed, times, params, interval
        )
    problem, noise, own_names = recipe.problem, recipe.noise(), recipe.parts["own"]
    rng = np.random.default_rng(read_seed(seed))
    table = np.array([x.ravel() for x in chains_of(draws, [*problem.names, *own_names]).values()])
    chosen = rng.permutation(table.T)[: read_count(count, "count")]
    k = len(problem.names)
    if drift:
        priors = recipe.parts.get("priors", {})
        search, middle = _search(problem, noise, table[:k], priors), np.median(table[:k], axis=1)
        scenario = times, params, since, interval
        middles = {name: quantiles[1:-1] for name, quantiles in priors.items()}
        return with_drift(search, middle, drift, len(chosen), rng, *scenario, priors=middles)
    points = [(row[:k], row[k:] if own_names else noise.fixed) for row in chosen]
    for fault in draws.posterior.attrs.get(_MISFITS, "").splitlines() if times is not None else ():
        warn(f"This forecast rests on a poor fit. {fault}")
    return predict(problem, noise, points, rng, times, params, since, interval)


def prior_predictive(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    priors: Mapping[str, Any],
    *,
    noise: str = "normal",
    seed: int | None = 0,
    params: Values | None = None,
    initial: Values | None = None,
    start: Any = None,
    totals: Iterable[str] | None = None,
    interval: float | None = None,
    count: int = 1000,
    delay: Any = None,
    weekday: bool | Iterable[str] = False,
) -> Bands:
    """Simulate data from p(y) = ∫ p(y | θ) p(θ) dθ, to see what the priors take for granted.

    >>> rows = pd.DataFrame({"x": [1.0]}, index=[1])
    >>> bands = prior_predictive(Model("dX/dt = a"), rows, {"x": "X"}, {"a": stats.uniform(2, 1)})
    >>> bool(2 < bands.means["x"].min() < bands.means["x"].max() < 3)
    True
    """
    observations = Observations(model, data, observe, start, totals, interval, delay, weekday)
    density = Posterior(observations, priors, noise, params, initial)
    rng = np.random.default_rng(read_seed(seed))
    drawn = density.draw(read_count(count, "count"), rng)
    return predict(density.problem, density.noise, [density.split(row) for row in drawn], rng)


def _search(problem: Problem, noise: Noise, drawn: Array, priors: Mapping[str, Any]) -> Search:
    """Give the likelihood within the priors' ranges. If one is not known, keep its draws' sign."""
    ends = [
        priors.get(name, [0 if row.min() >= 0 else -np.inf, np.inf])
        for name, row in zip(problem.names, drawn, strict=True)
    ]
    low, high = np.array([(each[0], each[-1]) for each in ends]).T
    return Search(problem, noise, problem.observations.values, low, high)
