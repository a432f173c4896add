"""Fit the rows up to a past date, and leave out the changes that had yet to show in them."""

from typing import Any

import numpy as np

from ...model.rewriting import without_rows
from ...model.values import value_names
from ..likelihood.observations import Observations
from ..point.change_times import change_times, table_values
from ..point.optimum import Request, climb
from ..point.profile import Profile

_NEVER = 1e12
_EVIDENT = 6  # the fall in deviance that shows a change to have happened


def fit_as_then(request: Request, known: Observations) -> tuple[Profile, list[str]]:
    """Give the fit, and the estimates that were left out. The model in `known` is cut to match."""
    profile, left_out = _fitted(request, known), list[str]()
    while (unseen := _unseen(profile, request)) and not {*unseen} <= {*left_out}:
        known.model = without_rows(known.model, unseen)
        request = request.only(value_names(known.model), unseen)
        profile, left_out = _fitted(request, known), [*left_out, *unseen]
    return profile, left_out


def _fitted(request: Request, observations: Observations) -> Profile:
    search, peaks = climb(*request.search(observations), request.starts)
    return Profile(search, peaks[0])


def _unseen(profile: Profile, request: Request) -> dict[str, Any]:
    """Give the estimates that the data leave open, each with a value that means no change."""
    problem, theta = profile.search.problem, profile.best.theta
    names, values = problem.of_model, table_values(problem)
    times = [names.index(name) for name in change_times(problem)]
    found = [i for i in range(len(names)) if not profile.slopes[1 + i].any()]
    if not found and times:
        last, never = max(times, key=lambda i: theta[i]), theta.copy()
        never[last] = _NEVER
        found += [last] * (profile.search.point(never).deviance < profile.best.deviance + _EVIDENT)
    if not found and len(values) > 1:
        error = np.linalg.norm(profile.root[values[-1]])
        found += [values[-1]] * bool(error > 0.5 * np.abs(theta[values[-2:]]).max())

    def neutral(i: int) -> Any:
        earlier = [j for j in values[: values.index(i)] if j not in found] if i in values else []
        return (
            _NEVER if i in times else theta[earlier[-1]] if earlier else request.guesses[names[i]]
        )

    return {names[i]: neutral(i) for i in found}
