"""Compare a computed number or formula with the printed one, entry by entry."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import linear_sum_assignment

from ...errors import InputError
from ...model import exact, latex, parse_expression
from .claims import Claim
from .digits import Printed


class Shown(NamedTuple):
    """A value as plain text and, for a formula, as LaTeX."""

    text: str
    latex: str | None = None


def show_printed(claim: Claim) -> Shown:
    """What the source prints."""
    printed = np.array(claim.printed, dtype=object)
    if claim.kind != "formula":
        return Shown(_text(printed))
    return Shown(_text(printed), _latex(_each(parse_expression, printed)))


def compare(claim: Claim, value: Any, any_order: bool) -> tuple[bool, Shown]:
    """Whether `value` agrees with a number or formula claim, and how to show it."""
    printed, ours = np.array(claim.printed, dtype=object), np.array(value, dtype=object)
    if ours.squeeze().shape != printed.squeeze().shape:
        raise InputError(
            f"The source prints {_size(printed)}, but the computed value is {_size(ours)}. "
            "Give one value for each printed entry, in a list or an array."
        )
    ours = ours.reshape(printed.shape)
    agrees: Callable[[Any, Any], bool]
    if claim.kind == "number":
        theirs, agrees = _each(Printed.read, printed), Printed.agrees
    else:
        theirs, agrees = _each(parse_expression, printed), _equal
        ours = _each(_expression, ours)

    if any_order:
        table = [[agrees(a, b) for b in ours.flat] for a in theirs.flat]
        ours = ours.ravel()[linear_sum_assignment(table, maximize=True)[1]].reshape(ours.shape)
    same = all(map(agrees, theirs.flat, ours.flat))
    if claim.kind == "number":
        return same, Shown(_text(_each(Printed.show, theirs, ours)))
    return same, Shown(_text(ours).replace("**", "^"), _latex(ours))


def _expression(value: Any) -> sp.Expr:
    if isinstance(value, str):
        return parse_expression(value)
    if isinstance(value, bool) or not isinstance(value, sp.Expr | int | float | np.number):
        raise InputError(f"Give a SymPy expression, not {value!r}.")
    return sp.sympify(value)


def _equal(theirs: sp.Expr, ours: sp.Expr) -> bool:
    # A printed name means our symbol of that name, with what we assume of it.
    theirs = theirs.xreplace({sp.Symbol(symbol.name): symbol for symbol in ours.free_symbols})
    theirs, ours = exact(theirs, digits=14), exact(ours, digits=14)
    if _differ_somewhere(theirs, ours):
        return False
    difference = sp.cancel(sp.together(theirs - ours))
    if difference.is_rational_function():  # then cancelling has already decided
        return bool(difference == 0)
    return bool(sp.simplify(difference) == 0)


def _differ_somewhere(theirs: sp.Expr, ours: sp.Expr) -> bool:
    """Try one point, which is far quicker than failing to simplify a difference."""
    symbols = sorted(theirs.free_symbols | ours.free_symbols, key=str)
    if any(symbol.is_nonpositive or symbol.is_integer for symbol in symbols):
        return False
    point = {symbol: sp.Float(1, 50) / sp.prime(i + 2) for i, symbol in enumerate(symbols)}
    a, b = (side.xreplace(point).evalf(40) for side in (theirs, ours))
    return bool(a.is_real and b.is_real and abs(a - b) > 1e-20 * (abs(a) + abs(b)) + 1e-30)


def _each(function: Callable[..., Any], *arrays: np.ndarray) -> np.ndarray:
    return np.vectorize(function, otypes=[object])(*arrays)


def _size(entries: np.ndarray) -> str:
    return f"{' × '.join(map(str, entries.shape))} entries" if entries.ndim else "one value"


def _text(entries: np.ndarray) -> str:
    if entries.ndim == 2:
        return "; ".join(map(_text, entries))
    return ", ".join(map(str, entries.flat))


def _latex(entries: np.ndarray) -> str:
    if entries.ndim < 2:
        return r",\; ".join(map(latex, entries.flat))
    rows = r" \\ ".join(" & ".join(map(latex, row)) for row in entries)
    return rf"\begin{{bmatrix}}{rows}\end{{bmatrix}}"
