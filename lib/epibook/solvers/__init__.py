"""From a `Model` to numbers. `system` prepares it, `tape` and `native` compile it, `driver` runs it."""

from .solution import Solution
from .solve import solve, warm_up

__all__ = ["Solution", "solve", "warm_up"]
