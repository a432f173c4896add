"""The names and functions of other formats, written in our text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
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
_OUR_OWN = "exp log sqrt abs floor ceil factorial sin cos tan asin acos atan sinh cosh tanh".split()
_FORMULAS = {
    **{name: name + "({0})" for name in _OUR_OWN},
    "not": "(not {0})",
    "implies": "(not {0} or {1})",
    "power": "({0}^{1})",
    "log10": "(log({0})/log(10))",
    "log2": "(log({0})/log(2))",
    "sign": "(({0} > 0) - ({0} < 0))",
    "mod": "mod({0}, {1})",
    "quotient": "where({0}/{1} < 0, ceil({0}/{1}), floor({0}/{1}))",
    "rem": "where({0} < 0, -mod(-{0}, abs({1})), mod({0}, abs({1})))",
    "asinh": "where({0} < 0, -log(sqrt({0}^2 + 1) - {0}), log(sqrt({0}^2 + 1) + {0}))",
    "acosh": "log({0} + sqrt({0}^2 - 1))",
    "atanh": "(log((1 + {0})/(1 - {0}))/2)",
}
_RECIPROCALS = {
    "sec": "cos",
    "csc": "sin",
    "cot": "tan",
    "sech": "cosh",
    "csch": "sinh",
    "coth": "tanh",
}
_NUMBER = r"\(?-?[0-9.]+(?:e[-+]?[0-9]+)?\)?"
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
    if name == "xor":
        return reduce(
            lambda a, b: bracketed(f"({a} or {b}) and not ({a} and {b})"), x or ["(1 < 0)"]
        )
    if name == "piecewise" and x:
        return _cases(arguments)
    if name in _RECIPROCALS:
        return f"(1/{write_call(_RECIPROCALS[name], x)})"
    if name[:1] == "a" and name[1:] in _RECIPROCALS:
        return write_call(f"a{_RECIPROCALS[name[1:]]}", [f"1/{each}" for each in x])
    if name not in _FORMULAS:
        raise ModelError(f"The function {name} is not supported. Write the formula without it.")
    if len(x) != 1 + ("{1}" in _FORMULAS[name]):
        raise ModelError(f"{name} cannot take {len(x)} arguments. Check the brackets.")
    return _FORMULAS[name].format(*x)


def _cases(arguments: Sequence[str]) -> str:
    """Write value, condition, value, condition, ..., and perhaps a value for all other cases."""
    values, conditions = list(arguments[::2]), list(arguments[1::2])
    if len(values) == len(conditions):  # where none holds it is undefined, as log(-1) is
        values[-1] = f"{bracketed(values[-1])} + log(where({conditions.pop()}, 1, -1))"
    ends = [re.fullmatch(rf"\(t < ({_NUMBER})\)", condition) for condition in conditions]
    times = [float(end[1].strip("()")) for end in ends if end]
    if len(times) == len(ends) > 3 and all(a < b for a, b in pairwise(times)):
        rows = zip([times[0] - abs(times[0]) - 1, *times], values, strict=True)
        return f"steps({', '.join(f'{time!r}: {value}' for time, value in rows)})"
    result = values.pop()
    for value, condition in zip(values[::-1], conditions[::-1], strict=True):
        result = f"where({condition}, {value}, {result})"
    return bracketed(result)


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
