"""Write an epidemic model once, as flows; solve, fit and explore it from that one text."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataError, EpibookError, EpibookWarning, InputError, ModelError, SolverError
from .model import Model, read_model, typeset_formulas
from .solvers import Sensitivities, Sobol, Solution, sensitivities, simulate, sobol, solve
from .stability import (
    Bifurcation,
    Characteristic,
    Equilibrium,
    NextGeneration,
    Spectrum,
    bifurcation,
    characteristic,
    equilibria,
    next_generation,
    r0,
    routh_hurwitz,
    spectrum,
    stability,
)

if TYPE_CHECKING:
    from .book.datasets import data_path, dataset
    from .book.ledger import Ledger
    from .display.diagram import diagram
    from .display.explorer import explore
    from .display.plots import phase_portrait, plot
    from .display.style import figure
    from .fitters import Fit, fit

# These are imported at their first use, so a script that only solves never loads Matplotlib.
_HOMES = {
    "fitters": ["Fit", "fit"],
    "display.diagram": ["diagram"],
    "display.plots": ["phase_portrait", "plot"],
    "display.explorer": ["explore"],
    "display.style": ["figure"],
    "book.datasets": ["data_path", "dataset"],
    "book.ledger": ["Ledger"],
}

__all__ = [
    "Bifurcation",
    "Characteristic",
    "DataError",
    "EpibookError",
    "EpibookWarning",
    "Equilibrium",
    "Fit",
    "InputError",
    "Ledger",
    "Model",
    "ModelError",
    "NextGeneration",
    "Sensitivities",
    "Sobol",
    "Solution",
    "SolverError",
    "Spectrum",
    "bifurcation",
    "characteristic",
    "data_path",
    "dataset",
    "diagram",
    "equilibria",
    "explore",
    "figure",
    "fit",
    "next_generation",
    "phase_portrait",
    "plot",
    "r0",
    "read_model",
    "routh_hurwitz",
    "sensitivities",
    "simulate",
    "sobol",
    "solve",
    "spectrum",
    "stability",
    "typeset_formulas",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
