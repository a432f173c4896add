"""Everything about a model that can be prepared before its parameters are known."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array, Flags, Positions
from ...errors import InputError
from ...model import Model
from ...model.values import value_names
from .derivatives import Differentiated, Jacobian, written_out
from .loops import loop, run_native
from .recurrences import Recurrences, TaylorCode, has_series
from .schedule import Schedule
from .system import System
from .tape import Tape, tape

STEPS_PER_CALL = 20_000  # nothing can interrupt compiled code, so it pauses after these
_OPERATIONS_PER_CALL = 2e8  # or, for a large model, after about this many times six
_TAYLOR_STEPS_PER_CALL = 1_000
_MOST_OPERATIONS = 5e7  # to work out the rates and their derivatives once
_LONGEST_FOR_TAYLOR = 2_000  # operations. Its code takes about three times as long to compile


class Equations(NamedTuple):
    """What a compiled loop is told of a `Compiled` model. `rates` is the address of its code."""

    rates: int
    watched: int
    first_mode: int
    compartments: Flags
    draining: Positions
    by: Positions  # among the parameters, which the initial values follow
    steps_per_call: int


class Compiled:
    """A system's rates as machine code, and its rarely needed formulas as tapes.

    `by` names parameters, and initial values such as `I(0)`. For each of them the `states` are
    followed by their derivatives, which makes `size` numbers in all.
    """

    def __init__(self, system: System, by: tuple[str, ...] = ()) -> None:
        self.system, self.switches, self.by = system, system.switches, by
        self.states = len(system.states)
        self.size = self.states * (1 + len(by))
        self.first_mode = len(system.parameters)
        self.compartments = np.array(system.compartments)
        self.initial = tape(system.initial, system)
        self.guards = tape(self.switches.guards, system)
        self.readings = [(at, tape(x, system), timed) for at, x, timed in self.switches.readings]
        self.conditions = tape(system.conditions, system)
        self.conditions_as_written = tape((x.condition for x in system.model.triggers), system)
        self.schedule = Schedule(system)
        self.uneventful = not (self.switches.modes or system.events or self.schedule.has_stops)
        place = {name: i for i, name in enumerate(value_names(system.model))}
        self.by_position = np.array([place[name] for name in by], dtype=np.intp)
        self._directions = [x if x < self.first_mode else None for x in self.by_position.tolist()]
        self._jumps: dict[tuple[int, ...], Tape | None] = {}
        self._code: dict[tuple[Tape, int, int], Differentiated] = {}
        self._series: dict[Tape, TaylorCode] = {}

    @cached_property
    def rate_tape(self) -> Tape:
        """The rates of change, followed by the watched guards."""
        return tape(self.system.rates + self.switches.guards[: self.switches.watched], self.system)

    @cached_property
    def rates(self) -> Differentiated:
        """The machine code of `rate_tape`, with the derivatives of the rates."""
        if self._operations > _MOST_OPERATIONS:
            raise InputError(
                f"Derivatives by {len(self.by):,} values, in a model of this size, would take "
                "hours. Name fewer in by, or estimate fewer."
            )
        return self.with_derivatives(self.rate_tape, plain=self.switches.watched)

    @property
    def _operations(self) -> int:
        return (len(self.rate_tape.steps) + self.states) * (1 + len(self.by))

    @cached_property
    def equations(self) -> Equations:
        """The same, for the Dormand-Prince loop."""
        steps = int(np.clip(_OPERATIONS_PER_CALL / self._operations, 50, STEPS_PER_CALL))
        return self._equations(self.rates.address, steps)

    @cached_property
    def taylor(self) -> TaylorCode | None:
        """The code of the solution's series, if the model is smooth and not too large."""
        if not self.uneventful or self._operations > _LONGEST_FOR_TAYLOR:
            return None
        rates = written_out(self.rate_tape, self.states, self._directions)
        if not has_series(rates):
            return None
        # Two threads may both compile it. Only the copy that is kept may be used.
        return self._series.setdefault(rates, TaylorCode(rates))

    @cached_property
    def for_taylor(self) -> tuple[Equations, Recurrences]:
        """What Taylor's loop is told of the model and of that code."""
        assert self.taylor
        address = self.taylor.address_of("first_terms")
        return self._equations(address, _TAYLOR_STEPS_PER_CALL), self.taylor.recurrences

    def _equations(self, rates: int, steps_per_call: int) -> Equations:
        """No state counts as spent if it has derivatives, or if an event could revive it."""
        draining = np.flatnonzero(self.system.draining if self.uneventful and not self.by else ())
        modes, states = (self.switches.watched, self.first_mode), (self.compartments, draining)
        return Equations(rates, *modes, *states, self.by_position, steps_per_call)

    def with_modes(self, p: Array) -> Array:
        """Copy the parameters, with room for the modes."""
        return np.append(p, np.zeros(len(self.switches.modes)))

    def set_modes(self, t: float, middle: float, y: Array, p: Array) -> None:
        """Set the modes in p. Those of time alone are read in the `middle` of the next stretch."""
        for first, formulas, of_time_alone in self.readings:
            values = formulas(middle if of_time_alone else t, y, p)
            p[self.first_mode + first :][: len(values)] = values

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.rate_tape, self.states)

    def slopes(self, t: float, y: Array, p: Array) -> Array:
        """Give entry (j, i) as the derivative of rate i by state j."""
        self.set_modes(t, t, y, p := self.with_modes(p))
        return self._jacobian(t, y, p)[1][:, : self.states]

    def jumps(self, due: tuple[int, ...], t: float) -> list[tuple[tuple[int, ...], Tape]]:
        """Give the jumps to make in turn for the events `due`, each with those it stands for."""
        if due not in self._jumps:
            system = self.system
            jump = system.as_one(due, t) if len(due) > 1 else system.jumps[due[0]]
            self._jumps[due] = None if jump is None else tape(system.after(jump), system)
        if joint := self._jumps[due]:
            return [(due, joint)]
        return [jump for event in due for jump in self.jumps((event,), t)]

    def with_derivatives(self, formulas: Tape, plain: int = 0) -> Differentiated:
        """Compile a tape with its derivatives by each name in `by`. The code is kept for good."""
        n = self.states if any(step[0] == "y" for step in formulas.steps) else 0
        if (key := (formulas, n, plain)) not in self._code:
            # Two threads may both compile it. Only the copy that is kept may be used.
            self._code.setdefault(key, Differentiated(formulas, n, self._directions, plain))
        return self._code[key]

    def undefined_rate(self, t: float, y: Array, p: Array) -> str | None:
        """Name the first flow whose rate is no finite number here."""
        flows = self.system.model.flows
        values = tape([flow.rate for flow in flows], self.system)(t, y, p)
        for i in np.flatnonzero(~np.isfinite(values)):
            return f"the rate {flows[i].written!s:.150} is {values[i]:g}"
        return None

    @cached_property
    def _initial_derivatives(self) -> Differentiated:
        return self.with_derivatives(self.initial)

    def begin(self, p: Array, given: Array) -> Array | None:
        """Give the first state and its derivatives, or None if a value is impossible.

        `given` holds the initial values that were given as numbers, and NaN for the others.
        """
        y, initial = np.empty(self.size), self._initial_derivatives.address
        return y if _begin(initial, p, given, self.compartments, self.by_position, y) else None


@loop
def _begin(
    initial: int, p: Array, given: Array, compartments: Flags, by: Positions, y: Array
) -> bool:
    n, largest, possible = len(compartments), 0.0, True
    run_native(initial, 0.0, given, p, y)
    for i in range(len(given)):
        if not math.isnan(given[i]):
            for block in range(len(by)):
                y[(block + 1) * n + i] = 0
            y[i] = given[i]
        largest = max(largest, abs(y[i]))
    for block in range(len(by)):
        if by[block] >= len(p):
            y[(block + 1) * n + by[block] - len(p)] = 1
    for i in range(len(y)):
        if i < n and compartments[i] and y[i] < 0:
            possible &= y[i] >= -1e-14 * largest
            y[i] = 0
        possible &= math.isfinite(y[i])
    return possible


@lru_cache(maxsize=64)
def compile_model(model: Model, totals: bool, by: tuple[str, ...], /) -> Compiled:
    """Compile a model, or give the result of doing so earlier."""
    return Compiled(System(model, totals), by)


def compile_for(model: Model, formulas: Iterable[sp.Expr], by: tuple[str, ...] = ()) -> Compiled:
    """Compile a model, with the running totals of its flows only if the formulas use one."""
    used = {symbol.name for formula in formulas for symbol in formula.free_symbols}
    return compile_model(model, not used.isdisjoint(model.named_rates), by)
