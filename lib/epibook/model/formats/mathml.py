"""Translate between SBML's formulas and ours."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from ...errors import ModelError, extra
from ..expressions import TIME
from .functions import bracketed, write_call

_RENAMED = {"ln": "log", "leq": "le", "geq": "ge", "neq": "ne"}
_CONSTANTS = {"pi": "pi", "exponentiale": "exp(1)", "true": "(1 > 0)", "false": "(1 < 0)"}
_TAGS = {
    sp.Add: "plus", sp.Mul: "times", sp.Pow: "power", sp.exp: "exp", sp.log: "ln", sp.sin: "sin",
    sp.cos: "cos", sp.Abs: "abs", sp.Min: "min", sp.Max: "max", sp.And: "and", sp.Or: "or",
    sp.Not: "not", sp.Lt: "lt", sp.Le: "leq", sp.Gt: "gt", sp.Ge: "geq", sp.Eq: "eq", sp.Ne: "neq",
}  # fmt: skip
_CLOCK = '<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>'


def write_number(value: float) -> str:
    """Write a number in our text."""
    if not math.isfinite(value):
        raise ModelError(f"The value {value} is not supported. Give a finite number.")
    return repr(float(value)).removesuffix(".0")


def to_text(node: Any, model: Any, lookup: Callable[[str], str], time: str = "t") -> str:
    """Write one of libSBML's trees in our text. `lookup` gives the text of each name."""
    libsbml = extra("libsbml", "sbml")
    if node is None:
        raise ModelError("A rule, event or function has no formula. Give it one, or remove it.")
    kind, name = node.getType(), node.getName()
    if node.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
        return bracketed(write_number(node.getValue()))
    if kind in (libsbml.AST_NAME, libsbml.AST_NAME_TIME):
        return lookup(name) if kind == libsbml.AST_NAME else time
    if node.isConstant():
        return _CONSTANTS[name]
    if kind in (libsbml.AST_FUNCTION_DELAY, libsbml.AST_FUNCTION_RATE_OF):
        what = "delay" if kind == libsbml.AST_FUNCTION_DELAY else "rateOf"
        raise ModelError(f"The function {what} is not supported. Write the formula without it.")
    x = [to_text(node.getChild(i), model, lookup, time) for i in range(node.getNumChildren())]
    if kind == libsbml.AST_FUNCTION:
        function = model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(x):
            raise ModelError(f"There is no function {name} with {len(x)} arguments. Define it.")
        given = {function.getArgument(i).getName(): each for i, each in enumerate(x)}
        return to_text(function.getBody(), model, lambda id: given.get(id) or lookup(id), time)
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
    return write_call(_RENAMED.get(operator, str(operator)), x)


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
    if isinstance(node, sp.ITE):
        return _mathml(node.to_nnf(), ids)
    if node.is_Piecewise:
        *pieces, (last, _) = ((_mathml(x, ids), _mathml(test, ids)) for x, test in node.args)
        inner = "".join(f"<piece>{value}{test}</piece>" for value, test in pieces)
        return f"<piecewise>{inner}<otherwise>{last}</otherwise></piecewise>"
    tag, parts = next(tag for kind, tag in _TAGS.items() if isinstance(node, kind)), node.args
    if node.is_Mul and (below := sp.denom(node)) != 1 and not below.is_Number:
        tag, parts = "divide", (sp.numer(node), below)
    return f"<apply><{tag}/>{''.join(_mathml(part, ids) for part in parts)}</apply>"
