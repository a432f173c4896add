"""Take step after step, each as long as the tolerance allows. This loop is compiled."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Flags
from ..machine.compiled import Equations
from ..machine.jit import DONE, PAUSED, evaluate, inlined, kernel
from . import tolerance as rules
from .dormand_prince import first_step, fit_quartic, quartic, step, step_error, step_factor
from .tolerance import SUNK, TINY, Tolerance

SUSPECT, FAILED = 2, 3


class Outputs(NamedTuple):
    """Where a run is written: `out` has a column for each of the `times`."""

    times: Array
    out: Array
    last_quartic: Array


@kernel
def advance(
    f: Equations, tolerance: Tolerance, y: Array, p: Array, t: float, end: float, outputs: Outputs
) -> tuple[int, float, float, bool]:
    """Move y from t towards `end`, and record the times passed.

    Returns why it stopped, the two ends of the last step, and whether a state has sunk. SUSPECT
    means that in that step a guard may have changed sign, or a compartment fell below zero.
    """
    n, rtol, slack = len(y), tolerance.rtol, rules.slack(tolerance)
    (times, out, c), k = outputs, np.empty((7, n + f.watched))
    z, allowed, floor = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        floor[i] = rules.floor_for(y[i], tolerance)
    spent, scales = rules.spent_levels(y, f.draining, tolerance), _scales(f, y, p)
    evaluate(f.rates, t, y, p, k[0])
    h = max(first_step(end - t, y[: len(f.compartments)], k[0], rtol), 1e-14 * abs(t))
    column, rejections, before, sunk = np.searchsorted(times, t), 0, t, False

    for _ in range(f.steps_per_call):
        after = end if t + 1.01 * h >= end else t + h
        h = after - t
        step(f.rates, t, h, y, p, k, z)

        for i in range(n):
            allowed[i] = floor[i] + rtol * max(abs(y[i]), abs(z[i]))
        for i in f.draining:
            if 0 < z[i] < y[i] < spent[i]:
                allowed[i] *= rules.easing(i, y, spent, rtol)
        rules.widen_for_derivatives(allowed, scales)
        error = step_error(h, k, z, allowed)
        if error > 1:  # try again, with a shorter step
            h, rejections = h * step_factor(error), rejections + 1
            if h <= 2e-15 * abs(t) + TINY:
                return FAILED, before, t, sunk
            cramped = h < 1e-11 * abs(t)
            if cramped or rejections >= 8:
                rules.raise_floors(floor, y, z, tolerance, cramped)
            continue

        suspect = _is_suspect(f, p, k, z, slack)
        if suspect or (column < len(times) and times[column] <= after):
            fit_quartic(h, y, z, k, c)
        while column < len(times) and times[column] <= after:
            fraction = (times[column] - t) / h if times[column] < after else 1.0
            _write(out, column, c, fraction, f.compartments, slack)
            column += 1

        for i in range(n):
            y[i], k[0, i] = z[i], k[6, i]
            if rtol * abs(y[i]) > floor[i]:  # it has outgrown its floor
                floor[i] = rules.floor_for(y[i], tolerance)
            elif 0 < abs(y[i]) < SUNK:
                sunk = True
                if i < len(f.compartments) and f.compartments[i]:
                    y[i] = abs(y[i])  # its sign is noise, and a negative count could grow
        before, t = t, after
        if suspect or t == end:
            return SUSPECT if suspect else DONE, before, t, sunk
        factor = min(1.0, step_factor(error)) if rejections else step_factor(error)
        h, rejections = max(h * factor, 2e-15 * abs(t)), 0
    return PAUSED, before, t, sunk


@kernel
def run_through(
    f: Equations, rtol: float, atol: float, y: Array, p: Array, t: float, times: Array, out: Array
) -> tuple[int, float, bool]:
    """Try a whole run at one go. Give why and when it stopped, and whether a state has sunk."""
    tolerance = Tolerance(rtol, atol, *rules.extent(y[: len(f.compartments)]))
    outputs = Outputs(times, out, np.empty((5, len(y))))
    status, _, reached, sunk = advance(f, tolerance, y.copy(), p, t, times[-1], outputs)
    return status, reached, sunk


@kernel
def _scales(f: Equations, y: Array, p: Array) -> Array:
    """Give the size of each parameter that there are derivatives by, or else that of the states."""
    scales = np.full(len(f.by), max(rules.extent(y[: len(f.compartments)])[1], 1.0))
    for block, position in enumerate(f.by):
        if position < f.first_mode and p[position] != 0:
            scales[block] = abs(p[position])
    return scales


@inlined
def _is_suspect(f: Equations, p: Array, k: Array, z: Array, slack: float) -> bool:
    """Whether a guard left its side at any stage of a step, or a compartment ended below zero."""
    suspect = False
    for guard in range(f.watched):
        for stage in range(1, 7):
            suspect |= (k[stage, len(z) + guard] > 0) != (p[f.first_mode + guard] > 0)
    for i in range(len(f.compartments)):
        suspect |= z[i] < -slack and f.compartments[i]
    return suspect


@inlined
def _write(out: Array, column: int, c: Array, x: float, compartments: Flags, slack: float) -> None:
    for i in range(len(out)):
        value = quartic(c, i, x)
        strayed = -slack <= value < 0 and i < len(compartments) and compartments[i]
        out[i, column] = 0.0 if strayed else value
