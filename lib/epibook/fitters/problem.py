"""The map from the numbers being estimated to the values that the data should then show."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError, unknown
from ..model import Model
from ..solvers.compiled import compile_model
from ..solvers.inputs import Values, inputs_of
from ..solvers.solve import read_settings, run
from ..solvers.tape import Array, tape
from .observations import Observations, Series


class Problem:
    """A model, its observations, and the `names` to estimate: parameters, or such as `I(0)`."""

    def __init__(
        self,
        model: Model,
        observations: Observations,
        names: Sequence[str],
        params: Values | None,
        initial: Values | None,
        solver: Mapping[str, Any] | None,
    ) -> None:
        self.model, self.observations, self.names = model, observations, tuple(names)
        self.params, self.initial = dict(params or {}), dict(initial or {})
        for option in solver or {}:
            if option not in ("method", "rtol", "atol"):
                raise InputError(unknown("solver option", option, ["method", "rtol", "atol"]))
        self.settings = read_settings(observations.start, **{"rtol": 1e-10, **(solver or {})})
        for name, value in (self.params | self.initial).items():
            if np.ndim(value):
                raise InputError(f"A fit takes one value for {name}, not a batch.")
        known = [*model.parameters, *(f"{state}(0)" for state in model.states)]
        for name in names:
            if name not in known:
                raise InputError(unknown("parameter or initial value", name, known))
        self.formulas = [model.expression(each.target) for each in observations.series]
        flows = {flow.name for flow in model.flows}
        self.totals = any(s.name in flows for each in self.formulas for s in each.free_symbols)
        self.layout = Layout(observations.series)
        self.readings = tape(self.formulas, compile_model(model, self.totals).system)

    def arguments(self, theta: Sequence[float] | Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the `params` and `initial` with which `solve` gives the model at `theta`."""
        params, initial = dict(self.params), dict(self.initial)
        for name, value in zip(self.names, theta, strict=True):
            if name.endswith("(0)"):
                initial[name[:-3]] = float(value)
            else:
                params[name] = float(value)
        return params, initial

    def mean(self, theta: Array, layout: "Layout | None" = None) -> Array:
        """Give the model's value for each observation, or for each cell of another layout."""
        layout = layout or self.layout
        p, y = inputs_of(self.model)(*self.arguments(theta))
        out, _ = run(compile_model(self.model, self.totals), y, p, layout.times, self.settings)
        return layout.pick(self.readings(layout.times, out, p))

    def jacobian(self, theta: Array) -> Array:
        """Give the derivatives of `mean`, from the sensitivities, with a column for each name."""
        inputs, times = inputs_of(self.model), self.layout.times
        params, initial = self.arguments(theta)
        p, y = inputs(params, initial)
        compiled = compile_model(self.model, self.totals, self.names)
        y = compiled.extend(y, p, [inputs.state_at[name] for name in initial])
        out, _ = run(compiled, y, p, times, self.settings._replace(method="auto"))
        curves = compiled.with_derivatives(self.readings)(times, out, p)
        return self.layout.pick(curves.reshape(1 + len(theta), -1, len(times)))[1:].T


class Layout:
    """The times to solve for, and where in the solution each observation is found."""

    def __init__(self, series: Sequence[Series]) -> None:
        begins = [each.end if each.begin is None else each.begin for each in series]
        ends = [each.end for each in series]
        self.times = np.unique(np.concatenate(begins + ends))
        self.curve = np.repeat(range(len(series)), [len(end) for end in ends])
        self.begin, self.end = (self.times.searchsorted(np.concatenate(t)) for t in (begins, ends))
        self.counted = self.begin < self.end

    def pick(self, curves: Array) -> Array:
        """Turn an array shaped (..., series, times) into one shaped (..., observations)."""
        before = curves[..., self.curve, self.begin] * self.counted
        return curves[..., self.curve, self.end] - before
