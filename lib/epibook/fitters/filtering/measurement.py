"""The chance of a report, given what happened in one random run."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import DataError, InputError, require_known
from ...solvers.machine.jit import inlined, kernel
from ..likelihood.densities import NORMAL, digamma, floored_mean, log_density
from ..likelihood.noise import KINDS, Noise, own_name
from ..likelihood.observations import Observations

_ALL_KINDS = (*KINDS, "exact", "binomial")
_EXACT, _BINOMIAL = 3, 4
for _formula in (log_density, floored_mean, digamma):  # so that Numba can use them too
    inlined(_formula)


class Measurement:
    """One of `fit`'s noise models, or "exact", "binomial" or a function. It needs the `names`.

    A function takes the report, an array with each run's value of the observed formula, and a dict
    of the parameters. It gives the logarithm of the report's chance in each run.
    """

    def __init__(self, noise: Any, observations: Observations, offered: Any) -> None:
        parameters = observations.model.parameters
        self.function: Callable[..., Any] | None = noise if callable(noise) else None
        self.kind = noise if self.function else str(noise)
        if self.function:
            known = {*parameters, *observations.model.families}
            self.names = [x for x in offered if x not in known and not str(x).endswith("(0)")]
            self._takes_params = _takes_params(noise)
            return
        require_known("noise", [self.kind], _ALL_KINDS)
        self.code, self.stem = _ALL_KINDS.index(self.kind), own_name(self.kind, parameters)
        model, share = observations.model, sp.Symbol("reporting")
        observed = sp.Tuple(*map(model.expression, observations.observe.values()))
        if self.code == _BINOMIAL and observed.has(share):
            raise InputError("Binomial noise applies reporting itself. Leave it out of observe.")
        in_the_model = sp.Tuple(*observed, *model.rates, *model.initial.values()).has(share)
        self.scales = "reporting" in {*offered, *parameters} and not in_the_model
        if self.scales and self.code == _EXACT:
            raise InputError("Exact reports miss nobody. For reporting, take noise='binomial'.")
        self.names = [self.stem] * bool(self.stem)
        self.names += ["reporting"] * (self.scales or self.code == _BINOMIAL)
        self.names = [name for name in self.names if name not in parameters]
        self._as_in_a_fit = Noise(
            self.kind if self.code < _EXACT else "poisson", observations, 10**9
        )
        if self.code >= _EXACT and (observations.values % 1).any() and self.code == _BINOMIAL:
            raise DataError("Binomial reports are whole counts, and these are not. Round them.")

    @property
    def _reports_a_share(self) -> bool:
        return not self.function and (self.scales or self.code == _BINOMIAL)

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse values that the noise's parameters cannot have."""
        for name in dict.fromkeys([*self.names, *["reporting"] * self._reports_a_share]):
            if name not in values:
                raise InputError(
                    f"This noise needs a value of {name}. Pass params={{{name!r}: ...}}."
                )
            most = 1 if name == "reporting" else np.inf
            number = isinstance(values[name], int | float | np.number)
            if not self.function and not (number and 0 < values[name] <= most):
                limit = " and at most 1" * (most == 1)
                raise InputError(
                    f"{name} must be one number above 0{limit}, not {values[name]!r:.40}."
                )

    def log_chances(self, y: float, predicted: Array, values: Mapping[str, Any]) -> Array:
        """Give log p(y) for each run. A value is one number, or an array with one for each run."""
        if self.function:
            with np.errstate(all="ignore"):
                found = np.asarray(
                    self.function(y, predicted, *[values] * self._takes_params), float
                )
            if found.shape != predicted.shape or not (found < np.inf).all():
                raise InputError(
                    "The noise function must give a log probability for each particle, as one "
                    f"array with no NaN, but for the report {y:g} it did not. Check it where the "
                    "prediction is 0. For an impossible report, give -inf."
                )
            return found
        own = values.get(self.stem, 0.0)
        reporting = values["reporting"] if self._reports_a_share else 1.0
        return _log_chances(
            self.code,
            y,
            predicted,
            np.array(own, float, ndmin=1),
            np.array(reporting, float, ndmin=1),
        )

    def mean(self, predicted: Array, values: Mapping[str, Any]) -> Array:
        """Give the expected reports."""
        return predicted * values["reporting"] if self._reports_a_share else predicted

    def draw(self, predicted: Array, values: Mapping[str, Any], rng: np.random.Generator) -> Array:
        """Draw reports. A function only scores them, so with one these are the predictions."""
        if self.function or self.code == _EXACT:
            return predicted
        if self.code == _BINOMIAL:
            events = np.maximum(predicted, 0).round().astype(np.int64)
            return rng.binomial(events, values["reporting"]).astype(float)
        own = np.array([values.get(self.stem, 0.0)])
        return self._as_in_a_fit.draw(self.mean(predicted, values), own, 0, rng)


def _takes_params(function: Callable[..., Any]) -> bool:
    signature = inspect.signature(function)
    try:
        signature.bind_partial(0, 0)
    except TypeError:
        raise InputError(
            "Write the noise as a function of (report, predictions, params)."
        ) from None
    return sum(x.kind < x.VAR_POSITIONAL for x in signature.parameters.values()) > 2


@kernel
def _log_chances(code: int, y: float, predicted: Array, own: Array, reporting: Array) -> Array:
    result, alike = np.empty(len(predicted)), len(own) == len(reporting) == 1
    known = np.full(min(len(predicted), 1024), np.nan)  # small whole counts come again and again
    for i, x in enumerate(predicted):
        rho, keeps = (
            reporting[min(i, len(reporting) - 1)],
            alike and 0 <= x < len(known) and x % 1 == 0,
        )
        if keeps and not np.isnan(known[int(x)]):
            result[i] = known[int(x)]
            continue
        if code == _EXACT:
            result[i] = 0.0 if abs(x - y) <= min(1e-9 * max(abs(y), 1), 0.1) else -np.inf
        elif code == _BINOMIAL:
            result[i] = _log_binomial(y, np.floor(x + 0.5), rho)
        elif code != NORMAL and rho * x <= 0:
            result[i] = 0.0 if y == 0 else -np.inf
        else:
            result[i] = log_density(code, y, rho * x, own[min(i, len(own) - 1)])[0]
        if keeps:
            known[int(x)] = result[i]
    return result


@inlined
def _log_binomial(k: float, n: float, p: float) -> float:
    if k > n:
        return -np.inf
    ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    return ways + (k * math.log(p) if k else 0.0) + ((n - k) * math.log1p(-p) if n > k else 0.0)
