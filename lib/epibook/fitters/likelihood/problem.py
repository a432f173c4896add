"""The map from the numbers being estimated to the values that the data should then show."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import EpibookError, InputError, SolverError, unknown
from ...model import Model
from ...solvers.inputs import Values, assign, inputs_of, read_names
from ...solvers.machine.compiled import Compiled, compile_model
from ...solvers.machine.jit import call, kernel
from ...solvers.machine.native import Native
from ...solvers.machine.tape import tape
from ...solvers.ode.driver import COMPILED, Outcome, integrate
from ...solvers.solve import read_settings, warn_of_overdrawn
from .observations import Layout, Observations

_MOST_STEPS = 100_000


class Problem:
    """Observations of a model, and the `names` to estimate: parameters, or such as `I(0)`."""

    def __init__(
        self,
        observations: Observations,
        names: Sequence[str],
        params: Values | None = None,
        initial: Values | None = None,
        solver: Mapping[str, Any] | None = None,
    ) -> None:
        self.model, self.observations = observations.model, observations
        inputs = inputs_of(self.model)
        self.names = read_names(names, inputs.names)
        self.params, self.initial = dict(params or {}), dict(initial or {})
        for option in solver or {}:
            if option not in ("method", "rtol", "atol"):
                raise InputError(unknown("solver option", option, ["method", "rtol", "atol"]))
        self.settings = read_settings(observations.start, **{"rtol": 1e-10, **(solver or {})})
        for name, value in (self.params | self.initial).items():
            if np.ndim(value):
                raise InputError(f"A fit takes one value for {name}, not a batch.")
        self.targets = tuple(observations.observe.values())
        self.at = np.array([inputs.names.index(name) for name in self.names])
        # The parameters, then the initial values, with NaN for those that the model computes.
        p = inputs.parameters(assign(self.params, None, dict.fromkeys(self.names, 1.0))[0])
        self.base = np.append(p, inputs.given(self.initial))

    def arguments(self, theta: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the `params` and `initial` with which `solve` gives the model at `theta`."""
        return assign(self.params, self.initial, dict(zip(self.names, theta.tolist(), strict=True)))

    def rehearse(self, theta: Array) -> None:
        """Solve once, and from then on give up early on values that need far more steps."""
        with suppress(EpibookError):
            if self._solve(theta, (), self.observations.layout.times)[3].method == COMPILED:
                self.settings = self.settings._replace(most_steps=_MOST_STEPS)

    def warn_if_overdrawn(self, theta: Array) -> None:
        """Warn, as `solve` would, if a compartment goes negative."""
        if (outcome := self._solve(theta, (), self.observations.layout.times)[3]).overdrawn:
            warn_of_overdrawn(outcome)

    def mean(self, theta: Array) -> Array:
        """Give the model's value for each observation."""
        return self.evaluate(theta, ())[0]

    def evaluate(self, theta: Array, by: tuple[str, ...], layout: Layout | None = None) -> Array:
        """Give the means in row 0, and below it their derivatives by each name in `by`."""
        layout = layout or self.observations.layout
        readings, out, p, _ = self._solve(theta, by, layout.times)
        rows = np.empty((1 + len(by), len(layout.end)))
        if not _pick(
            readings.address, layout.times, out, p, layout.curve, layout.begin, layout.end, rows
        ):
            raise SolverError("An observed formula is not finite. Look for a division by zero.")
        return rows

    def changed(self, theta: Array, layout: Layout, changes: Values, since: float) -> Array:
        """Give the means if the parameters take other values after the time `since`."""
        times = np.append(layout.times[layout.times < since], since)
        _, before, p, _ = self._solve(theta, (), times)
        compiled, _ = _machine(self.model, self.targets, ())
        new_p = inputs_of(self.model).parameters(self.arguments(theta)[0] | dict(changes))
        start = float(np.nextafter(since, np.inf))  # so that a pulse at `since` acts only once
        later = np.append(start, layout.times[layout.times > since])
        after = np.empty((compiled.size, len(later)))
        settings = self.settings._replace(start=start)
        integrate(compiled, before[:, -1].copy(), new_p, later, after, settings)
        readings = tape(map(self.model.expression, self.targets), compiled.system)
        old, new = readings(times, before, p), readings(later, after, new_p)
        counted = np.array([[each.counted] for each in self.observations.series])
        new += counted * (old[:, -1:] - new[:, :1])  # a new reporting fraction adds no old cases
        curves = np.hstack([old[:, : layout.times.searchsorted(since, "right")], new[:, 1:]])
        earlier = np.where(layout.begin < 0, 0, curves[layout.curve, layout.begin])
        return curves[layout.curve, layout.end] - earlier

    def _solve(
        self, theta: Array, by: tuple[str, ...], times: Array
    ) -> tuple[Native, Array, Array, Outcome]:
        compiled, readings = _machine(self.model, self.targets, by)
        values = self.base.copy()
        values[self.at] = theta
        p = values[: compiled.first_mode]
        y = compiled.begin(p, values[compiled.first_mode :])
        if y is None:
            inputs_of(self.model)(*self.arguments(theta))  # names the impossible initial value
            raise InputError("An initial value has no finite derivative. Try another first guess.")
        out = np.empty((compiled.size, len(times)))
        return readings, out, p, integrate(compiled, y, p, times, out, self.settings)


@lru_cache(maxsize=64)
def _machine(
    model: Model, targets: tuple[str, ...], by: tuple[str, ...]
) -> tuple[Compiled, Native]:
    formulas = [model.expression(target) for target in targets]
    flows = {flow.name for flow in model.flows}
    totals = any(symbol.name in flows for each in formulas for symbol in each.free_symbols)
    compiled = compile_model(model, totals, by)
    return compiled, Native(compiled.with_derivatives(tape(formulas, compiled.system)))


@kernel
def _pick(
    readings: int, times: Array, out: Array, p: Array, curve: Any, begin: Any, end: Any, rows: Array
) -> bool:
    """Read the formulas off a solution, and fill `rows`. Say whether all is finite."""
    values, y = np.empty((len(times), len(rows), curve[-1] + 1)), np.empty(len(out))
    for j in range(len(times)):
        for i in range(len(y)):
            y[i] = out[i, j]
        call(readings, times[j], y.ctypes.data, p.ctypes.data, values[j].ctypes.data)
    finite = True
    for row in range(len(rows)):
        for i in range(len(end)):
            earlier = values[begin[i], row, curve[i]] if begin[i] >= 0 else 0.0
            rows[row, i] = values[end[i], row, curve[i]] - earlier
            finite &= np.isfinite(rows[row, i])
    return finite
