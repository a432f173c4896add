"""Flatten SymPy expressions into a list of simple operations, each done only once.

The same tape is compiled to machine code, run by NumPy, and sent to the browser.
"""

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import InputError
from ...model import TIME
from ...model.special import Mod, Ramps, Steps, ceiling
from .system import System

# Comparisons give 1 or 0, so `and` is a minimum, `or` a maximum, and `where` tests for non-zero.
OPERATIONS: dict[str, Any] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv,
    "neg": operator.neg, "pow": np.power, "exp": np.exp, "log": np.log, "sqrt": np.sqrt,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "abs": np.abs, "min": np.minimum, "max": np.maximum, "floor": np.floor,
    "lookup": lambda times, values, x: values[np.maximum(times.searchsorted(x, "right") - 1, 0)],
    "lt": lambda a, b: 1.0 * (a < b), "le": lambda a, b: 1.0 * (a <= b),
    "eq": lambda a, b: 1.0 * (a == b), "where": np.where,
}  # fmt: skip
_FOLDED = {sp.Min: "min", sp.Max: "max", sp.And: "min", sp.Or: "max"}


class Tape(NamedTuple):
    """Steps such as ("y", 0), ("p", 2), ("t",), ("const", 0.5) or ("mul", 0, 1).

    The arguments of an operation are the positions of earlier steps, and so are the `outputs`.
    The step ("column", numbers) is one column of a table, for "lookup".
    """

    steps: tuple[tuple[Any, ...], ...]
    outputs: tuple[int, ...]

    def __call__(self, t: Any, y: Any, p: Any) -> Array:
        """Give a row for each output. Times and the rows of `y` and `p` may be arrays."""
        values: list[Any] = []
        with np.errstate(all="ignore"):
            for name, *arguments in self.steps:
                if name in OPERATIONS:
                    values.append(OPERATIONS[name](*[values[i] for i in arguments]))
                elif name in ("y", "p"):
                    values.append((y if name == "y" else p)[arguments[0]])
                elif name == "column":
                    values.append(arguments[0].array)
                else:
                    values.append(np.float64(t if name == "t" else arguments[0]))
        rows = [values[i] for i in self.outputs]
        result = np.empty((len(rows), *np.broadcast_shapes(*{row.shape for row in rows})))
        for i, row in enumerate(rows):
            result[i] = row
        return result

    def part(self, outputs: Sequence[int], given: Mapping[int, tuple[Any, ...]]) -> "Tape":
        """Keep just what some positions need, with other steps at the `given` positions."""
        steps, needed = [given.get(i, step) for i, step in enumerate(self.steps)], set(outputs)
        for i in reversed(range(len(steps))):
            if i in needed and steps[i][0] in OPERATIONS:
                needed.update(steps[i][1:])
        new = {old: i for i, old in enumerate(sorted(needed))}
        kept = (steps[i] for i in new)
        renumbered = ((x[0], *(new[i] for i in x[1:])) if x[0] in OPERATIONS else x for x in kept)
        return Tape(tuple(renumbered), tuple(new[i] for i in outputs))


def tape(expressions: Iterable[sp.Basic], system: System) -> Tape:
    """Record how to compute `expressions` from t, the states y, and the parameters and modes p."""
    return Recorder(system.states, system.parameters + system.switches.modes).finish(expressions)


class Recorder:
    """Turns formulas in t and any two vectors of symbols into steps, each taken only once."""

    def __init__(self, states: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol]) -> None:
        self.inputs: dict[sp.Symbol, tuple[Any, ...]] = {TIME: ("t",)}
        self.inputs |= {symbol: ("y", i) for i, symbol in enumerate(states)}
        self.inputs |= {symbol: ("p", i) for i, symbol in enumerate(parameters)}
        self.positions: dict[tuple[Any, ...], int] = {}
        self.on_states: list[bool] = []
        self.visited: dict[sp.Basic, int] = {}

    def let(self, formula: sp.Basic) -> sp.Symbol:
        """Record a formula, and give a symbol that stands for it in later ones."""
        position = self.visit(formula)
        self.visited[symbol := sp.Symbol(f"#{position:06}")] = position
        return symbol

    def finish(self, formulas: Iterable[sp.Basic]) -> Tape:
        outputs = tuple(map(self.visit, formulas))
        return Tape(tuple(self.positions), outputs)

    def step(self, name: str, *arguments: Any) -> int:
        key = (name, *arguments)
        if key not in self.positions:
            self.positions[key] = len(self.positions)
            inherits = name in OPERATIONS and any(self.on_states[i] for i in arguments)
            self.on_states.append(name == "y" or inherits)
        return self.positions[key]

    def fold(self, name: str, positions: Iterable[int]) -> int:
        """Combine from the left, leaving for last whatever has to wait for the states."""
        ordered = sorted(positions, key=self.on_states.__getitem__)
        return reduce(lambda a, b: self.step(name, a, b), ordered)

    def visit(self, node: sp.Basic) -> int:
        if node not in self.visited:
            self.visited[node] = self.record(node)
        return self.visited[node]

    def record(self, node: sp.Basic) -> int:
        if node in self.inputs:
            return self.step(*self.inputs[node])
        if node.is_Atom and not node.is_Symbol:
            if not (node.is_Boolean or node.is_extended_real):  # one case of 1/where(...), say
                return self.step("const", math.nan)
            return self.step("const", float(bool(node) if node.is_Boolean else node))
        if node.is_Add:
            return self.sum(node.args)
        if node.is_Mul:
            return self.product(node)
        if node.is_Pow:
            return self.power(*node.args)
        if node.is_Piecewise:
            result = self.visit(node.args[-1].expr)
            for value, condition in node.args[-2::-1]:
                result = self.step("where", self.visit(condition), self.visit(value), result)
            return result
        if type(node) in _FOLDED:
            return self.fold(_FOLDED[type(node)], map(self.visit, node.args))
        if isinstance(node, sp.Ne):
            return self.visit(sp.Not(sp.Eq(*node.args), evaluate=False))
        if isinstance(node, sp.Eq):
            return self.step("eq", *map(self.visit, node.args))
        if node.is_Relational:
            name = "le" if "=" in node.rel_op else "lt"
            return self.step(name, self.visit(node.lts), self.visit(node.gts))
        return self.function(node)

    def function(self, node: sp.Basic) -> int:
        name = type(node).__name__.lower()
        if isinstance(node, ceiling | Mod):
            return self.visit(node.by_floor())
        if isinstance(node, Ramps):
            return self.visit(node.by_steps())
        if isinstance(node, Steps):
            rows, x = node.args
            columns = self.step("column", rows.times), self.step("column", rows.values)
            return self.step("lookup", *columns, self.visit(x))
        if isinstance(node, sp.floor):  # 49 times 1/49 is below 1, but 49 over 49 is not
            above, below = node.args[0].as_numer_denom()
            return self.step("floor", self.step("div", self.visit(above), self.visit(below)))
        if name in OPERATIONS and len(node.args) == 1:
            return self.step(name, self.visit(node.args[0]))
        if name == "ite":
            return self.step("where", *map(self.visit, node.args))
        if name == "not":
            return self.step("eq", self.visit(node.args[0]), self.step("const", 0.0))
        if name in ("sign", "heaviside"):  # the derivatives of abs, min and max
            x, zero = self.visit(node.args[0]), self.step("const", 0.0)
            sign = self.step("sub", self.step("lt", zero, x), self.step("lt", x, zero))
            half = self.step("const", 0.5)
            return sign if name == "sign" else self.step("add", half, self.step("mul", half, sign))
        raise InputError(f"{node} cannot be computed here. Use the model's names and functions.")

    def sum(self, terms: Sequence[sp.Expr]) -> int:
        gains, losses = [], []
        for term in terms:
            if term.as_coeff_Mul()[0].is_negative:
                losses.append(self.visit(-term))
            else:
                gains.append(self.visit(term))
        if not gains:
            return self.step("neg", self.fold("add", losses))
        total = self.fold("add", gains)
        return self.step("sub", total, self.fold("add", losses)) if losses else total

    def product(self, node: sp.Mul) -> int:
        if node.args[0].is_Number and node.args[0].is_negative:
            return self.step("neg", self.visit(-node))
        if any(map(_divides_by_a_group, node.args)) and (shared := self.by_group(node)) is not None:
            return shared
        above, below = [], []
        for factor in node.args:
            if factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative:
                divisor = self.visit(factor.base**-factor.exp)
                if self.on_states[divisor]:
                    below.append(divisor)
                    continue
            above.append(self.visit(factor))
        result = self.fold("mul", above or [self.step("const", 1.0)])
        return self.step("div", result, self.fold("mul", below)) if below else result

    def by_group(self, node: sp.Mul) -> int | None:
        """Record a product such as C I/N, in which I/N is 0 for a group with nobody in it."""
        below = [self.visit(x.base**-x.exp) for x in node.args if _divides_by_a_group(x)]
        others = [self.visit(x) for x in node.args if not _divides_by_a_group(x)]
        if not (people := [x for x in others if self.on_states[x]]):
            return None
        part, whole = self.fold("mul", people), self.fold("mul", below)
        ratio = self.step("div", part, whole)
        share = self.step(
            "where", whole, ratio, self.step("where", part, ratio, self.step("const", 0.0))
        )
        return self.fold("mul", [*(x for x in others if not self.on_states[x]), share])

    def power(self, base: sp.Expr, exponent: sp.Expr) -> int:
        if exponent.is_Number and exponent.is_negative:
            return self.step("div", self.step("const", 1.0), self.visit(base**-exponent))
        if exponent.is_Integer and exponent <= 4:
            return self.fold("mul", [self.visit(base)] * int(exponent))
        if exponent == sp.S.Half:
            return self.step("sqrt", self.visit(base))
        return self.step("pow", self.visit(base), self.visit(exponent))


def _divides_by_a_group(factor: sp.Expr) -> bool:
    divides = factor.is_Pow and factor.exp.is_Number and factor.exp.is_negative
    return bool(divides and any("[" in symbol.name for symbol in factor.base.free_symbols))
