"""Factor rational functions with FLINT. With a dozen parameters, SymPy's own takes minutes."""

import operator
from functools import cache, reduce
from itertools import starmap
from typing import Any

import flint
import sympy as sp

from .bounded import NoClosedForm

_MOST_TERMS = 3_000  # FLINT cannot be interrupted, so its work is bounded by size


def factors(expression: sp.Expr) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
    """Give a number, and irreducible factors with their powers: negative in the denominator.

    Whatever is not a sum, a product or a whole power, such as exp(x), counts as one more symbol.
    """
    leaves = sorted(_leaves(expression), key=sp.default_sort_key)
    ring = flint.fmpq_mpoly_ctx.get(("x", len(leaves) + 1), "lex")
    generators, one = dict(zip(leaves, ring.gens(), strict=False)), ring.constant(1)

    @cache
    def fraction(node: sp.Expr) -> tuple[Any, Any]:
        if node.is_Rational:
            return one * int(node.p), one * int(node.q)
        if node in generators:
            return generators[node], one
        if node.is_Pow:
            above, below = fraction(node.base)[:: 1 if node.exp > 0 else -1]
            return reduce(_product, [(above, below)] * abs(int(node.exp)))
        return reduce(_sum if node.is_Add else _product, map(fraction, node.args))

    def term(powers: Any, weight: Any) -> sp.Expr:
        return sp.Mul(_number(weight), *map(pow, leaves, map(int, powers)))

    def written(polynomial: Any) -> sp.Expr:
        return sp.Add(*starmap(term, polynomial.terms()))

    (top, above), (bottom, below) = (part.factor() for part in fraction(expression))
    powers = [(each, int(k)) for each, k in above] + [(each, -int(k)) for each, k in below]
    return _number(top / bottom), [(written(each), k) for each, k in powers]


def factor(expression: sp.Expr) -> sp.Expr:
    """Write an expression as a product of irreducible factors, if it is not too large.

    >>> a, b = sp.symbols("a b")
    >>> factor(a / b - b / a)
    (a - b)*(a + b)/(a*b)
    """
    try:
        number, powers = factors(expression := sp.sympify(expression))
    except NoClosedForm:
        return expression
    return sp.Mul(number, *(each**k for each, k in powers))


def _number(value: Any) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def _leaves(node: sp.Expr) -> set[sp.Expr]:
    if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
        return reduce(operator.or_, map(_leaves, node.args))
    return set() if node.is_Rational else {node}


def _sum(x: tuple[Any, Any], y: tuple[Any, Any]) -> tuple[Any, Any]:
    return _lowest_terms(x[0] * y[1] + y[0] * x[1], x[1] * y[1])


def _product(x: tuple[Any, Any], y: tuple[Any, Any]) -> tuple[Any, Any]:
    return _lowest_terms(x[0] * y[0], x[1] * y[1])


def _lowest_terms(above: Any, below: Any) -> tuple[Any, Any]:
    if len(above) + len(below) > 20 * _MOST_TERMS:
        raise NoClosedForm
    common = above.gcd(below) or 1
    above, below = above / common, below / common
    if len(above) + len(below) > _MOST_TERMS:
        raise NoClosedForm
    return above, below
