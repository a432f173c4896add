"""From text to a `Model`: tokens, expressions, statements, and what follows from them."""

from .expressions import TIME, parse_expression
from .formats import read_model, write_sbml
from .model import Model
from .parts import Flow, Pulse
from .typeset import latex, typeset_formulas

__all__ = [
    "TIME",
    "Flow",
    "Model",
    "Pulse",
    "latex",
    "parse_expression",
    "read_model",
    "typeset_formulas",
    "write_sbml",
]
