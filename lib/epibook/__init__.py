"""Write an epidemic model once, as flows; solve, fit and explore it from that one text."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataError, EpibookError, EpibookWarning, InputError, ModelError, SolverError
from .model import Model, read_model, typeset_formulas, write_sbml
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
    from .display.plots import choropleth, phase_portrait, plot, traces
    from .display.style import figure
    from .display.workbench import workbench
    from .fitters import (
        Bands,
        Estimate,
        Fit,
        derive,
        diagnose,
        fit,
        posterior_predictive,
        prior_predictive,
        read_cases,
        sample,
        sample_spatial,
        summarise,
    )

# These are imported at their first use, so a script that only solves never loads Matplotlib.
_HOMES = {
    "fitters": [
        "Bands",
        "Estimate",
        "Fit",
        "derive",
        "diagnose",
        "fit",
        "posterior_predictive",
        "prior_predictive",
        "read_cases",
        "sample",
        "sample_spatial",
        "summarise",
    ],
    "display.diagram": ["diagram"],
    "display.plots": ["choropleth", "phase_portrait", "plot", "traces"],
    "display.explorer": ["explore"],
    "display.workbench": ["workbench"],
    "display.style": ["figure"],
    "book.datasets": ["data_path", "dataset"],
    "book.ledger": ["Ledger"],
}

__all__ = [
    "Bands", "Bifurcation", "Characteristic", "DataError", "EpibookError", "EpibookWarning",
    "Equilibrium", "Estimate", "Fit", "InputError", "Ledger", "Model", "ModelError",
    "NextGeneration", "Sensitivities", "Sobol", "Solution", "SolverError", "Spectrum",
    "bifurcation", "characteristic", "choropleth", "data_path", "dataset", "derive", "diagnose",
    "diagram", "equilibria", "explore", "figure", "fit", "next_generation", "phase_portrait",
    "plot", "posterior_predictive", "prior_predictive", "r0", "read_cases", "read_model",
    "routh_hurwitz", "sample", "sample_spatial", "sensitivities", "simulate", "sobol", "solve",
    "spectrum", "stability", "summarise", "traces", "typeset_formulas", "workbench", "write_sbml",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
