"""Where a model comes to rest, whether it stays there, and how it oscillates on the way."""

from .bifurcation import Bifurcation, bifurcation
from .characteristic import Characteristic, characteristic, routh_hurwitz
from .equilibria import Equilibrium, equilibria, stability
from .reproduction import NextGeneration, next_generation, r0
from .spectrum import Spectrum, spectrum

__all__ = [
    "Bifurcation",
    "Characteristic",
    "Equilibrium",
    "NextGeneration",
    "Spectrum",
    "bifurcation",
    "characteristic",
    "equilibria",
    "next_generation",
    "r0",
    "routh_hurwitz",
    "spectrum",
    "stability",
]
