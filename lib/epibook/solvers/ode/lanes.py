"""Solve many runs side by side, one in each lane of the processor's vector registers.

A whole Dormand-Prince step, with its error control, is written out as one tape. Each lane keeps
its own time and step, so a run's result does not depend on its neighbours.
"""

from typing import Any

import numpy as np

from ...arrays import Array
from ..machine.jit import call, kernel
from ..machine.native import Native
from ..machine.tape import OPERATIONS, Tape
from . import kernel as dp

LANES = 16
_STAGES = [
    (dp.C2, [dp.A21]),
    (dp.C3, [dp.A31, dp.A32]),
    (dp.C4, [dp.A41, dp.A42, dp.A43]),
    (dp.C5, [dp.A51, dp.A52, dp.A53, dp.A54]),
    (1.0, [dp.A61, dp.A62, dp.A63, dp.A64, dp.A65]),
    (1.0, [dp.B1, 0, dp.B3, dp.B4, dp.B5, dp.B6]),
]
_ERROR = [dp.E1, 0, dp.E3, dp.E4, dp.E5, dp.E6, dp.E7]
_QUARTIC = [dp.D1, 0, dp.D3, dp.D4, dp.D5, dp.D6, dp.D7]


def compile_step(rates: Tape, compartments: Any, parameters: int) -> Native:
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
        for name, *arguments in rates.steps:
            if name in OPERATIONS:
                arguments = [at[i] for i in arguments]
            at.append(
                t if name == "t" else y[arguments[0]] if name == "y" else do(name, *arguments)
            )
        return [at[i] for i in rates.outputs]

    def combine(weights: list[Any], i: int) -> int:
        total, *terms = (do("mul", weight, k[j][i]) for j, weight in enumerate(weights) if weight)
        for term in terms:
            total = do("add", total, term)
        return do("mul", h, total)

    n = len(compartments)
    y, slope, floor = ([do("y", block * n + i) for i in range(n)] for block in range(3))
    t, wanted = do("y", 3 * n), do("y", 3 * n + 1)
    rtol, fine, end = (do("p", parameters + i) for i in range(3))
    after = smaller(do("add", t, wanted), end)
    h, k, z = do("sub", after, t), [slope], y
    for fraction, weights in _STAGES:
        z = [do("add", y[i], combine(weights, i)) for i in range(n)]
        k.append(slopes(do("add", t, do("mul", fraction, h)), z))

    error, lowest, new_floor = do("const", 1e-30), do("const", 0.0), []
    for i in range(n):
        allowed = do("mul", rtol, larger(do("abs", y[i]), do("abs", z[i])))
        share = do("div", combine(_ERROR, i), do("add", floor[i], allowed))
        error = do("add", error, do("add", do("mul", share, share), do("sub", z[i], z[i])))
        new_floor.append(do("where", do("lt", floor[i], allowed), fine, floor[i]))
        lowest = smaller(z[i], lowest) if compartments[i] else lowest
    accepted, root = do("le", error, float(n)), do("div", error, float(n))
    for _ in range(3):
        root = do("sqrt", root)
    growth = smaller(larger(0.2, do("div", 0.85, root)), 10.0)  # and 0.2 if the error is NaN
    pairs = zip([*z, *k[6], *new_floor, after, lowest], [*y, *slope, *floor, t, 0.0], strict=True)
    *kept, low = (do("where", accepted, new, old) for new, old in pairs)
    outputs = (*kept, do("mul", h, growth), low, *(combine(_QUARTIC, i) for i in range(n)))
    return Native(Tape(tuple(positions), outputs), LANES)


@kernel
def advance(
    step: int, rates: int, first: Array, params: Array, compartments: Any, start: float,
    times: Array, out: Array, rtol: float, atol: float,
) -> Any:  # fmt: skip
    """Fill `out` for every run. Flag those that go negative, fail or take too many steps."""
    (runs, n), m, end = first.shape, params.shape[1], times[-1]
    old, new = np.zeros((4 * n + 3, LANES)), np.zeros((4 * n + 3, LANES))
    p, slope, slack = np.zeros((m + 3, LANES)), np.empty((1, n)), np.zeros(LANES)
    p[m], p[m + 1], p[m + 2] = rtol, max(atol, dp.TINY), end
    run, column, deadline = np.full(LANES, -1), np.zeros(LANES, np.intp), np.zeros(LANES, np.intp)
    flagged, due = np.zeros(runs, np.bool_), np.full(LANES, -np.inf)
    waiting, busy, count, clock = 0, 0, 0, 3 * n
    while True:
        for lane in range(LANES):
            t, r = new[clock, lane], run[lane]
            sound = new[clock + 2, lane] >= -slack[lane] and count < deadline[lane]
            if (t < due[lane] and sound) or due[lane] == np.inf:
                continue
            if r >= 0 and sound:
                before = old[clock, lane]
                h, j = t - before, column[lane]
                while j < len(times) and times[j] <= t:
                    x = (times[j] - before) / h if times[j] < t else 1.0
                    for i in range(n):
                        rise = new[i, lane] - old[i, lane]
                        c2 = h * old[n + i, lane] - rise
                        c3 = rise - h * new[n + i, lane] - c2 + (1 - x) * new[clock + 3 + i, lane]
                        value = old[i, lane] + x * (rise + (1 - x) * (c2 + x * c3))
                        out[r, i, j] = (
                            0.0 if compartments[i] and -slack[lane] <= value < 0 else value
                        )
                    j += 1
                if j < len(times):
                    column[lane], due[lane] = j, times[j]
                    continue
            if r >= 0:
                flagged[r], busy = not sound, busy - 1
            if waiting == runs:
                due[lane] = np.inf
                continue
            r, waiting, busy = waiting, waiting + 1, busy + 1
            call(rates, start, first[r].ctypes.data, params[r].ctypes.data, slope.ctypes.data)
            smallest, largest = dp.extent(first[r])
            coarse = max(rtol * dp.NEGLIGIBLE * smallest if atol < 0 else atol, dp.TINY)
            for i in range(n):
                new[i, lane], new[n + i, lane] = first[r, i], slope[0, i]
                new[2 * n + i, lane] = coarse if first[r, i] == 0 else p[m + 1, lane]
            for i in range(m):
                p[i, lane] = params[r, i]
            new[clock, lane] = start
            new[clock + 1, lane] = dp.first_step(end - start, first[r], slope, rtol)
            run[lane], column[lane], due[lane] = r, 0, times[0]
            slack[lane], deadline[lane] = dp.slack(largest, atol), count + dp.STEPS_PER_CALL
        if not busy:
            return flagged
        old, new, count = new, old, count + 1
        call(step, 0.0, old.ctypes.data, p.ctypes.data, new.ctypes.data)
