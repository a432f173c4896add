"""Take one Dormand-Prince step after another, each as long as the tolerance allows."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Matrix
from ..machine.compiled import Equations
from ..machine.loops import DONE, PAUSED, loop, run_native
from . import tolerance as rules
from .dormand_prince import first_step, fit_quartic, quartic, step, step_error, step_factor
from .outputs import first_not_before, write_column
from .tolerance import TINY, Tolerance

SUSPECT, FAILED = 2, 3


class Outputs(NamedTuple):
    """Where a run is written: `out` has a column for each of the `times`."""

    times: Array
    out: Matrix
    last_quartic: Matrix


@loop
def advance(
    f: Equations, tolerance: Tolerance, y: Array, p: Array, t: float, end: float, outputs: Outputs
) -> tuple[int, float, float, bool]:
    """Move y from t towards `end`, and record the times passed.

    Returns why it stopped, the two ends of the last step, and whether a state has sunk. SUSPECT
    means that in that step a guard may have changed sign, or a compartment fell below zero.
    """
    n, (times, out, c) = len(y), outputs
    budget = rules.budget_for(f, tolerance, y, y, p)
    k, z, spare = np.zeros((7, n + f.watched)), np.zeros(n), np.zeros(n)
    run_native(f.rates, t, y, p, k[0])
    h = max(first_step(end - t, y, len(f.compartments), k[0], tolerance.rtol), 1e-14 * abs(t))
    column, rejections, before, sunk = first_not_before(times, t), 0, t, False

    for _ in range(f.steps_per_call):
        after = end if t + 1.01 * h >= end else t + h
        h = after - t
        step(f.rates, t, h, y, p, k, z)

        rules.set_allowed(budget, f, y, z)
        error = step_error(h, k, z, budget.allowed, spare)
        if error > 1:  # try again, with a shorter step
            h, rejections = h * step_factor(error), rejections + 1
            if h <= 2e-15 * abs(t) + TINY:
                return FAILED, before, t, sunk
            cramped = h < 1e-11 * abs(t)
            if cramped or rejections >= 8:
                rules.raise_floors(budget, y, z, cramped)
            continue

        suspect = _crossed_a_guard(f, p, k, n) or rules.is_overdrawn(budget, f, z)
        if suspect or (column < len(times) and times[column] <= after):
            fit_quartic(h, y, z, k, c)
        while column < len(times) and times[column] <= after:
            fraction = (times[column] - t) / h if times[column] < after else 1.0
            for i in range(n):
                spare[i] = quartic(c, i, fraction)
            write_column(out, column, spare, f.compartments, budget.slack)
            column += 1

        sunk |= rules.accept(budget, f, y, z)
        for i in range(n):
            k[0, i] = k[6, i]
        before, t = t, after
        if suspect or t == end:
            return SUSPECT if suspect else DONE, before, t, sunk
        factor = min(1.0, step_factor(error)) if rejections else step_factor(error)
        h, rejections = max(h * factor, 2e-15 * abs(t)), 0
    return PAUSED, before, t, sunk


def _crossed_a_guard(f: Equations, p: Array, k: Matrix, n: int) -> bool:
    """Whether a guard left its side at any stage of a step. The guards follow the n slopes."""
    crossed = False
    for guard in range(f.watched):
        for stage in range(1, 7):
            crossed |= (k[stage, n + guard] > 0) != (p[f.first_mode + guard] > 0)
    return crossed
