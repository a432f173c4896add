"""Compile the solver's loops, which are written in a small part of Python, to machine code.

Numba would need seconds for them on each new machine. `translate` reads a function, `values` writes
its arithmetic for LLVM, `entry` lets Python call the result, and `build` compiles it.
"""

from .build import DONE, PAUSED, loop
from .words import four, run_native, whole_fours

__all__ = ["DONE", "PAUSED", "four", "loop", "run_native", "whole_fours"]
