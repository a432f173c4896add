"""How observations scatter about the model's mean m.

normal: variance sd^2. poisson: variance m. negative_binomial: variance m + dispersion m^2.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...cases.account import some
from ...errors import DataError, InputError, require_known
from .densities import LEAST_MEAN, NEGATIVE_BINOMIAL, NORMAL, add_up_densities, fill_residuals
from .observations import Observations

KINDS = ("normal", "poisson", "negative_binomial")
LEAST_DISPERSION, MOST_DISPERSION = 1e-7, 100.0


class _Unchosen(str):
    """The name of a noise that the caller left to its default."""


UNCHOSEN = _Unchosen("normal")


class Noise:
    """A noise model and its `own` parameters, `names`. Observation i uses the one at `group[i]`.

    Each column has its own sd, unless one is too short to give it. All share a dispersion.
    """

    advice = ""  # on a default that does not suit the data

    def __init__(self, kind: str, observations: Observations, estimates: int) -> None:
        require_known("noise", [kind], KINDS)
        self.kind, self.code, series = str(kind), KINDS.index(kind), observations.series
        self.stem = own_name(kind, observations.model.parameters)
        self.names = [self.stem] if self.stem else []
        self.group = np.zeros_like(observations.layout.curve)
        separate = len(series) > 1 and min(len(each.rows) for each in series) > estimates + 1
        if self.code == NORMAL and separate:
            self.names = [f"{self.stem}({each.column})" for each in series]
            self.group = observations.layout.curve
        self.of_column = np.arange(len(series)) * (len(self.names) > 1)
        parts = [observations.values[self.group == i] for i in range(len(self.names))]
        self.size = np.array([part.std() or abs(part[0]) or 1.0 for part in parts])
        self.fixed = np.full(len(self.names), np.nan)
        _check_signs(observations, refuse=self.code != NORMAL)
        if self.code != NORMAL:
            _check_counts(observations)
        values = observations.values
        if kind is UNCHOSEN and (values >= 0).all() and (values == values.round()).all():
            self.advice = (
                "The data are whole counts, but the default noise is normal: it scatters small "
                "counts as much as large ones, and can forecast negative ones. Pass "
                "noise='negative_binomial' or 'poisson', or 'normal' to keep it."
            )

    def fix(self, value: Any) -> None:
        """Take the parameter as known. A dict gives the sd of each column."""
        given = list(value.values()) if isinstance(value, Mapping) else [value]
        if isinstance(value, Mapping) and len(self.names) > 1:
            given = [value.get(name[len(self.stem) + 1 : -1]) for name in self.names]
        positive = all(isinstance(each, int | float) and 0 < each < np.inf for each in given)
        if not positive or len(given) not in (1, len(self.names)):
            raise InputError(f"{self.stem} must be a positive number, or one for each column.")
        self.fixed[:] = given

    def best(self, y: Array, mean: Array) -> Array:
        """Give the likeliest parameters. No sd is taken to be under 0.1% of its data's spread."""
        if not np.isnan(self.fixed).any():
            return self.fixed
        if self.code == NORMAL:
            squares = np.bincount(self.group, (y - mean) ** 2) / np.bincount(self.group)
            return np.maximum(np.sqrt(squares), 1e-3 * self.size)
        limits = np.log([LEAST_DISPERSION, MOST_DISPERSION])
        found = optimize.fminbound(
            lambda x: self.deviance(y, mean, np.exp([x])), *limits, xtol=1e-4
        )
        return np.exp([found])

    def deviance(self, y: Array, mean: Array, own: Array) -> float:
        """Give -2 log L."""
        return -2 * self.log_likelihood(y, mean[None], own)[0]

    def log_likelihood(self, y: Array, rows: Array, own: Array) -> tuple[float, Array]:
        """Give log L, and its slopes with `own` last. `rows` are the means and their slopes."""
        slope = np.zeros(len(rows) - 1 + len(own))
        y, rows, own = _in_rows(y), _in_rows(rows), _in_rows(own)
        return add_up_densities(self.code, y, rows, own, self.group, slope), slope

    def residuals(self, y: Array, rows: Array, own: Array) -> Array:
        """Turn means into residuals whose squares add up to the deviance, and so their slopes."""
        result = np.empty(rows.shape)
        fill_residuals(self.code, _in_rows(y), _in_rows(rows), _in_rows(own), self.group, result)
        return result

    def variance(self, mean: Array, own: Array) -> Array:
        """Give each observation's variance."""
        if self.code == NORMAL:
            return own[self.group] ** 2
        mean = np.maximum(mean, LEAST_MEAN)
        return mean + own.sum() * mean**2

    def draw(self, mean: Array, own: Array, group: Any, rng: np.random.Generator) -> Array:
        """Draw observations."""
        if self.code == NORMAL:
            return rng.normal(mean, own[group])
        mean = np.maximum(mean, 0)
        if self.code == NEGATIVE_BINOMIAL:
            mean = mean * rng.gamma(1 / own[0], own[0], len(mean))
        return np.where(mean < 1e15, rng.poisson(np.minimum(mean, 1e15)), mean)


def _in_rows(values: Array) -> Array:
    return np.ascontiguousarray(values, float)


def own_name(kind: str, taken: Mapping[str, Any]) -> str:
    """Name a noise model's parameter, with an underscore if the model has one of that name."""
    name = {"normal": "sd", "negative_binomial": "dispersion"}.get(str(kind), "")
    while name in taken:
        name += "_"
    return name


def _check_signs(observations: Observations, refuse: bool) -> None:
    """A negative count of new cases is a correction. Normal noise could take it, but should not."""
    for each in observations.series:
        negative = np.flatnonzero(each.values < 0)
        whole = (each.values == each.values.round()).all()
        if not len(negative) or not (refuse or (each.counted and whole)):
            continue
        rows = some(
            f"{each.values[i]:g} at {observations.clock.label(each.end[i])}" for i in negative
        )
        remedy = (
            "If it takes back cases that were reported earlier, fit "
            f"spread_corrections(data, {each.column!r}), which keeps the total."
            if each.counted
            else "Correct or empty the cell."
        )
        message = f"{each.column!r} is {rows}, but a count cannot be negative. {remedy}"
        if refuse:
            raise DataError(message)
        observations.doubts.append(message)


def _check_counts(observations: Observations) -> None:
    for each in observations.series:
        if (np.abs(each.values - each.values.round()) > 1e-6).any():
            observations.doubts.append(
                f"{each.column!r} is not all whole numbers, and this noise is for counts. For "
                "rates or averages, use noise='normal'."
            )
