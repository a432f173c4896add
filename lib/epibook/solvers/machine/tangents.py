"""Differentiate a tape by the chain rule, one operation at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from .tape import OPERATIONS, Tape

Step = tuple[Any, ...]
Direction = Mapping[Step, Step]
Slope = int | None  # a position on the tape, or None for a derivative that is always zero

ONE = ("const", 1.0)


def differentiate(tape: Tape, directions: Sequence[Direction]) -> Tape:
    """Follow a tape's outputs with their derivatives, in each direction in turn.

    A direction says where to find the derivative of each input that has one. `{("p", 2): ONE}`
    differentiates by the third parameter, and `{("y", 0): ("y", 5)}` reads that of y[0] in y[5].
    """
    chain = ChainRule(tape)
    outputs = list(tape.outputs)
    for direction in directions:
        slopes: list[Slope] = []
        for position, step in enumerate(tape.steps):
            name, *arguments = step
            if name not in OPERATIONS:
                slopes.append(chain.step(*direction[step]) if step in direction else None)
            elif all(slopes[i] is None for i in arguments):
                slopes.append(None)
            else:
                slopes.append(chain.rule(name, position, arguments, [slopes[i] for i in arguments]))
        outputs += [chain.or_zero(slopes[i]) for i in tape.outputs]
    return Tape(tuple(chain.positions), tuple(outputs))


class ChainRule:
    """Adds steps to a tape, leaving out those whose result is always zero."""

    def __init__(self, tape: Tape) -> None:
        self.positions = {step: position for position, step in enumerate(tape.steps)}
        self.zero, self.one = self.step("const", 0.0), self.step(*ONE)

    def step(self, *step: Any) -> int:
        return self.positions.setdefault(step, len(self.positions))

    def or_zero(self, slope: Slope) -> int:
        return self.zero if slope is None else slope

    def add(self, a: Slope, b: Slope) -> Slope:
        return b if a is None else a if b is None else self.step("add", a, b)

    def sub(self, a: Slope, b: Slope) -> Slope:
        return a if b is None else self.step("neg", b) if a is None else self.step("sub", a, b)

    def times(self, slope: Slope, factor: int) -> Slope:
        if slope is None:
            return None
        return factor if slope == self.one else self.step("mul", slope, factor)

    def times_steep(self, slope: Slope, factor: int) -> Slope:
        """Multiply by a factor that may be infinite, as that of sqrt(x) is at 0."""
        return None if slope is None else self.where(slope, self.times(slope, factor), None)

    def where(self, test: int, yes: Slope, no: Slope) -> int:
        return self.step("where", test, self.or_zero(yes), self.or_zero(no))

    def rule(self, name: str, value: int, x: list[int], dx: list[Slope]) -> Slope:
        step, a, da, b, db = self.step, x[0], dx[0], x[-1], dx[-1]
        match name:
            case "add":
                return self.add(da, db)
            case "sub":
                return self.sub(da, db)
            case "neg":
                return self.sub(None, da)
            case "mul":
                return self.add(self.times(da, b), self.times(db, a))
            case "div":
                return self.times(self.sub(da, self.times(db, value)), step("div", self.one, b))
            case "pow":
                by_base = step("mul", b, step("pow", a, step("sub", b, self.one)))
                by_exponent = self.where(value, step("mul", value, step("log", a)), None)
                return self.add(self.times_steep(da, by_base), self.times_steep(db, by_exponent))
            case "exp":
                return self.times(da, value)
            case "log":
                return self.times_steep(da, step("div", self.one, a))
            case "sqrt":
                return self.times_steep(da, step("div", step("const", 0.5), value))
            case "sin":
                return self.times(da, step("cos", a))
            case "cos":
                return self.times(da, step("neg", step("sin", a)))
            case "tan":
                return self.times(da, step("add", self.one, step("mul", value, value)))
            case "asin" | "acos":
                root = step("sqrt", step("sub", self.one, step("mul", a, a)))
                slope = self.times_steep(da, step("div", self.one, root))
                return slope if name == "asin" else self.sub(None, slope)
            case "atan":
                return self.times(
                    da, step("div", self.one, step("add", self.one, step("mul", a, a)))
                )
            case "sinh":
                return self.times(da, step("cosh", a))
            case "cosh":
                return self.times(da, step("sinh", a))
            case "tanh":
                return self.times(da, step("sub", self.one, step("mul", value, value)))
            case "abs":
                return self.where(step("lt", a, self.zero), self.sub(None, da), da)
            case "min" | "max":
                return self.where(step("eq", value, a), da, db)
            case "where":
                return self.where(a, dx[1], db)
        return None  # it moves only by jumps
