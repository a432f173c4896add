"""The result of a fit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Model
from ..solvers.inputs import read_times
from .observations import interval_starts
from .problem import Layout, Problem


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Estimates, with 95% intervals and standard errors, each a dict by name.

    `identifiable` is false when the data cannot tell the estimated parameters apart.
    """

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    identifiable: bool
    fitted: pd.DataFrame
    problem: Problem

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.problem.model

    @property
    def data(self) -> pd.DataFrame:
        """The observed columns, in order of time."""
        return self.problem.observations.table.copy()

    @property
    def observe(self) -> dict[str, str]:
        """What each column measures."""
        return dict(self.problem.observations.observe)

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter, estimated or fixed, ready for `solve`."""
        return {**self.model.parameters, **self.problem.arguments([*self.estimates.values()])[0]}

    @property
    def initial(self) -> dict[str, float]:
        """The initial values that were estimated or given, ready for `solve`."""
        return self.problem.arguments([*self.estimates.values()])[1]

    @property
    def residuals(self) -> pd.DataFrame:
        """The data less the fitted values."""
        return self.data - self.fitted

    @property
    def sum_of_squares(self) -> float:
        """The sum of the squared residuals."""
        return float(np.nansum(self.residuals**2))

    def predict(self, times: ArrayLike) -> pd.DataFrame:
        """Give the fitted model's value of each column, as if the table had rows at `times`."""
        observations = self.problem.observations
        t = read_times(times, observations.start)
        begin = interval_starts(t, observations.start)
        series = [
            replace(each, end=t, begin=None if each.begin is None else begin)
            for each in observations.series
        ]
        mean = self.problem.mean(np.array([*self.estimates.values()]), Layout(series))
        table = mean.reshape(len(series), -1).T
        table[np.ix_(begin == t, [each.begin is not None for each in series])] = np.nan
        return pd.DataFrame(table, pd.Index(t, name=self.fitted.index.name), self.fitted.columns)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the estimates, their standard errors and their intervals."""
        rows = {
            name: (value, self.standard_errors[name], *self.intervals[name])
            for name, value in self.estimates.items()
        }
        columns = ["estimate", "standard error", "95% from", "to"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.4g}".format)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(float_format="{:.4g}".format)
