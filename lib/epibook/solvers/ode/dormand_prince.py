"""One step of the Dormand-Prince method, a pair of Runge-Kutta formulas of orders 5 and 4.

    k_s = f(t + c_s h, y + h Σ_j a_sj k_j)    the seven slopes
    z = y + h Σ_j b_j k_j                     the new state, of order 5
    error = h Σ_j e_j k_j                     its distance from the state of order 4

Coefficients: Dormand and Prince (1980), J. Comput. Appl. Math. 6:19-26. Interpolant: Hairer,
Nørsett and Wanner (1993), Solving Ordinary Differential Equations I, section II.6.
"""

import math
from typing import Any

from ...arrays import Array, Matrix
from ..machine.loops import run_native

C = (0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
A = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),  # also b: the last slope is at z
)
E = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
D = (  # for the interpolant
    -12715105075 / 11282082432,
    0.0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


def combine(weights: tuple[float, ...], k: Matrix, i: int) -> float:
    """Give Σ_j weights_j k_j, for state i."""
    total = 0.0
    for j, weight in enumerate(weights):
        total += weight * k[j, i]
    return total


def step(f: int, t: float, h: float, y: Array, p: Array, k: Matrix, z: Array) -> None:
    """Step from y to z. k[0] holds the slope at y, and the other rows receive the other slopes."""
    for s, a in enumerate(A, 1):
        for i in range(len(y)):
            z[i] = y[i] + h * combine(a, k, i)
        run_native(f, t + C[s] * h, z, p, k[s])


def step_error(h: float, k: Matrix, z: Array, allowed: Array, shares: Array) -> float:
    """Give the root mean square of error/allowed. A step is good enough if this is at most 1."""
    for i in range(len(z)):
        shares[i] = h / allowed[i] * combine(E, k, i)
    squares, finite = 0.0, True
    for i in range(len(z)):  # a loop of its own, since only the one above can take four at once
        squares += shares[i] ** 2
        finite &= math.isfinite(z[i])
    return math.sqrt(squares / len(z)) if finite and math.isfinite(squares) else math.inf


def step_factor(error: float) -> float:
    """Give the next step over this one. The error grows as h^5, and 0.88 leaves a margin."""
    if 0.35 < error < 0.7:  # the step is within a tenth of its best length, so leave it
        return 1.0
    return min(10.0, max(0.2, 0.88 * error ** (-1 / 5)))


def first_step(span: float, y: Array, states: int, slope: Array, rtol: float) -> float:
    """Guess a step from the fastest relative change."""
    speed = 0.0
    for i in range(states):
        if y[i] != 0:
            speed = max(speed, abs(slope[i] / y[i]))
    return max(1e-10 * span, min(0.01 * span, rtol ** (1 / 5) / speed))


def fit_quartic(h: float, y: Array, z: Array, k: Matrix, c: Matrix) -> None:
    """Fill `c` with the polynomial that has the right value and slope at both ends of the step."""
    for i in range(len(y)):
        c[0, i] = y[i]
        c[1, i] = z[i] - y[i]
        c[2, i] = h * k[0, i] - c[1, i]
        c[3, i] = c[1, i] - h * k[6, i] - c[2, i]
        c[4, i] = h * combine(D, k, i)


def quartic(c: Any, i: Any, x: Any) -> Any:
    """Interpolate state i at the fraction x of a step."""
    return c[0, i] + x * (c[1, i] + (1 - x) * (c[2, i] + x * (c[3, i] + (1 - x) * c[4, i])))
