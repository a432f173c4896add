"""Everything about a model that can be prepared before its parameters are known."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...model import Model
from ..ode.lanes import compile_step
from .jit import call, kernel
from .native import Native
from .schedule import Schedule
from .system import System
from .tangents import ONE, differentiate
from .tape import Tape, tape


class Compiled:
    """A system's rates as machine code, and its rarely needed formulas as tapes.

    `by` names parameters, and initial values such as `I(0)`. For each of them the `states` are
    followed by their derivatives, which makes `size` numbers in all.
    """

    def __init__(self, system: System, by: tuple[str, ...] = ()) -> None:
        self.system, self.by = system, by
        self._code: list[Native] = []
        self.states = len(system.states)
        self.size = self.states * (1 + len(by))
        self.first_mode = len(system.parameters)
        self.compartments = np.array(system.compartments)
        self.draining = np.flatnonzero(system.draining if not by else ())
        self.uneventful = not (system.modes or system.pulses or system.landmarks)
        self.initial = tape(system.initial, system)
        self.guards = tape(system.guards, system)
        self.pulses = [tape(states, system) for _, states in system.pulses]
        self.schedule = Schedule(system)
        names = [*map(str, system.parameters), *(f"{state}(0)" for state in system.states)]
        self.by_position = np.array([names.index(name) for name in by], dtype=np.intp)

    @cached_property
    def rate_tape(self) -> Tape:
        """The rates of change, followed by the watched guards."""
        system = self.system
        plain = tape(system.rates + system.guards[: system.watched], system)
        steps, outputs = self.with_derivatives(plain)
        rows = np.reshape(outputs, (-1, len(plain.outputs)))
        return Tape(steps, (*rows[:, : self.states].flat, *rows[0, self.states :]))

    @cached_property
    def rates(self) -> Native:
        """The machine code of `rate_tape`."""
        return self._keep(Native(self.rate_tape))

    @cached_property
    def step_in_lanes(self) -> Native:
        """The machine code of a whole step, for several runs at once."""
        return self._keep(compile_step(self.rate_tape, self.compartments, self.first_mode))

    def _keep(self, code: Native) -> Native:
        """Two threads may both compile a thing. Neither copy may be freed while it runs."""
        self._code.append(code)
        return code

    def with_derivatives(self, formulas: Tape) -> Tape:
        """Extend a tape, by the chain rule, with its derivatives by each name in `by`."""
        n = self.states
        directions = [
            {("y", i): ("y", block * n + i) for i in range(n)}
            | ({("p", at): ONE} if at < self.first_mode else {})
            for block, at in enumerate(self.by_position.tolist(), start=1)
        ]
        return differentiate(formulas, directions) if directions else formulas

    @cached_property
    def _initial_derivatives(self) -> Native:
        return self._keep(Native(self.with_derivatives(self.initial)))

    def begin(self, p: Array, given: Array) -> Array | None:
        """Give the first state and its derivatives, or None if a value is impossible.

        `given` holds the initial values that were given as numbers, and NaN for the others.
        """
        y, initial = np.empty(self.size), self._initial_derivatives.address
        return y if _begin(initial, p, given, self.compartments, self.by_position, y) else None


@kernel
def _begin(initial: int, p: Array, given: Array, compartments: Any, by: Any, y: Array) -> bool:
    n, largest, possible = len(compartments), 0.0, True
    call(initial, 0.0, given.ctypes.data, p.ctypes.data, y.ctypes.data)
    for i in range(len(given)):
        if not np.isnan(given[i]):
            y[i::n] = 0
            y[i] = given[i]
        largest = max(largest, abs(y[i]))
    for block in range(len(by)):
        if by[block] >= len(p):
            y[(block + 1) * n + by[block] - len(p)] = 1
    for i in range(len(y)):
        if i < n and compartments[i] and y[i] < 0:
            possible &= y[i] >= -1e-14 * largest
            y[i] = 0
        possible &= np.isfinite(y[i])
    return possible


def compile_model(model: Model, totals: bool = False, by: tuple[str, ...] = ()) -> Compiled:
    """Compile a model, or give the result of doing so earlier."""
    return _compile(model, totals, by)


@lru_cache(maxsize=64)
def _compile(model: Model, totals: bool, by: tuple[str, ...]) -> Compiled:
    return Compiled(System.of(model, totals), by)
