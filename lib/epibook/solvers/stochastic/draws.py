"""Random numbers for compiled loops. NumPy's own take several times as long when called singly.

A `state` is four 64-bit words, which each draw moves on.
"""

import math
from typing import Any

import numpy as np

from ..machine.jit import inlined

_U = np.uint64
_FEW = 14  # below this mean, counting up from 0 is quicker than rejection
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(1024)])


@inlined
def uniform(state: Any) -> float:
    """Draw from (0, 1), by xoshiro256+ (Blackman and Vigna 2021)."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    bits = (a + d) >> _U(12)
    c, d = c ^ a, d ^ b
    state[0], state[1] = a ^ d, b ^ c
    state[2], state[3] = c ^ (b << _U(17)), (d << _U(45)) | (d >> _U(19))
    return (np.int64(bits) + 0.5) * 2.0**-52  # type: ignore[return-value]


@inlined
def _normal(state: Any) -> float:
    """Draw by the ratio of uniforms, with the quadratic bounds of Leva (1992)."""
    while True:
        u, v = uniform(state), 1.7156 * (uniform(state) - 0.5)
        x, y = u - 0.449871, abs(v) + 0.386595
        q = x * x + y * (0.196 * y - 0.25472 * x)
        if q < 0.27597 or (q <= 0.27846 and v * v <= -4 * u * u * math.log(u)):
            return v / u


@inlined
def gamma(state: Any, shape: float) -> float:
    """Draw with the scale 1, by the method of Marsaglia and Tsang (2000)."""
    shrink = 1.0
    if shape < 1:
        shrink, shape = math.exp(math.log(uniform(state)) / shape), shape + 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = _normal(state), uniform(state)
        v = (1 + c * x) ** 3
        if v > 0 and (u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + d * (1 - v + math.log(v))):
            return shrink * d * v


@inlined
def _log_factorial(k: float) -> float:
    if k < len(_LOG_FACTORIALS):
        return _LOG_FACTORIALS[int(k)]
    return (k + 0.5) * math.log(k) - k + 0.9189385332046727 + 1 / (12 * k)  # Stirling


@inlined
def poisson(state: Any, mean: float) -> float:
    """Draw by counting up, or by transformed rejection (Hörmann 1993, PTRS)."""
    if mean < _FEW:
        u = uniform(state)
        if u < 1 - mean:
            return 0.0
        k, chance = 0.0, math.exp(-mean)
        while u > chance > 0:
            u, k = u - chance, k + 1
            chance *= mean / k
        return k
    if mean > 1e11:  # the exact test below would be lost in rounding
        return np.floor(mean + math.sqrt(mean) * _normal(state) + 0.5)
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    while True:
        u, v = uniform(state) - 0.5, uniform(state)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + mean + 0.43)
        if edge >= 0.07 and v * (b - 2) <= 0.9277 * (b - 2) - 3.6224:
            return k
        if k >= 0 and (edge >= 0.013 or v <= edge):
            height = v * (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
            if math.log(height) <= k * math.log(mean) - mean - _log_factorial(k):
                return k


@inlined
def binomial(state: Any, n: float, p: float) -> float:
    """Draw by counting up, or by transformed rejection (Hörmann 1993, BTRS)."""
    if p > 0.5:
        return n - _binomial_up_to_half(state, n, max(1 - p, 0.0))
    return _binomial_up_to_half(state, n, p)


@inlined
def _binomial_up_to_half(state: Any, n: float, p: float) -> float:
    mean = n * p
    if mean < _FEW:
        u = uniform(state)
        if u < 1 - mean:
            return 0.0
        k, odds, chance = 0.0, p / (1 - p), math.exp(n * math.log1p(-p))
        while u > chance > 0 and k < n:
            u, k = u - chance, k + 1
            chance *= odds * (n - k + 1) / k
        return k
    if n > 1e11:
        return min(poisson(state, mean), n) if p < 1e-5 else _nearly_normal(state, mean, p)
    sd = math.sqrt(mean * (1 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    while True:
        u, v = uniform(state) - 0.5, uniform(state)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + mean + 0.5)
        if edge >= 0.07 and v * b <= 0.92 * b - 4.2:
            return k
        if 0 <= k <= n:
            height, mode = v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b), np.floor(mean + p)
            ways = _log_factorial(mode) - _log_factorial(k)
            ways += _log_factorial(n - mode) - _log_factorial(n - k)
            if math.log(height) <= ways + (k - mode) * math.log(p / (1 - p)):
                return k


@inlined
def _nearly_normal(state: Any, mean: float, p: float) -> float:
    return np.floor(mean + math.sqrt(mean * (1 - p)) * _normal(state) + 0.5)
