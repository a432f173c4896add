"""Carry derivatives across a pulse or a switch, whose time may itself depend on a parameter.

If an event comes later by dτ, the old rates act for that much longer and the new ones for that
much less. So the derivative s gains f dτ before the event, and loses the new f dτ after it.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ..machine.compiled import Compiled
from ..machine.tangents import ONE, differentiate
from ..machine.tape import Tape


class Jumps:
    """The corrections of one run. Each `y` is the states, followed by their derivatives."""

    def __init__(self, compiled: Compiled, slope: Callable[[float, Array], Array]) -> None:
        self.compiled, self.slope, self.n = compiled, slope, compiled.states
        self.delay = np.zeros(len(compiled.by))  # the derivatives of the last event's time
        self.tied = np.zeros(len(compiled.by), bool)  # each that would part pulses which act as one

    def pulse(self, lines: list[int], jump: Tape, t: float, y: Array, p: Array) -> Array:
        """Apply the pulses of some `lines` as one. If their times move apart, take the mean."""
        n = self.n
        delays = self._both(self.compiled.schedule.times, t, y, p)[1:, lines]
        self.delay, self.tied = delays.mean(axis=1), self.tied | (np.ptp(delays, axis=1) > 0)
        before = y + self._drift(t, y)
        after = self._both(jump, t, before, p)
        after[1:] += np.outer(self.delay, _in_time(jump, 0)(t, y, p)[n:])
        return after.ravel() - self._drift(t, after.ravel())

    def switch(self, old: Array, t: float, y: Array, p: Array) -> Array:
        """Correct for the modes, at the end of `p`, that differ from the `old` ones."""
        compiled, y = self.compiled, y.copy()
        modes = p[compiled.first_mode :]
        flipped = np.flatnonzero(modes != old).tolist()
        modes[:] = old
        guards = self._both(compiled.guards, t, y, p)
        moving = np.append(y[: self.n], self.slope(t, y)[: self.n])
        speed = _in_time(compiled.guards, self.n)(t, moving, p)[len(modes) :]
        # A guard that is far from zero was thrown across by the last event, and shares its delay.
        crossed = np.abs(guards[0]) < 1e-7 * np.abs(speed) * max(abs(t), 1e-3)
        for i in sorted(flipped, key=lambda i: not crossed[i]):
            if crossed[i]:
                self.delay = -guards[1:, i] / speed[i]
            y += self._drift(t, y)
            modes[i] = 1 - modes[i]
            y -= self._drift(t, y)
        return y

    def _drift(self, t: float, y: Array) -> Array:
        return np.outer(np.append(0, self.delay), self.slope(t, y)[: self.n]).ravel()

    def _both(self, formulas: Tape, t: float, y: Array, p: Array) -> Array:
        """Give the values in row 0, and their derivatives in the rows below."""
        return _extended(self.compiled, formulas)(t, y, p).reshape(1 + len(self.delay), -1)


_extended = lru_cache(maxsize=256)(Compiled.with_derivatives)


@lru_cache(maxsize=256)
def _in_time(formulas: Tape, n: int) -> Tape:
    """Differentiate in time. The first n states move, at the rates that follow them in y."""
    return differentiate(formulas, [{("t",): ONE, **{("y", i): ("y", n + i) for i in range(n)}}])
