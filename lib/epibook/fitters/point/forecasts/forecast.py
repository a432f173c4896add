"""From a fit to the bands of its forecast."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....arrays import Array
from ....solvers.resources import spread
from ...likelihood.bands import Bands, predict, rows_at
from ...likelihood.noise import NORMAL
from ..profile import Profile
from ..search import Search
from .drift import drifted


def refitted(
    profile: Profile, count: int, seed: np.random.SeedSequence
) -> list[tuple[Array, Array]]:
    """Fit `count` simulated copies of the data, and give the parameters of each."""
    return list(spread(_refit, [(profile, each) for each in seed.spawn(count)], "refitting"))


def _refit(profile: Profile, seed: np.random.SeedSequence) -> tuple[Array, Array]:
    noise, best, rng = profile.search.noise, profile.best, np.random.default_rng(seed)
    own = best.own * profile.inflation ** (1 if noise.code == NORMAL else 2)  # unbiased
    search = replace(profile.search, y=noise.draw(profile.slopes[0], own, noise.group, rng))
    return search.descend(search.point(best.theta), 1e-5).theta, own


def with_drift(
    search: Search,
    theta: Array,
    drift: Any,
    count: int,
    rng: np.random.Generator,
    times: Any,
    *scenario: Any,
    priors: Mapping[str, Any] | None = None,
) -> Bands:
    """Forecast with a rate that drifts. The arguments from `times` on are those of `predict`."""
    until = rows_at(search.problem.observations, times)[-1]
    found = drifted(search, theta, drift, until, count, rng, priors)
    bands = predict(found.walk.problem, search.noise, found.points, rng, times, *scenario)
    return replace(bands, notes=(found.note,), drift=found.walk.name)
