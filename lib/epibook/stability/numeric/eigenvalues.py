"""The eigenvalues of a Jacobian, with those that only rounding keeps from zero put to zero."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from .balance import STEEP

_ROUNDING = 1e-13


def eigenvalues_of(jacobian: Array, uncancelled: Array) -> np.ndarray:
    """Give the eigenvalues, the largest real part first, or NaN where a slope is infinite.

    Each group of states that all affect each other has its own. They are judged beside the fastest
    rate in that group, which is the spectral radius of the `uncancelled` Jacobian. Unlike the
    size of an entry, that does not depend on the units of the states.
    """
    count, labels = connected_components(uncancelled != 0, connection="strong")
    found = [np.zeros(0, complex)]
    for group in range(count):
        block = np.ix_(labels == group, labels == group)
        if not uncancelled[block].max() < 1e-50 * STEEP:
            return np.full(len(jacobian), np.nan + 0j)
        z = np.linalg.eigvals(jacobian[block])
        least = _ROUNDING * np.abs(np.linalg.eigvals(uncancelled[block])).max()
        # Rounding splits a repeated real eigenvalue into a pair that would look like a spiral.
        turning = (np.abs(z.imag) > 1e-5 * np.abs(z)) & (np.abs(z) > least)
        found.append(
            np.where(np.abs(z.real) > least, z.real, 0.0) + 1j * np.where(turning, z.imag, 0.0)
        )
    return np.sort_complex(np.concatenate(found))[::-1]


def kind_of(eigenvalues: np.ndarray) -> str:
    """Name an isolated equilibrium."""
    signs = set(np.sign(np.nan_to_num(eigenvalues.real)))
    if 0 in signs or not signs:
        return "non-hyperbolic"
    if len(signs) == 2:
        return "saddle"
    shape = "spiral" if eigenvalues.imag.any() else "node"
    return f"unstable {shape}" if 1 in signs else f"stable {shape}"
