"""A stochastic model with its data: all that one pass of the filter needs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import InputError, warn
from ...model.values import by_member
from ...solvers.inputs import Values, assign, inputs_of
from ...solvers.stochastic.process import process_of
from ...solvers.stochastic.swarm import read_step
from ..likelihood.observations import Observations
from .measurement import Measurement


class Target:
    """Observations of a model that moves by chance, and the `names` that are to vary, if any."""

    def __init__(
        self,
        observations: Observations,
        noise: Any,
        params: Values | None,
        initial: Values | None,
        step: float | None,
        names: Sequence[str] = (),
    ) -> None:
        self.observations, self.model, self.names = observations, observations.model, list(names)
        if observations.delays or observations.weekdays:
            raise InputError(
                "A stochastic fit takes no delay or weekday. Let reports wait in a state with "
                "stages, and write a weekly rhythm into their rate."
            )
        process_of(self.model)  # refuses a model that has no events
        self.step = read_step(self.model, step)
        self.measurement = Measurement(noise, observations, [*(params or {}), *names])
        self.names += (
            [x for x in self.measurement.names if x not in {*names, *(params or {})}]
            if names
            else []
        )
        own = self.measurement.names
        self.own = {name: value for name, value in (params or {}).items() if name in own}
        given = {name: value for name, value in (params or {}).items() if name not in own}
        self.params = dict(by_member(self.model, given, "parameter"))
        self.initial = dict(by_member(self.model, initial or {}, "state"))
        for name, value in (self.params | self.initial).items():
            if np.ndim(value):
                raise InputError(f"The filter takes one value for {name}, not a batch.")
        values = {**self.model.parameters, **self.params, **self.own}
        self.measurement.check(values | dict.fromkeys(self.names, 0.5))
        if of_model := [name for name in self.names if name not in own]:
            inputs_of(self.model).chosen(of_model)

    def warn_of_doubts(self) -> None:
        """Pass on what speaks against the way in which the data were read."""
        for doubt in self.observations.doubts:
            warn(doubt)

    def arguments(self, theta: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the `params` and `initial` of the model alone."""
        of_model = {name: x for name, x in theta.items() if name not in self.measurement.names}
        return assign(self.params, self.initial, of_model)

    def start(
        self, theta: Mapping[str, Any], particles: int, as_given: bool = False
    ) -> tuple[Array, Array]:
        """Give each particle's first counts, rounded to whole people, and the parameters.

        Values `as_given` by the user, and not by a search, are refused if they look like shares,
        or if rounding would leave nobody of some.
        """
        p, y = inputs_of(self.model).vectors(*self.arguments(theta))
        process = process_of(self.model)
        loses_a_seed = ((y > 1e-6) & (y < 0.5)).any()
        is_in_shares = (y.sum(axis=-1).max() < 2.5 or loses_a_seed) and self.model.volume == 1
        counts = process.counts(y, p, rounding=not (is_in_shares and (as_given or not self.names)))
        return np.broadcast_to(counts, (particles, counts.shape[-1])), p

    def only_starts(self, name: str) -> bool:
        """Whether an estimate does nothing but set the initial values."""
        model = self.model
        events = [x for each in model.pulses + model.triggers for x in each.changes.values()]
        events += [each.condition for each in model.triggers]
        observed = map(model.expression, self.observations.observe.values())
        later = sp.Tuple(*model.rates, *model.noises, *events, *observed)
        at_start = name.endswith("(0)") or name in inputs_of(model).in_initial
        return at_start and not later.has(sp.Symbol(name)) and name != "reporting"
