"""The map from the numbers being estimated to the values that the data should then show."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ...arrays import Array, Matrix, Positions
from ...errors import EpibookError, InputError, SolverError, require_known
from ...model import Model
from ...model.values import by_member
from ...solvers.inputs import Values, assign, inputs_of
from ...solvers.machine.compiled import Compiled, compile_for
from ...solvers.machine.derivatives import Differentiated
from ...solvers.machine.loops import loop, run_native
from ...solvers.machine.tape import tape
from ...solvers.ode.driver import Outcome, TooStiff, integrate
from ...solvers.ode.troughs import checked
from ...solvers.solve import read_settings
from .layout import Layout
from .observations import Observations

_MOST_STEPS = 100_000
_ROUNDING = 1e-14  # the least rise, as a share of a running total, that can be told from none


class Problem:
    """Observations of a model, and the `names` to estimate: parameters, or such as `I(0)`.

    The factors for the days of the week, if there are any, come after the model's own names.
    """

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
        self.names = inputs.chosen(names)
        self.params = dict(by_member(self.model, params or {}, "parameter"))
        self.initial = dict(by_member(self.model, initial or {}, "state"))
        require_known("solver option", solver or {}, ["method", "rtol", "atol"])
        self.settings = read_settings(observations.start, **{"rtol": 1e-10, **(solver or {})})
        for name, value in (self.params | self.initial).items():
            if np.ndim(value):
                raise InputError(f"A fit takes one value for {name}, not a batch.")
        self.targets = tuple(observations.observe.values())
        self.at = np.array([inputs.names.index(name) for name in self.names])
        # The parameters, then the initial values, with NaN for those that the model computes.
        p = inputs.parameters(assign(self.params, None, dict.fromkeys(self.names, 1.0))[0])
        self.initial = inputs.in_amounts(self.initial, p)
        self.base = np.append(p, inputs.given(self.initial, p))
        self.names += observations.weekdays.names if observations.weekdays else ()

    @property
    def of_model(self) -> tuple[str, ...]:
        """The names that belong to the model."""
        return self.names[: len(self.at)]

    def arguments(self, theta: Array) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the `params` and `initial` with which `solve` gives the model at `theta`."""
        return assign(
            self.params, self.initial, dict(zip(self.of_model, theta.tolist(), strict=False))
        )

    def is_stiff(self, theta: Array) -> bool:
        """Whether the compiled method cannot solve the model at these values in good time."""
        try:
            self.hasty().mean(theta)
        except TooStiff:
            return True
        except EpibookError:
            pass
        return False

    def hasty(self) -> Self:
        """Make a copy that gives up early on values which need many steps."""
        problem = copy(self)
        problem.settings = self.settings._replace(most_steps=_MOST_STEPS)
        return problem

    def rough(self) -> Self:
        """Make a copy that solves only well enough to rank some guesses, and gives up sooner.

        Many scattered guesses make the model stiff, and those would take most of a fit's time.
        """
        problem, rtol = copy(self), max(self.settings.rtol, 1e-5)
        problem.settings = self.settings._replace(
            rtol=rtol, most_steps=self.settings.most_steps / 5
        )
        return problem

    def first_column(self) -> Self:
        """Make a copy that reads only the first of the observed formulas."""
        problem = copy(self)
        problem.targets = self.targets[:1]
        return problem

    def outcome(self, theta: Array) -> Outcome:
        """Solve, and say by which method, and whether a state went negative or was lost."""
        compiled, _ = _machine(self.model, self.targets, ())
        times = self.observations.layout.times
        y, p = self.begin(compiled, theta)
        outcome = self._solve(compiled, theta, times)[-1]
        return checked(outcome, compiled, y, p, times[-1], self.settings)

    def mean(self, theta: Array) -> Array:
        """Give the model's value for each observation."""
        return self.evaluate(theta, ())[0]

    def evaluate(self, theta: Array, by: tuple[str, ...], layout: Layout | None = None) -> Array:
        """Give the means in row 0, and below it their derivatives `by` all the names or none."""
        layout = layout or self.observations.layout
        if layout.reports:
            events = self.evaluate(theta, by[: len(self.at)], layout.reports.events)
            return layout.reports(events, theta[len(self.at) :], by_weekday=len(by) > len(self.at))
        compiled, readings = _machine(self.model, self.targets, by)
        out, p, _ = self._solve(compiled, theta, layout.times)
        cells = layout.curve, layout.begin, layout.end
        rows = np.empty((1 + len(by), len(layout.end)))
        if not _read_off(readings.address, layout.times, out, p, *cells, rows):
            raise SolverError("An observed formula is not finite. Look for a division by zero.")
        return rows

    def changed(self, theta: Array, layout: Layout, changes: Values, since: float) -> Array:
        """Give the means if the parameters take other values after the time `since`."""
        if layout.reports:
            events = self.changed(theta, layout.reports.events, changes, since)
            return layout.reports(events[None], theta[len(self.at) :])[0]
        times = np.append(layout.times[layout.times < since], since)
        compiled, _ = _machine(self.model, self.targets, ())
        before, p, _ = self._solve(compiled, theta, times)
        new_p = inputs_of(self.model).parameters(self.arguments(theta)[0] | dict(changes))
        start = float(np.nextafter(since, np.inf))  # so that a pulse at `since` acts only once
        later = np.append(start, layout.times[layout.times > since])
        after = np.empty((compiled.size, len(later)))
        settings = self.settings._replace(start=start, earlier=p)
        integrate(compiled, before[:, -1].copy(), new_p, later, after, settings)
        readings = tape(map(self.model.expression, self.targets), compiled.system)
        old, new = readings(times, before, p), readings(later, after, new_p)
        counted = np.array([[each.counted] for each in self.observations.series])
        new += counted * (old[:, -1:] - new[:, :1])  # a new reporting fraction adds no old cases
        curves = np.hstack([old[:, : layout.times.searchsorted(since, "right")], new[:, 1:]])
        earlier = np.where(layout.begin < 0, 0, curves[layout.curve, layout.begin])
        return curves[layout.curve, layout.end] - earlier

    def begin(self, compiled: Compiled, theta: Array) -> tuple[Array, Array]:
        """Give the first state and the parameters."""
        values = self.base.copy()
        values[self.at] = theta[: len(self.at)]
        p = values[: compiled.first_mode]
        y = compiled.begin(p, values[compiled.first_mode :])
        if y is None:
            inputs_of(self.model).vectors(*self.arguments(theta))  # names an impossible value
            raise InputError("An initial value has no finite derivative. Try another first guess.")
        return y, p

    def _solve(
        self, compiled: Compiled, theta: Array, times: Array
    ) -> tuple[Array, Array, Outcome]:
        (y, p), out = self.begin(compiled, theta), np.empty((compiled.size, len(times)))
        return out, p, integrate(compiled, y, p, times, out, self.settings)


@lru_cache(maxsize=64)
def _machine(
    model: Model, targets: tuple[str, ...], by: tuple[str, ...]
) -> tuple[Compiled, Differentiated]:
    formulas = [model.expression(target) for target in targets]
    compiled = compile_for(model, formulas, by)
    return compiled, compiled.with_derivatives(tape(formulas, compiled.system))


@loop
def _read_off(
    readings: int,
    times: Array,
    out: Matrix,
    p: Array,
    curve: Positions,
    begin: Positions,
    end: Positions,
    rows: Matrix,
) -> bool:
    """Read the observed formulas off a solution, and fill `rows`. Say whether all is finite."""
    curves = curve[len(curve) - 1] + 1
    values, y = np.zeros((len(times), len(rows), curves)), np.zeros(len(out))
    for j in range(len(times)):
        for i in range(len(y)):
            y[i] = out[i, j]
        run_native(readings, times[j], y, p, values[j])
    finite = True
    for row in range(len(rows)):
        for i in range(len(end)):
            earlier = values[begin[i], row, curve[i]] if begin[i] >= 0 else 0.0
            rows[row, i] = values[end[i], row, curve[i]] - earlier
            if row == 0 and earlier and abs(rows[0, i]) < _ROUNDING * abs(earlier):
                rows[0, i] = _ROUNDING * abs(earlier)
            finite &= math.isfinite(rows[row, i])
    return finite
