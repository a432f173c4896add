"""Solve rational equations as one would by hand: factor, take cases, and substitute.

`sympy.solve` is far slower on equations with many parameters, and can miss whole families.
"""

from collections.abc import Iterator, Sequence

import sympy as sp

from .bounded import NoClosedForm
from .factors import factor, factors
from .signs import SWITCHES, if_positive

Substitution = dict[sp.Symbol, sp.Expr]
Plan = tuple[tuple[int, int], sp.Symbol, list[sp.Expr]]  # difficulty, unknown, coefficients
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def exact_roots(equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> list[Substitution]:
    """Find every real point at which the equations are zero, for parameters in general position.

    An unknown that may take any value is given as itself. Earlier unknowns are solved for first.

    >>> x, y, a = sp.symbols("x y a")
    >>> exact_roots([x * (a - y), y - x], [x, y])
    [{x: 0, y: 0}, {x: a, y: a}]
    """
    powers = sp.Tuple(*equations).atoms(sp.Pow)
    divisors = {power.base for power in powers if power.exp.is_negative}
    points: list[Substitution] = []
    for case in _cases(list(equations), list(unknowns)):
        point = {x: factor(case.get(x, x)) for x in unknowns}
        if any(_vanishes(divisor.xreplace(point)) for divisor in divisors):
            continue
        if not any(_contains(other, point) for other in points):
            points = [other for other in points if not _contains(point, other)] + [point]
    return points


def is_undefined(expression: sp.Basic) -> bool:
    """Whether a division by zero has left its mark on an expression."""
    return bool(expression.has(*_UNDEFINED))


def _vanishes(expression: sp.Expr) -> bool:
    if expression.is_number:
        return is_undefined(expression) or bool(abs(expression.evalf(30)) < 1e-100)
    return is_undefined(expression) or factor(expression) == 0


def _contains(family: Substitution, point: Substitution) -> bool:
    gaps = (family[x].xreplace(point) - point[x] for x in point)
    return all(not is_undefined(gap) and _vanishes(gap) for gap in gaps)


def _cases(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> Iterator[Substitution]:
    """A product is zero when any of its factors is, so try each factor of the simplest one."""
    products = []
    for equation in equations:
        number, powers = factors(
            if_positive(equation) if _is_switched(equation, unknowns) else equation
        )
        if number != 0:
            products.append([each for each, k in powers if k > 0 and each.has(*unknowns)])
    if not products:
        yield {}
        return
    products.sort(key=lambda each: max((_plan(f, unknowns)[0] for f in each), default=(-1, 0)))
    rest = [sp.Mul(*each) for each in products[1:]]
    for zero in sorted(products[0], key=sp.default_sort_key):
        yield from _with_zero(zero, rest, unknowns)


def _is_switched(equation: sp.Expr, unknowns: list[sp.Symbol]) -> bool:
    """Whether it holds such as min(0, c), which is zero without looking so."""
    switches = equation.atoms(*SWITCHES)
    return bool(switches) and not any(each.has(*unknowns) for each in switches)


def _plan(zero: sp.Expr, unknowns: list[sp.Symbol]) -> Plan:
    """Choose the unknown for which a factor is easiest to solve."""
    present = [x for x in unknowns if zero.has(x)]
    plans: list[Plan] = [((10**6, 0), present[0], [])]
    for x in present:
        if coefficients := _coefficients(zero, x):
            rank = 2 * len(coefficients) + coefficients[0].has(*unknowns)
            plans.append(((rank, len(present)), x, coefficients))
    return min(plans, key=lambda plan: plan[0])


def _with_zero(
    zero: sp.Expr, rest: list[sp.Expr], unknowns: list[sp.Symbol]
) -> Iterator[Substitution]:
    _, x, coefficients = _plan(zero, unknowns)
    if not coefficients:
        raise NoClosedForm
    leading = coefficients[0]
    others = [y for y in unknowns if y != x]
    if len(coefficients) > 2:
        # Roots are never substituted into equations, where a zero would be hard to recognise.
        sharing = [each for each in rest if each.has(x)]
        if leading.has(*others) or any(each.has(*others) for each in sharing):
            raise NoClosedForm
        if any(sp.denom(factor(each / zero)).has(x) for each in sharing):
            return
        rest = [each for each in rest if not each.has(x)]
    for root in _roots(coefficients):
        for case in _cases([each.xreplace({x: root}) for each in rest], others):
            if not _vanishes(leading.xreplace(case)):
                yield case | {x: root.xreplace(case)}
    if leading.has(*others):  # a x + b = 0 also holds, whatever x is, where a = b = 0
        yield from _cases([*coefficients, *rest], unknowns)


def _coefficients(polynomial: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Those of a sum of terms, from the highest power of x down; none if x is inside a function."""
    terms = []
    for term in sp.Add.make_args(polynomial):
        weight, rest = term.as_independent(x, as_Add=False)
        base, power = rest.as_base_exp() if rest != 1 else (x, sp.Integer(0))
        if base != x or not power.is_Integer:
            return []
        terms.append((weight, power))
    powers = range(max(power for _, power in terms), -1, -1)
    return [sp.Add(*(weight for weight, power in terms if power == k)) for k in powers]


def _roots(coefficients: list[sp.Expr]) -> list[sp.Expr]:
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if all(each.is_Rational for each in coefficients):
        return list(sp.Poly(coefficients, sp.Symbol("x")).real_roots())
    if len(coefficients) > 3:
        raise NoClosedForm
    a, b, c = coefficients
    width = sp.sqrt(factor(b**2 - 4 * a * c))
    return [] if width.is_imaginary else [(-b - width) / (2 * a), (-b + width) / (2 * a)]
