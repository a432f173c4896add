"""`plot`, with a module that teaches it each kind of result."""

from . import fits, sensitivity, solutions  # noqa: F401
from .base import plot
from .draws import traces
from .dynamics import phase_portrait
from .maps import choropleth

__all__ = ["choropleth", "phase_portrait", "plot", "traces"]
