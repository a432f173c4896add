"""The spectral radius of a matrix with no negative entries, as a formula where there is one."""

from math import isqrt
from typing import Any

import numpy as np
import sympy as sp

from .factors import factor


class SpectralRadius(sp.Function):
    """The largest size of an eigenvalue of the square matrix whose entries are the arguments.

    It stands for itself until every entry is a number, and then becomes one.
    """

    @classmethod
    def eval(cls, *entries: sp.Expr) -> sp.Float | None:
        """Compute the radius of a matrix of numbers."""
        if not all(entry.is_number for entry in entries):
            return None
        matrix = np.array(entries, float).reshape(isqrt(len(entries)), -1)
        return sp.Float(np.abs(np.linalg.eigvals(matrix)).max())

    def _latex(self, printer: Any) -> str:
        n = isqrt(len(self.args))
        return rf"\rho{printer._print(sp.Matrix(n, n, self.args))}"


def closed_radius(matrix: sp.Matrix) -> sp.Expr:
    """Give the spectral radius, taking apart the groups that do not infect each other in turn."""
    groups = matrix.strongly_connected_components()
    radii = list(dict.fromkeys(_of_one_group(matrix[group, group]) for group in groups))
    radii = [radius for radius in radii if radius != 0] or [sp.Integer(0)]
    return radii[0] if len(radii) == 1 else sp.Max(*radii, evaluate=all(r.is_number for r in radii))


def _of_one_group(matrix: sp.Matrix) -> sp.Expr:
    if matrix.rows == 1:
        return matrix[0, 0]
    # The characteristic polynomial, less its roots at 0, is z^n + a z^(n-1) + ...
    z = sp.Dummy()
    _, *a = (factor(each) for each in matrix.charpoly(z, simplify=factor).all_coeffs())
    while a and a[-1] == 0:
        a.pop()
    if len(a) <= 1:
        return matrix.trace()
    if not any(a[:-1]):  # infection passes round a cycle, as from host to vector to host
        return (-a[-1]) ** sp.Rational(1, len(a))
    if len(a) == 2:
        return (-a[0] + sp.sqrt(factor(a[0] ** 2 - 4 * a[1]))) / 2
    return SpectralRadius(*matrix)
