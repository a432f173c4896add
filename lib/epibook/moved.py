"""Keep the earlier paths of modules working. A pickle records the path of each class in it."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

# A folder, the folder that its modules went to, and their names.
_MOVES = [
    ("book", "book.ledger", "claims verdicts"),
    ("book", "cases", "datasets"),
    ("display", "display.live", "explorer workbench"),
    ("fitters", "fitters.likelihood", "bands clock noise observations problem"),
    ("fitters", "fitters.point", "profile result search"),
    ("fitters", "fitters.bayes", "diagnostics posterior spatial"),
    ("fitters", "", "cases"),
    ("solvers", "solvers.ode", "driver"),
    ("solvers", "solvers.sensitivity", "variance"),
]


_RENAMED = {"fitters.fit": "fitters.estimate"}


def keep_old_paths() -> None:
    """Put a stand-in at each old path, which imports the real module when asked for a name."""
    moved = {
        f"{old}.{name}": ".".join(filter(None, [new, name]))
        for old, new, names in _MOVES
        for name in names.split()
    }
    for old, new in (moved | _RENAMED).items():
        stand_in = ModuleType(f"epibook.{old}")
        vars(stand_in)["__getattr__"] = partial(_fetch, new)
        sys.modules[stand_in.__name__] = stand_in


def _fetch(module: str, name: str) -> Any:
    if name.startswith("__"):  # tools that walk all modules ask for __file__ and the like
        raise AttributeError(name)
    return getattr(import_module(f"epibook.{module}"), name)
