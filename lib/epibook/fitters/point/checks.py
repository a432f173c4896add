"""Look at a fit's residuals and estimates for signs that its intervals cannot be trusted."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy import special

from ..likelihood.densities import NEGATIVE_BINOMIAL, POISSON
from ..likelihood.misfit import likeness
from ..likelihood.noise import LEAST_DISPERSION
from .profile import Profile
from .search import Point


def remarks(profile: Profile, bounded: Collection[str], misfit: bool) -> list[str]:
    """Say in plain words what a careful reader of the residuals would notice."""
    search, best = profile.search, profile.best
    problem, noise = search.problem, search.noise
    found = [noise.advice] if noise.advice else []
    for i, name in enumerate(problem.of_model):
        for bound in (search.low[i], search.high[i]):
            if abs(best.theta[i] - bound) < 1e-4 * min(profile.alone[i], abs(bound) or 1):
                lift = f" That is only a default: bounds={{{name!r}: (None, None)}} lifts it."
                found.append(
                    f"{name} is at its bound, {bound:g}: the data would take it further."
                    + lift * (name not in bounded)
                )

    if misfit:
        return found  # the residuals then say nothing of the noise
    if noise.code == NEGATIVE_BINOMIAL and best.own[0] < 10 * LEAST_DISPERSION:
        found.append("The counts scatter no more than Poisson noise does, so that would do.")
    return found + too_narrow(profile)


def too_narrow(profile: Profile) -> list[str]:
    """Name the signs that the residuals are not the noise that the intervals assume."""
    search, best, found = profile.search, profile.best, []
    problem, noise, mean = search.problem, search.noise, profile.slopes[0]
    pearson = (search.y - mean) / np.sqrt(noise.variance(mean, best.own))
    freedom, squares = len(mean) - len(best.theta), (pearson**2).sum()
    if noise.code == POISSON and squares > max(1.5 * freedom, special.chdtri(freedom, 1e-3)):
        found.append(
            f"The counts scatter {squares / freedom:,.1f} times as much as Poisson noise allows, "
            "so the intervals are too narrow. Use noise='negative_binomial'."
        )

    for i, series in enumerate(problem.observations.series):
        part = pearson[problem.observations.layout.curve == i]
        if len(part) >= 10 and part @ part > 0.01 * len(part):
            alike = likeness(part)
            if alike > max(0.3, 2.6 / np.sqrt(len(part))):
                found.append(
                    f"The model misses {series.column!r} on the same side for long stretches "
                    f"(neighbouring residuals correlate at {alike:.1f}). Something is missing "
                    "from it, and the intervals are too narrow."
                )
    return found


def second_peak(
    profile: Profile, intervals: Sequence[tuple[float, float]], ends: list[Point]
) -> str:
    """Name other estimates, well outside the intervals, that fit about as well as the best."""
    best, (low, high) = profile.best, np.transpose(intervals)
    margin = 0.25 * (high - low)
    for end in ends:
        theta = end.theta[: len(intervals)]
        outside = (theta < low - margin) | (theta > high + margin)
        if outside.any() and end.deviance < best.deviance + profile.cutoff**2:
            names = profile.search.problem.of_model
            listed = ", ".join(f"{x} = {y:.3g}" for x, y in zip(names, theta, strict=True))
            return (
                f"The likelihood has a second peak, which the intervals leave out: {listed} fits "
                "about as well. Choose between the two peaks with bounds, from what else you know."
            )
    return ""
