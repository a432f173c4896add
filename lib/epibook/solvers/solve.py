"""Solve a model's differential equations."""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError, require_known, warn
from ..model import Model
from .inputs import Values, inputs_of, read_times
from .machine.compiled import compile_model
from .ode.batch import Batch
from .ode.driver import METHODS, Outcome, Settings, integrate
from .ode.tolerance import SUNK
from .ode.troughs import checked
from .resources import reserve
from .solution import Solution


def solve(
    model: Model,
    times: ArrayLike,
    params: Values | None = None,
    initial: Values | None = None,
    *,
    start: float = 0,
    method: str = "auto",
    rtol: float = 1e-8,
    atol: float | None = None,
    executor: Executor | None = None,
) -> Solution:
    """Solve dx/dt = f(t, x), from the initial values at `start`, and report x at `times`.

    `params` and `initial` replace the model's own values, by name. Arrays among them make a batch,
    with one run for each entry, on all cores or on an `executor`. At the time of a pulse, the value
    reported is the one after it.

    `method="auto"` is Taylor's method for a smooth model and Dormand-Prince for any other, and
    hands over to LSODA if the model is stiff. The names of `scipy.integrate.solve_ivp` select
    SciPy's solvers. Each step's error is held below `atol + rtol*|x|`. With no `atol` it is
    relative, however small a state becomes.

    >>> decay = Model("recovery: I -> R; gamma*I \\n gamma = 0.5 \\n I(0) = 100")
    >>> solve(decay, [0, 1, 2])["I"].round(2)
    array([100.  ,  60.65,  36.79])
    >>> solve(decay, [0, 1, 2]).incidence("recovery").round(2)
    array([39.35, 23.87])
    >>> solve(decay, [0, 1, 2], {"gamma": [0.1, 0.2]})["I"].shape
    (2, 3)
    """
    settings = read_settings(start, method, rtol, atol)
    t = read_times(times, settings.start)
    p, y = inputs_of(model).vectors(params, initial)
    out, outcome = _run(model, False, y, p, t, settings, executor)
    warn_of_faults(outcome)
    totals = partial(count_flows, model, y, p, t, settings)
    return Solution(model, t, out, outcome.method, p, totals)


def read_settings(
    start: float = 0, method: str = "auto", rtol: float = 1e-8, atol: float | None = None
) -> Settings:
    """Check the solver's options."""
    require_known("method", [method], METHODS)
    try:
        if 1e-14 <= rtol < 1 and (atol is None or 0 <= atol < math.inf) and math.isfinite(start):
            return Settings(float(start), method, float(rtol), -1.0 if atol is None else 1.0 * atol)
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"Cannot solve with start={start!r}, rtol={rtol!r}, atol={atol!r}. Give single finite "
        "numbers, with rtol from 1e-14 to below 1, and atol not negative."
    )


def _run(
    model: Model, totals: bool, y: Array, p: Array, t: Array, settings: Settings, executor: Any
) -> tuple[Array, Outcome]:
    if y.ndim > 1:
        return Batch(model, totals, t, settings).run(y, p, executor)
    out = reserve((len(y), len(t)))
    compiled = compile_model(model, totals, ())
    outcome = integrate(compiled, y, p, t, out, settings)
    return out, checked(outcome, compiled, y, p, t[-1], settings)


def warn_of_faults(outcome: Outcome) -> None:
    """Name each compartment that went negative, and each state that was lost, and when."""
    if outcome.overdrawn:
        warn(
            f"A compartment falls below zero: {_when(outcome.overdrawn, 6)}. A flow or pulse takes "
            "more than there is, so the results from then on mean nothing. Make the rate vanish "
            "with its source, as in min(10, 100*S) for a constant 10, and check that no parameter "
            "is negative."
        )
    if outcome.lost:
        warn(
            f"A state is lost below {SUNK:g}, near the smallest number that a computer holds: "
            f"{_when(outcome.lost, 3)}. Later it could grow again, and the time of its return is "
            "wrong. So small a number means that it has died out: end the run earlier, or add a "
            "trickle from outside, as in '-> I; 1e-12'."
        )


def _when(times: Mapping[str, float], digits: int) -> str:
    return ", and ".join(f"{name} at t = {float(f'{t:.{digits}g}'):g}" for name, t in times.items())


def count_flows(model: Model, y: Array, p: Array, times: Array, settings: Settings) -> Array:
    """Solve again with the running totals, which most callers never ask for."""
    zeros = np.zeros((*y.shape[:-1], len(model.named_rates)))
    out, _ = _run(model, True, np.concatenate([y, zeros], axis=-1), p, times, settings, None)
    return out[..., len(model.states) :, :]
