"""How large an error each state may have in one step: floor + rtol |y|.

With no `atol`, errors are judged relative to each state's own size, however small: a seed of 1e-9
matters as much as the epidemic that grows from it. Each rule here is an exception to that.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Positions
from ..machine.jit import inlined, kernel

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


@inlined
def extent(y: Array) -> tuple[float, float]:
    """Give the smallest and largest of the sizes that are not zero."""
    smallest, largest = np.inf, 0.0
    for value in y:
        if value != 0:
            smallest, largest = min(smallest, abs(value)), max(largest, abs(value))
    return (smallest, largest) if largest else (1.0, 1.0)


@inlined
def slack(tolerance: Tolerance) -> float:
    """Say how far below zero a count may stray through numerical error alone."""
    return 1e-12 * tolerance.largest + 100 * max(tolerance.atol, 0.0)


@inlined
def floor_for(value: float, tolerance: Tolerance) -> float:
    """A state that rises from zero has no size to be judged by, so it counts as NEGLIGIBLE."""
    if value == 0 and tolerance.atol < 0:
        return max(tolerance.rtol * NEGLIGIBLE * tolerance.smallest, TINY)
    return max(tolerance.atol, TINY)


@inlined
def raise_floors(floor: Array, y: Array, z: Array, tolerance: Tolerance, cramped: bool) -> None:
    """When no step succeeds, excuse the states that rise from all but nothing.

    If the step is so `cramped` that t has too few digits for a shorter one, excuse them more.
    """
    raised = max(floor_for(0.0, tolerance), tolerance.rtol * tolerance.smallest if cramped else 0.0)
    for i in range(len(y)):
        if tolerance.atol < 0 and abs(z[i] - y[i]) > 1e-3 * abs(y[i]):
            floor[i] = raised


@kernel
def spent_levels(y: Array, draining: Positions, tolerance: Tolerance) -> Array:
    """Give the level below which each state that only drains is spent, and 0 for the others."""
    levels = np.zeros(len(y))
    for i in draining:
        levels[i] = SPENT * abs(y[i]) if tolerance.atol < 0 else 0.0
    return levels


@inlined
def easing(i: int, y: Array, spent: Array, rtol: float) -> float:
    """Say how many times more error a spent state may have, or its tail would set every step.

    It cannot come back, but may seed another state. So it is eased only once it is below them all.
    """
    least = spent[i]
    for j in range(len(y)):
        if 0 < abs(y[j]) < least and spent[j] == 0:
            least = abs(y[j])
    return max(1.0, min(least / y[i], EASED, 1e-3 / rtol))


@inlined
def widen_for_derivatives(allowed: Array, scales: Array) -> None:
    """A derivative may pass through zero, so its error is judged beside its state's as well.

    Then the effect of a 1% change in a parameter, of size `scale`, is as accurate as the state.
    """
    for block in range(len(scales)):
        states = len(allowed) // (1 + len(scales))
        derivatives, share = allowed[(block + 1) * states :], 1 / scales[block]
        for i in range(states):
            derivatives[i] += share * allowed[i]
