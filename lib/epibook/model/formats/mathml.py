"""Translate between SBML's formulas and ours."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from ...errors import ModelError, extra
from ..expressions import TIME
from ..special import Mod, Ramps, Steps
from .functions import bracketed, write_call

_RENAMED = {"ln": "log", "leq": "le", "geq": "ge", "neq": "ne", "ceiling": "ceil"}
RATE_OF = "rate of "  # put before a name, to look up how fast it changes
_CONSTANTS = {"pi": "pi", "exponentiale": "exp(1)", "true": "(1 > 0)", "false": "(1 < 0)"}
_TAGS = {
    sp.Add: "plus", sp.Mul: "times", sp.Pow: "power", sp.exp: "exp", sp.log: "ln", sp.sin: "sin",
    sp.cos: "cos", sp.Abs: "abs", sp.Min: "min", sp.Max: "max", sp.And: "and", sp.Or: "or",
    sp.tan: "tan", sp.asin: "arcsin", sp.acos: "arccos", sp.atan: "arctan", sp.sinh: "sinh",
    sp.cosh: "cosh", sp.tanh: "tanh", sp.floor: "floor", sp.ceiling: "ceiling",
    sp.Not: "not", sp.Lt: "lt", sp.Le: "leq", sp.Gt: "gt", sp.Ge: "geq", sp.Eq: "eq", sp.Ne: "neq",
}  # fmt: skip
_CLOCK = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'


def write_number(value: float) -> str:
    """Write a number in our text."""
    if not math.isfinite(value):
        raise ModelError(f"The value {value} is not supported. Give a finite number.")
    return repr(float(value)).removesuffix(".0")


def to_text(
    node: Any, model: Any, lookup: Callable[[str], str], time: str = "t", is_condition: bool = False
) -> str:
    """Write one of libSBML's trees in our text. `lookup` gives the text of each name."""
    libsbml = extra("libsbml", "sbml")
    if node is None:
        raise ModelError("A rule, event or function has no formula. Give it one, or remove it.")
    kind, name = node.getType(), node.getName()
    if is_condition and not node.isBoolean():  # to SBML, every number but 0 is true
        return f"(abs({to_text(node, model, lookup, time)}) > 0)"
    if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
        return bracketed(write_number(node.getValue()))
    if kind in (libsbml.AST_NAME, libsbml.AST_NAME_TIME):
        return lookup(name) if kind == libsbml.AST_NAME else time
    if node.isConstant():
        return _CONSTANTS[name]
    if kind == libsbml.AST_FUNCTION_DELAY:
        raise ModelError("The function delay is not supported. A chain of stages comes close.")
    if kind == libsbml.AST_FUNCTION_RATE_OF:
        return lookup(RATE_OF + str(node.getNumChildren() and node.getChild(0).getName()))
    x = [
        to_text(node.getChild(i), model, lookup, time, _takes_a_condition(node, i))
        for i in range(node.getNumChildren())
    ]
    if kind == libsbml.AST_FUNCTION:
        function = model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(x):
            raise ModelError(f"There is no function {name} with {len(x)} arguments. Define it.")
        given = {function.getArgument(i).getName(): each for i, each in enumerate(x)}

        def inside(id: str) -> str:
            if id.startswith(RATE_OF) and id.removeprefix(RATE_OF) in given:
                raise ModelError(
                    f"rateOf is not supported inside the function {name}. Write it out."
                )
            return given.get(id) or lookup(id)

        return to_text(function.getBody(), model, inside, time)
    operator = node.getOperatorName() if node.isOperator() else name
    match operator, x:
        case "minus", [a]:
            return f"(-{a})"
        case ("minus" | "divide") as sign, [a, b]:
            return f"({a}{' - ' if sign == 'minus' else '/'}{b})"
        case "root", [degree, a]:
            return f"({a}^(1/{degree}))"
        case "log", [base, a]:
            return f"(log({a})/log({base}))"
    return write_call(_RENAMED.get(operator, str(operator).replace("arc", "a")), x)


def _takes_a_condition(node: Any, place: int) -> bool:
    return bool(
        node.isLogical() or node.getName() == "implies" or (node.isPiecewise() and place % 2)
    )


def to_tree(formula: sp.Basic, ids: Mapping[str, str]) -> Any:
    """Make libSBML's tree of a formula. `ids` gives each name's identifier."""
    text = f'<math xmlns="http://www.w3.org/1998/Math/MathML">{_mathml(formula, ids)}</math>'
    libsbml = extra("libsbml", "sbml")
    level = libsbml.SBMLNamespaces(3, 2)  # it owns the namespaces, so it must outlive the call
    return libsbml.readMathMLFromStringWithNamespaces(text, level.getNamespaces())


def _mathml(node: sp.Basic, ids: Mapping[str, str]) -> str:
    if node.is_Symbol:
        return _CLOCK if node == TIME else f"<ci>{ids[node.name]}</ci>"
    if node in (sp.true, sp.false, sp.pi):
        return f"<{str(node).lower()}/>"
    if node.is_Atom:
        return f"<cn>{float(node)!r}</cn>"
    if isinstance(node, Mod):
        return _mathml(node.by_floor(), ids)
    if isinstance(node, Ramps):
        return _mathml(node.by_steps(), ids)
    if isinstance(node, Steps) and math.isinf(node.args[0].values[-1]):  # only factorial's table
        return f"<apply><factorial/>{_mathml(sp.floor(sp.Max(node.args[1], 0)), ids)}</apply>"
    if isinstance(node, Steps):
        (rows, x), number = node.args, "<cn>{!r}</cn>".format
        test = f"<apply><lt/>{_mathml(x, ids)}{{}}</apply>".format
        pieces = zip(map(number, rows.values), map(test, map(number, rows.times[1:])), strict=False)
        return _piecewise(pieces, number(rows.values[-1]))
    if isinstance(node, sp.ITE):
        return _mathml(node.to_nnf(), ids)
    if node.is_Piecewise:
        *cases, (last, _) = ((_mathml(x, ids), _mathml(test, ids)) for x, test in node.args)
        return _piecewise(cases, last)
    tag, parts = next(tag for kind, tag in _TAGS.items() if isinstance(node, kind)), node.args
    if node.is_Mul and (below := sp.denom(node)) != 1:
        tag, parts = "divide", (sp.numer(node), below)
    return f"<apply><{tag}/>{''.join(_mathml(part, ids) for part in parts)}</apply>"


def _piecewise(cases: Iterable[tuple[str, str]], otherwise: str) -> str:
    inner = "".join(f"<piece>{value}{test}</piece>" for value, test in cases)
    return f"<piecewise>{inner}<otherwise>{otherwise}</otherwise></piecewise>"
