"""The posterior density of a model's parameters, with its exact gradient."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from ...arrays import Array
from ...errors import EpibookError, InputError
from ...model.values import for_each_value, not_held
from ...solvers.inputs import Values
from ..likelihood.densities import NORMAL
from ..likelihood.noise import Noise, own_name
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from .priors import Priors


class Posterior:
    """log p(θ) + log L(θ), as a function of the free x. The noise's parameters come last in θ."""

    def __init__(
        self,
        observations: Observations,
        priors: Mapping[str, Any],
        noise: str,
        params: Values | None,
        initial: Values | None,
        rtol: float = 1e-6,
    ) -> None:
        if not isinstance(priors, Mapping):
            raise InputError("priors is a dict, as in {'beta': scipy.stats.lognorm(0.5, scale=2)}.")
        model, params = observations.model, dict(params or {})
        priors = not_held(model, for_each_value(model, priors), priors, params)
        stem = own_name(noise, model.parameters)
        if noise == "normal" and "sigma" in priors and "sigma" not in model.parameters:
            stem = "sigma"
        of_noise = {k: priors.pop(k) for k in list(priors) if stem and k.partition("(")[0] == stem}
        self.noise = Noise(noise, observations, len(priors) + 6 * bool(observations.weekdays))
        if (known := params.pop(stem, None)) is not None:
            self.noise.fix(known)
        self.problem = Problem(observations, list(priors), params, initial, {"rtol": rtol})
        for name in self.problem.names[len(self.problem.of_model) :]:
            priors[name] = scipy.stats.uniform(0, 7)  # so all ways of sharing out a week are alike
        own = [name.replace(self.noise.stem, stem, 1) for name in self.noise.names]
        for name, size in zip(own if known is None else (), self.noise.size, strict=False):
            default = (
                scipy.stats.halfnorm(0, size) if self.noise.code == NORMAL else scipy.stats.expon()
            )
            priors[name] = of_noise.pop(name, None) or of_noise.get(stem, default)
        if stray := of_noise.keys() - {stem}:
            raise InputError(f"{stray.pop()} is no parameter of the noise, which has: {own}.")
        self.priors, self.y, self.k = Priors(priors), observations.values, len(self.problem.names)
        if (self.priors.low[self.k :] < 0).any():
            raise InputError(
                f"{stem} is positive, so give it a prior such as stats.halfnorm(0, 1)."
            )

    def split(self, theta: Array) -> tuple[Array, Array]:
        """Separate the model's parameters from the noise's."""
        return theta[: self.k], theta[self.k :] if len(theta) > self.k else self.noise.fixed

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Give the log density and its gradient. A failed solve has the density zero."""
        prior, by_x = self.priors(x)
        theta, own = self.split(by_x[0])
        if self.problem.observations.weekdays and theta[len(self.problem.at) :].sum() >= 7:
            return -np.inf, np.zeros(len(x))  # no reports are left for the busiest day
        try:
            rows = self.problem.evaluate(theta, self.problem.names)
        except EpibookError:
            return -np.inf, np.zeros(len(x))
        value, gradient = self.noise.log_likelihood(self.y, rows, own)
        if not abs(value + prior) < 1e100:
            return -np.inf, np.zeros(len(x))
        stretch, prior_slope = by_x[1], by_x[2]
        return value + prior, gradient[: len(x)] * stretch + prior_slope

    def expand(self, x: Array) -> dict[str, Array]:
        """Name the values at x."""
        theta = self.priors(x)[1][0]
        values = dict(zip(self.priors.names, theta, strict=True))
        if weekdays := self.problem.observations.weekdays:
            factors = weekdays.factors(np.array([values.pop(name) for name in weekdays.names]))
            values |= dict(zip(weekdays.all_names, factors, strict=True))
        return {name: np.array(value) for name, value in values.items()}

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Draw from the priors, a row each."""
        drawn = self.priors.draw(count, rng)
        if self.problem.observations.weekdays:
            drawn[:, self.k - 6 : self.k] = 7 * rng.dirichlet(np.ones(7), count)[:, :6]
        return drawn
