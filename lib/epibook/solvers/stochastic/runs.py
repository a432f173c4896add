"""Draw random runs of a model."""

from concurrent.futures import Executor
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError
from ...model import Model
from ..inputs import Values, inputs_of, read_count, read_seed, read_times
from ..resources import reserve, spread
from ..solution import Solution
from ..solve import read_settings

_RUNS_PER_SEED = 64


def simulate(
    model: Model,
    times: ArrayLike,
    params: Values | None = None,
    initial: Values | None = None,
    *,
    runs: int,
    seed: int | None,
    start: float = 0,
    executor: Executor | None = None,
    step: float | None = None,
) -> Solution:
    """Draw exact runs of the Markov process in which flow j happens at the rate v_j(t, x).

    The next event comes when ∫ Σ v_j dt reaches an exponential random number, and is of kind j
    with probability v_j / Σ v_j. The result is a batch. Arrays in `params` and `initial` give
    each run its own value.

    With a `step`, the rates are instead held fixed for that long at a time, and all the events of
    a step are drawn at once. Millions of people then cost no more than hundreds.

    >>> decay = Model("I -> R; I \\n I(0) = 1000")
    >>> runs = simulate(decay, [0, 1], runs=500, seed=1)
    >>> runs["I"].shape, bool(abs(runs["I"][:, 1].mean() - 1000 / np.e) < 3)
    ((500, 2), True)
    """
    from .process import process_of  # these bring in Numba, which is slow to load
    from .swarm import read_step

    p, y = inputs_of(model).vectors(params, initial)
    process, step = process_of(model), read_step(model, step)
    start = read_settings(start).start
    t, runs = read_times(times, start), read_count(runs, "runs")
    if y.ndim > 1 and len(y) != runs:
        raise InputError(f"The arrays have {len(y)} values for {runs} runs. Pass runs={len(y)}.")
    n, units = len(model.states), process.units(p)
    y = process.counts(y, p)
    out = reserve((runs, process.changes.shape[1], len(t)))
    p, y = (np.broadcast_to(x, (runs, x.shape[-1])) for x in (p, y))
    edges = [*range(0, runs, _RUNS_PER_SEED), runs]
    seeds = read_seed(seed).spawn(len(edges) - 1)
    parts = [slice(*pair) for pair in pairwise(edges)]
    jobs = [(model, y[x], p[x], t, start, each, step) for x, each in zip(parts, seeds, strict=True)]
    for part, found in zip(parts, spread(_runs, jobs, "simulating", executor, True), strict=True):
        out[part] = found
    if model.volume != 1:
        out /= units[..., None]
    method = "Euler-multinomial" if step else "Gillespie"
    return Solution(model, t, out[:, :n], method, p, out[:, n:].copy)


def _runs(
    model: Model, y: Array, p: Array, times: Array, start: float, seed: Any, step: float | None
) -> Array:
    from .process import process_of
    from .swarm import Swarm

    process, rng = process_of(model), np.random.default_rng(seed)
    out, times = np.empty((len(y), process.changes.shape[1], len(times))), times.copy()
    if step is None:
        for i in range(len(y)):
            process.run(y[i], p[i].copy(), times, start, out[i], rng)
        return out
    alike = not np.ptp(p, axis=0).any()
    apart = not alike and bool(model.pulses or model.orders)  # each may have times of its own
    parts = [slice(i, i + 1) for i in range(len(y))] if apart else [slice(None)]
    for part, its_seed in zip(parts, seed.spawn(len(parts)), strict=True):
        swarm = Swarm(model, y[part], p[0] if alike else p[part], start, times, step, its_seed)
        for column, time in enumerate(times.tolist()):
            swarm.advance(time)
            out[part, :, column] = swarm.y
    return out
