"""From a model and a table of observations to estimates of its parameters."""

from .fit import fit
from .result import Fit

__all__ = ["Fit", "fit"]
