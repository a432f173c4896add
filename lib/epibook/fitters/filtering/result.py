"""The result of fitting a stochastic model."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...errors import warn
from ...model import Model
from ..likelihood.bands import Bands
from ..likelihood.estimates import estimates_table, three_digits
from ..likelihood.formulas import Quantity
from ..point.profile import Estimate
from .filter import Filtered
from .forecast import forecast_from, value_of


@dataclass(frozen=True, eq=False, repr=False)
class StochasticFit:
    """Estimates by iterated filtering, with 95% intervals that allow for Monte Carlo error.

    `filtered` is the filter's result at the estimates, and `profiles` has, for each, a table of the
    points behind its interval. The rest is as in a `Fit`.

    >>> ill, decay = pd.DataFrame({"ill": [40, 25, 14, 9]}), Model("I -> ; g*I \\n I(0) = 40")
    >>> best = fit(decay, ill, {"ill": "I"}, ["g"], noise="exact", process="stochastic", seed=1)
    >>> round(best.estimates["g"], 1)
    0.5
    """

    estimates: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    identifiable: bool
    notes: tuple[str, ...]
    filtered: Filtered
    profiles: dict[str, pd.DataFrame]
    _draws: list[dict[str, float]]  # from a normal distribution that matches the profiles
    _particles: int

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.filtered._target.model

    @property
    def data(self) -> pd.DataFrame:
        """The numbers that were fitted, in order of time. A running total appears as its rises."""
        return self.filtered.predictions.data.copy()

    @property
    def params(self) -> dict[str, Any]:
        """Every parameter of the model, estimated or fixed, ready for `simulate`."""
        return {**self.model.parameters, **self.filtered._target.arguments(self.estimates)[0]}

    @property
    def initial(self) -> dict[str, float]:
        """The initial values that were estimated or given, as whole numbers."""
        given = self.filtered._target.arguments(self.estimates)[1]
        return {state: round(x) if self.model.volume == 1 else x for state, x in given.items()}

    @property
    def noise(self) -> dict[str, float]:
        """The parameters of the noise."""
        target = self.filtered._target
        return {name: (target.own | self.estimates)[name] for name in target.measurement.names}

    @property
    def log_likelihood(self) -> float:
        """The estimate of the greatest log L. `filtered` has its standard error."""
        return self.filtered.log_likelihood

    @property
    def aic(self) -> float:
        """Akaike's 2 k - 2 log L, for k estimates."""
        return 2 * len(self.estimates) - 2 * self.log_likelihood

    def derive(self, quantity: Quantity) -> Estimate:
        """Estimate a formula in the parameters. Its interval is a normal approximation."""
        target, known = self.filtered._target, self.params | self.noise
        value, *drawn = (
            value_of(target, known | x, quantity) for x in [self.estimates, *self._draws]
        )
        return Estimate(value, *np.percentile(drawn, [2.5, 97.5]).tolist())

    def forecast(
        self,
        times: Any,
        params: Mapping[str, float | str] | None = None,
        *,
        draws: int = 1000,
        seed: int | None = 0,
        interval: float | str | None = None,
    ) -> Bands:
        """Run on from the filtered states of 50 plausible sets of estimates, as a `Fit` does."""
        if not self.identifiable:
            warn("The data leave parameters open, so the forecast is less sure than its bands.")
        target, scenario = self.filtered._target, (times, params, interval)
        return forecast_from(target, self._draws[:50], self._particles, draws, seed, *scenario)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the estimates, their standard errors and their intervals."""
        return estimates_table(self.estimates, self.standard_errors, self.intervals)

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().to_string(float_format=three_digits), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.to_frame().to_html(float_format=three_digits) + notes
