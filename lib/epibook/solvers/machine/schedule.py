"""Find in advance the times at which the solver must stop: pulses, switches, corners and bumps."""

from collections.abc import Callable
from functools import lru_cache
from math import isclose
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array, Positions
from ...errors import SolverError
from ...model import TIME
from .system import System
from .tape import Tape, tape

_FRACTIONS = np.linspace(0, 1, 17)
_MOST_POINTS = 2**20


class Schedule:
    """The stops of a system, for any parameters."""

    def __init__(self, system: System) -> None:
        times = [time for time, _ in system.pulses]
        self.pulses, self.curves = len(times), []
        for landmark in system.landmarks:
            slope = landmark.diff(TIME)
            if slope.has(TIME) or landmark.has(sp.Piecewise):
                self.curves.append(tape([landmark], system))
            elif slope != 0:
                times.append(-landmark.xreplace({TIME: 0}) / slope)
        self.times = tape(times, system)  # the pulses' times come first

    def known(self, t: float, p: Array, outputs: Array) -> Array:
        """Compute `times`, for a run from t.

        A pulse that only rounding sets apart from another, or from a time to be reported, is moved
        to it: 3*0.1 is 0.3.
        """
        known = self.times(t, None, p)
        earlier = np.nan
        for i in np.argsort(known[: self.pulses]).tolist():
            after = outputs.searchsorted(known[i])
            marks = (earlier, t, *outputs[max(after - 1, 0) : after + 1].tolist())
            close = (mark for mark in marks if isclose(mark, known[i], rel_tol=1e-14))
            if known[i] >= t:  # one that is just past has acted already
                known[i] = earlier = next(close, known[i])
        return known

    def stops(self, known: Array, p: Array, start: float, end: float) -> list[float]:
        """List the stops after `start`, ending with `end`."""
        inside = tuple(time for time in known.tolist() if start < time < end)
        found = set(inside)
        for curve in self.curves:
            used = tuple((step[1], p[step[1]]) for step in curve.steps if step[0] == "p")
            found.update(_scan(curve, used, inside, start, end))
        return [*sorted(time for time in found if start < time < end), end]


def jittered(count: Positions, most: float) -> Array:
    """Add up to `most` to whole numbers, by the golden ratio, so no period can hide in them."""
    return np.add(count, most * (count * 0.6180339887 % 1))


def first_change(test: Callable[[Array], Any], low: Array, high: Array) -> Array:
    """In each bracket, find the first time at which `test` differs from its value at `low`."""
    rows = np.arange(len(low))
    for _ in range(14):  # 16^14 is more than the precision of a float
        times = _subdivide(low, high)
        results = test(times)
        changed = results != results[:, :1]
        changed[:, -1] = True
        first = changed.argmax(axis=1)
        low, high = times[rows, first - 1], times[rows, first]
    return high


@lru_cache(maxsize=256)
def _scan(
    curve: Tape,
    p: tuple[tuple[int, float], ...],
    known: tuple[float, ...],
    start: float,
    end: float,
) -> list[float]:
    """Find a curve's turning points, then its zeros. It has at most one zero between two turns."""

    def value(times: Array) -> Array:
        return np.broadcast_to(curve(times, None, dict(p))[0], times.shape)

    points = 1024
    while True:
        uneven = jittered(np.arange(-1, points + 2), 0.5) / points
        grid = np.union1d(start + (end - start) * uneven, [start, end, *known])
        values = value(grid)
        with np.errstate(all="ignore"):
            rises = np.diff(values)
            moving = np.flatnonzero(np.abs(rises) > 1e-13 * np.abs(values[1:]))  # not rounding
        turning = np.flatnonzero(np.diff(np.sign(rises[moving])))
        if len(turning) < points // 8:
            break
        if points >= _MOST_POINTS:
            raise SolverError(
                f"A rate switches or turns more than {points // 8:,} times between t = {start:g} "
                f"and {end:g}. Solve a shorter span, or replace the rate by its average."
            )
        points *= 4

    left, right = moving[turning], moving[turning + 1] + 1
    low, high, upward = grid[left], grid[right], np.sign(rises[left])[:, None]
    rows = np.arange(len(low))
    for _ in range(10 if len(low) else 0):
        times = _subdivide(low, high)
        best = (upward * value(times))[:, 1:-1].argmax(axis=1)
        low, high = times[rows, best], times[rows, best + 2]
    turns = (low + high) / 2

    grid = np.union1d(grid, turns)
    crossing = np.flatnonzero(np.diff(value(grid) > 0))
    zeros = first_change(lambda times: value(times) > 0, grid[crossing], grid[crossing + 1])
    return [*turns.tolist(), *zeros.tolist()]


def _subdivide(low: Array, high: Array) -> Array:
    return low[:, None] + (high - low)[:, None] * _FRACTIONS
