"""What the functions and tables of a formula mean, once their arguments have been read."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..errors import ModelError
from .special import TIME, Abs, Mod, Ramps, Rows, Steps, ceiling, factorial, floor, table_by_cases
from .tokens import Token

FUNCTIONS = {
    "exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "abs": Abs, "min": sp.Min, "max": sp.Max,
    "sin": sp.sin, "cos": sp.cos, "tan": sp.tan, "asin": sp.asin, "acos": sp.acos, "atan": sp.atan,
    "sinh": sp.sinh, "cosh": sp.cosh, "tanh": sp.tanh,
    "floor": floor, "ceil": ceiling, "mod": Mod, "factorial": factorial, "where": sp.Piecewise,
}  # fmt: skip
_ROWS_AS_CASES = 12  # a longer table of numbers is searched, not written out
MOST_ROWS_WITH_NAMES = 200


class Row(NamedTuple):
    """One row of a table, and where it begins."""

    token: Token
    time: sp.Expr
    value: sp.Expr


def called(name: Token, arguments: list[sp.Basic], first: Token) -> sp.Expr:
    """Apply a function. Its arguments begin at the token `first`."""
    function = FUNCTIONS["log" if name.text == "ln" else name.text]
    if name.text == "where":
        if len(arguments) != 3:
            raise name.error("where takes three arguments. Write where(condition, a, b).")
        yes, no = map(as_number, arguments[1:])
        return sp.Piecewise((yes, as_condition(arguments[0], first)), (no, True))
    values = [as_number(argument) for argument in arguments]
    if name.text in ("min", "max"):
        if len(values) < 2:
            raise name.error(f"{name.text} needs two or more arguments: {name.text}(a, b).")
        return function(*values, evaluate=all(value.is_number for value in values))
    if name.text == "mod":
        if len(values) != 2 or (values[1].is_number and values[1].is_zero):
            raise name.error("mod takes a number and a divisor that is not 0. Write mod(t, 7).")
    elif len(values) != 1:
        raise name.error(f"{name.text} takes one argument. Write {name.text}(x).")
    if name.text == "exp":
        values = [_kept_whole(values[0])]
    return finite(function(*values), name)


def _kept_whole(exponent: sp.Expr) -> sp.Expr:
    """SymPy would part exp(0.5*(t - 2020)) into e^-1010 and e^(0.5 t), which no float can hold.

    It leaves an exact constant where it is.
    """
    constant, rest = exponent.as_coeff_Add()
    if rest != 0 and constant.is_Float and abs(constant) > 100:
        return rest + sp.Rational(f"{float(constant):.15g}")
    return exponent


def table_of(name: Token, rows: list[Row]) -> sp.Expr:
    """Make a function of time from rows, which `name` says are "steps" or "ramps"."""
    for earlier, later in pairwise(row for row in rows if row.time.is_number):
        if float(later.time) <= float(earlier.time):
            raise later.token.error(
                f"The times of a table must rise, but {float(later.time):g} follows "
                f"{float(earlier.time):g}. Put the rows in order, with each time once."
            )
    _, times, values = zip(*rows, strict=True)
    if len(rows) > _ROWS_AS_CASES and all(each.is_number for each in times + values):
        kind = Steps if name.text == "steps" else Ramps
        return kind(Rows(map(float, times), map(float, values)), TIME)
    if len(rows) > MOST_ROWS_WITH_NAMES:
        raise name.error(
            f"A table with names in it can have {MOST_ROWS_WITH_NAMES} rows. Multiply a long table "
            "of numbers by a parameter, or by a short table."
        )
    return table_by_cases(name.text, times, values)


@contextmanager
def cases_defined(token: Token) -> Iterator[None]:
    """SymPy works out each case of a switch within a comparison, and fails on such as log(0)."""
    try:
        yield
    except ModelError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        raise token.error(
            "In one of its cases, this is not a finite real number. Check what each condition and "
            "table in it can come to."
        ) from None


def as_number(value: sp.Basic) -> sp.Expr:
    """Count a condition as 1 where it holds and 0 elsewhere."""
    return sp.Piecewise((1, value), (0, True)) if _is_condition(value) else value


def as_condition(value: sp.Basic, token: Token) -> Boolean:
    """Take a condition as it is, and a flag as true if it is positive."""
    if _is_condition(value):
        return value
    # A flag, a definition such as `closed = t > 30`, or a table of school terms.
    if value.is_Symbol or value.is_Piecewise or isinstance(value, Steps):
        return value > 0
    raise token.error("Expected a condition here. Write a comparison, such as t < 30.")


def _is_condition(value: sp.Basic) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def finite(value: sp.Expr, token: Token) -> sp.Expr:
    """Refuse a constant, or a constant factor, that no floating-point number can hold."""
    try:
        if math.isfinite(value if value.is_number else value.as_coeff_Mul()[0]):
            return value
    except (TypeError, OverflowError):
        pass
    raise token.error("This is not a finite real number. Check its sign and its size.")
