"""Euler-multinomial steps: many events at once, with the rates held fixed for a short time.

In a step of length h, each of the n people in a compartment leaves with the chance 1 - exp(-r h),
where r is the sum of the rates per head of its exits. So Binomial(n, that) leave, and they are
shared among the exits in proportion to the rates. No compartment can go below zero.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Positions
from ...model import Model
from ..machine.jit import called, evaluate, inlined, kernel
from ..machine.loops import DONE
from .draws import BLOCK, binomial, gamma, poisson
from .gillespie import BAD_RATE, OVERDRAWN, TRIGGERED
from .rates import BlockRates, find_rates
from .series import expm1


class Flows(NamedTuple):
    """A model's flows, as numbers. A list of lists is one list and the `..._from` places."""

    rates: BlockRates  # of the flows, and then the strengths of the noises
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
    def of(cls, model: Model, changes: Array, rates: BlockRates, conditions: int) -> "Flows":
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
            rates,
            conditions,
            *by_source,
            changes_from,
            changed.copy(),
            changes[flow, changed],
            noise_of,
        )


class Runs(NamedTuple):
    """Many runs, a row each. `p` has one row, or else one for each run."""

    y: Array
    p: Array
    true: Array  # the triggers' conditions, as they were last read
    states: Any  # of the random numbers, a row for each block of runs


class _Block(NamedTuple):
    """Room for the step of one block. Its tables have a column for each run."""

    y: Array  # a row for each state, and more for `find_rates`
    rates: Array  # a row for each flow, and then one for each noise
    events: Array
    total: Array
    chance: Array
    work: Array


@kernel
def take_steps(
    f: Flows, runs: Runs, first: int, stop: int, t: float, h: float, steps: tuple[int, int, int]
) -> tuple[int, int, int, int]:
    """Move the blocks from the run `first` to `stop` in turn, through steps that count from t.

    `steps` has the first block's first step, the other blocks', and the step to stop at. A block
    also stops after a step in which a condition turns true. Returns why it stopped, the number of
    the next step, and the run (or the block's first) and the flow in question.
    """
    code, rows, now = f.rates, np.empty((2, BLOCK)), np.empty(runs.true.shape[1])
    work = np.empty((4 + 2 * (code.rows - code.first_power) + code.rows // BLOCK, BLOCK))
    tables = np.ones((code.rows, BLOCK)), np.empty((code.outputs, BLOCK))
    block = _Block(*tables, np.empty((len(f.noise_of), BLOCK)), rows[0], rows[1], work)
    for start in range(first, stop, BLOCK):
        end = min(start + BLOCK, stop)
        y, true, states = runs.y[start:end], runs.true[start:end], runs.states[start // BLOCK]
        p = runs.p[start:end] if len(runs.p) > 1 else runs.p
        _load(y, block.y)
        for step in range(steps[0] if start == first else steps[1], steps[2]):
            time = t + (step + 1e-9) * h  # just past a switch at the step's start
            find_rates(code, time, p, len(y), block.y, block.rates, work)
            status, run, flow = _step(f, len(y), h, states, block)
            if status != DONE or len(now):
                _store(block.y, y)
            if status != DONE:
                return status, step, start + run, flow
            if len(now) and _any_turned(f, time + h, y, p, true, now):
                return TRIGGERED, step + 1, start, 0
        _store(block.y, y)
    return DONE, steps[2], stop, 0


@called
def _load(y: Array, table: Array) -> None:
    for state in range(y.shape[1]):
        for run in range(len(y)):
            table[state, run] = y[run, state]


@called
def _store(table: Array, y: Array) -> None:
    for state in range(y.shape[1]):
        for run in range(len(y)):
            y[run, state] = table[state, run]


@called
def _any_turned(f: Flows, t: float, y: Array, p: Array, true: Array, now: Array) -> bool:
    turned = False
    for run in range(len(y)):
        evaluate(f.conditions, t, y[run], p[min(run, len(p) - 1)], now)
        for i in range(len(now)):
            turned |= now[i] > true[run, i]
            true[run, i] = min(now[i], true[run, i])
    return turned


@called
def _step(f: Flows, runs: int, h: float, states: Any, block: _Block) -> tuple[int, int, int]:
    """Move one block on by one step. Give how that went, and the run and the flow of a fault."""
    y, flows = block.y, len(block.events)
    for noise in range(flows, len(block.rates)):
        _make_factors(block.rates[noise, :runs], h, states, block)
    for j in range(flows):
        rates = block.rates[j, :runs]
        if f.noise_of[j] >= 0:
            factors = block.rates[flows + f.noise_of[j]]
            for i in range(runs):
                rates[i] *= factors[i]
        run = _first_bad_rate(rates)
        if run >= 0:
            return BAD_RATE, run, j

    for s in range(len(f.sources)):
        exits = f.exits[f.exits_from[s] : f.exits_from[s + 1]]
        people, empty = y[f.sources[s], :runs], 0
        for i in range(runs):
            empty += people[i] == 0
        for j in exits:
            for i in range(runs if empty else 0):
                if (people[i] == 0) & (block.rates[j, i] > 0):
                    return OVERDRAWN, i, j
        _leave(people, exits, h, states, block)
    for j in f.exits:
        _apply(f, j, block.events[j, :runs], y)

    for j in f.others:  # as many as come at that rate, while there are individuals for them
        mean, rates, events = block.total, block.rates[j], block.events[j, :runs]
        for i in range(runs):
            mean[i] = rates[i] * h
        poisson(states, mean, events, block.work)
        for at in range(f.changes_from[j], f.changes_from[j + 1]):
            for i in range(runs if f.amounts[at] < 0 else 0):
                events[i] = min(events[i], np.floor(y[f.changed[at], i] / -f.amounts[at]))
        _apply(f, j, events, y)
    return DONE, 0, 0


@called
def _make_factors(noise: Array, h: float, states: Any, block: _Block) -> None:
    """Turn each strength σ into a gamma factor of mean 1 and variance σ²/h."""
    shape, drawn = block.total, block.chance[: len(noise)]
    for i in range(len(noise)):
        ratio = h / noise[i] ** 2
        shape[i] = ratio if (ratio > 0) & (ratio < 1e20) else 1.0
    gamma(states, shape, drawn, block.work)
    for i in range(len(noise)):
        ratio = h / noise[i] ** 2
        factor = drawn[i] / ratio if ratio > 0 else np.nan  # which is then refused as a rate
        noise[i] = 1.0 if ratio >= 1e20 else factor


@called
def _first_bad_rate(rates: Array) -> int:
    """Find a rate that no event can have, or give -1. What is below 0 by rounding is made 0."""
    doubtful = 0
    for i in range(len(rates)):
        doubtful += not ((rates[i] >= 0) & (rates[i] < np.inf))
    for i in range(len(rates) if doubtful else 0):
        if not -1e-9 < rates[i] < np.inf:
            return i
        rates[i] = max(rates[i], 0.0)
    return -1


@called
def _leave(people: Array, exits: Positions, h: float, states: Any, block: _Block) -> None:
    """Draw how many of a compartment's `people` leave by each of its exits."""
    runs, total, chance = len(people), block.total, block.chance
    leaving = block.events[exits[-1], :runs]  # the last exit has all whom the others do not take
    _add_rates(block.rates, exits, total[:runs])
    for i in range(runs):
        chance[i] = -expm1(-total[i] * h / people[i]) if total[i] > 0 else 0.0
    binomial(states, people, chance, leaving, block.work)
    for at in range(len(exits) - 1):
        rates, events = block.rates[exits[at]], block.events[exits[at], :runs]
        if at:
            _add_rates(block.rates, exits[at:], total[:runs])
        for i in range(runs):
            chance[i] = rates[i] / total[i] if rates[i] > 0 else 0.0
        binomial(states, leaving, chance, events, block.work)
        for i in range(runs):
            leaving[i] -= events[i]


@inlined
def _add_rates(table: Array, flows: Positions, total: Array) -> None:
    for i in range(len(total)):
        total[i] = 0.0
    for j in flows:
        rates = table[j]
        for i in range(len(total)):
            total[i] += rates[i]


@inlined
def _apply(f: Flows, flow: int, events: Array, y: Array) -> None:
    for at in range(f.changes_from[flow], f.changes_from[flow + 1]):
        counts, amount = y[f.changed[at]], f.amounts[at]
        for i in range(len(events)):
            counts[i] += amount * events[i]
