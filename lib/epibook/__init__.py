"""Write an epidemic model once, as flows; solve, fit and explore it from that one text."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import lazy_loader


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Importing makes many lasting objects, which Python would search again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


with _collector_paused():
    from . import moved, solvers  # noqa: F401  (so that eb.solvers, eb.model and eb.errors are there)

# The public names are listed in __init__.pyi. Each is imported at its first use, so a script that
# only solves never loads Matplotlib.
_fetch, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    with _collector_paused():
        globals()[name] = found = _fetch(name)
    return found


moved.keep_old_paths()
