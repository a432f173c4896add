"""How large an error each state may have in one step: floor + rtol |y|.

With no `atol`, errors are judged relative to each state's own size, however small: a seed of 1e-9
matters as much as the epidemic that grows from it. Each rule here is an exception to that.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..machine.compiled import Equations

TINY = 1e-290  # the least floor. Below it, floats soon lose their digits
SUNK = 1e-270  # a state this small is about to reach that floor
DEEP = 1e-200
NEGLIGIBLE = 1e-12  # times the smallest initial value
SPENT, EASED = 1e-6, 1e5


class Tolerance(NamedTuple):
    """The accuracy asked for, and the `extent` of the states. A negative `atol` means none."""

    rtol: float
    atol: float
    smallest: float
    largest: float


class Budget(NamedTuple):
    """The error that each state is `allowed` in the present step, and what goes into that."""

    tolerance: Tolerance
    slack: float
    floor: Array
    spent: Array  # the level below which a state that only drains is spent; 0 for the others
    scales: Array  # the size of each parameter that there are derivatives by
    allowed: Array


def extent(y: Array, states: int) -> tuple[float, float]:
    """Give the smallest and largest of the states' sizes that are not zero."""
    smallest, largest = math.inf, 0.0
    for i in range(states):
        if y[i] != 0:
            smallest, largest = min(smallest, abs(y[i])), max(largest, abs(y[i]))
    return (smallest, largest) if largest else (1.0, 1.0)


def slack(tolerance: Tolerance) -> float:
    """Say how far below zero a count may stray through numerical error alone."""
    return 1e-12 * tolerance.largest + 100 * max(tolerance.atol, 0.0)


def floor_for(value: float, tolerance: Tolerance) -> float:
    """A state that rises from zero has no size to be judged by, so it counts as NEGLIGIBLE."""
    if value == 0 and tolerance.atol < 0:
        return max(tolerance.rtol * NEGLIGIBLE * tolerance.smallest, TINY)
    return max(tolerance.atol, TINY)


def budget_for(f: Equations, tolerance: Tolerance, first: Array, y: Array, p: Array) -> Budget:
    """Set up the budget at y. States are spent, or not, beside what they were at `first`."""
    floor, spent, scales = np.zeros(len(y)), np.zeros(len(y)), np.zeros(len(f.by))
    for i in range(len(y)):
        floor[i] = floor_for(y[i], tolerance)
    for i in f.draining:
        spent[i] = SPENT * abs(first[i]) if tolerance.atol < 0 else 0.0
    of_states = max(extent(y, len(f.compartments))[1], 1.0)
    for block in range(len(f.by)):
        size = abs(p[f.by[block]]) if f.by[block] < f.first_mode else 0.0
        scales[block] = size if size else of_states
    return Budget(tolerance, slack(tolerance), floor, spent, scales, np.zeros(len(y)))


def set_allowed(budget: Budget, f: Equations, y: Array, z: Array) -> None:
    """Work out the errors allowed in a step from y to z."""
    allowed, rtol = budget.allowed, budget.tolerance.rtol
    for i in range(len(y)):
        allowed[i] = budget.floor[i] + rtol * max(abs(y[i]), abs(z[i]))
    for i in f.draining:
        if 0 < z[i] < y[i] < budget.spent[i]:
            allowed[i] *= easing(i, y, budget.spent, rtol)
    widen_for_derivatives(allowed, len(f.compartments), budget.scales)


def raise_floors(budget: Budget, y: Array, z: Array, cramped: bool) -> None:
    """When no step succeeds, excuse the states that rise from all but nothing.

    If the step is so `cramped` that t has too few digits for a shorter one, excuse them more.
    """
    tolerance = budget.tolerance
    raised = max(floor_for(0.0, tolerance), tolerance.rtol * tolerance.smallest if cramped else 0.0)
    for i in range(len(y)):
        if tolerance.atol < 0 and abs(z[i] - y[i]) > 1e-3 * abs(y[i]):
            budget.floor[i] = raised


def accept(budget: Budget, f: Equations, y: Array, z: Array) -> bool:
    """Move y to z, and say whether a state has sunk."""
    sunk = False
    for i in range(len(y)):
        y[i] = z[i]
        if budget.tolerance.rtol * abs(y[i]) > budget.floor[i]:  # it has outgrown its floor
            budget.floor[i] = floor_for(y[i], budget.tolerance)
        elif 0 < abs(y[i]) < SUNK:
            sunk = True
            if i < len(f.compartments) and f.compartments[i]:
                y[i] = abs(y[i])  # its sign is noise, and a negative count could grow
    return sunk


def is_overdrawn(budget: Budget, f: Equations, y: Array) -> bool:
    """Whether a compartment is further below zero than numerical error explains."""
    overdrawn = False
    for i in range(len(f.compartments)):
        overdrawn |= (y[i] < -budget.slack) & f.compartments[i]
    return overdrawn


def easing(i: int, y: Array, spent: Array, rtol: float) -> float:
    """Say how many times more error a spent state may have, or its tail would set every step.

    It cannot come back, but may seed another state. So it is eased only once it is below them all.
    """
    least = spent[i]
    for j in range(len(y)):
        if 0 < abs(y[j]) < least and spent[j] == 0:
            least = abs(y[j])
    return max(1.0, min(least / y[i], EASED, 1e-3 / rtol))


def widen_for_derivatives(allowed: Array, states: int, scales: Array) -> None:
    """A derivative may pass through zero, so its error is judged beside its state's as well.

    Then the effect of a 1% change in a parameter, of size `scale`, is as accurate as the state.
    """
    for block in range(len(scales)):
        share = 1 / scales[block]
        for i in range(states):
            allowed[(block + 1) * states + i] += share * allowed[i]
