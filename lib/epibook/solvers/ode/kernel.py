"""The Dormand-Prince 5(4) method, compiled once and shared by all models.

Coefficients: Dormand and Prince (1980), J. Comput. Appl. Math. 6:19-26. Interpolant: Hairer,
Nørsett and Wanner (1993), Solving Ordinary Differential Equations I, section II.6.
"""

from typing import Any

import numpy as np

from ...arrays import Array
from ..machine.jit import call, kernel

DONE, PAUSED, SUSPECT, FAILED = range(4)
STEPS_PER_CALL = 20_000

# Errors are judged relative to each state's own size, however small: a seed of 1e-9 matters as
# much as the epidemic that grows from it. Only a state that is rising from zero has no size to be
# judged by, so it counts as NEGLIGIBLE times the smallest initial value until it outgrows that.
NEGLIGIBLE = 1e-12
TINY = 1e-290
# A state that only drains can never come back. Once it is below SPENT times its start, and below
# every other state, its relative error may grow, by up to EASED times. Otherwise its tail would set
# the step for ever.
SPENT, EASED = 1e-6, 1e5

C2, C3, C4, C5 = 1 / 5, 3 / 10, 4 / 5, 8 / 9
A21 = 1 / 5
A31, A32 = 3 / 40, 9 / 40
A41, A42, A43 = 44 / 45, -56 / 15, 32 / 9
A51, A52, A53, A54 = 19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729
A61, A62, A63, A64, A65 = 9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656
B1, B3, B4, B5, B6 = 35 / 384, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84
E1, E3, E4, E5, E6, E7 = 71 / 57600, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40
D1, D3 = -12715105075 / 11282082432, 87487479700 / 32700410799
D4, D5 = -10690763975 / 1880347072, 701980252875 / 199316789632
D6, D7 = -1453857185 / 822651844, 69997945 / 29380423


@kernel
def step(rates: int, n: int, t: float, h: float, y: Array, p: Array, k: Array, z: Array) -> None:
    """Step from y to z. k[0] holds the slope at y, and k[1:7] receive the other six slopes."""
    z_at, p_at, k_at, row = z.ctypes.data, p.ctypes.data, np.intp(k.ctypes.data), k.strides[0]
    for i in range(n):
        z[i] = y[i] + h * A21 * k[0, i]
    call(rates, t + C2 * h, z_at, p_at, k_at + row)
    for i in range(n):
        z[i] = y[i] + h * A31 * k[0, i] + h * A32 * k[1, i]
    call(rates, t + C3 * h, z_at, p_at, k_at + 2 * row)
    for i in range(n):
        z[i] = y[i] + h * (A41 * k[0, i] + A42 * k[1, i]) + h * A43 * k[2, i]
    call(rates, t + C4 * h, z_at, p_at, k_at + 3 * row)
    for i in range(n):
        z[i] = y[i] + h * (A51 * k[0, i] + A52 * k[1, i] + A53 * k[2, i]) + h * A54 * k[3, i]
    call(rates, t + C5 * h, z_at, p_at, k_at + 4 * row)
    for i in range(n):
        earlier = A61 * k[0, i] + A62 * k[1, i] + A63 * k[2, i] + A64 * k[3, i]
        z[i] = y[i] + h * earlier + h * A65 * k[4, i]
    call(rates, t + h, z_at, p_at, k_at + 5 * row)
    for i in range(n):
        earlier = B1 * k[0, i] + B3 * k[2, i] + B4 * k[3, i] + B5 * k[4, i]
        z[i] = y[i] + h * earlier + h * B6 * k[5, i]
    call(rates, t + h, z_at, p_at, k_at + 6 * row)


@kernel
def _squared_error(h: float, z: Array, k: Array, allowed: Array) -> float:
    error = 0.0
    for i in range(len(z)):
        estimate = E1 * k[0, i] + E3 * k[2, i] + E4 * k[3, i] + E5 * k[4, i] + E6 * k[5, i]
        error += ((estimate + E7 * k[6, i]) * (h / allowed[i])) ** 2 + (z[i] - z[i])  # inf -> NaN
    return error / len(z)


@kernel
def _fit_quartic(h: float, y: Array, z: Array, k: Array, c: Array) -> None:
    for i in range(len(y)):
        c[0, i] = y[i]
        c[1, i] = z[i] - y[i]
        c[2, i] = h * k[0, i] - c[1, i]
        c[3, i] = c[1, i] - h * k[6, i] - c[2, i]
        c[4, i] = h * (
            D1 * k[0, i] + D3 * k[2, i] + D4 * k[3, i] + D5 * k[4, i] + D6 * k[5, i] + D7 * k[6, i]
        )


@kernel
def quartic(c: Any, i: Any, x: Any) -> Any:
    """Interpolate state i at the fraction x of a step."""
    return c[0, i] + x * (c[1, i] + (1 - x) * (c[2, i] + x * (c[3, i] + (1 - x) * c[4, i])))


@kernel
def growth(squared_error: float) -> float:
    """Give the next step over this one, about 0.9 error^(-1/5), between 0.2 and 10.

    A float's bits, read as an integer, are nearly its logarithm: far quicker than a power.
    """
    one = np.float64(1.0).view(np.int64)
    bits = np.float64(abs(squared_error)).view(np.int64)
    return min(10.0, max(0.2, 0.88 * np.int64(one - (bits - one) // 10).view(np.float64)))


@kernel
def extent(y: Array) -> tuple[float, float]:
    """Give the smallest and largest of the sizes that are not zero."""
    smallest, largest = np.inf, 0.0
    for value in y:
        if value != 0:
            smallest, largest = min(smallest, abs(value)), max(largest, abs(value))
    return (smallest, largest) if largest else (1.0, 1.0)


@kernel
def slack(largest: float, atol: float) -> float:
    """Say how far below zero a count may stray through numerical error alone."""
    return 1e-12 * largest + (100 * atol if atol > 0 else 0.0)


@kernel
def first_step(span: float, y: Array, k: Array, rtol: float) -> float:
    """Guess a step from the fastest relative change, whose slopes are in k[0]."""
    speed = 0.0
    for i in range(len(y)):
        if y[i] != 0:
            speed = max(speed, abs(k[0, i] / y[i]))
    return max(1e-10 * span, min(0.01 * span, rtol**0.2 / speed))


@kernel
def advance(
    rates: int,
    y: Array,
    p: Array,
    first_mode: int,
    watched: int,
    compartments: Any,
    draining: Any,
    by: Any,
    t: float,
    end: float,
    times: Array,
    out: Array,
    rtol: float,
    atol: float,
    smallest: float,
    slack: float,
    c: Array,
) -> tuple[int, float, float]:
    """Move y from t towards `end`, filling the columns of `out` for the `times` passed.

    A negative `atol` asks for relative errors only. Returns why it stopped, and the two ends of
    the last step. SUSPECT means that in that step, whose interpolant is left in `c`, a watched
    guard may have changed sign, or a compartment fell below `-slack`.

    The states may be followed by their derivatives by the entries `by` of p, or by initial values
    where `by` is past `first_mode`. A derivative may pass through zero, so its error is judged
    beside the state as well: a 1% change in a parameter should be as accurate as the state is.
    """
    n, states = len(y), len(compartments)
    k, z, floor = np.empty((7, n + watched)), np.empty(n), np.empty(n)
    allowed = np.empty(n)
    fine, largest = max(atol, TINY), max(extent(y[:states])[1], 1.0)
    coarse = max(rtol * NEGLIGIBLE * smallest, TINY) if atol < 0 else fine
    for i in range(n):
        floor[i] = coarse if y[i] == 0 else fine
    spent = np.zeros(n)
    for i in draining:
        spent[i] = SPENT * abs(y[i]) * (atol < 0)
    call(rates, t, y.ctypes.data, p.ctypes.data, k.ctypes.data)
    h = max(first_step(end - t, y[:states], k, rtol), 1e-14 * abs(t))
    column, rejections, before = np.searchsorted(times, t), 0, t

    for _ in range(STEPS_PER_CALL):
        last = t + 1.01 * h >= end
        after = end if last else t + h
        h = after - t
        step(rates, n, t, h, y, p, k, z)

        for i in range(n):
            allowed[i] = floor[i] + rtol * max(abs(y[i]), abs(z[i]))
        for i in draining:
            if 0 < z[i] < y[i] < spent[i]:
                least = spent[i]
                for j in range(n):
                    least = min(least, abs(y[j])) if y[j] != 0 and spent[j] == 0 else least
                allowed[i] *= max(1.0, min(least / y[i], EASED, 1e-3 / rtol))
        for block in range(len(by)):
            value = abs(p[by[block]]) if by[block] < first_mode else 0.0
            share = 1 / value if value > 0 else 1 / largest
            for i in range(states):
                allowed[(block + 1) * states + i] += share * allowed[i]
        error = _squared_error(h, z, k, allowed)
        if not error <= 1:
            h *= min(0.9, growth(error))
            rejections += 1
            cramped = h < 1e-11 * abs(t)  # t itself has too few digits for a finer answer
            if atol < 0 and (rejections >= 8 or cramped):
                for i in range(n):
                    if abs(z[i] - y[i]) > 1e-3 * abs(y[i]):  # rising from all but nothing
                        floor[i] = max(rtol * smallest, coarse) if cramped else coarse
            if h <= 2e-15 * abs(t) + TINY:
                return FAILED, before, t
            continue

        suspect = False
        for g in range(watched):
            for stage in range(1, 7):
                suspect |= (k[stage, n + g] > 0) != (p[first_mode + g] > 0)
        for i in range(states):
            suspect |= z[i] < -slack and compartments[i]
        if suspect or (column < len(times) and times[column] <= after):
            _fit_quartic(h, y, z, k, c)
            while column < len(times) and times[column] <= after:
                x = (times[column] - t) / h if times[column] < after else 1.0
                for i in range(n):
                    out[i, column] = quartic(c, i, x)
                for i in range(states):
                    if -slack <= out[i, column] < 0 and compartments[i]:
                        out[i, column] = 0.0
                column += 1

        for i in range(n):
            y[i], k[0, i] = z[i], k[6, i]
            if rtol * abs(z[i]) > floor[i]:
                floor[i] = fine
        before, t = t, after
        if suspect or last:
            return SUSPECT if suspect else DONE, before, t
        h *= min(1.0, growth(error)) if rejections else growth(error)
        h, rejections = max(h, 2e-15 * abs(t)), 0
    return PAUSED, before, t
