"""Find the parameters that the data leave open, and the combinations of them that they fix."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...arrays import Array
from .profile import Profile, coordinate, spring

_WIDE = 5  # an interval whose ends differ by this factor says little
_ENTANGLED = 10  # if knowing the other parameters would narrow it this many times, they are why


def undetermined(profile: Profile, intervals: Sequence[tuple[float, float]]) -> list[int]:
    """List the estimates whose intervals are endless, or are wide because others can make up."""
    root, alone = profile.linearise(profile.blurred())
    count = len(intervals)  # the days of the week have none
    errors, theta = np.linalg.norm(root[:count], axis=1), np.abs(profile.best.theta[:count])
    alone = alone[:count]
    low, high = np.transpose(intervals)
    width = np.maximum(high - low, 2 * profile.reach * errors)
    wide = width > 2 * theta * (_WIDE - 1) / (_WIDE + 1)
    wide |= (low >= 0) & (high > _WIDE * low)
    endless = ~np.isfinite(high - low) | (alone > 1e50)
    return np.flatnonzero(endless | (wide & (errors > _ENTANGLED * alone))).tolist()


def explain(profile: Profile, open_ones: list[int]) -> str:
    """Say which parameters cannot be told apart, and what is known of them."""
    names, theta = profile.search.problem.of_model, profile.best.theta
    ridge = _ridge(profile, open_ones)
    moved = np.abs(ridge - theta).max(axis=0) > 0.02 * np.abs(ridge).max(axis=0)
    group = sorted({*open_ones, *np.flatnonzero(moved[: len(names)]).tolist()})
    listed = " and ".join(", ".join(names[i] for i in group).rsplit(", ", 1))
    if len(group) == 1:
        return f"The data set no limit on {listed}. Fix it from another source, or add data."
    fixed = _combinations([names[i] for i in group], ridge[:, group]) if len(group) <= 6 else []
    known = " and ".join(f"{text} (about {value:.3g})" for text, value in fixed)
    return (
        f"The data cannot tell {listed} apart: they fix only {known or 'a combination of them'}. "
        "Fix one of them from another source, or add data of another kind or from later on."
    )


def _ridge(profile: Profile, open_ones: list[int]) -> Array:
    """Give the best point, and others that are far from it but fit much the same."""
    best, search = profile.best._replace(own=profile.blurred()), profile.search
    points = [best.theta]
    for i in open_ones:
        size = np.abs(best.theta[open_ones]).max()
        step = abs(best.theta[i]) if abs(best.theta[i]) > profile.alone[i] else size
        for shift in (-0.3 * step, 0.4 * step) if step else ():
            pull = spring(coordinate(i), best.theta[i] + shift, 1e-3 * step)
            found = search.descend(best, 1e-8, pull).theta
            there, here = (search.residuals(x, best.own, ())[0] for x in (found, best.theta))
            if there @ there < here @ here + 10:
                points.append(found)
    return np.array(points)


def _combinations(names: list[str], ridge: Array) -> list[tuple[str, float]]:
    """Find the simplest sums and products of the columns that stay the same along the ridge."""
    found = []
    with np.errstate(all="ignore"):
        for signs in product((1, -1, 0), repeat=len(names)):
            used = np.flatnonzero(signs)
            if len(used) < 2 or signs[used[0]] < 0:
                continue
            for operators, scale in ((" + | - ", ridge), ("*|/", np.log(np.abs(ridge)))):
                terms = scale[:, used] * np.take(signs, used)
                drift = np.ptp(terms.sum(axis=1)) / np.ptp(terms, axis=0).min()
                if drift < 0.1:
                    plus, minus = operators.split("|")
                    text = "".join((plus if signs[i] > 0 else minus) + names[i] for i in used)
                    value = terms[0].sum() if scale is ridge else np.prod(ridge[0] ** signs)
                    found.append((len(used), drift, signs, text.removeprefix(plus), float(value)))
    chosen: list[tuple[int, ...]] = []
    result = []
    for _, _, signs, text, value in sorted(found):
        if len(chosen) < min(int(np.linalg.matrix_rank([*chosen, signs])), len(names) - 1):
            chosen.append(signs)
            result.append((text, value))
    return result
