"""Write a SymPy formula in the language of a model's text."""

import math
from collections.abc import Iterable

import sympy as sp

from ..errors import InputError
from .calls import FUNCTIONS
from .special import TIME, Ramps, Steps, factorial

_SPELLED = {"ceiling": "ceil", "ite": "where"}
_BETWEEN = {sp.Add: " + ", sp.Mul: "*", sp.Pow: "^", sp.And: " and ", sp.Or: " or "}


def as_text(formula: sp.Basic) -> str:
    """Give a text that `parse_expression` reads as an equal formula.

    >>> as_text(sp.Max(sp.Symbol("x") ** 2, 1))
    'max(1, (x^2))'
    """
    parts = map(as_text, formula.args)
    if formula.is_Symbol:
        return str(formula.name)
    if formula.is_Atom:
        return _constant(formula)
    if type(formula) in _BETWEEN:
        return f"({_BETWEEN[type(formula)].join(parts)})"
    if formula.is_Relational:
        return f"({f' {formula.rel_op} '.join(parts)})"
    if formula.is_Piecewise:
        *earlier, last = formula.args
        opened = "".join(f"where({as_text(test)}, {as_text(value)}, " for value, test in earlier)
        return opened + as_text(last.expr) + ")" * len(earlier)
    if isinstance(formula, Steps | Ramps):
        return _table(formula)
    name = type(formula).__name__.lower()
    if name == "not":
        return f"(not {next(parts)})"
    if name in ("sign", "heaviside"):
        x = next(parts)
        return f"(({x} > 0) - ({x} < 0))" if name == "sign" else f"((({x} > 0) + ({x} >= 0))/2)"
    if name not in FUNCTIONS and name not in _SPELLED:
        raise InputError(f"{formula} cannot be computed here. Use the model's names and functions.")
    return _call(_SPELLED.get(name, name), parts)


def _call(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({', '.join(arguments)})"


def _constant(atom: sp.Basic) -> str:
    if atom.is_Boolean:
        return "(0 < 1)" if atom else "(1 < 0)"
    # No text is infinite or undefined in itself, but these are when they are worked out.
    if not atom.is_extended_real:
        return "sqrt(-1 - abs(t))"
    if math.isinf(value := float(atom)):
        return f"({'-' * (value < 0)}exp(1000 + abs(t)))"
    text = repr(value).removesuffix(".0")
    return f"({text})" if value < 0 else text


def _table(table: Steps | Ramps) -> str:
    rows, x = table.args
    if rows == factorial(TIME).args[0]:
        return _call("factorial", [as_text(x)])
    if x != TIME:
        raise InputError("A table can be read only at the present time, t.")
    pairs = zip(rows.times, rows.values, strict=True)
    return _call(type(table).__name__.lower(), (f"{time!r}: {value!r}" for time, value in pairs))
