"""Read case counts as people save them: `cells`, then `table`, then `times` and `numbers`."""

from .read import read_cases

__all__ = ["read_cases"]
