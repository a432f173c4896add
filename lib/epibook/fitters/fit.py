"""Estimate parameters by least squares."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ..errors import DataError, EpibookError, InputError, unknown, warn
from ..model import Model
from ..solvers import solve
from ..solvers.inputs import Values
from ..solvers.tape import Array
from .observations import Observations
from .problem import Problem
from .result import Fit

OPTIMIZERS = ("least_squares", "L-BFGS-B", "Nelder-Mead", "Powell", "SLSQP", "TNC")


def fit(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    estimate: Iterable[str] | Mapping[str, float],
    *,
    noise: str = "normal",
    params: Values | None = None,
    initial: Values | None = None,
    start: float = 0,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    optimizer: str = "least_squares",
    solver: Mapping[str, Any] | None = None,
) -> Fit:
    """Find the parameters that minimise the sum of (observed - modelled)^2.

    `observe` maps each column to a state or definition, whose level it records, or to a named
    flow, whose events since the row before it counts. `estimate` lists the parameters to find, or
    maps them to first guesses. `optimizer` and `solver` (the options of `solve`) are there to
    rerun a published procedure exactly.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> round(fit(decay, ill, {"ill": "I"}, {"gamma": 1}).estimates["gamma"], 2)
    0.5
    """
    if noise != "normal":
        raise InputError(unknown("noise", noise, ["normal"]))
    if optimizer not in OPTIMIZERS:
        raise InputError(unknown("optimizer", optimizer, OPTIMIZERS))
    guesses = dict(estimate) if isinstance(estimate, Mapping) else dict.fromkeys(estimate)
    observations = Observations(model, data, observe, start)
    problem = Problem(model, observations, list(guesses), params, initial, solver)
    freedom = len(observations.values) - len(guesses)
    if not guesses or freedom < 1:
        raise DataError(
            f"{len(observations.values)} observations cannot give {len(guesses)} estimates. "
            "Name at least one parameter, and fewer than there are observations."
        )
    defaults = {**model.parameters, **problem.params}
    first = np.array(
        [(defaults.get(name) or 1.0) if x is None else x for name, x in guesses.items()], float
    )
    low, high = np.array(
        [
            (bounds or {}).get(name, (0 if x >= 0 else -np.inf, np.inf))
            for name, x in zip(guesses, first, strict=True)
        ],
        float,
    ).T
    if (outside := ~((low <= first) & (first <= high))).any():
        name = problem.names[outside.argmax()]
        raise InputError(f"The first guess of {name} is outside its bounds. Change one of them.")
    problem.mean(first)  # a fault at the first guess is the caller's to see

    def residuals(theta: Array) -> Array:
        try:
            return problem.mean(theta) - observations.values
        except EpibookError:
            return np.full(len(observations.values), np.inf)

    if optimizer == "least_squares":
        found = optimize.least_squares(
            residuals, first, problem.jacobian, (low, high), x_scale="jac", ftol=1e-12, gtol=None
        )
    else:
        found = optimize.minimize(
            lambda theta: np.mean(residuals(theta) ** 2),
            first,
            method=optimizer,
            bounds=optimize.Bounds(low, high),
        )
    if not found.success:
        warn(f"The optimiser did not converge ({found.message}). Try another first guess.")
    theta, mean = found.x, problem.mean(found.x)
    solve(model, observations.t, *problem.arguments(theta), start=start)  # warns if it is overdrawn

    size = np.where(theta == 0, 1.0, np.abs(theta))
    _, singular, directions = np.linalg.svd(problem.jacobian(theta) * size, full_matrices=False)
    identifiable = bool(singular[-1] > 1e-4 * singular[0])
    sigma = np.sqrt(np.sum((mean - observations.values) ** 2) / freedom)
    errors = sigma * size * np.linalg.norm(directions.T / np.maximum(singular, 1e-100), axis=1)
    reach = stats.t.ppf(0.975, freedom) * errors
    ends = np.maximum(theta - reach, low).tolist(), np.minimum(theta + reach, high).tolist()
    if not identifiable:
        warn("The data cannot tell these parameters apart. Fix one of them, or add data.")
    return Fit(
        estimates=dict(zip(guesses, theta.tolist(), strict=True)),
        standard_errors=dict(zip(guesses, errors.tolist(), strict=True)),
        intervals=dict(zip(guesses, zip(*ends, strict=True), strict=True)),
        identifiable=identifiable,
        fitted=observations.frame(mean),
        problem=problem,
    )
