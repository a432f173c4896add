"""Locate and name the places on a branch at which something changes."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .continuation import Spot, Tracer, is_loop

# Where branches meet, each sees its own side of one event. The first of these names it best.
KINDS = (
    "exchange of stability",
    "fold",
    "Hopf",
    "corner",
    "boundary",
    "infinity",
    "jump",
    "branch point",
)
EXCHANGE, FOLD, HOPF, CORNER, BOUNDARY, INFINITY, JUMP, BRANCH_POINT = KINDS


class Change(NamedTuple):
    """The value of the parameter, and what happens there."""

    p: float
    kind: str


def changes_on(tracer: Tracer, backward: list[Spot], forward: list[Spot]) -> Iterator[Change]:
    """Find the changes on the feasible parts of a branch, given its two halves."""
    spots, is_feasible = backward[:0:-1] + forward, tracer.analysis.is_feasible
    for i, (one, other) in enumerate(pairwise(spots)):
        if not (is_feasible(one.x) or is_feasible(other.x)):
            continue
        if np.array_equal(one.sign, other.sign):
            normal = (one if i < len(backward) - 1 else other).normal
            found = list(
                _crossings(tracer, one, other, normal, one.eigenvalues - other.eigenvalues)
            )
        elif is_feasible(one.x) != is_feasible(other.x) or one.unstable != other.unstable:
            found = [Change((one.p + other.p) / 2, _at_end(spots[max(i - 1, 0)], one))]
        else:
            found = []
        before, after = spots[max(i - 1, 0)].p, spots[min(i + 2, len(spots) - 1)].p
        for p, kind in found:
            turns_back = (before - p) * (after - p) > 0 and kind not in (HOPF, INFINITY)
            yield Change(p, FOLD if turns_back else kind)
    for half in backward, forward:
        if len(spots) > 1 and is_feasible(half[-1].x) and not is_loop(half):
            yield Change(half[-1].p, _at_end(half[-2:][0], half[-1]))


def _at_end(before: Spot, last: Spot) -> str:
    """Say why a branch leaves off: a state runs to zero or to infinity, or a rate jumps."""
    step = (last.place - before.place)[:-1]
    if np.abs(step).max(initial=0) < 0.01:
        return JUMP
    return INFINITY if step.max() > 0.1 * np.abs(step).max() else BOUNDARY


def _crossings(
    tracer: Tracer, one: Spot, other: Spot, normal: np.ndarray, whole_change: np.ndarray
) -> Iterator[Change]:
    """Halve a step again and again, to find where eigenvalues cross the imaginary axis."""
    if one.unstable == other.unstable:
        return
    length, middle = float(np.linalg.norm(other.place - one.place)), None
    if length > 1e-12:
        middle = tracer.correct(one.sign, (one.place + other.place) / 2, normal, 0.4 * length)
    if middle is not None:
        yield from _crossings(tracer, one, middle, normal, whole_change)
        yield from _crossings(tracer, middle, other, normal, whole_change)
        return
    if np.isnan(whole_change).any():
        return
    k = min(one.unstable, other.unstable)  # the position of the one that crosses
    before, after = one.eigenvalues[k], other.eigenvalues[k]
    if abs((after - before).real) > 0.1 * abs(whole_change[k].real):
        yield Change((one.p + other.p) / 2, CORNER)
    else:
        share = before.real / (before - after).real
        kind = HOPF if after.imag else BRANCH_POINT if k else EXCHANGE
        yield Change(float(one.p + share * (other.p - one.p)), kind)
