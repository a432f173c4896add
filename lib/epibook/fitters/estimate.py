"""Estimate parameters by maximum likelihood."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from ..errors import require_known
from ..model import Model, require_model
from ..model.values import for_each_value, not_held
from ..solvers.inputs import Values
from .likelihood.noise import UNCHOSEN, own_name
from .likelihood.observations import Observations
from .likelihood.process import is_stochastic
from .point.optimum import Request
from .point.report import fit_deterministic
from .point.search import OPTIMIZERS


def fit(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    estimate: Iterable[str] | Mapping[str, float],
    *,
    noise: Any = UNCHOSEN,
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
    delay: Any = None,
    weekday: bool | Iterable[str] = False,
    process: str = "deterministic",
    step: float | None = None,
    particles: int | None = None,
    seed: int | None = 0,
) -> Any:
    """Find the θ that maximises L = Π p(y_i | m_i(θ)), with profile-likelihood intervals.

    `observe` maps each column to a state or definition, whose level it records, or to a named
    flow, whose events since the row before it counts. A formula such as `"rho*infection"` adds a
    reporting fraction. `totals` names the columns that are running totals. `estimate` lists the
    parameters and initial values to find, or maps them to first guesses. A family stands for
    all its members. With normal noise, this is least squares. `optimizer` and `solver` are there
    to rerun a published procedure exactly.

    `delay` is the time from an event to its report, as a frozen `scipy.stats` distribution, or a
    dict of them by column. `weekday=True` also fits a factor for each day of the week.

    The result is a `Fit`. With `process="stochastic"` the flows are random events, and it is a
    `StochasticFit`, by iterated filtering. `step`, `particles`, `seed` and the further kinds of
    `noise` are then as in `particle_filter`.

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
    observations = Observations(model, data, observe, start, totals, interval, delay, weekday)
    if is_stochastic(process, step, particles, noise):
        from .filtering.maximum import fit_stochastic  # these bring in Numba, which is slow to load
        from .filtering.target import Target

        target = Target(observations, noise, params, initial, step, list(guesses))
        target.warn_of_doubts()
        particles = 1000 if particles is None else particles
        return fit_stochastic(target, guesses, bounds, particles, seed, executor)
    params, stem = dict(params or {}), own_name(noise, model.parameters)
    guesses.pop(stem, None)  # the noise's parameter is always estimated, unless `params` fix it
    known = params.pop(stem, None)
    request = Request(guesses, bounds, noise, known, params, initial, starts)
    return fit_deterministic(request, observations, executor, optimizer, solver)
