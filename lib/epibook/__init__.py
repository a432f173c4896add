"""Write an epidemic model once, as flows; solve, fit and explore it from that one text."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import DataError, EpibookError, EpibookWarning, InputError, ModelError, SolverError

if TYPE_CHECKING:
    from .book.datasets import dataset
    from .book.ledger import Ledger
    from .display.diagram import diagram
    from .display.explorer import explore
    from .display.plots import plot
    from .display.style import figure
    from .fitters import Fit, fit
    from .model import Model
    from .solvers import Solution, solve

# Each part is imported when it is first used, so a script that only solves never loads Matplotlib.
_HOMES = {
    "model": ["Model"],
    "solvers": ["Solution", "solve"],
    "fitters": ["Fit", "fit"],
    "display.diagram": ["diagram"],
    "display.explorer": ["explore"],
    "display.plots": ["plot"],
    "display.style": ["figure"],
    "book.datasets": ["dataset"],
    "book.ledger": ["Ledger"],
}

__all__ = [
    "DataError",
    "EpibookError",
    "EpibookWarning",
    "Fit",
    "InputError",
    "Ledger",
    "Model",
    "ModelError",
    "Solution",
    "SolverError",
    "dataset",
    "diagram",
    "explore",
    "figure",
    "fit",
    "plot",
    "solve",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f".{home}", __name__), name)
            return globals()[name]
    raise AttributeError(f"module 'epibook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
