"""Random numbers for a block of runs at once, in loops that fill the processor's vector lanes.

Each run of a block has four 64-bit words in its `states`, a BLOCK apart, which each draw moves on.
`work` is four rows of spare room.
"""

import math
from typing import Any

import numpy as np

from ...arrays import Array
from ..machine.jit import called, inlined
from . import series

BLOCK = 128
_U = np.uint64
_ONE_BITS = np.float64(1).view(_U)
_FEW = 10  # below this mean, a count is found by counting up from 0
_VAST = 1e8  # above this variance, under one guess in 1e9 is wrong, and then by 1


@inlined
def _uniform(states: Any, run: int) -> float:
    """Draw from (0, 1), by xoshiro256+ (Blackman and Vigna 2021)."""
    a, b, c, d = states[run], states[run + BLOCK], states[run + 2 * BLOCK], states[run + 3 * BLOCK]
    from_1_to_2 = _U(((a + d) >> _U(12)) | _ONE_BITS).view(np.float64)
    c, d = c ^ a, d ^ b
    states[run], states[run + BLOCK] = a ^ d, b ^ c
    states[run + 2 * BLOCK] = c ^ (b << _U(17))
    states[run + 3 * BLOCK] = (d << _U(45)) | (d >> _U(19))
    return from_1_to_2 - (1 - 2.0**-53)


@called
def _normals(states: Any, count: int, out: Array) -> None:
    """Draw two at a time, as the coordinates of a random point (Box and Muller 1958)."""
    pairs = min((count + 1) // 2, BLOCK // 2)
    first, second = out[:pairs], out[pairs : 2 * pairs]
    for i in range(pairs):
        first[i], second[i] = _uniform(states, i), _uniform(states, i)
    for i in range(pairs):
        radius = math.sqrt(-2 * series.log(first[i]))
        sine = series.sin(math.pi * (second[i] - 0.5))  # of half the angle
        cosine = math.sqrt(abs(1 - sine * sine))
        first[i], second[i] = radius * (1 - 2 * sine * sine), radius * 2 * sine * cosine


@called
def gamma(states: Any, shape: Array, out: Array, work: Array) -> None:
    """Draw with the scale 1. Those that fail are gathered together, and tried again."""
    again, drawn = work[2], work[3]
    failed = _try_gamma(states, shape, out, work[0], work[1])
    while failed:
        count = 0
        for i in range(len(out)):
            again[count] = shape[i]
            count += out[i] < 0
        failed, count = _try_gamma(states, again, drawn[:failed], work[0], work[1]), 0
        for i in range(len(out)):
            if out[i] < 0:
                out[i], count = drawn[count], count + 1


@called
def _try_gamma(states: Any, shape: Array, out: Array, x: Array, margin: Array) -> int:
    """Make one try by the method of Marsaglia and Tsang (2000). Count the failures, which give -1.

    Below a shape of 1, a draw for shape + 1 is shrunk by exp(-E/shape). The margin by which a try
    succeeds is just such an exponential number E.
    """
    _normals(states, len(out), x)
    for i in range(min(len(out), BLOCK)):
        margin[i] = x[i] ** 2 / 2 - series.log(_uniform(states, i))
    for i in range(len(out)):
        d = shape[i] + (2 / 3 if shape[i] < 1 else -1 / 3)
        v = (1 + x[i] / math.sqrt(9 * d)) ** 3
        out[i], margin[i] = d * v, margin[i] + d * (1 - v + series.log(v))
    failed = 0
    for i in range(len(out)):
        fails = (out[i] <= 0) | (margin[i] <= 0)
        shrink = series.exp(-abs(margin[i]) / shape[i])
        out[i] = -1.0 if fails else out[i] * (shrink if shape[i] < 1 else 1.0)
        failed += fails
    return failed


@called
def binomial(states: Any, n: Array, p: Array, out: Array, work: Array) -> None:
    """Draw the number of successes in n trials. If p is above 1/2, the failures are counted."""
    mean, lesser = work[0], work[1]
    for i in range(len(out)):
        lesser[i] = max(min(p[i], 1 - p[i]), 0.0)
        mean[i] = n[i] * lesser[i]
    _counts(states, mean, lesser, out, work[2], work[3])
    for i in range(len(out)):
        count = min(out[i], n[i])
        out[i] = n[i] - count if p[i] > 0.5 else count


@called
def poisson(states: Any, mean: Array, out: Array, work: Array) -> None:
    """Draw from the limit of the binomial distribution, as p goes to 0 and n p stays the `mean`."""
    nothing = work[1]
    for i in range(len(out)):
        nothing[i] = 0.0
    _counts(states, mean, nothing, out, work[2], work[3])


@called
def _counts(states: Any, mean: Array, p: Array, out: Array, random: Array, spare: Array) -> None:
    """Draw binomial counts, each as the quantile at a random place in its distribution."""
    few = many = 0
    for i in range(len(out)):
        few += (mean[i] > 0) & (mean[i] < _FEW)
        many += mean[i] >= _FEW
        out[i] = 0.0
    if few:
        for i in range(min(len(out), BLOCK)):
            random[i] = _uniform(states, i)
        small_quantiles(random, mean, p, out, spare)
    if many:
        _normals(states, len(out), random)
        large_quantiles(random, mean, p, out, spare)


@called
def small_quantiles(u: Array, mean: Array, p: Array, out: Array, chance: Array) -> None:
    """Where the mean is small, take the chances of 0, 1, 2, ... from u until it is used up."""
    for i in range(len(out)):
        chance[i] = mean[i] * series.hazard_per_chance(p[i])
    for i in range(len(out)):
        chance[i] = series.exp(-chance[i]) if mean[i] < _FEW else 0.0
        u[i] = u[i] - chance[i] if mean[i] < _FEW else 0.0
    first, unfinished = 0, 1
    while unfinished:
        unfinished = 0
        for i in range(len(out)):
            left, term, count = u[i], chance[i], out[i]
            for k in range(4):  # several counts for each trip to memory
                count += 1.0 if left > 0 else 0.0
                term *= (mean[i] - (first + k) * p[i]) * (1 / (first + k + 1))
                left = left * (1 - p[i]) - term  # which saves dividing the term by 1 - p
            u[i], chance[i], out[i] = left, term, count
            unfinished += (left > 0) & (term > 0)
        first += 4


@called
def large_quantiles(w: Array, mean: Array, p: Array, out: Array, doubtful: Array) -> None:
    """Where the mean is large, find the count that lies as far out as the normal number w.

    It is the whole part of a series in 1/sd (Giles and Beentjes 2024). Only where that is within
    its error of a whole number must the chances be added up.
    """
    doubts = 0
    for i in range(len(out)):
        z, q = w[i], 1 - p[i]
        variance, pq = mean[i] * q, p[i] * q
        inverse = 1 / math.sqrt(variance)
        skew = (2 + 2 * p[i] + (q - p[i]) * z * z) * (1 / 6)
        tails = (14 * pq - 2 - (1 + 2 * pq) * z * z) * z * (1 / 72)
        guess = mean[i] + (variance * z + tails) * inverse + skew
        error = (0.04 + 0.02 * z * z + 0.01 * z**4) * inverse**2
        count, large = max(np.floor(guess), 0.0), mean[i] >= _FEW
        doubt = large & (abs(guess - count - 0.5) > 0.5 - error) & (variance < _VAST)
        doubts += doubt
        out[i], doubtful[i] = count if large else out[i], 1.0 if doubt else 0.0
    for i in range(len(out) if doubts else 0):
        if doubtful[i]:
            out[i] = _exact_quantile(w[i], mean[i], p[i], out[i])


@called
def _exact_quantile(w: float, mean: float, p: float, guess: float) -> float:
    """Add up the chances on each side of a guess, as multiples of its own, and move from there."""
    guess = min(guess, np.floor(mean / p + 0.5))
    below, above, k, chance = 0.0, 0.0, guess, 1.0
    while k > 0 and chance > 1e-13 * below:
        k -= 1
        chance *= (k + 1) * (1 - p) / (mean - k * p)
        below += chance
    k, chance = guess, 1.0
    while chance > 1e-13 * above:
        chance *= (mean - k * p) / ((k + 1) * (1 - p))
        k, above = k + 1, above + chance
    tail = math.erfc(abs(w) / math.sqrt(2)) / 2 * (below + 1 + above)
    k, chance, left = guess, 1.0, tail - below if w < 0 else 1 + above - tail
    while left <= 0 and k > 0:
        k -= 1
        chance *= (k + 1) * (1 - p) / (mean - k * p)
        left += chance
    while left > chance > 0:
        left -= chance
        chance *= (mean - k * p) / ((k + 1) * (1 - p))
        k += 1
    return k
