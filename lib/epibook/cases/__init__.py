"""Tables of cases: a user's file as they saved it, or one of the book's.

`read` leads a file through `cells`, then `table`, then `times` and `numbers`.
"""

from .datasets import data_path, dataset
from .read import read_cases

__all__ = ["data_path", "dataset", "read_cases"]
