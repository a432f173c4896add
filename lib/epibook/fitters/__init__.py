"""From a model and a table of observations to estimates of its parameters."""

import lazy_loader

from ..cases import read_cases

# The names are listed in __init__.pyi, and each is imported at its first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__ += ["read_cases"]
