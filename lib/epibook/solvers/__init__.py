"""From a `Model` to numbers. Begin with `solve`; `machine` compiles a model, and `ode` runs it."""

import lazy_loader

# The names are listed in __init__.pyi, and each is imported at its first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
