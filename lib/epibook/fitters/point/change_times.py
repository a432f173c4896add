"""Estimates that are the times of changes, such as t1 in `steps(0: b0, t1: b1)`."""

from itertools import product

import numpy as np
import sympy as sp

from ...arrays import Array
from ...model.special import TIME
from ..likelihood.problem import Problem
from .search import Point, Search

_TRIES, _FOLLOWED = 8, 4  # the trials for each time, and how many in all are followed up


def change_times(problem: Problem) -> list[str]:
    """List the estimates that stand alone as the time of a change, in the order of the text."""
    model = problem.model
    formulas = sp.Tuple(*model.rates, *map(model.expression, problem.targets))
    times = {pulse.time for pulse in model.pulses if pulse.every is None}
    for comparison in formulas.atoms(sp.core.relational.Relational):
        difference = comparison.lhs - comparison.rhs
        times |= {TIME - difference, TIME + difference}
    return [x for x in model.parameters if x in problem.names and sp.Symbol(x) in times]


def table_values(problem: Problem) -> list[int]:
    """Give the places of the estimates that are values in a table, in the order of the text."""
    timed = [x for x in problem.model.rates.atoms(sp.Piecewise) if x.args[0].cond.has(TIME)]
    names = {x.name for table in timed for case in table.args for x in case.expr.free_symbols}
    names -= {x.name for table in timed for case in table.args for x in case.cond.free_symbols}
    return [
        problem.names.index(x) for x in problem.model.parameters if x in {*problem.names} & names
    ]


def across_the_data(problem: Problem, count: int) -> Array:
    """Give times that cut the span of the data into equal parts."""
    observations = problem.observations
    return np.linspace(observations.start, observations.t[-1], count + 2)[1:-1]


def moved_about(search: Search, best: Point) -> list[Point]:
    """Descend anew with each change moved to other times. One that starts far off may never arrive.

    Each trial begins with a level table, so that its values are fitted before the times can
    move. Only the best few are followed to the end.
    """
    problem, theta = search.problem, best.theta.copy()
    times = [problem.names.index(name) for name in change_times(problem)]
    if not times:
        return []
    times.sort(key=lambda i: theta[i])
    if values := table_values(problem):
        theta[values] = min(np.median(theta[values]), theta[values[0]])  # later ones may be wild
    ends = []
    for moved, time in product(times, across_the_data(problem, _TRIES)):
        theta[times] = np.sort([time if i == moved else best.theta[i] for i in times])
        start = search.point(np.clip(theta, search.low, search.high))
        ends += [search.descend(start, 1e-4)] if start.deviance < np.inf else []
    return [search.descend(end, 1e-6) for end in sorted(ends, key=lambda x: x.deviance)[:_FOLLOWED]]


def over_the_ripples(search: Search, best: Point) -> Point:
    """Try each change a little earlier and later, for as long as that helps.

    A delay is applied in slices, an eighth of a row or less, and that leaves faint ripples in the
    likelihood. Left alone, a descent ends in whichever of them rounding takes it to.
    """
    problem = search.problem
    times = [problem.names.index(name) for name in change_times(problem)]
    if not problem.observations.delays:
        return best
    row = np.median(np.diff(problem.observations.t))
    for shift, i in product(row / np.array([-8, 8, -64, 64]), times):
        for _ in range(_TRIES):
            theta = best.theta + shift * (np.arange(len(best.theta)) == i)
            found = search.descend(search.point(np.clip(theta, search.low, search.high)))
            if not found.deviance < best.deviance - 1e-6:
                break
            best = found
    return best
