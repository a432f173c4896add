"""Points that cover a cube evenly. SciPy has them too, but in a part that is slow to import."""

import math

import numpy as np
import sympy as sp

from ...arrays import Array


def halton(count: int, dimensions: int) -> Array:
    """Give the first points of Halton's sequence, with its digits scrambled (Owen 2017).

    Along each axis, point k is the digits of k in a prime base, mirrored about the point.
    """
    rng, points = np.random.default_rng(0), np.zeros((count, dimensions))
    for axis in range(dimensions):
        base, rest = int(sp.sieve[axis + 1]), np.arange(count)
        for place in range(1, math.ceil(54 / math.log2(base))):
            rest, digit = np.divmod(rest, base)
            points[:, axis] += rng.permutation(base)[digit] / float(base) ** place
    return points
