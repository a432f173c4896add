"""Solve many runs side by side, one in each lane of the processor's vector registers.

A whole Dormand-Prince step, with its error control, is written out as one tape. Each lane keeps
its own time and step, so a run's result does not depend on its neighbours. This is a short cut for
plain runs only: any other is flagged, and left to the driver.
"""

from functools import lru_cache, reduce
from typing import Any

import numpy as np

from ...arrays import Array, Flags
from ..machine.compiled import Compiled, Equations
from ..machine.jit import evaluate, kernel
from ..machine.native import Native
from ..machine.tape import OPERATIONS, Tape
from . import tolerance as rules
from .dormand_prince import A, C, D, E, first_step
from .stepping import STEPS_PER_CALL
from .tolerance import Tolerance

LANES = 16


@lru_cache(maxsize=64)
def compile_step(compiled: Compiled) -> Native:
    """Compile one attempt at a step, which changes only h if it is rejected.

    Its y holds n rows each of states, slopes and error floors, then t and h. Its p holds the
    parameters, then rtol, the finest floor and the end. It gives y anew, then the lowest
    compartment, then n rows for the interpolant.
    """
    positions: dict[tuple[Any, ...], int] = {}

    def do(name: str, *arguments: Any) -> int:
        if name in OPERATIONS:
            arguments = tuple(do("const", x) if isinstance(x, float) else x for x in arguments)
        return positions.setdefault((name, *arguments), len(positions))

    def larger(a: Any, b: Any) -> int:
        return do("where", do("lt", a, b), b, a)

    def smaller(a: Any, b: Any) -> int:
        return do("where", do("lt", a, b), a, b)

    def slopes(t: int, y: list[int]) -> list[int]:
        at: list[int] = []
        for name, *arguments in compiled.rate_tape.steps:
            if name in ("t", "y"):
                at.append(y[arguments[0]] if name == "y" else t)
            else:
                at.append(do(name, *(at[x] if name in OPERATIONS else x for x in arguments)))
        return [at[i] for i in compiled.rate_tape.outputs]

    def change(weights: tuple[float, ...], i: int) -> int:
        terms = (do("mul", weight, k[j][i]) for j, weight in enumerate(weights) if weight)
        return do("mul", h, reduce(lambda a, b: do("add", a, b), terms))

    n = compiled.states
    y, slope, floor = ([do("y", block * n + i) for i in range(n)] for block in range(3))
    t, wanted = do("y", 3 * n), do("y", 3 * n + 1)
    rtol, fine, end = (do("p", compiled.first_mode + i) for i in range(3))
    after = smaller(do("add", t, wanted), end)
    h, k, z = do("sub", after, t), [slope], y
    for fraction, weights in zip(C[1:], A, strict=True):
        z = [do("add", y[i], change(weights, i)) for i in range(n)]
        k.append(slopes(do("add", t, do("mul", fraction, h)), z))

    squares, lowest, new_floor = do("const", 1e-30), do("const", 0.0), []
    for i in range(n):
        allowed = do("mul", rtol, larger(do("abs", y[i]), do("abs", z[i])))
        share = do("div", change(E, i), do("add", floor[i], allowed))
        nan_if_infinite = do("sub", z[i], z[i])
        squares = do("add", squares, do("add", do("mul", share, share), nan_if_infinite))
        new_floor.append(do("where", do("lt", floor[i], allowed), fine, floor[i]))
        lowest = smaller(z[i], lowest) if compiled.compartments[i] else lowest
    accepted, error = do("le", squares, float(n)), do("sqrt", do("div", squares, float(n)))
    # Vectors have square roots but no powers, so the factor is 0.85 error^(-1/4), or 0.2 for NaN.
    factor = smaller(larger(0.2, do("div", 0.85, do("sqrt", do("sqrt", error)))), 10.0)
    pairs = zip([*z, *k[6], *new_floor, after, lowest], [*y, *slope, *floor, t, 0.0], strict=True)
    *kept, low = (do("where", accepted, new, old) for new, old in pairs)
    outputs = (*kept, do("mul", h, factor), low, *(change(D, i) for i in range(n)))
    return Native(Tape(tuple(positions), outputs), LANES)


@kernel
def run_in_lanes(
    step: int,
    f: Equations,
    asked: Tolerance,
    first: Array,
    params: Array,
    start: float,
    times: Array,
    out: Array,
) -> Flags:
    """Fill `out` for every run. Flag those that go negative, fail or take too many steps."""
    (runs, n), m, end, compartments = first.shape, params.shape[1], times[-1], f.compartments
    old, new = np.zeros((4 * n + 3, LANES)), np.zeros((4 * n + 3, LANES))
    p, slope, slack = np.zeros((m + 3, LANES)), np.empty(n), np.zeros(LANES)
    p[m], p[m + 1], p[m + 2] = asked.rtol, rules.floor_for(1.0, asked), end
    run, column, deadline = np.full(LANES, -1), np.zeros(LANES, np.intp), np.zeros(LANES, np.intp)
    flagged, due = np.zeros(runs, np.bool_), np.full(LANES, -np.inf)
    waiting, busy, count, clock = 0, 0, 0, 3 * n
    while True:
        for lane in range(LANES):
            t, r = new[clock, lane], run[lane]
            sound = new[clock + 2, lane] >= -slack[lane] and count < deadline[lane]
            if (t < due[lane] and sound) or due[lane] == np.inf:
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
                due[lane] = np.inf
                continue
            r, waiting, busy = waiting, waiting + 1, busy + 1  # the lane takes the next run
            evaluate(f.rates, start, first[r], params[r], slope)
            tolerance = Tolerance(asked.rtol, asked.atol, *rules.extent(first[r]))
            for i in range(n):
                new[i, lane], new[n + i, lane] = first[r, i], slope[i]
                new[2 * n + i, lane] = rules.floor_for(first[r, i], tolerance)
            for i in range(m):
                p[i, lane] = params[r, i]
            new[clock, lane] = start
            new[clock + 1, lane] = first_step(end - start, first[r], slope, asked.rtol)
            run[lane], column[lane], due[lane] = r, 0, times[0]
            slack[lane], deadline[lane] = rules.slack(tolerance), count + STEPS_PER_CALL
        if not busy:
            return flagged
        old, new, count = new, old, count + 1
        evaluate(step, 0.0, old, p, new)
