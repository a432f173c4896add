"""Run SciPy's solvers so that they too hold a relative error, however small a state becomes.

They take one fixed `atol`, and their linear algebra suffers when the states differ by many orders
of magnitude. So they are given z = y/unit, where each unit is the state's size at the start. Once
a state has left its unit far behind, the caller starts again.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from .tolerance import NEGLIGIBLE, TINY, Tolerance

_SHRUNK, _GROWN = 1e-4, 1e12  # how far z may fall from its peak, and how far it may rise
_FINEST = 1e-6  # below this z, the error is absolute
_ROUNDING = 1e-12  # of a float, and of the Newton iteration in an implicit step


class Scaled:
    """One of SciPy's solvers, for dy/dt = slope(t, y) from t to `end`.

    `y` holds the states, and then their derivatives by parameters of the sizes `by`.
    """

    def __init__(
        self,
        method: str,
        slope: Callable[[float, Array], Array],
        span: tuple[float, float],
        y: Array,
        by: Array,
        tolerance: Tolerance,
    ) -> None:
        import scipy.integrate

        (self.origin, self.end), (rtol, asked, smallest, _) = span, tolerance
        self.n = n = len(y) // (1 + len(by))
        self.automatic, self.unit = asked < 0, np.ones(len(y))
        if self.automatic:
            rounding = _rounding(slope, span, y, n, smallest) / rtol
            size = np.where(y[:n] == 0, NEGLIGIBLE * smallest / _FINEST, np.abs(y[:n]))
            self.unit[:n] = np.maximum(size, np.maximum(rounding, TINY / rtol) / _FINEST)
            beside = np.where(y[:n] == 0, smallest, self.unit[:n])
            self.unit[n:] = np.outer(1 / by, beside).ravel()
            atol = rtol * np.append(np.full(n, _FINEST), np.full(len(y) - n, 0.01))
        else:
            beside = 0.01 * rtol * np.maximum(np.abs(y[:n]), smallest)
            atol = np.append(np.full(n, asked), np.outer(1 / by, beside))
        self.peak = np.abs(y[:n]) / self.unit[:n]

        def scaled_slope(clock: float, z: Array) -> Array:
            return slope(self.origin + clock, z * self.unit) / self.unit

        # SciPy's clock starts at 0, where floats allow the shortest first step.
        length, kind = self.end - self.origin, getattr(scipy.integrate, method)
        self.solver = kind(scaled_slope, 0.0, y / self.unit, length, rtol=rtol, atol=atol)

    def step(self) -> tuple[float, Array] | None:
        """Take one step, and give the new t and y, or None if no step succeeds."""
        solver = self.solver
        solver.step()
        if solver.status == "failed" or solver.t == solver.t_old:
            return None
        t = self.end if solver.status == "finished" else self.origin + float(solver.t)
        return min(t, self.end), solver.y * self.unit

    def interpolant(self, times: Array) -> Array:
        """Give y within the last step, with a column for each time."""
        return self.solver.dense_output()(times - self.origin) * self.unit[:, None]

    def needs_new_units(self) -> bool:
        """Whether a state has shrunk or grown too far."""
        if not self.automatic:
            return False
        z = np.abs(self.solver.y[: self.n])
        self.peak = np.maximum(self.peak, z)
        shrunk = (z < _SHRUNK * self.peak) & (self.peak > _SHRUNK)  # and not under its floor anyway
        return bool(z.max() > _GROWN or shrunk.any())


def jacobian_at(slope: Callable[[float, Array], Array], t: float, y: Array, nudges: Array) -> Array:
    """Estimate the Jacobian of the first states, which are each moved by their nudge."""
    n = len(nudges)
    nudged = [slope(t, each) for each in y + np.eye(n, len(y)) * nudges[:, None]]
    return np.nan_to_num((nudged - slope(t, y)).T[:n] / nudges)


def _rounding(
    slope: Callable[[float, Array], Array],
    span: tuple[float, float],
    y: Array,
    n: int,
    smallest: float,
) -> Array:
    """Give the error that rounding leaves in a state which is a small difference of large ones.

    No method can do better, and one that tried would stall.
    """
    nudges = 1e-7 * np.where(np.abs(y[:n]) > TINY, np.abs(y[:n]), NEGLIGIBLE * smallest)
    terms = jacobian_at(slope, span[0], y, nudges)
    memory = 1 / np.maximum(np.abs(terms.diagonal()), 1 / (span[1] - span[0]))
    terms = terms * y[:n]
    np.fill_diagonal(terms, 0)
    cancelled = np.abs(terms).sum(axis=1) - np.abs(terms.sum(axis=1))
    return _ROUNDING * cancelled * memory
