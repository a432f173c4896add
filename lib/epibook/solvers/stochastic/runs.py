"""Run a model's flows as random events that happen to whole individuals."""

from concurrent.futures import Executor
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError, SolverError
from ...model import TIME, Flow, Model
from ..inputs import Values, inputs_of, read_count, read_seed, read_times
from ..machine.compiled import compile_model
from ..machine.jit import DONE, PAUSED
from ..machine.native import Native
from ..machine.tangents import by_each_state
from ..machine.tape import Tape, tape
from ..resources import reserve, spread, stop_if_asked
from ..solution import Solution
from ..solve import read_settings
from . import gillespie

_RUNS_PER_SEED = 64
_MOST_EVENTS = 5e8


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
) -> Solution:
    """Draw exact runs of the Markov process in which flow j happens at the rate v_j(t, x).

    The next event comes when ∫ Σ v_j dt reaches an exponential random number, and is of kind j
    with probability v_j / Σ v_j. The result is a batch. Arrays in `params` and `initial` give
    each run its own value.

    >>> decay = Model("I -> R; I \\n I(0) = 1000")
    >>> runs = simulate(decay, [0, 1], runs=500, seed=1)
    >>> runs["I"].shape, bool(abs(runs["I"][:, 1].mean() - 1000 / np.e) < 3)
    ((500, 2), True)
    """
    p, y = inputs_of(model).vectors(params, initial)
    process = _process(model)
    start = read_settings(start).start
    t, runs = read_times(times, start), read_count(runs, "runs")
    if y.ndim > 1 and len(y) != runs:
        raise InputError(f"The arrays have {len(y)} values for {runs} runs. Pass runs={len(y)}.")
    if (fraction := np.abs(y - y.round()) > 1e-6).any():
        at = fraction.argmax()
        raise InputError(
            f"{model.states[at % len(model.states)]}(0) is {y.flat[at]:g}, but a stochastic run "
            "counts whole individuals. Write the model in counts (beta*S*I/N), or round the value."
        )
    out = reserve((runs, process.changes.shape[1], len(t)))
    p, y = (np.broadcast_to(x, (runs, x.shape[-1])) for x in (p, y.round()))
    edges = [*range(0, runs, _RUNS_PER_SEED), runs]
    seeds = read_seed(seed).spawn(len(edges) - 1)
    parts = [slice(*pair) for pair in pairwise(edges)]
    jobs = [(model, y[x], p[x], t, start, each) for x, each in zip(parts, seeds, strict=True)]
    for part, found in zip(parts, spread(_runs, jobs, "simulating", executor, True), strict=True):
        out[part] = found
    n = len(model.states)
    return Solution(model, t, out[:, :n], "Gillespie", p, out[:, n:].copy)


def _runs(model: Model, y: Array, p: Array, times: Array, start: float, seed: Any) -> Array:
    process, rng = _process(model), np.random.default_rng(seed)
    out, times = np.empty((len(y), process.changes.shape[1], len(times))), times.copy()
    for i in range(len(y)):
        process.run(y[i], p[i].copy(), times, start, out[i], rng)
    return out


class _Process:
    """A model's events. The named flows' counts follow its states."""

    def __init__(self, model: Model) -> None:
        if len(model.changes) > len(model.flows):
            raise InputError(
                "A line dX/dt = ... does not say what its events are, so it cannot be simulated. "
                "Write each of its terms as a flow."
            )
        if not all(count.is_integer for flow in model.flows for count in flow.change.values()):
            raise InputError("An event moves whole individuals. Use whole counts in each flow.")
        self.model, self.compiled = model, compile_model(model, True, ())
        system = self.compiled.system
        rates = [_propensity(flow) if model.by_mass_action else flow.rate for flow in model.flows]
        self.rates = Native(tape(rates, system))
        self.timed = any(rate.has(TIME) for rate in rates)
        names = [state.name for state in system.states]
        changes = [[flow.change.get(x, x == flow.name) for x in names] for flow in model.flows]
        self.changes = np.array(changes, dtype=float)

    def run(self, first: Array, p: Array, times: Array, t: float, out: Array, rng: Any) -> None:
        y, rates = np.zeros(len(out)), np.empty(len(self.changes))
        y[: len(first)] = first
        chain = gillespie.Chain(self.rates.address, self.timed, self.changes, y, p, rates)
        stops, known = [float(times[-1])], np.empty(0)
        if not self.compiled.uneventful:
            known = self.compiled.schedule.known(t, p, times)
            stops = [t, *self.compiled.schedule.stops(known, p, t, stops[0])]
        for end in dict.fromkeys(stops):
            status, events = PAUSED, 0
            while status == PAUSED and events < _MOST_EVENTS:
                status, t, flow = gillespie.fire_events(chain, t, end, times, out, rng)
                stop_if_asked()
                events += gillespie.EVENTS_PER_CALL
            if status != DONE:
                raise SolverError(f"At t = {t:.6g}, {self.fault(status, y, rates, flow)}")
            for _, jump in self.compiled.pulses_due(known, t) if len(known) else ():
                self.pulse(jump, t, y, p, rng)
                out[:, times == t] = y[:, None]

    def pulse(self, jump: Tape, t: float, y: Array, p: Array, rng: Any) -> None:
        """Where a pulse moves shares of compartments, each individual takes its own chance."""
        n = len(self.model.states)
        rows = by_each_state(jump, n)(t, y, p).reshape(1 + n, -1)[:, :n]
        new, shares = rows[0], rows[1:]
        arrivals, staying = new - y[:n] @ shares, shares.sum(axis=1, keepdims=True)
        if shares.min() >= 0 and staying.max() < 1 + 1e-12 and _is_whole(arrivals):
            chances = np.hstack([shares / np.maximum(staying, 1), np.zeros((n, 1))])
            new = arrivals + rng.multinomial(y[:n].astype(np.int64), chances)[:, :n].sum(axis=0)
        if not _is_whole(new) or new.round().min() < 0:
            raise SolverError(
                f"The pulse at t = {t:.6g} leaves a count that is negative or not whole. Let it "
                "move whole numbers that are there to be moved, or shares, as in S = 0.2*S."
            )
        y[:n] = new.round()

    def fault(self, status: int, y: Array, rates: Array, flow: int) -> str:
        if status == gillespie.OVERDRAWN:
            return (
                f"the flow with the rate {self.model.flows[flow].written} takes "
                f"{self.model.states[y.argmin()]} below zero. Make the rate vanish with its "
                "source, as in where(S > 0, 10, 0) for a constant 10."
            )
        if status == gillespie.BAD_RATE:
            bad = np.nan_to_num(rates, nan=-np.inf, posinf=-np.inf).argmin()
            return (
                f"the rate {self.model.flows[bad].written} is {rates[bad]:g}, which no event can "
                "have. Write a reversible flow as two, and guard a division, as in I/max(N, 1)."
            )
        return f"a run has had {_MOST_EVENTS:,.0f} events. For numbers so large, use solve."


_process = lru_cache(maxsize=64)(_Process)


def _propensity(flow: Flow) -> sp.Expr:
    """Nobody meets themselves, so under mass action 2 A reacts at k A (A - 1), not k A^2."""
    rate = flow.rate
    for name, count in flow.reactants.items():
        state = sp.Symbol(name)
        rate *= sp.Mul(*((state - k) / state for k in range(1, int(count))))
    return rate


def _is_whole(values: Array) -> bool:
    return bool((np.abs(values - values.round()) < 1e-6).all())
