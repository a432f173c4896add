from .sensitivity import Sensitivities as Sensitivities
from .sensitivity import Sobol as Sobol
from .sensitivity import sensitivities as sensitivities
from .sensitivity import sobol as sobol
from .solution import Solution as Solution
from .solve import solve as solve
from .stochastic import simulate as simulate
