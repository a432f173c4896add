"""Flow diagrams: `layout` places the boxes and arrows, and `drawing` draws them."""

from .drawing import diagram

__all__ = ["diagram"]
