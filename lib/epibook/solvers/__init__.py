"""From a `Model` to numbers: `system` prepares, `tape` and `native` compile, `driver` runs."""

from .sensitivity import Sensitivities, sensitivities
from .solution import Solution
from .solve import solve
from .stochastic import simulate
from .variance import Sobol, sobol

__all__ = ["Sensitivities", "Sobol", "Solution", "sensitivities", "simulate", "sobol", "solve"]
