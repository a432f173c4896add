"""Describe a posterior's model and data as text, so that one saved to a file still has them."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Model
from ..filtering.target import Target
from ..likelihood.clock import Clock
from ..likelihood.noise import Noise
from ..likelihood.observations import Observations
from ..likelihood.problem import Problem
from ..likelihood.reporting import delay_from_data
from .density import Posterior
from .nuts import Draws

_RECIPE = "epibook"


def attach(draws: Draws, density: Posterior) -> None:
    """Leave the recipe of a deterministic model with its draws."""
    problem = density.problem
    priors = zip(problem.of_model, density.priors.distributions, strict=False)
    recipe = {
        "problem": [problem.of_model, problem.params, problem.initial],
        "noise": [density.noise.kind, density.noise.fixed.tolist()],
        "own": density.priors.names[density.k :],
        "priors": {name: x.ppf([1e-9, 0.16, 0.5, 0.84, 1 - 1e-9]).tolist() for name, x in priors},
    }
    _attach(draws, problem.observations, recipe)


def attach_stochastic(draws: Draws, target: Target, particles: int) -> None:
    """Leave the recipe of a stochastic model with its draws. A function cannot be written down."""
    of_model = [name for name in target.names if name not in target.measurement.names]
    noise = None if target.measurement.function else target.measurement.kind
    recipe = {
        "problem": [of_model, target.params, target.initial],
        "stochastic": [noise, target.own, target.step, target.names, particles],
    }
    _attach(draws, target.observations, recipe)


def _attach(draws: Draws, observations: Observations, recipe: dict[str, Any]) -> None:
    model, origin = observations.model, observations.clock.origin
    recipe |= {
        "model": [model.text, model.by_mass_action],
        "table": [observations.given.to_numpy().tolist(), observations.t.tolist()],
        "clock": [observations.start, origin and origin.isoformat(), observations.given.index.name],
        "observe": list(observations.observe.items()),
        "reading": [observations.totals, observations.interval],
        "delays": [[column, each.as_data()] for column, each in observations.delays.items()],
        "weekday": observations.weekdays.columns if observations.weekdays else [],
    }
    draws.posterior.attrs[_RECIPE] = json.dumps(recipe, default=lambda x: np.asarray(x).tolist())


class Recipe:
    """What was left with some draws. `parts` has it as it was written."""

    def __init__(self, draws: Draws) -> None:
        text = getattr(getattr(draws, "posterior", None), "attrs", {}).get(_RECIPE)
        if text is None:
            raise InputError("These draws carry no model. Give the result of sample.")
        self.parts = parts = json.loads(text)
        (cells, t), (start, origin, name) = parts["table"], parts["clock"]
        observe = dict(parts["observe"])
        index = Clock(start, origin and pd.Timestamp(origin)).index(np.array(t), name)
        table, model = pd.DataFrame(cells, index, list(observe)), Model(*parts["model"])
        begins = origin if origin and not start else start
        delays = {column: delay_from_data(*each) for column, each in parts.get("delays", [])}
        (totals, interval), weekday = parts["reading"], parts.get("weekday", [])
        observations = Observations(
            model, table, observe, begins, totals, interval, delays, weekday
        )
        self.problem = Problem(observations, *parts["problem"])

    def noise(self) -> Noise:
        """Give the noise of a deterministic model."""
        kind, fixed = self.parts["noise"]
        noise = Noise(kind, self.problem.observations, len(self.problem.names))
        noise.fixed[:] = fixed
        return noise

    def target(self) -> tuple[Target, int]:
        """Give a stochastic model with its data, and the number of particles."""
        (noise, own, step, names, particles), problem = self.parts["stochastic"], self.problem
        if noise is None:
            raise InputError(
                "These draws were made with a noise function, which cannot be kept with them. "
                "Forecast from some of them with particle_filter(...).forecast(...)."
            )
        params = problem.params | own
        return Target(problem.observations, noise, params, problem.initial, step, names), particles
