"""Everything about a model that can be prepared before its parameters are known."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array, Flags, Positions
from ...model import Model
from .jit import evaluate, kernel
from .native import Native
from .schedule import Schedule
from .system import System
from .tangents import ONE, by_each_state, differentiate
from .tape import Tape, tape


class Equations(NamedTuple):
    """What a compiled loop is told of a `Compiled` model. `rates` is the address of its code."""

    rates: int
    watched: int
    first_mode: int
    compartments: Flags
    draining: Positions
    by: Positions  # among the parameters, which the initial values follow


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
        self.uneventful = not (system.modes or system.pulses or system.landmarks)
        self.initial = tape(system.initial, system)
        self.guards = tape(system.guards, system)
        self.pulses = [tape(states, system) for _, states in system.pulses]
        self._together: dict[tuple[int, ...], Tape | None] = {}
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
    def equations(self) -> Equations:
        """The same, for the stepping loop.

        No state is taken as spent if it has derivatives, or if an event could make it matter again.
        """
        draining = np.flatnonzero(self.system.draining if self.uneventful and not self.by else ())
        modes = self.system.watched, self.first_mode
        return Equations(self.rates.address, *modes, self.compartments, draining, self.by_position)

    def slopes(self, t: Array | float, y: Array, p: Array) -> Array:
        """Give entry (j, i) as the derivative of rate i by state j. More times add a last axis."""
        n, modes = self.states, 1.0 * (self.guards(t, y, p) > 0)
        rows = by_each_state(self.rate_tape, n)(t, y, [*p, *modes])
        return rows.reshape(1 + n, -1, *rows.shape[1:])[1:, :n]

    def pulses_due(self, known: Array, t: float) -> list[tuple[list[int], Tape]]:
        """Give the jumps to make in turn at t, each with the pulses that it stands for."""
        due = tuple(np.flatnonzero(known[: len(self.pulses)] == t).tolist())
        if len(due) > 1 and due not in self._together:
            states = self.system.as_one(due, t)
            self._together[due] = None if states is None else tape(states, self.system)
        if joint := self._together.get(due):
            return [(list(due), joint)]
        return [([i], self.pulses[i]) for i in due]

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
def _begin(
    initial: int, p: Array, given: Array, compartments: Flags, by: Positions, y: Array
) -> bool:
    n, largest, possible = len(compartments), 0.0, True
    evaluate(initial, 0.0, given, p, y)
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


@lru_cache(maxsize=64)
def compile_model(model: Model, totals: bool, by: tuple[str, ...], /) -> Compiled:
    """Compile a model, or give the result of doing so earlier."""
    return Compiled(System(model, totals), by)


def compile_for(model: Model, formulas: Iterable[sp.Expr], by: tuple[str, ...] = ()) -> Compiled:
    """Compile a model, with the running totals of its flows only if the formulas use one."""
    used = {symbol.name for formula in formulas for symbol in formula.free_symbols}
    return compile_model(model, any(flow.name in used for flow in model.flows), by)
