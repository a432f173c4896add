"""Gillespie's direct method (1977, J. Phys. Chem. 81:2340), compiled once for all models."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..machine.jit import evaluate, inlined, kernel
from ..machine.loops import DONE, PAUSED

BAD_RATE, OVERDRAWN, TRIGGERED, TRIGGERED_BY_TIME = 2, 3, 4, 5
EVENTS_PER_CALL = 5_000_000

# Four-point Gauss-Lobatto quadrature, from the middle of a unit step. Its outer nodes see a narrow
# bump at the end of a step. They are moved in by a hair, to stay on this side of a switch.
_INNER, _OUTER = 0.2**0.5 / 2, 0.5 - 1e-10
_HAZARD_ERROR = 1e-9
_LOOKS = 256  # between two stops, at least, at conditions that change with time


class Chain(NamedTuple):
    """One run of a Markov chain. Its events change `y` in place."""

    f: int  # the address of the code that fills `rates`
    timed: bool  # whether they depend on t
    changes: Array  # a row for each flow
    y: Array
    p: Array
    rates: Array


class Watch(NamedTuple):
    """The conditions of a model's triggers, between two stops."""

    f: int  # the address of the code that fills `now`
    timed: bool
    true: Array  # 1 for each that has held since it last fired, or since the start
    now: Array
    first: float  # the conditions are never read before this time, nor after the `last`
    last: float


@inlined
def _has_turned(chain: Chain, watch: Watch, t: float) -> bool:
    """Whether a condition has turned true by the time t."""
    evaluate(watch.f, max(min(t, watch.last), watch.first), chain.y, chain.p, watch.now)
    turned = False
    for i in range(len(watch.true)):
        turned |= watch.now[i] > watch.true[i]
    return turned


@kernel
def _first_turn(chain: Chain, watch: Watch, t: float, until: float) -> float:
    """Find when a condition turns true, from t `until` then, with no event. Else give infinity."""
    low, spacing = t, max(max(watch.last - watch.first, until - t) / _LOOKS, 1e-14 * abs(until))
    while True:
        high = min(low + spacing, until)
        if _has_turned(chain, watch, high):
            break
        for i in range(len(watch.true)):
            watch.true[i] = watch.now[i]
        if high == until:
            return np.inf
        low = high
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if _has_turned(chain, watch, middle) else (middle, high)
    return high


@inlined
def _total(chain: Chain, t: float) -> float:
    """Work out the rates and give their sum, or NaN if one is negative."""
    evaluate(chain.f, t, chain.y, chain.p, chain.rates)
    total, least = 0.0, 0.0
    for rate in chain.rates:
        total, least = total + rate, min(least, rate)
    return total if least >= -1e-12 * total and total < np.inf else np.nan


@kernel
def _hazard(chain: Chain, t: float, h: float) -> float:
    """Integrate the total rate from t to t + h."""
    total = 0.0
    for node, weight in ((-_OUTER, 1), (-_INNER, 5), (_INNER, 5), (_OUTER, 1)):
        total += weight * _total(chain, t + (0.5 + node) * h)
        if np.isnan(total):
            break
    return h * total / 12


@kernel
def _wait(chain: Chain, t: float, end: float, h: float, needed: float) -> tuple[float, float]:
    """Find when the integral of a changing total rate reaches `needed`, and the next step size."""
    while t < end:
        h = min(h, end - t)
        whole = _hazard(chain, t, h)
        if np.isnan(whole):
            return np.nan, h
        halves = _hazard(chain, t, h / 2) + _hazard(chain, t + h / 2, h / 2)
        if not abs(whole - halves) <= _HAZARD_ERROR * (1 + whole) and h > 1e-13 * abs(t) + 1e-200:
            h /= 2
        elif whole < needed:
            t, needed, h = t + h, needed - whole, 2 * h
        else:  # Newton's method, kept inside a bracket
            low, high, x = 0.0, h, h * needed / whole
            for _ in range(60):
                excess = _hazard(chain, t, x) - needed
                if abs(excess) < _HAZARD_ERROR:
                    break
                low, high = (x, high) if excess < 0 else (low, x)
                x -= excess / _total(chain, t + x)
                x = x if low < x < high else (low + high) / 2
            return t + x, h
    return np.inf, h


@kernel
def fire_events(
    chain: Chain, watch: Watch, t: float, end: float, times: Array, out: Array, rng: Any
) -> tuple[int, float, int]:
    """Move the chain, event by event, from t towards `end`, and fill `out` for the `times` passed.

    Returns why it stopped, the time, and the last flow.
    """
    y, rates, changes = chain.y, chain.rates, chain.changes
    column, h, flow = np.searchsorted(times, t), 1e-6 * (end - t), 0
    for _ in range(EVENTS_PER_CALL):
        if chain.timed:
            after, h = _wait(chain, t, end, h, rng.standard_exponential())
            total = _total(chain, after) if after < end else 0.0
        else:
            total = _total(chain, t)
            after = t + rng.standard_exponential() / total
        if np.isnan(after) or np.isnan(total):
            return BAD_RATE, t, flow
        turn = _first_turn(chain, watch, t, min(after, end)) if watch.timed else np.inf
        after = min(after, turn)
        while column < len(times) and times[column] < after and times[column] <= end:
            for i in range(len(y)):
                out[i, column] = y[i]
            column += 1
        if turn < np.inf:
            return TRIGGERED_BY_TIME, turn, flow
        if after > end:
            return DONE, end, flow
        t, chosen, flow, below = after, rng.random() * total, 0, 0.0
        if total == 0:
            continue
        for j in range(len(rates) - 1):  # count the flows whose rates add up to no more than that
            below += rates[j]
            flow += below <= chosen
        overdrawn = False
        for i in range(len(y)):
            y[i] += changes[flow, i]
            overdrawn |= (y[i] < 0) & (changes[flow, i] < 0)
        if overdrawn:
            return OVERDRAWN, t, flow
        if len(watch.true) and _first_turn(chain, watch, t, t) == t:
            return TRIGGERED, t, flow
    return PAUSED, t, flow


@kernel
def fire_in_turn(
    chain: Chain,
    watch: Watch,
    rows: tuple[Array, Array, Array],
    clocks: Array,
    first: int,
    stop: int,
    end: float,
    rng: Any,
) -> tuple[int, int, int]:
    """Move several runs from their `clocks` to `end`, until one of them needs attention.

    `rows` hold their states, parameters and conditions. Returns why it stopped, at which run, and
    the last flow.
    """
    (y, p, true), no_times, no_out = rows, np.empty(0), np.empty((0, 0))
    for run in range(first, stop):
        copy_row(y, run, chain.y)
        copy_row(p, min(run, len(p) - 1), chain.p)
        copy_row(true, run, watch.true)
        status, clocks[run], flow = fire_events(
            chain, watch, clocks[run], end, no_times, no_out, rng
        )
        put_row(chain.y, y, run)
        put_row(watch.true, true, run)
        if status != DONE:
            return status, run, flow
    return DONE, stop, 0


@inlined
def copy_row(table: Any, row: int, target: Any) -> None:
    """Copy one row out of a table. In a compiled loop this is quicker than a slice."""
    for i in range(table.shape[1]):
        target[i] = table[row, i]


@inlined
def put_row(source: Any, table: Any, row: int) -> None:
    """Copy one row back."""
    for i in range(table.shape[1]):
        table[row, i] = source[i]
