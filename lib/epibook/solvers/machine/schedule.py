"""Find in advance the times at which the solver must stop: pulses, switches, corners and bumps."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array, Positions
from ...errors import InputError, SolverError
from ...model import TIME
from ...model.special import Steps
from .system import System
from .tape import Tape, tape

_FRACTIONS = np.linspace(0, 1, 17)
_MOST_POINTS = 2**20
_MOST_REPEATS = 1_000_000


class Plan(NamedTuple):
    """The `stops` of one run, ending with its end, and the pulses that are `due` at each time.

    Each of those comes with the number of times that it has been due before.
    """

    stops: list[float]
    due: dict[float, dict[int, int]]


class Schedule:
    """The stops of a system, for any parameters."""

    def __init__(self, system: System) -> None:
        self.model, self.curves, marks = system.model, [], []
        for landmark in system.switches.landmarks:
            slope = landmark.diff(TIME)
            if slope.has(TIME) or landmark.has(sp.Piecewise, sp.floor, Steps):
                self.curves.append(tape([landmark], system))
            elif slope != 0:
                marks.append(-landmark.xreplace({TIME: 0}) / slope)
        self.marks, self.knots = tape(marks, system), np.array(sorted(system.switches.knots))
        periods = [sp.oo if x.every is None else x.every for x in self.model.pulses]
        self.pulses = tape([*(pulse.time for pulse in self.model.pulses), *periods], system)
        self.orders = tape([time for order in self.model.orders for time in order[:2]], system)
        self.has_stops = bool(self.curves or marks or len(self.knots) or self.model.orders)

    def plan(self, start: float, p: Array, outputs: Array, switches: bool = True) -> Plan:
        """Plan a run from `start` to the last of the `outputs`.

        A stop that only rounding sets apart from another, or from a time to be reported, is moved
        to it: 3*0.1 is 0.3. Without `switches`, only pulses make stops.
        """
        self._require_order(p)
        end, due = float(outputs[-1]), dict[float, dict[int, int]]()
        fixed, last = [start, *outputs.tolist()], math.nan
        for time, pulse, repeats in sorted(self._pulses(start, end, p)):
            last = last if _same(last, time) else _nearest(time, fixed)
            due.setdefault(last, {})[pulse] = repeats
        fixed = sorted({*fixed, *due})
        marks = (*self.marks(start, None, p).tolist(), *self.knots.tolist()) if switches else ()
        known = tuple(time for time in (*due, *marks) if start < time < end)
        found = set(known)
        for curve in self.curves if switches else ():
            used = tuple((step[1], p[step[1]]) for step in curve.steps if step[0] == "p")
            found.update(_scan(curve, used, known, start, end))
        stops = {_nearest(time, fixed) for time in found}
        return Plan([*sorted(time for time in stops if start < time < end), end], due)

    def _require_order(self, p: Array) -> None:
        times = self.orders(0.0, None, p).tolist() if self.model.orders else []
        for order, earlier, later in zip(self.model.orders, times[::2], times[1::2], strict=True):
            if not earlier <= later:
                raise InputError(order.fault(earlier, later))

    def _pulses(self, start: float, end: float, p: Array) -> Iterator[tuple[float, int, int]]:
        """List the times of the pulses from `start` on. One that is just past has acted already."""
        values, count = self.pulses(start, None, p).tolist(), len(self.model.pulses)
        for i, pulse in enumerate(self.model.pulses):
            first, period = values[i], values[count + i]
            if math.isnan(first):
                raise SolverError(f"{pulse.quoted}This pulse's time is not a number. Check it.")
            if not (period > 0 and end - max(first, start) < _MOST_REPEATS * period):
                raise SolverError(
                    f"{pulse.quoted}Every {period:g}, this pulse would fire without end, or more "
                    f"than {_MOST_REPEATS:,} times. Leave more time between, or make it a flow."
                )
            if math.isfinite(period) and math.isfinite(first):
                done = max(0, math.floor((start - first) / period))
                repeats = range(done, math.floor((end - first) / period) + 2)
                yield from (
                    (first + k * period, i, k) for k in repeats if first + k * period >= start
                )
            elif first >= start:
                yield first, i, 0


def _same(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-14)


def _nearest(time: float, fixed: list[float]) -> float:
    after = bisect_left(fixed, time)
    return next((x for x in fixed[max(after - 1, 0) : after + 1] if _same(x, time)), time)


def hair(start: float, end: float) -> float:
    """Give a time so short that nothing happens in it, to look just past a moment of a run."""
    return 1e-12 * (max(abs(start), abs(end)) or 1.0)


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
