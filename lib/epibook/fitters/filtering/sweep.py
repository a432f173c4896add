"""One pass of the bootstrap particle filter (Gordon, Salmond and Smith 1993).

Many random runs, the particles, move on to the next report. Each is weighted by the chance of that
report, and their mean weight estimates its probability, given the reports before. Then they are
drawn again in proportion to the weights, so that the runs which go on are those that fit.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Positions
from ...errors import InputError, SolverError
from ...model import Model
from ...solvers.machine.jit import evaluate, kernel
from ...solvers.machine.native import Native
from ...solvers.machine.tape import tape
from ...solvers.resources import reserve
from ...solvers.stochastic.gillespie import copy_row
from ...solvers.stochastic.process import process_of
from ...solvers.stochastic.swarm import Swarm
from ..likelihood.layout import Layout
from .target import Target


class Impossible(SolverError):
    """No particle could have given a report."""


class Update(NamedTuple):
    """What one time of the data did to the particles."""

    time: float
    cells: list[int]  # the observations at this time
    predicted: list[Array]  # for each of those, by particle
    log_chance: float
    effective: float
    chosen: Positions  # the particle that each new one is a copy of


class Sweep:
    """Particles on their way through the data. `values` holds every parameter, by name.

    A value in `theta` may be an array, with one for each particle.
    """

    def __init__(
        self,
        target: Target,
        theta: Mapping[str, Any],
        particles: int,
        seed: np.random.SeedSequence,
        pool: Any = None,
        until: float = -np.inf,
    ) -> None:
        self.target, observations = target, target.observations
        moving, choosing = seed.spawn(2)
        self.rng, times = np.random.default_rng(choosing), observations.layout.times
        reserve((particles, len(target.model.states) + len(target.model.flows)))
        y, p = target.start(theta, particles)
        times = np.append(times, until) if until > times[-1] else times
        self.swarm = Swarm(target.model, y, p, observations.start, times, target.step, moving, pool)
        self.values = {**target.model.parameters, **target.params, **target.own, **theta}
        self.readings = _readings(target.model, tuple(observations.observe.values()))
        self.earlier: dict[float, Array] = {}  # the states at the times from which rows count

    def rows(self, forgiving: bool = False) -> Iterator[Update]:
        """Filter the data. If `forgiving`, a report that no particle can give is passed over."""
        observations, measurement = self.target.observations, self.target.measurement
        for time, cells, predicted in self.predictions(observations.layout):
            logs = sum(
                measurement.log_chances(observations.values[cell], each, self.values)
                for cell, each in zip(cells, predicted, strict=True)
            )
            log_chance, effective, chosen = _resample(logs, self.rng.random())
            if log_chance == -np.inf and not forgiving:
                raise self._impossible(time, cells, predicted)
            self.swarm.keep(chosen)
            self.earlier = {since: y.take(chosen, axis=0) for since, y in self.earlier.items()}
            yield Update(time, cells, predicted, log_chance, effective, chosen)

    def predictions(self, layout: Layout) -> Iterator[tuple[float, list[int], list[Array]]]:
        """Move on through a layout's times, and give each particle's value of each cell."""
        times, curves, begins = layout.times.tolist(), layout.curve.tolist(), layout.begin.tolist()
        cells_at, last_use = _by_time(layout)
        for place, time in enumerate(times):
            self.swarm.advance(time)
            if place in last_use:
                self.earlier.setdefault(time, self.swarm.y.copy())
            if cells := cells_at.get(place):
                now, predicted = self._read(time, self.swarm.y), []
                for cell in cells:
                    since = times[begins[cell]]
                    before = (
                        self._read(since, self.earlier[since]) if begins[cell] >= 0 else 0 * now
                    )
                    predicted.append(now[curves[cell]] - before[curves[cell]])
                for since in {
                    begins[cell] for cell in cells if last_use.get(begins[cell]) == place
                }:
                    del self.earlier[times[since]]
                yield time, cells, predicted

    def _read(self, time: float, y: Array) -> Array:
        out = np.empty((len(self.target.observations.series), len(y)))
        _read_each(self.readings.address, time, y, self.swarm.p, out)
        if not np.isfinite(out.sum()):
            observations = self.target.observations
            formula = observations.series[np.isfinite(out).all(axis=1).argmin()].target
            raise SolverError(
                f"At {observations.clock.label(time)}, {formula} is no finite number in some runs. "
                "Guard a division, as in I/max(N, 1)."
            )
        return out

    def _impossible(self, time: float, cells: list[int], predicted: list[Array]) -> Impossible:
        observations, measurement = self.target.observations, self.target.measurement
        pairs = [(observations.values[cell], x) for cell, x in zip(cells, predicted, strict=True)]
        i = int(np.argmin([measurement.log_chances(*pair, self.values).max() for pair in pairs]))
        (value, counts), column = (
            pairs[i],
            observations.series[observations.layout.curve[cells[i]]].column,
        )
        remedies = ["more particles", "other parameter values"]
        if not counts.any():
            remedies.append("a small rate of imported cases, as the runs may have died out")
        elif measurement.kind in ("exact", "binomial"):
            remedies.append("a looser noise, such as 'negative_binomial'")
        return Impossible(
            f"At {observations.clock.label(time)}, {column!r} is {value:g}, which none of the "
            f"{len(counts):,} particles can give{' with the rest of that row' * (len(cells) > 1)}. "
            f"They predicted from {counts.min():g} to {counts.max():g}. Check that row, or try "
            f"{', or '.join(remedies)}."
        )


@lru_cache(maxsize=8)
def _by_time(layout: Layout) -> tuple[dict[int, list[int]], dict[int, int]]:
    """Give the cells that end at each time, and the last end that counts from each time."""
    cells_at, last_use = dict[int, list[int]](), dict[int, int]()
    for cell, (begin, end) in enumerate(
        zip(layout.begin.tolist(), layout.end.tolist(), strict=True)
    ):
        cells_at.setdefault(end, []).append(cell)
        if begin >= 0:
            last_use[begin] = max(end, last_use.get(begin, 0))
    return cells_at, last_use


@lru_cache(maxsize=64)
def _readings(model: Model, targets: tuple[str, ...]) -> Native:
    process = process_of(model)
    formulas = (model.expression(target).xreplace(process.in_counts) for target in targets)
    return Native(tape(formulas, process.compiled.system))


@kernel
def _read_each(readings: int, t: float, y: Array, p: Array, out: Array) -> None:
    its_y, its_p, values = np.empty(y.shape[1]), p[0].copy(), np.empty(len(out))
    for run in range(len(y)):
        copy_row(y, run, its_y)
        if len(p) > 1:
            copy_row(p, run, its_p)
        evaluate(readings, t, its_y, its_p, values)
        for i in range(len(out)):
            out[i, run] = values[i]


@kernel
def _resample(logs: Array, offset: float) -> tuple[float, float, Positions]:
    """Give the log of the mean weight, the effective number of particles, and a new choice of them.

    The choice is systematic: the weights are laid end to end, and sampled at even spaces.
    """
    count, top = len(logs), -np.inf
    chosen, weights = np.arange(count), np.zeros(count)
    for value in logs:
        top = value if value > top else top
    if top == -np.inf:
        return top, 0.0, chosen
    total = squares = 0.0
    last = 0
    for i in range(count):
        if logs[i] - top > -700:
            weights[i], last = np.exp(logs[i] - top), i
        total, squares = total + weights[i], squares + weights[i] ** 2
    i, reach = 0, weights[0]
    for k in range(count):
        while reach <= (k + offset) * total / count and i < last:
            i += 1
            reach += weights[i]
        chosen[k] = i
    return top + np.log(total / count), total**2 / squares, chosen


def log_likelihood_at(
    target: Target, theta: Mapping[str, Any], particles: int, seed: np.random.SeedSequence
) -> float:
    """Estimate log L, and no more. Where a report or a value is impossible, it is -inf."""
    try:
        return sum(row.log_chance for row in Sweep(target, theta, particles, seed).rows())
    except (InputError, SolverError):
        return -np.inf
