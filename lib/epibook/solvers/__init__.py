"""From a `Model` to numbers: `system` prepares, `tape` and `native` compile, `driver` runs."""

from .solution import Solution
from .solve import solve, warm_up

__all__ = ["Solution", "solve", "warm_up"]
