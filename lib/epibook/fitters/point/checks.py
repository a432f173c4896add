"""Look at a fit's residuals and estimates for signs that its intervals cannot be trusted."""

import numpy as np
from scipy import stats

from ..likelihood.noise import LEAST_DISPERSION, NEGATIVE_BINOMIAL, POISSON
from .profile import Profile


def remarks(profile: Profile) -> list[str]:
    """Say in plain words what a careful reader of the residuals would notice."""
    search, best = profile.search, profile.best
    problem, noise, mean = search.problem, search.noise, profile.slopes[0]
    found = []
    for i, name in enumerate(problem.names):
        for bound in (search.low[i], search.high[i]):
            if abs(best.theta[i] - bound) < 1e-4 * min(profile.alone[i], abs(bound) or 1):
                found.append(f"{name} is at its bound, {bound:g}: the data would take it further.")

    pearson = (search.y - mean) / np.sqrt(noise.variance(mean, best.own))
    freedom, squares = len(mean) - len(best.theta), (pearson**2).sum()
    if noise.code == POISSON and squares > max(1.5 * freedom, stats.chi2.isf(1e-3, freedom)):
        found.append(
            f"The counts scatter {squares / freedom:,.1f} times as much as Poisson noise allows, "
            "so the intervals are too narrow. Use noise='negative_binomial'."
        )
    if noise.code == NEGATIVE_BINOMIAL and best.own[0] < 10 * LEAST_DISPERSION:
        found.append("The counts scatter no more than Poisson noise does, so that would do.")

    for i, series in enumerate(problem.observations.series):
        part = pearson[problem.observations.layout.curve == i]
        if len(part) >= 10 and part @ part > 0.01 * len(part):
            likeness = part[1:] @ part[:-1] / (part @ part)
            if likeness > max(0.3, 2.6 / np.sqrt(len(part))):
                found.append(
                    f"The model misses {series.column!r} on the same side for long stretches "
                    f"(neighbouring residuals correlate at {likeness:.1f}). Something is missing "
                    "from it, and the intervals are too narrow."
                )
    return found
