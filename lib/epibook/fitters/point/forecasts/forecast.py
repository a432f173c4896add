"""From a fit to the bands of its forecast."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....arrays import Array
from ....errors import InputError
from ....model import Model
from ....model.groups import stem_of
from ....solvers.resources import spread
from ...likelihood.bands import Bands, predict, rows_at
from ...likelihood.densities import NORMAL
from ..profile import Profile
from ..search import Search
from .drift import drifted
from .walk import drifting_name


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
    params: Mapping[str, Any] | None,
    *more: Any,
    priors: Mapping[str, Any] | None = None,
) -> Bands:
    """Forecast with a rate that drifts. The arguments from `times` on are those of `predict`."""
    _require_ratios(search.problem.model, drift, params or {})
    until = rows_at(search.problem.observations, times)[-1]
    found = drifted(search, theta, drift, until, count, rng, priors)
    bands = predict(found.walk.problem, search.noise, found.points, rng, times, params, *more)
    return replace(bands, notes=(found.note,), drift=found.walk.name)


def _require_ratios(model: Model, drift: Any, params: Mapping[str, Any]) -> None:
    """The walk multiplies the rate, so a plain new value would not be the value in force."""
    name = drifting_name(model, drift)
    formulas = [x for defined, x in model.definitions.items() if stem_of(defined) == name]
    behind = {name, *(stem_of(x.name) for formula in formulas for x in formula.free_symbols)}
    for changed, new in params.items():
        stem = stem_of(str(changed))
        if (
            stem in behind
            and not re.search(rf"\b{re.escape(stem)}\b", str(new))
            and str(new) not in ("0", "0.0")
        ):
            raise InputError(
                f"With drift, {name} has wandered from its estimate, and a new value would be "
                f"multiplied by that. Give the change as a ratio: {{{stem!r}: '{stem}/2'}}."
            )
