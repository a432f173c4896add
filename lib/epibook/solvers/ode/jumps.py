"""Carry derivatives across an event or a switch, whose time may itself depend on a parameter.

If an event comes later by dτ, the old rates act for that much longer and the new ones for that
much less. So the derivative s gains f dτ before the event, and loses the new f dτ after it.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from ...arrays import Array
from ..machine.compiled import Compiled
from ..machine.tangents import ONE, differentiate
from ..machine.tape import Tape, tape


class Jumps:
    """The corrections of one run. Each `y` is the states, followed by their derivatives."""

    def __init__(self, compiled: Compiled, slope: Callable[[float, Array], Array]) -> None:
        self.compiled, self.slope, self.n = compiled, slope, compiled.states
        self.delay = np.zeros(len(compiled.by))  # the derivatives of the last event's time
        self.flips: dict[sp.Symbol, Array] = {}  # those of each mode that has just changed
        self.tied = np.zeros(len(compiled.by), bool)  # each that would part events which act as one

    def delays(self, due: Mapping[int, int], t: float, y: Array, p: Array) -> dict[int, Array]:
        """Give the derivatives of the time of each event. `due` counts its earlier repeats."""
        compiled, delays = self.compiled, {}
        pulses = len(compiled.system.model.pulses)
        for event, repeats in due.items():
            if event < pulses:
                slopes = compiled.with_derivatives(compiled.schedule.pulses)(t, y, p)[1:]
                delays[event] = slopes[:, event] + repeats * slopes[:, pulses + event]
            else:  # if none of its own modes has changed, then the last event set it off
                modes = compiled.system.conditions[event - pulses].free_symbols
                delays[event] = next((x for y, x in self.flips.items() if y in modes), self.delay)
        self.flips = {}
        return delays

    def event(self, delays: list[Array], jump: Tape, t: float, y: Array, p: Array) -> Array:
        """Apply some events as one. If their times move apart, take the mean."""
        self.delay, self.tied = np.mean(delays, axis=0), self.tied | (np.ptp(delays, axis=0) > 0)
        after = self.compiled.with_derivatives(jump)(t, y + self._drift(t, y), p)
        if self.delay.any():
            after[1:] += np.outer(self.delay, _in_time(jump, 0)(t, y, p)[self.n :])
        return after.ravel() - self._drift(t, after.ravel())

    def switch(self, old: Array, t: float, y: Array, p: Array) -> Array:
        """Correct for the modes, at the end of `p`, that differ from the `old` ones."""
        switches, y = self.compiled.switches, y.copy()
        modes = p[self.compiled.first_mode :]
        new, changed = modes.copy(), np.flatnonzero(modes != old).tolist()
        modes[:] = old
        own = {i: np.zeros(len(self.delay)) for i in changed if switches.edges[i] is None}
        if len(own) < len(changed):
            own |= self._crossings(changed, t, y, p)
        # An edge that is far from zero was thrown across by the last event, and shares its delay.
        for i in sorted(changed, key=lambda i: i not in own):
            self.delay = self.flips[switches.modes[i]] = own.get(i, self.delay)
            y += self._drift(t, y)
            modes[i] = new[i]
            y -= self._drift(t, y)
        return y

    def _crossings(self, modes: list[int], t: float, y: Array, p: Array) -> dict[int, Array]:
        """Give the delay of each mode whose edge g is crossing zero: dτ = -dg / (dg/dt)."""
        edges, code = _edges(self.compiled), self.compiled.with_derivatives
        rows, moving = code(edges)(t, y, p), np.append(y[: self.n], self.slope(t, y)[: self.n])
        speed = _in_time(edges, self.n)(t, moving, p)[len(edges.outputs) :]
        crossed = np.abs(rows[0]) < 1e-7 * np.abs(speed) * max(abs(t), 1e-3)
        return {i: -rows[1:, i] / speed[i] for i in modes if crossed[i]}

    def _drift(self, t: float, y: Array) -> Array | float:
        if not self.delay.any():
            return 0.0
        return np.outer(np.append(0, self.delay), self.slope(t, y)[: self.n]).ravel()


@lru_cache(maxsize=64)
def _edges(compiled: Compiled) -> Tape:
    edges = compiled.switches.edges
    return tape([sp.Integer(1) if edge is None else edge for edge in edges], compiled.system)


@lru_cache(maxsize=256)
def _in_time(formulas: Tape, n: int) -> Tape:
    """Differentiate in time. The first n states move, at the rates that follow them in y."""
    return differentiate(formulas, [{("t",): ONE, **{("y", i): ("y", n + i) for i in range(n)}}])
