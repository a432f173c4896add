"""Gillespie's direct method (1977, J. Phys. Chem. 81:2340), compiled once for all models."""

from typing import Any

import numpy as np

from ...arrays import Array
from ..machine.jit import call, kernel

DONE, PAUSED, BAD_RATE, OVERDRAWN = range(4)
EVENTS_PER_CALL = 5_000_000

# Four-point Gauss-Lobatto quadrature, from the middle of a unit step. Its outer nodes see a narrow
# bump at the end of a step. They are moved in by a hair, to stay on this side of a switch.
_INNER, _OUTER = 0.2**0.5 / 2, 0.5 - 1e-10
_HAZARD_ERROR = 1e-9


@kernel
def _total(rates: int, t: float, y: Array, p: Array, a: Array) -> float:
    """Fill `a` with the rates and give their sum, or NaN if one is negative."""
    call(rates, t, y.ctypes.data, p.ctypes.data, a.ctypes.data)
    total, least = 0.0, 0.0
    for rate in a:
        total, least = total + rate, min(least, rate)
    return total if least >= -1e-12 * total and total < np.inf else np.nan


@kernel
def _hazard(rates: int, t: float, h: float, y: Array, p: Array, a: Array) -> float:
    """Integrate the total rate from t to t + h."""
    total = 0.0
    for node, weight in ((-_OUTER, 1), (-_INNER, 5), (_INNER, 5), (_OUTER, 1)):
        total += weight * _total(rates, t + (0.5 + node) * h, y, p, a)
        if np.isnan(total):
            break
    return h * total / 12


@kernel
def _wait(
    rates: int, t: float, end: float, h: float, needed: float, y: Array, p: Array, a: Array
) -> tuple[float, float]:
    """Find when the integral of a changing total rate reaches `needed`, and the next step size."""
    while t < end:
        h = min(h, end - t)
        whole = _hazard(rates, t, h, y, p, a)
        if np.isnan(whole):
            return np.nan, h
        halves = _hazard(rates, t, h / 2, y, p, a) + _hazard(rates, t + h / 2, h / 2, y, p, a)
        if not abs(whole - halves) <= _HAZARD_ERROR * (1 + whole) and h > 1e-13 * abs(t) + 1e-200:
            h /= 2
        elif whole < needed:
            t, needed, h = t + h, needed - whole, 2 * h
        else:  # Newton's method, kept inside a bracket
            low, high, x = 0.0, h, h * needed / whole
            for _ in range(60):
                excess = _hazard(rates, t, x, y, p, a) - needed
                if abs(excess) < _HAZARD_ERROR:
                    break
                low, high = (x, high) if excess < 0 else (low, x)
                x -= excess / _total(rates, t + x, y, p, a)
                x = x if low < x < high else (low + high) / 2
            return t + x, h
    return np.inf, h


@kernel
def advance(
    rates: int,
    timed: bool,
    changes: Array,
    y: Array,
    p: Array,
    t: float,
    end: float,
    times: Array,
    out: Array,
    a: Array,
    rng: Any,
) -> tuple[int, float, int]:
    """Move y, event by event, from t towards `end`, and fill `out` for the `times` passed.

    `changes` has a row for each flow. Returns why it stopped, the time, and the last flow.
    """
    column, h, flow = np.searchsorted(times, t), 1e-6 * (end - t), 0
    for _ in range(EVENTS_PER_CALL):
        if timed:
            after, h = _wait(rates, t, end, h, rng.standard_exponential(), y, p, a)
            total = _total(rates, after, y, p, a) if after < end else 0.0
        else:
            total = _total(rates, t, y, p, a)
            after = t + rng.standard_exponential() / total
        if np.isnan(after) or np.isnan(total):
            return BAD_RATE, t, flow
        while column < len(times) and times[column] < after and times[column] <= end:
            for i in range(len(y)):
                out[i, column] = y[i]
            column += 1
        if after > end:
            return DONE, end, flow
        t, chosen, flow, below = after, rng.random() * total, 0, 0.0
        if total == 0:
            continue
        for j in range(len(a) - 1):  # no branch here for the processor to guess wrongly
            below += a[j]
            flow += below <= chosen
        overdrawn = False
        for i in range(len(y)):
            y[i] += changes[flow, i]
            overdrawn |= y[i] < 0
        if overdrawn:
            return OVERDRAWN, t, flow
    return PAUSED, t, flow
