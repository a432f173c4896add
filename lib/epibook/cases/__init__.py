"""Tables of cases. `read` leads a file through `layout`, `times`, `counts`, `series`, `totals`."""

from .corrections import spread_corrections
from .datasets import data_path, dataset
from .read import read_cases

__all__ = ["data_path", "dataset", "read_cases", "spread_corrections"]
