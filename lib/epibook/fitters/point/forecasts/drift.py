"""Forecasts in which transmission goes on wandering, by as much as it has lately.

The model is fitted again, with a random walk in the logarithm of one rate. That brings its present
state and growth into line with the latest rows, and shows in what manner the rate has moved. The
steps still to come have no data, so they are simply drawn in that manner.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ....arrays import Array
from ..change_times import change_times
from ..search import Search
from .laplace import Linear, Normal, Scale, likeliest
from .walk import Walk, wandering


class Manner(NamedTuple):
    """How a walk moves.

    A step has the SD `lately` or `earlier`, and the correlation `memory` with the next. On top of
    that it takes back the share `pull` of the rate's excess over its value for no growth: people
    take more care while cases rise, and less while they fall.
    """

    lately: float
    earlier: float
    memory: float
    pull: float


_SIZES = np.geomspace(0.01, 0.8, 12)
_USUAL_SIZE = 0.2  # the mean of the exponential prior on a size
_MEMORIES, _PULLS = (0, 0.5, 0.8), (0, 0.2, 0.45, 0.8)


class Drifted(NamedTuple):
    """Draws of the model's and the noise's parameters, and the mean `manner` of their walks."""

    walk: Walk
    points: list[tuple[Array, Array]]
    manner: Manner

    @property
    def note(self) -> str:
        """Say what the forecast assumes."""
        dated = self.walk.problem.observations.clock.origin is not None
        unit = "days" if dated else "units of time"
        return (
            f"In this forecast {self.walk.name} goes on drifting as it has lately, by about "
            f"{self.manner.lately:.0%} in {self.walk.span:g} {unit}."
            + " It tends to fall while cases rise, and to rise while they fall."
            * (self.manner.pull > 0.1)
        )


def drifted(
    search: Search,
    theta: Array,
    drift: Any,
    until: float,
    count: int,
    rng: np.random.Generator,
    priors: Mapping[str, Any] | None = None,
) -> Drifted:
    """Refit from the estimates `theta`, with a walk, and draw `count` sets of parameters.

    `priors` may give an estimate's 16%, 50% and 84% points, from before the data were seen.
    """
    walk = wandering(search.problem, drift, until)
    scale, spreads, u = _unknowns(search, theta, walk, priors or {})
    search = replace(search, problem=walk.problem)
    manners, chances_before = _manners(walk)
    manner, own = Manner(_USUAL_SIZE, _USUAL_SIZE, 0, 0), search.point(scale.theta(u)).own
    prior = _prior(walk, spreads, manner, np.zeros((1 + len(u), len(u))))

    # Fit the walk for its manner, and then weigh each manner by its evidence, until they agree.
    for _ in range(12):
        u = likeliest(search, scale, u, prior, own)
        linear, excess = Linear(search, scale, u, prior), _excess(walk, scale, u)
        priors_of_u = (_prior(walk, spreads, each, excess) for each in manners)
        posteriors, evidence = zip(*map(linear.posterior, priors_of_u), strict=True)
        chances = np.exp(np.array(evidence) - max(evidence)) * chances_before
        chances /= chances.sum()
        before, manner, own = [*manner, *own], Manner(*(chances @ manners).tolist()), linear.own
        prior = _prior(walk, spreads, manner, excess)
        if np.allclose([*manner, *own], before, rtol=0.15, atol=1e-3):
            break
    chosen = rng.choice(len(manners), count, p=chances)
    return Drifted(walk, [(linear.draw(posteriors[i], rng), own) for i in chosen], manner)


def _manners(walk: Walk) -> tuple[list[Manner], Array]:
    """List the manners to weigh, and their prior chances. The sizes are spaced by ratios."""
    earlier = _SIZES[1::3] if not walk.lately.all() else [_USUAL_SIZE]
    manners = [Manner(*each) for each in product(_SIZES, earlier, _MEMORIES, _PULLS)]
    sizes = np.array(manners)[:, :2]
    return manners, np.prod(sizes * np.exp(-sizes / _USUAL_SIZE), axis=1)


def _unknowns(
    search: Search, theta: Array, walk: Walk, priors: Mapping[str, Any]
) -> tuple[Scale, Array, Array]:
    """Give the scale of the estimates and the steps, the SDs of their priors, and a first u.

    The priors of the estimates are wide. They serve where the walk can do an estimate's work too.
    """
    problem, rows = search.problem, []
    rates, times = problem.model.rates, change_times(problem)
    for name, value, low, high in zip(problem.names, theta, search.low, search.high, strict=True):
        centre, logged = value, False
        if name not in problem.of_model:  # a day of the week
            spread = 0.3
        elif name in times:
            spread = 1e-9  # held, so that the times stay in order
        elif logged := low >= 0 and value > 0:
            spread = 1 if rates.has(sp.Symbol(name)) else 5  # a poor fit's seed may be far out
        else:
            spread = abs(value) / 2 or 1e-9
        if name in priors and name not in times:
            ends = np.log(priors[name]) if logged else priors[name]
            centre, spread = priors[name][1], (ends[2] - ends[0]) / 2
        rows.append((value, centre, spread, logged, low, high))
    table = np.tile([0, 0, 1, False, -np.inf, np.inf], (len(walk.steps), 1))
    table[~walk.steps] = rows
    first, centres, spreads, logs, lows, highs = table.T
    scale = Scale(centres, logs > 0, lows, highs)
    return scale, spreads, scale.u(first)


def _excess(walk: Walk, scale: Scale, u: Array) -> Array:
    """Give, as each step begins, how far the rate's logarithm is above its value for no growth.

    That is the growth rate, over the effect that the walk has on it. It is taken as linear in u:
    row 0 holds its value at u = 0, and the other rows its derivatives.
    """
    excess, steps = np.zeros((1 + len(u), len(u))), np.flatnonzero(walk.steps)
    if len(steps) <= 3 or (growth := walk.growth(scale.theta(u))) is None:
        return excess
    by_u = growth[1:] * scale.stretch(u)[:, None]
    effect = np.median(by_u[steps[:-3], np.arange(2, len(steps) - 1)])  # of a step two back
    if abs(effect) > 0.02:
        linear = np.vstack([growth[0] - u @ by_u, by_u])
        excess[:, steps[3:]] = linear[:, 1:-1] / effect  # the first growth is the seed's settling
    return excess


def _prior(walk: Walk, spreads: Array, manner: Manner, excess: Array) -> Normal:
    """Solve u = chance - pull × excess(u), for u."""
    sizes = np.where(walk.lately, manner.lately, manner.earlier) * np.sqrt(walk.lengths)
    correlation = manner.memory ** np.abs(walk.middles[:, None] - walk.middles)
    chance, pull = np.diag(spreads), np.zeros(len(spreads))
    chance[np.ix_(walk.steps, walk.steps)] = sizes[:, None] * np.linalg.cholesky(correlation)
    pull[walk.steps] = 1 - (1 - manner.pull) ** walk.lengths
    solver = np.linalg.inv(np.eye(len(spreads)) + (pull * excess[1:]).T)
    return Normal(solver @ (-pull * excess[0]), solver @ chance)
