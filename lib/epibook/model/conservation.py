"""Find the weighted sums of states that never change."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import permutations, product

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from .parts import exact

_MOST_TERMS = 2_000

# What is added to the states, and the expression that says how much of it.
Change = tuple[Mapping[str, sp.Rational], sp.Expr]


def conservation_laws(states: Sequence[str], *groups: Iterable[Change]) -> tuple[sp.Expr, ...]:
    """Give a basis of the sums w.x that each group of simultaneous changes leaves alone.

    This is the left null space of the stoichiometric matrix, but with each rate first split into
    its terms. So it also sees that births at the rate mu*(S + I) balance deaths from S and I.
    """
    index = {state: i for i, state in enumerate(states)}
    rows: dict[tuple[int, sp.Expr], dict[int, sp.Rational]] = defaultdict(dict)
    for group, changes in enumerate(groups):
        for change, amount in changes:
            for term in multiplied_out(amount):
                weight, monomial = number_and_rest(term)
                row = rows[group, monomial]
                for state, count in change.items():
                    row[index[state]] = row.get(index[state], 0) + count * exact(weight)
    distinct = {tuple((i, w) for i, w in row.items() if w != 0) for row in rows.values()} - {()}
    entries = {k: {i: sp.QQ.convert(w) for i, w in row} for k, row in enumerate(distinct)}
    matrix = DomainMatrix(entries, (max(len(entries), 1), len(states)), sp.QQ)
    laws = _prefer_positive(matrix.nullspace().to_Matrix().tolist())
    return tuple(
        sp.Add(*(w * sp.Symbol(s) for w, s in zip(law, states, strict=True))).primitive()[1]
        for law in laws
    )


def multiplied_out(
    expression: sp.Expr, kept_whole: Callable[[sp.Expr], bool] = lambda bracket: False
) -> list[sp.Expr]:
    """List the terms of an expression, unless there would be very many. None are merged."""
    if expression.is_Add:
        return [term for part in expression.args for term in multiplied_out(part, kept_whole)]
    if expression.is_Mul:
        factors = [
            [each] if each.is_Add and kept_whole(each) else multiplied_out(each, kept_whole)
            for each in expression.args
        ]
        if math.prod(map(len, factors)) <= _MOST_TERMS:
            return [sp.Mul(*choice) for choice in product(*factors)]
    return [expression]


def number_and_rest(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Take the number out of a product and its brackets: 1/(2 + 2 x) is 1/2 of 1/(1 + x)."""
    number, rest = term.as_coeff_Mul()
    if any(each.is_Pow and each.base.is_Add for each in sp.Mul.make_args(rest)):
        content, rest = exact(rest).as_content_primitive()
        number = exact(number) * content
    return number, rest


def _prefer_positive(laws: list[list[sp.Rational]]) -> list[list[sp.Rational]]:
    """Trade laws such as P + S - E for totals such as P + S + C, where another law allows it."""
    laws = [law if max(law) > 0 else [-w for w in law] for law in laws]
    for i, j in permutations(range(len(laws)), 2):
        if min(laws[i]) < 0 <= min(laws[j]):
            pairs = list(zip(laws[i], laws[j], strict=True))
            multiple = max((-a / b for a, b in pairs if a < 0 < b), default=0)
            laws[i] = [a + multiple * b for a, b in pairs]
    return laws
