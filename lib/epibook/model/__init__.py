"""From text to a `Model`: tokens, expressions, statements, and what follows from them."""

from .expressions import TIME, parse_expression
from .formats import read_model, write_sbml
from .model import Model, require_model
from .parts import Flow, Pulse, Trigger, exact
from .typeset import latex, typeset_formulas

__all__ = [
    "TIME",
    "Flow",
    "Model",
    "Pulse",
    "Trigger",
    "exact",
    "latex",
    "parse_expression",
    "read_model",
    "require_model",
    "typeset_formulas",
    "write_sbml",
]
