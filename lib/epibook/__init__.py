"""Write an epidemic model once, as flows; solve, fit and explore it from that one text."""

import lazy_loader

from . import moved, solvers  # noqa: F401  (so that eb.solvers, eb.model and eb.errors are there)

# The public names are listed in __init__.pyi. Each is imported at its first use, so a script that
# only solves never loads Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

moved.keep_old_paths()
