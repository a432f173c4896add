"""What can be said of a formula's sign, when its parameters are rates and counts."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import sympy as sp

SWITCHES = (sp.Min, sp.Max, sp.Piecewise, sp.Abs)


def if_positive(expression: sp.Basic) -> sp.Basic:
    """Simplify on the assumption that every symbol is positive.

    >>> if_positive(sp.Min(0, sp.Symbol("c")))
    0
    """
    positive, back = positive_stand_ins(expression)
    return sp.sympify(expression.xreplace(positive)).xreplace(back)


def positive_stand_ins(expression: sp.Basic) -> tuple[dict[sp.Symbol, sp.Symbol], ...]:
    """Map each symbol to one that SymPy knows to be positive, and those back again."""
    positive = {x: sp.Dummy(x.name, positive=True) for x in expression.free_symbols}
    return positive, {new: old for old, new in positive.items()}


def trial_values(
    symbols: Iterable[sp.Symbol], defaults: Mapping[str, float | None]
) -> Iterator[dict[sp.Symbol, sp.Float]]:
    """Give each symbol its default. If some have none, try many positive values for those."""
    known = {x: sp.Float(defaults[x.name]) for x in symbols if defaults.get(x.name) is not None}
    others, random = sorted({*symbols} - {*known}, key=str), np.random.default_rng(0)
    for trial in range(24 if others else 1):
        values = 10 ** random.uniform(-2, 2 if trial % 2 else 0, len(others))  # shares, or not
        yield known | dict(zip(others, map(sp.Float, values), strict=True))


def numeric(matrix: sp.Matrix, values: Mapping[sp.Symbol, sp.Float]) -> np.ndarray:
    """Evaluate a matrix, with NaN for an entry that is not a finite real number."""
    entries = np.array([complex(each) for each in matrix.xreplace(values)]).reshape(matrix.shape)
    return np.where(np.isfinite(entries) & (entries.imag == 0), entries.real, np.nan)
