"""Tables of cases. `read` leads a file through `cells`, `table`, then `times` and `numbers`."""

from .datasets import data_path, dataset
from .read import read_cases

__all__ = ["data_path", "dataset", "read_cases"]
