"""The names and functions of other formats, written in our text."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from ...errors import ModelError
from ..expressions import RESERVED

_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
_JOINED = {
    "and": (" and ", "1 > 0"),
    "or": (" or ", "1 < 0"),
    "plus": (" + ", "0"),
    "times": ("*", "1"),
}
_FORMULAS = {
    **{name: name + "({0})" for name in ("exp", "log", "sqrt", "sin", "cos", "abs")},
    "not": "(not {0})",
    "power": "({0}^{1})",
    "log10": "(log({0})/log(10))",
    "log2": "(log({0})/log(2))",
    "tan": "(sin({0})/cos({0}))",
    "sinh": "((exp({0}) - exp(-{0}))/2)",
    "cosh": "((exp({0}) + exp(-{0}))/2)",
    "tanh": "(1 - 2/(exp(min(2*{0}, 700)) + 1))",
    "sign": "(({0} > 0) - ({0} < 0))",
}
_LONGEST = 500_000


def write_call(name: str, arguments: Sequence[str]) -> str:
    """Write a function of formulas, or refuse it by name."""
    x = [bracketed(argument) for argument in arguments]
    if name in _JOINED:
        sign, if_empty = _JOINED[name]
        return f"({sign.join(x) or if_empty})"
    if name in _COMPARISONS and len(x) > 1:
        return f"({' and '.join(f'{a} {_COMPARISONS[name]} {b}' for a, b in pairwise(x))})"
    if name in ("min", "max") and x:
        return f"{name}({', '.join(arguments)})" if len(x) > 1 else x[0]
    if name == "piecewise":
        if len(x) % 2 == 0:
            raise ModelError("A piecewise formula needs a last value, for when no condition holds.")
        *pairs, result = arguments
        for value, condition in zip(pairs[-2::-2], pairs[::-2], strict=True):
            result = f"where({condition}, {value}, {result})"
        return bracketed(result)
    if name not in _FORMULAS:
        raise ModelError(f"The function {name} is not supported. Write the formula without it.")
    if len(x) != 1 + ("{1}" in _FORMULAS[name]):
        raise ModelError(f"{name} cannot take {len(x)} arguments. Check the brackets.")
    return _FORMULAS[name].format(*x)


def bracketed(formula: str) -> str:
    """Make a formula safe to put inside another."""
    if len(formula) > _LONGEST:
        raise ModelError("With its functions written out, a formula is too long. Simplify them.")
    depth = 0
    for character in formula:
        depth += (character == "(") - (character == ")")
        if depth == 0 and not (character.isalnum() or character in "_.)"):
            return f"({formula})"
    return formula


def own_names(names: Iterable[str]) -> dict[str, str]:
    """Keep each name, but add underscores to one that means something in our text, such as `t`."""
    own = {name: name for name in names}
    for name in RESERVED & own.keys():
        while own[name] in own:
            own[name] += "_"
    return own


def flow_line(name: str, change: Mapping[str, Any], rate: str) -> str:
    """Write a flow that adds `change` to each state."""

    def side(sign: int) -> str:
        counts = {state: sign * float(n) for state, n in change.items() if sign * n > 0}
        return " + ".join(x if n == 1 else f"{n:.15g} {x}" for x, n in counts.items())

    return f"{name}: {side(-1)} -> {side(1)}; {rate}"
