"""From a `Model` to numbers. Begin with `solve`; `machine` compiles a model, and `ode` runs it."""

from .sensitivity import Sensitivities, Sobol, sensitivities, sobol
from .solution import Solution
from .solve import solve
from .stochastic import simulate

__all__ = ["Sensitivities", "Sobol", "Solution", "sensitivities", "simulate", "sobol", "solve"]
