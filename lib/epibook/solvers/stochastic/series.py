"""The exponential, logarithm and sine, as power series that are good to 14 digits or so.

A loop that calls the system's own functions takes one number at a time. With these, the compiler
puts several numbers side by side in the processor's vector lanes.
"""

import math
from typing import Any

import numpy as np

from ..machine.jit import inlined, polynomial

_LOG_2 = math.log(2)
_EXPM1_OVER_X = tuple(1 / math.factorial(k + 1) for k in range(13))
# These are series in x². The last but one is for x up to 1/3, and the last for half of that.
_SINE_OVER_X = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(10))
_ATANH_OVER_X = tuple(1 / (2 * k + 1) for k in range(15))
_SMALL_ATANH_OVER_X = _ATANH_OVER_X[:10]

# A float is 1 bit of sign, 11 of exponent (with 1023 added) and 52 of fraction. The last bits of
# 2^52 + k are those of the whole number k, which is how numbers get into and out of an exponent.
_BITS, _WHOLE = np.uint64(52), 2.0**52
_WHOLE_BITS, _ROOT_HALF_BITS, _ONE_BITS = np.array([_WHOLE, 0.5**0.5, 1.0]).view(np.uint64)


@inlined
def _power_and_rest(x: float) -> tuple[float, float]:
    """Write exp(x) as 2^k (1 + rest)."""
    x = max(x, -700.0)
    k = np.floor(x * (1 / _LOG_2) + 0.5)
    small = x - k * _LOG_2
    exponent: Any = np.float64(_WHOLE + 1023 + k).view(np.uint64)
    return np.uint64(exponent << _BITS).view(np.float64), small * polynomial(small, _EXPM1_OVER_X)


@inlined
def exp(x: float) -> float:
    """Give exp(x), for x up to 700."""
    power, rest = _power_and_rest(x)
    return power + power * rest


@inlined
def expm1(x: float) -> float:
    """Give exp(x) - 1, with all its digits even where it is tiny."""
    power, rest = _power_and_rest(x)
    return (power - 1) + power * rest


@inlined
def log(x: float) -> float:
    """Give log(x), for x above 0. It is 2^k m with m near 1, and log m is 2 atanh((m-1)/(m+1))."""
    bits: Any = np.float64(x).view(np.uint64)
    exponent = (bits - _ROOT_HALF_BITS + _ONE_BITS) >> _BITS
    m = np.uint64(bits - (exponent << _BITS) + _ONE_BITS).view(np.float64)
    k = np.uint64(exponent | _WHOLE_BITS).view(np.float64) - (_WHOLE + 1023)
    s = (m - 1) / (m + 1)
    return k * _LOG_2 + 2 * s * polynomial(s * s, _SMALL_ATANH_OVER_X)


@inlined
def hazard_per_chance(p: float) -> float:
    """Give -log(1 - p)/p, for p from 0 to 1/2. At 0 it is 1."""
    inverse = 1 / (2 - p)
    return 2 * inverse * polynomial((p * inverse) ** 2, _ATANH_OVER_X)


@inlined
def sin(x: float) -> float:
    """Give sin(x), for x from -π/2 to π/2."""
    return x * polynomial(x * x, _SINE_OVER_X)
