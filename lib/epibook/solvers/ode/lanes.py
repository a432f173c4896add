"""Solve many runs side by side, one in each lane of the processor's vector registers.

A whole Dormand-Prince step, with its error control, is written out as one tape. Each lane keeps
its own time and step, so a run's result does not depend on its neighbours. This is a short cut for
plain runs only: any other is flagged, and left to the driver.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array, Flags, Matrices, Matrix
from ...model import TIME
from ..machine.compiled import STEPS_PER_CALL, Compiled, Equations
from ..machine.loops import loop, run_native
from ..machine.native import Native
from ..machine.tape import Recorder
from . import tolerance as rules
from .dormand_prince import A, C, D, E, first_step
from .tolerance import SUNK, Tolerance

LANES = 16


@lru_cache(maxsize=64)
def compile_step(compiled: Compiled) -> Native:
    """Compile one attempt at a step, which changes only h if it is rejected.

    Its y holds n rows each of states, slopes and error floors, then t and h. Its p holds the
    parameters, then rtol, the finest floor and the end. It gives y anew, then the lowest
    compartment, then n rows for the interpolant.
    """
    system, n = compiled.system, compiled.states
    y, slope, floor = (sp.symbols(f"#{name}:{n}") for name in ("y", "slope", "floor"))
    t, wanted, rtol, fine, end = sp.symbols("#t #wanted #rtol #fine #end")
    recorder = Recorder([*y, *slope, *floor, t, wanted], [*system.parameters, rtol, fine, end])
    let, k = recorder.let, [slope]

    def where(test: sp.Basic, yes: Any, no: Any) -> sp.Symbol:
        return let(sp.Piecewise((yes, test), (no, True), evaluate=False))

    def change(weights: tuple[float, ...], i: int) -> sp.Expr:
        return h * sum(weight * row[i] for weight, row in zip(weights, k, strict=True))

    after = where(t + wanted < end, t + wanted, end)
    h = let(after - t)
    for c, a in zip(C[1:], A, strict=True):
        z = [let(y[i] + change(a, i)) for i in range(n)]
        at = dict(zip((TIME, *system.states), (let(t + c * h), *z), strict=True))
        k.append([let(rate.xreplace(at)) for rate in system.rates])

    squares, lowest, floors = let(sp.Float(1e-30)), let(sp.Float(0)), []
    for i in range(n):
        allowed = let(rtol * where(abs(y[i]) < abs(z[i]), abs(z[i]), abs(y[i])))
        nan_if_infinite = let(sp.Add(z[i], -z[i], evaluate=False))
        squares = let(squares + let(change(E, i) / (floor[i] + allowed)) ** 2 + nan_if_infinite)
        floors.append(where(floor[i] < allowed, fine, floor[i]))
        lowest = where(z[i] < lowest, z[i], lowest) if system.compartments[i] else lowest
    error = let(sp.sqrt(let(squares / n)))
    factor = let(0.85 / let(sp.sqrt(let(sp.sqrt(error)))))  # vectors have roots, but no powers
    factor = where(factor > 0.2, where(factor < 10, factor, 10.0), 0.2)
    pairs = zip([*z, *k[6], *floors, after, lowest], [*y, *slope, *floor, t, 0.0], strict=True)
    *kept, low = (where(squares <= n, new, old) for new, old in pairs)
    return Native(
        recorder.finish([*kept, h * factor, low, *(change(D, i) for i in range(n))]), LANES
    )


@loop
def run_in_lanes(
    step: int,
    f: Equations,
    asked: Tolerance,
    first: Matrix,
    params: Matrix,
    start: float,
    times: Array,
    out: Matrices,
    flagged: Flags,
) -> None:
    """Fill `out` for every run. Flag those that go negative, sink, fail or take too long."""
    (runs, n), m, compartments = first.shape, params.shape[1], f.compartments
    end = times[len(times) - 1]
    old, new = np.zeros((4 * n + 3, LANES)), np.zeros((4 * n + 3, LANES))
    p, slope, slack = np.zeros((m + 3, LANES)), np.zeros(n), np.zeros(LANES)
    run, column, deadline = np.zeros(LANES, int), np.zeros(LANES, int), np.zeros(LANES, int)
    due = np.zeros(LANES)
    for lane in range(LANES):
        p[m, lane], p[m + 1, lane], p[m + 2, lane] = asked.rtol, rules.floor_for(1.0, asked), end
        run[lane], due[lane] = -1, -math.inf
    waiting, busy, count, clock = 0, 0, 0, 3 * n
    while True:
        for i in range(n if count % 16 == 0 else 0):  # no state falls by 1e20 in so few steps
            for lane in range(LANES):
                if 0 < abs(new[i, lane]) < SUNK:
                    deadline[lane] = count
        for lane in range(LANES):
            t, r = new[clock, lane], run[lane]
            sound = new[clock + 2, lane] >= -slack[lane] and count < deadline[lane]
            if (t < due[lane] and sound) or due[lane] == math.inf:
                continue
            if r >= 0 and sound:  # write the outputs that this step has passed
                before = old[clock, lane]
                h, j = t - before, column[lane]
                while j < len(times) and times[j] <= t:
                    x = (times[j] - before) / h if times[j] < t else 1.0
                    for i in range(n):
                        rise = new[i, lane] - old[i, lane]
                        c2 = h * old[n + i, lane] - rise
                        c3 = rise - h * new[n + i, lane] - c2 + (1 - x) * new[clock + 3 + i, lane]
                        value = old[i, lane] + x * (rise + (1 - x) * (c2 + x * c3))
                        strayed = compartments[i] and -slack[lane] <= value < 0
                        out[r, i, j] = 0.0 if strayed else value
                    j += 1
                if j < len(times):
                    column[lane], due[lane] = j, times[j]
                    continue
            if r >= 0:
                flagged[r], busy = not sound, busy - 1
            if waiting == runs:
                due[lane] = math.inf
                continue
            r, waiting, busy = waiting, waiting + 1, busy + 1  # the lane takes the next run
            run_native(f.rates, start, first[r], params[r], slope)
            smallest, largest = rules.extent(first[r], n)
            tolerance = Tolerance(asked.rtol, asked.atol, smallest, largest)
            for i in range(n):
                new[i, lane], new[n + i, lane] = first[r, i], slope[i]
                new[2 * n + i, lane] = rules.floor_for(first[r, i], tolerance)
            for i in range(m):
                p[i, lane] = params[r, i]
            new[clock, lane] = start
            new[clock + 1, lane] = first_step(end - start, first[r], n, slope, asked.rtol)
            run[lane], column[lane], due[lane] = r, 0, times[0]
            slack[lane], deadline[lane] = rules.slack(tolerance), count + STEPS_PER_CALL
        if not busy:
            return
        old, new, count = new, old, count + 1
        run_native(step, 0.0, old, p, new)
