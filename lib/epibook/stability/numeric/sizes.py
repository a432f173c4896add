"""Read from the equations how large each state is likely to be at rest.

Things that are added, or compared, tend to be alike in size, and what goes into a function such as
exp tends to be near 1. In logarithms each such guess is a linear equation, and least squares
settles them all. Measure a state in other units, and its size changes to match.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
import sympy as sp

from ...arrays import Array
from ...model.groups import stem_of


def natural_sizes(equations: Sequence[sp.Expr], states: Sequence[sp.Symbol], start: Array) -> Array:
    """Give a size for each state. Where the equations say nothing, it comes from `start`."""
    stems = [stem_of(x.name) if "[" in x.name else x for x in states]  # a family has one size
    family = np.array([[*dict.fromkeys(stems)].index(stem) for stem in stems], int)
    place, n = dict(zip(states, family, strict=True)), len({*stems})
    start = np.array([np.abs(start[family == i]).max() for i in range(n)])
    basis = np.eye(n + 1)  # a logarithm is a weighted sum of each log x, and of 1
    guesses = [np.zeros(n + 1)]

    @cache
    def log_size(node: sp.Basic) -> Array:
        if node in place:
            return basis[place[node]]
        if isinstance(node, sp.Expr) and node.is_number:
            size = abs(complex(node))
            return basis[n] * (np.log(size) if 0 < size < np.inf else 0)
        if node.is_Mul:
            return np.sum([log_size(each) for each in node.args], axis=0)
        if node.is_Pow and node.exp.is_number:
            return float(node.exp) * log_size(node.base)
        if node.is_Add or node.is_Relational or isinstance(node, sp.Min | sp.Max | sp.Abs):
            return alike(node.args)
        if node.is_Piecewise:
            for _, condition in node.args:
                log_size(condition)
            return alike([value for value, _ in node.args])
        guesses.extend(map(log_size, node.args))
        return np.zeros(n + 1)

    def alike(parts: Sequence[sp.Basic]) -> Array:
        sizes = [log_size(part) for part in parts if part != 0] or [np.zeros(n + 1)]
        guesses.extend(np.array(sizes) - np.mean(sizes, axis=0))
        return np.mean(sizes, axis=0)

    for equation in equations:
        log_size(equation)
    first = np.log(np.where(start != 0, np.abs(start), np.abs(start).max() or 1.0))
    rows = np.array(guesses)
    change = np.linalg.lstsq(rows[:, :n], -rows @ np.append(first, 1), rcond=1e-10)[0]
    return np.exp(np.clip(first + change, -300, 300))[family]
