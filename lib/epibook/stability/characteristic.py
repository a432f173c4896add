"""Decide stability from the characteristic polynomial, without finding its roots."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..errors import InputError
from ..model import Model, exact, latex
from .bounded import bounded
from .factors import factor
from .reduced import Reduced, put, substitution

_TOO_LARGE = "The polynomial is too large to work out. Give more of the parameters a value."


@dataclass(frozen=True, repr=False)
class Characteristic:
    """The Jacobian in `states`, det(λ 1 - J), and the Routh-Hurwitz `conditions` on it.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> characteristic(sis, {"S": 1, "I": 0}).polynomial.as_expr()
    -beta + lambda + 1/4
    """

    states: tuple[str, ...]
    jacobian: sp.ImmutableMatrix
    polynomial: sp.Poly

    @property
    def conditions(self) -> list[sp.Expr]:
        """The expressions that are all positive exactly when the equilibrium is stable."""
        return routh_hurwitz(self.polynomial)

    def __repr__(self) -> str:
        return f"<Characteristic polynomial {self.polynomial.as_expr()}>"

    def _repr_latex_(self) -> str:
        terms = [
            rf"\left({latex(a)}\right)" * (a != 1 or not k)
            + (latex(self.polynomial.gen**k) if k else "")
            for (k,), a in self.polynomial.terms()
        ]
        return f"$${' + '.join(terms)}$$"


def characteristic(model: Model, at: Mapping[str, Any]) -> Characteristic:
    """Linearise at an equilibrium, after removing one state for each conservation law.

    `at` is an entry of `equilibria(model)`. It may give values to parameters too.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; gamma*I")
    >>> characteristic(sis, {"S": 1, "I": 0}).conditions
    [-beta + gamma]
    """
    given = substitution(model, at)
    values = {x: value for x, value in given.items() if x.name not in model.states}
    point = {x: put(value, values) for x, value in given.items() if x not in values}
    everything = {sp.Symbol(name): sp.Symbol(name) for name in model.states} | point
    marks = {x: sp.Dummy() for x in everything}  # the totals are those of the point itself
    reduced = Reduced(model, values, marks)
    back = point | {marks[x]: value for x, value in everything.items()}
    variable = sp.Symbol(next(x for x in ("lambda", "z", "z_") if x not in model.parameters))

    def work() -> Characteristic:
        jacobian = reduced.jacobian.applyfunc(lambda entry: factor(put(entry, back)))
        coefficients = [factor(a) for a in jacobian.charpoly(simplify=factor).all_coeffs()]
        polynomial = sp.Poly(coefficients, variable, domain=sp.EX)
        return Characteristic(tuple(map(str, reduced.states)), jacobian.as_immutable(), polynomial)

    return bounded(work, message=_TOO_LARGE)


def routh_hurwitz(polynomial: sp.Poly | list[Any]) -> list[sp.Expr]:
    """Give expressions that are all positive exactly when every root has a negative real part.

    For z^n + a_1 z^(n-1) + ... + a_n they are the first n - 1 leading minors of the Hurwitz
    matrix, whose entry (i, j) is a_(2j - i), and then a_n. A list gives the coefficients.

    >>> routh_hurwitz([1, *sp.symbols("a b c")])
    [a, a*b - c, c]
    """
    given = polynomial.all_coeffs() if isinstance(polynomial, sp.Poly) else polynomial
    if not isinstance(given, list | tuple) or len(given) < 2 or given[0] == 0:
        raise InputError(
            "Give a SymPy Poly, or a list of coefficients from the highest power down."
        )
    a = [exact(sp.sympify(each, strict=True)) for each in given]
    a, n = [each / a[0] for each in a], len(a) - 1
    hurwitz = sp.Matrix(n, n, lambda i, j: a[k] if 0 <= (k := 2 * j - i + 1) <= n else 0)

    def work() -> list[sp.Expr]:
        minors = [hurwitz[:k, :k].det("berkowitz") for k in range(1, n)]
        return [factor(each) for each in [*minors, a[n]]]

    return bounded(work, message=_TOO_LARGE)
