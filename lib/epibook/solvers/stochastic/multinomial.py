"""Euler-multinomial steps: many events at once, with the rates held fixed for a short time.

In a step of length h, each of the n people in a compartment leaves with the chance 1 - exp(-r h),
where r is the sum of the rates per head of its exits. So Binomial(n, that) leave, and they are
shared among the exits in proportion to the rates. No compartment can go below zero.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Positions
from ...model import Model
from ..machine.jit import DONE, evaluate, inlined, kernel
from .draws import binomial, gamma, poisson
from .gillespie import BAD_RATE, OVERDRAWN, TRIGGERED, copy_row, put_row


class Flows(NamedTuple):
    """A model's flows, as lists of numbers. A list of lists is one list and the `..._from` places.

    The rates' code reads, after the parameters, whatever the `shared` code has worked out from
    those and the time. It gives the rates and then the noises.
    """

    shared: int
    rates: int
    conditions: int
    sources: Positions  # the compartments that have exits, each of which takes one individual
    exits_from: Positions
    exits: Positions
    others: Positions  # the flows that take nobody, or several
    changes_from: Positions
    changed: Positions
    amounts: Array
    noise_of: Positions  # for each flow, or -1

    @classmethod
    def of(cls, model: Model, changes: Array, addresses: tuple[int, int, int]) -> "Flows":
        """Sort the flows by what they take. `changes` has a row for each."""
        takes_one = np.minimum(changes, 0).sum(axis=1) == -1
        exits = np.flatnonzero(takes_one)
        exits = exits[np.argsort(changes[exits].argmin(axis=1), kind="stable")]
        sources, first = np.unique(changes[exits].argmin(axis=1), return_index=True)
        flow, changed = np.nonzero(changes)
        noise_of = np.array([-1 if x.noise is None else x.noise for x in model.flows], np.intp)
        by_source = sources, np.append(first, len(exits)), exits, np.flatnonzero(~takes_one)
        changes_from = flow.searchsorted(np.arange(len(changes) + 1))
        return cls(
            *addresses, *by_source, changes_from, changed.copy(), changes[flow, changed], noise_of
        )


@inlined
def _chance_of_leaving(x: float) -> float:
    """Give 1 - exp(-x). For the usual small x, its series is quicker and as exact."""
    if x > 0.1:
        return 1 - math.exp(-x)
    rest = 1 / 120 - x * (1 / 720 - x * (1 / 5040 - x * (1 / 40320 - x / 362880)))
    return x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * rest))))


@inlined
def _step(f: Flows, y: Array, rates: Array, events: Array, h: float, state: Any) -> tuple[int, int]:
    """Move one run on by one step. Give how that went, and the flow at fault if there is one."""
    count = len(events)
    for i in range(count, len(rates)):  # a noise becomes a factor of mean 1 and variance σ²/h
        variance = rates[i] ** 2 / h
        rates[i] = 1 + 0 * variance  # which is NaN, and so refused below, if that is not finite
        if 1e-20 < variance < np.inf:
            rates[i] = variance * gamma(state, 1 / variance)
    for j in range(count):
        if f.noise_of[j] >= 0:
            rates[j] *= rates[count + f.noise_of[j]]
        if not 0 <= rates[j] < np.inf:
            if not -1e-9 < rates[j] < 0:
                return BAD_RATE, j
            rates[j] = 0

    for s in range(len(f.sources)):
        first, stop, people, total = f.exits_from[s], f.exits_from[s + 1], y[f.sources[s]], 0.0
        for at in range(first, stop):
            total += rates[f.exits[at]]
            if people == 0 and total > 0:
                return OVERDRAWN, f.exits[at]
        leaving = binomial(state, people, _chance_of_leaving(total * h / people)) if total else 0.0
        for at in range(first, stop - 1):
            j = f.exits[at]
            events[j] = binomial(state, leaving, rates[j] / total) if leaving and rates[j] else 0.0
            leaving, total = leaving - events[j], 0.0
            for later in range(at + 1, stop):
                total += rates[f.exits[later]]
        events[f.exits[stop - 1]] = leaving
    for j in f.exits:
        for at in range(f.changes_from[j], f.changes_from[j + 1]):
            y[f.changed[at]] += f.amounts[at] * events[j]

    for j in f.others:  # as many as come at that rate, while there are individuals for them
        times = poisson(state, rates[j] * h)
        for at in range(f.changes_from[j], f.changes_from[j + 1]):
            if f.amounts[at] < 0:
                times = min(times, np.floor(y[f.changed[at]] / -f.amounts[at]))
        for at in range(f.changes_from[j], f.changes_from[j + 1]):
            y[f.changed[at]] += f.amounts[at] * times
    return DONE, 0


class Runs(NamedTuple):
    """Many runs, a row each. `p` has one row, or else one for each run."""

    y: Array
    p: Array
    true: Array  # the triggers' conditions, as they were last read
    states: Any  # of the random numbers


@kernel
def take_steps(
    f: Flows,
    runs: Runs,
    first: int,
    stop: int,
    t: float,
    h: float,
    steps: int,
    widths: tuple[int, int],
) -> tuple[int, int, int, int]:
    """Move the runs from `first` to `stop`. A step in which a condition turns true is the last.

    Returns why it stopped, the steps taken, and the run and the flow of a fault.
    """
    p, y = np.empty(runs.p.shape[1] + widths[0]), np.empty(runs.y.shape[1])
    numbers = np.empty(widths[0]), np.empty(widths[1]), np.empty(len(f.noise_of))
    scratch = (p, y, np.empty(runs.true.shape[1]), *numbers)
    return _take_steps(f, runs, first, stop, t, h, steps, scratch, runs.states[0].copy())


@inlined
def _take_steps(
    f: Flows,
    runs: Runs,
    first: int,
    stop: int,
    t: float,
    h: float,
    steps: int,
    scratch: Any,
    state: Any,
) -> tuple[int, int, int, int]:
    """This makes no arrays, so Numba does not count references, which took most of the time."""
    known, (p, y, now, shared, rates, events) = runs.p.shape[1], scratch
    for step in range(steps):
        time, turned = t + (step + 1e-9) * h, False  # just past a switch at the step's start
        for run in range(first, stop):
            if run == first or len(runs.p) > 1:
                copy_row(runs.p, min(run, len(runs.p) - 1), p)
                evaluate(f.shared, time, y, p, shared)
                for i in range(len(shared)):
                    p[known + i] = shared[i]
            copy_row(runs.y, run, y)
            copy_row(runs.states, run, state)
            evaluate(f.rates, time, y, p, rates)
            status, flow = _step(f, y, rates, events, h, state)
            if status != DONE:
                return status, step, run, flow
            put_row(y, runs.y, run)
            put_row(state, runs.states, run)
            if len(now):
                evaluate(f.conditions, time + h, y, p, now)
                for i in range(len(now)):
                    turned |= now[i] > runs.true[run, i]
                    runs.true[run, i] = min(now[i], runs.true[run, i])
        if turned:
            return TRIGGERED, step + 1, 0, 0
    return DONE, steps, 0, 0
