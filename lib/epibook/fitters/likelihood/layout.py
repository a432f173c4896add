"""Where in a solution each observation is found."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array


class Layout:
    """The times to solve for, and where in the solution each observation is found.

    With `reports`, the observations are instead worked out from what is found at `reports.events`.
    """

    reports: Any = None

    def __init__(self, ends: Sequence[Array], begins: Sequence[Array], reports: Any = None) -> None:
        end, begin = np.concatenate(ends), np.concatenate(begins)
        self.times = np.union1d(end, begin[~np.isnan(begin)])
        self.curve = np.repeat(range(len(ends)), [len(each) for each in ends])
        self.end = self.times.searchsorted(end)
        self.begin = np.where(np.isnan(begin), -1, self.times.searchsorted(begin))
        self.reports = reports
