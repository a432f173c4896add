"""The result of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import warn
from ...model import Model
from ...solvers.inputs import read_count, read_seed
from ..likelihood.bands import Bands, predict, rows_at
from ..likelihood.estimates import estimates_table, three_digits
from ..likelihood.formulas import Quantity, function_of
from ..likelihood.misfit import misfits
from ..likelihood.problem import Problem
from .checks import too_narrow
from .forecasts.forecast import refitted, with_drift
from .optimum import Request
from .profile import Estimate, Profile


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Estimates, with 95% intervals and standard errors, each a dict by name.

    `identifiable` is false when the data cannot determine every estimate. `notes` say how the
    data were read, and what speaks against the fit.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> best = fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson")
    >>> round(best.estimates["gamma"], 2), best.identifiable
    (0.5, True)
    """

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    identifiable: bool
    notes: tuple[str, ...]
    fitted: pd.DataFrame
    _profile: Profile
    _refits: dict[Any, list[tuple[Array, Array]]] = field(default_factory=dict)
    _rival: str = ""  # what was said of a second peak
    _request: Request | None = None

    @property
    def _problem(self) -> Problem:
        return self._profile.search.problem

    @property
    def _theta(self) -> Array:
        return np.array([self.estimates[name] for name in self._problem.names])

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self._problem.model

    @property
    def data(self) -> pd.DataFrame:
        """The numbers that were fitted, in order of time. A running total appears as its rises."""
        return self._problem.observations.table.copy()

    @property
    def observe(self) -> dict[str, str]:
        """What each column measures."""
        return dict(self._problem.observations.observe)

    @property
    def counted(self) -> list[str]:
        """The columns that count events over an interval, as against levels."""
        return [each.column for each in self._problem.observations.series if each.counted]

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter of the model, estimated or fixed, ready for `solve`."""
        return {**self.model.parameters, **self._problem.arguments(self._theta)[0]}

    @property
    def initial(self) -> dict[str, float]:
        """The initial values that were estimated or given, ready for `solve`."""
        return self._problem.arguments(self._theta)[1]

    @property
    def residuals(self) -> pd.DataFrame:
        """The data less the fitted values."""
        return self.data - self.fitted

    @property
    def standard_residuals(self) -> pd.DataFrame:
        """The residuals, each in units of its own standard deviation."""
        profile = self._profile
        variance = profile.search.noise.variance(profile.slopes[0], profile.best.own)
        return self.residuals / self._problem.observations.frame(np.sqrt(variance))

    @property
    def sum_of_squares(self) -> float:
        """The sum of the squared residuals."""
        return float(np.nansum(self.residuals**2))

    @property
    def noise(self) -> dict[str, float]:
        """The parameters of the noise."""
        names = self._profile.search.noise.names
        return dict(zip(names, self._profile.best.own.tolist(), strict=True))

    @property
    def log_likelihood(self) -> float:
        """The greatest log L."""
        return -self._profile.best.deviance / 2

    @property
    def aic(self) -> float:
        """Akaike's 2 k - 2 log L, for k estimates. Of fits to the same data, prefer the lowest."""
        count = len(self._theta) + int(np.isnan(self._profile.search.noise.fixed).sum())
        return 2 * count - 2 * self.log_likelihood

    def derive(self, quantity: Quantity) -> Estimate:
        """Estimate a formula such as `"beta/gamma"`, or a function of the parameters' dict."""
        with np.errstate(all="ignore"):
            return self._profile.of(function_of(self._problem, quantity))

    def predict(self, times: Any, *, interval: float | str | None = None) -> pd.DataFrame:
        """Give the fitted model's value of each column, as if the table had rows at `times`.

        A count then covers the time since the row before, with a warning if the data's rows cover
        another. `interval` gives the time that each is to cover, or is "previous" to keep that.
        """
        observations = self._problem.observations
        t = rows_at(observations, times)
        layout = observations.layout_at(t, interval)
        mean = self._problem.evaluate(self._theta, (), layout)[0]
        mean[layout.begin == layout.end] = np.nan
        index = observations.clock.index(t, self.fitted.index.name)
        return pd.DataFrame(mean.reshape(-1, len(t)).T, index, self.fitted.columns)

    def forecast(
        self,
        times: Any,
        params: Mapping[str, float | str] | None = None,
        *,
        since: Any = None,
        draws: int = 400,
        seed: int | None = 0,
        interval: float | str | None = None,
        drift: str | bool | None = None,
    ) -> Bands:
        """Predict the data at `times`, or, for one number, up to that long after the last row.

        `params` are new values, or formulas such as `"beta/2"`, that hold from the last row on,
        or from `since`. The bands come from refitting `draws` simulated copies of the data.
        `interval` is as in `predict`.

        The rates are taken to be fixed, unless `drift` names one, such as `"beta"`. The model is
        then fitted anew with a random walk in that rate, which goes on as it has lately.
        """
        rows_at(self._problem.observations, times)
        draws, (refitting, predicting) = read_count(draws, "draws"), read_seed(seed).spawn(2)
        search, rng = self._profile.search, np.random.default_rng(predicting)
        if not self.identifiable:
            warn("The data leave parameters open, so the forecast is less sure than its bands.")
        if drift:
            return with_drift(
                search, self._theta, drift, draws, rng, times, params, since, interval
            )
        self._warn_of_forecast()
        if (draws, seed) not in self._refits:
            self._refits[draws, seed] = refitted(self._profile, draws, refitting)
        points = self._refits[draws, seed]
        return predict(self._problem, search.noise, points, rng, times, params, since, interval)

    def _warn_of_forecast(self) -> None:
        profile, y = self._profile, self._profile.search.y
        mean, noise = profile.slopes[0], profile.search.noise
        faults = misfits(self._problem.observations, noise, mean, profile.best.own)
        if not faults and np.var(y - mean) > 0.002 * np.var(y):  # misses that a plot would show
            faults = too_narrow(profile)
        for fault in faults:
            warn(f"This forecast rests on a poor fit. {fault}")
        if self._rival:
            warn(f"This forecast follows only one of two fits. {self._rival}")

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the estimates, their standard errors and their intervals."""
        return estimates_table(self.estimates, self.standard_errors, self.intervals)

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(float_format=three_digits), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.to_frame().to_html(float_format=three_digits) + notes
