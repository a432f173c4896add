"""The functions of the model text that SymPy lacks, or defines for complex numbers."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ..arrays import Array

TIME = sp.Symbol("t")


class Abs(sp.Abs):
    """The absolute value of a real number."""

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        """Simplify numbers only."""
        return sp.Abs(arg) if arg.is_number else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.sign(self.args[0]) * self.args[0].diff(x)


class floor(sp.floor):
    """The greatest whole number that is not above x. Between its jumps, its slope is 0."""

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        """Simplify numbers only."""
        return _rounded(arg, math.floor)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.Integer(0)


class ceiling(sp.ceiling):
    """The least whole number that is not below x."""

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        """Simplify numbers only."""
        return _rounded(arg, math.ceil)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.Integer(0)

    def by_floor(self) -> sp.Expr:
        """Write it with `floor`."""
        return -floor(-self.args[0])


class Mod(sp.Mod):
    """The remainder of x over y, which has the sign of y."""

    @classmethod
    def eval(cls, x: sp.Expr, y: sp.Expr) -> sp.Expr | None:
        """Simplify numbers only."""
        return x - y * floor(x / y) if x.is_number and y.is_number else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return self.by_floor().diff(x)

    def by_floor(self) -> sp.Expr:
        """Write it with `floor`."""
        x, y = self.args
        return x - y * floor(x / y)


def _rounded(x: sp.Expr, way: Any) -> sp.Expr | None:
    if not x.is_number:
        return None
    if not (x.is_extended_real and math.isfinite(x)):
        return sp.nan
    return sp.Integer(way(x if x.is_Rational else float(x)))


class Summed(sp.Function):
    """`sum(b, term)` as it was written, before the groups are put in for the letter b."""


class TableColumn(tuple[float, ...]):
    """One column of a long table."""

    @cached_property
    def array(self) -> Array:
        """The same numbers, for NumPy."""
        return np.array(self)


class Rows(sp.AtomicExpr):
    """The rising `times` and the `values` of a table. To SymPy, thousands of rows are one thing."""

    is_commutative = True
    times: TableColumn
    values: TableColumn

    def __new__(cls, times: Iterable[float], values: Iterable[float]) -> "Rows":
        rows: Rows = super().__new__(cls)
        rows.times, rows.values = TableColumn(times), TableColumn(values)
        return rows

    def __getnewargs__(self) -> tuple[TableColumn, TableColumn]:
        return self.times, self.values

    def _hashable_content(self) -> tuple[TableColumn, TableColumn]:
        return self.times, self.values

    def _sympystr(self, printer: Any) -> str:
        return f"<{len(self.times):,} rows>"


class Steps(sp.Function):
    """`Steps(rows, x)` is the value in the last row whose time is not after x, or in the first."""

    @classmethod
    def eval(cls, rows: Rows, x: sp.Expr) -> sp.Expr | None:
        """Look a number up."""
        if not x.is_number:
            return None
        if not x.is_extended_real:
            return sp.nan
        return sp.Float(rows.values[max(bisect_right(rows.times, float(x)) - 1, 0)])

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.Integer(0)


class Ramps(sp.Function):
    """`Ramps(rows, x)` joins the rows by straight lines, and is level outside them."""

    @classmethod
    def eval(cls, rows: Rows, x: sp.Expr) -> sp.Expr | None:
        """Look a number up."""
        return sp.Float(np.interp(float(x), rows.times, rows.values)) if x.is_number else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return self.by_steps().diff(x)

    def by_steps(self) -> sp.Expr:
        """Write it as value + slope (x - time), with all three from the row in force."""
        rows, x = self.args
        slopes = np.append(np.diff(rows.values) / np.diff(rows.times), 0).tolist()
        slope, time = (Steps(Rows(rows.times, column), x) for column in (slopes, rows.times))
        return Steps(rows, x) + slope * sp.Max(x - time, 0, evaluate=False)


def table_by_cases(how: str, times: Sequence[sp.Expr], values: Sequence[sp.Expr]) -> sp.Expr:
    """Write a table of "steps" or "ramps" with one case for each row."""
    if how == "steps":
        cases = [(value, end > TIME) for value, end in zip(values, times[1:], strict=False)]
    else:
        cases = [(values[0], times[0] > TIME)]
        for (begin, low), (end, high) in pairwise(zip(times, values, strict=True)):
            if end != begin:
                cases.append((low + (high - low) * (TIME - begin) / (end - begin), end > TIME))
    return sp.Piecewise(*cases, (values[-1], True))


def factorial(x: sp.Expr) -> sp.Expr:
    """The product of the whole numbers from 1 to x. Past 170, no float can hold it."""
    values = [*(float(math.factorial(n)) for n in range(171)), math.inf]
    return Steps(Rows(map(float, range(172)), values), floor(x))


def smoothly_in(expression: sp.Basic) -> set[str]:
    """Name the symbols in which an expression does not just move by jumps."""
    if expression.is_Symbol:
        return {expression.name}
    if isinstance(expression, floor | ceiling | Steps):
        return set()
    parts = [case.expr for case in expression.args] if expression.is_Piecewise else expression.args
    return set().union(*map(smoothly_in, parts))
