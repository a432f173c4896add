"""The likelihood of a stochastic model, and its hidden states, by the particle filter."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arrays import Array, Positions
from ...cases.account import label
from ...errors import require_known, warn
from ...model import Model
from ...solvers.inputs import Values, read_count, read_seed
from ...solvers.machine.tape import tape
from ...solvers.resources import counted, spread, thread_pool
from ..likelihood.bands import LEVELS, Bands
from ..likelihood.observations import Observations
from .forecast import forecast_from
from .sweep import Sweep
from .target import Target

_KEPT = 400  # particles whose states and predictions are kept for each row
_TOO_NOISY = 3


@dataclass(frozen=True, eq=False, repr=False)
class Filtered:
    """An estimate of log L, with its Monte Carlo `standard_error`, and what each row added to it.

    By row there are also the `effective_size`, the mean `states` given the reports so far, and the
    `predictions` of each report from those before it. `result["I"]` gives a state's quantiles.

    >>> ill, decay = pd.DataFrame({"ill": [9, 6, 4]}), Model("I -> ; I/2 \\n I(0) = 9")
    >>> found = particle_filter(decay, ill, {"ill": "I"}, noise="exact", seed=1)
    >>> found.states["I"].tolist()
    [9.0, 6.0, 4.0]
    """

    log_likelihood: float
    standard_error: float
    log_likelihoods: pd.Series
    effective_size: pd.Series
    states: pd.DataFrame
    predictions: Bands
    notes: tuple[str, ...]
    _quantiles: Array  # shaped (levels, rows, states)
    _target: Target
    _theta: Mapping[str, Any]
    _particles: int

    def __getitem__(self, state: str) -> pd.DataFrame:
        require_known("state", [state], list(self.states))
        quantiles = self._quantiles[..., self.states.columns.get_loc(state)]
        return pd.DataFrame(quantiles.T, self.states.index, list(LEVELS))

    def to_frame(self) -> pd.DataFrame:
        """Tabulate, by row, the log-likelihood, the effective size and the mean states."""
        columns = {"log likelihood": self.log_likelihoods, "effective size": self.effective_size}
        return pd.concat([pd.DataFrame(columns), self.states], axis=1)

    def forecast(
        self,
        times: Any,
        params: Mapping[str, float | str] | None = None,
        *,
        draws: int = 1000,
        seed: int | None = 0,
        interval: float | str | None = None,
    ) -> Bands:
        """Run on from the filtered states, with the parameters fixed. See `Fit.forecast`."""
        scenario = times, params, interval
        return forecast_from(self._target, [self._theta], self._particles, draws, seed, *scenario)

    def __repr__(self) -> str:
        head = f"log L = {self.log_likelihood:.2f} (standard error {self.standard_error:.2f})"
        return "\n".join([head, *self.notes])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in repr(self).splitlines())


def particle_filter(
    model: Model,
    data: pd.DataFrame,
    observe: Mapping[str, str],
    params: Values | None = None,
    *,
    noise: Any,
    particles: int = 2000,
    seed: int | None = None,
    step: float | None = None,
    initial: Values | None = None,
    start: Any = None,
    totals: Iterable[str] | None = None,
    interval: float | None = None,
    repeats: int = 1,
    executor: Executor | None = None,
) -> Filtered:
    """Estimate L = Π p(y_n | y_1, ..., y_(n-1)) for a model whose flows are random events.

    The data are read as in `fit`. The particles move as in `simulate`: by exact events, or by a
    `step`. `noise` is one of `fit`'s, or "exact", or "binomial", in which each event is reported
    with the chance `reporting`. `params` also holds that, or the `dispersion` or `sd`. It may be a
    function too, `noise(report, predictions, params)`, that gives each particle's log probability.
    `repeats` averages the likelihoods of several filters, which an `executor` may share out.

    >>> ill, decay = pd.DataFrame({"ill": [1, 0]}), Model("I -> ; I \\n I(0) = 1")
    >>> found = particle_filter(decay, ill, {"ill": "I"}, noise="exact", particles=10**5, seed=1)
    >>> round(float(np.exp(found.log_likelihood)), 2)  # 1 - 1/e
    0.63
    """
    observations = Observations(model, data, observe, start, totals, interval)
    target = Target(observations, noise, params, initial, step)
    target.warn_of_doubts()
    result = run_filters(target, {}, particles, read_seed(seed), repeats, executor)
    if doubt := too_noisy(result, particles * repeats):
        warn(doubt)
        return replace(result, notes=(*result.notes, doubt))
    return result


def run_filters(
    target: Target,
    theta: Mapping[str, Any],
    particles: int,
    seed: np.random.SeedSequence,
    repeats: int = 1,
    executor: Executor | None = None,
) -> Filtered:
    """Run some filters, and average their likelihoods. The mean of the logs would be too low."""
    particles, seeds = (
        read_count(particles, "particles"),
        seed.spawn(read_count(repeats, "repeats")),
    )
    jobs = [(target, theta, particles, each) for each in seeds]
    runs = list(spread(_one_filter, jobs, "filtering", executor))
    logs = np.array([run.log_likelihood for run in runs])
    errors = [np.mean([run.standard_error**2 for run in runs]), logs.var(ddof=repeats > 1)]
    total = float(special.logsumexp(logs) - np.log(repeats))
    return replace(
        runs[0], log_likelihood=total, standard_error=float(np.sqrt(max(errors) / repeats))
    )


def too_noisy(result: Filtered, particles: int) -> str:
    """Say why an estimate cannot be used, if it cannot."""
    sizes = result.effective_size
    if result.standard_error < _TOO_NOISY and (sizes < 5).mean() < 0.1 and sizes.min() > 1.05:
        return ""
    return (
        f"The estimate of log L is too noisy to use, and is probably too low. Its standard error "
        f"is at least {result.standard_error:.1f}, and at {label(sizes.idxmin())} all rests on "
        f"{sizes.min():.1f} effective particles. Take many more than {particles:,}. If that does "
        "not help, the model does not expect that row: check it, the parameters and the noise."
    )


def _one_filter(
    target: Target, theta: Mapping[str, Any], particles: int, seed: np.random.SeedSequence
) -> Filtered:
    observations, model = target.observations, target.model
    names = list(dict.fromkeys([*model.shown, *model.states]))
    kept = np.linspace(0, particles - 1, min(particles, _KEPT)).astype(int)
    draws, means = np.empty((2, len(kept), len(observations.values)))
    with thread_pool() as pool:
        sweep = Sweep(target, theta, particles, seed, pool)
        process, families, by_row, states = sweep.swarm.process, _Families(particles), [], []
        formulas = (model.expression(name).xreplace(process.in_counts) for name in names)
        reading, rng = (
            tape(formulas, process.compiled.system),
            np.random.default_rng(seed.spawn(1)[0]),
        )
        for row in counted(sweep.rows(), len(set(observations.layout.end)), "filtering"):
            families.note(row.chosen)
            by_row.append((row.time, row.log_chance, row.effective))
            now = reading(row.time, sweep.swarm.y.T, sweep.swarm.p[0])
            in_order = np.sort(now[:, kept])
            places = (np.array([*LEVELS.values()]) / 100 * len(kept)).astype(int)
            states.append([now.mean(axis=1), *in_order[:, places].T])
            for cell, predicted in zip(row.cells, row.predicted, strict=True):
                means[:, cell] = target.measurement.mean(predicted[kept], sweep.values)
                draws[:, cell] = target.measurement.draw(predicted[kept], sweep.values, rng)
    times, logs, sizes = np.transpose(by_row)
    table, summary = observations.table, np.moveaxis(np.array(states), 1, 0)
    index = table.index[observations.t.searchsorted(times)]
    bands = Bands(
        table.index, _by_column(observations, draws), _by_column(observations, means), table
    )
    rows = pd.Series(logs, index), pd.Series(sizes, index), pd.DataFrame(summary[0], index, names)
    estimate = float(logs.sum()), families.standard_error()
    return Filtered(
        *estimate, *rows, bands, tuple(observations.notes), summary[1:], target, theta, particles
    )


def _by_column(observations: Observations, cells: Array) -> dict[str, Array]:
    tables = {}
    for i, series in enumerate(observations.series):
        tables[series.column] = np.full((len(cells), len(observations.t)), np.nan)
        tables[series.column][:, series.rows] = cells[:, observations.layout.curve == i]
    return tables


class _Families:
    """The variance of log L from a single filter, by how unequal the particles' families grow.

    If the descendants of each first particle make up the shares s, it is about -log(1 - Σ s²)
    (Lee and Whiteley 2018). Over many rows one family takes over, and that says nothing. So each
    stretch of rows is measured by itself, and followed through the next for its later effects.
    """

    STRETCH = 5

    def __init__(self, particles: int) -> None:
        self.older = self.newer = self.everyone = np.arange(particles)
        self.rows, self.variance = 0, 0.0

    def note(self, chosen: Positions) -> None:
        if self.rows and self.rows % self.STRETCH == 0:
            self.variance += self._of(self.older) - self._of(self.newer)
            self.older, self.newer = self.newer, self.everyone
        self.older, self.newer, self.rows = self.older[chosen], self.newer[chosen], self.rows + 1

    def standard_error(self) -> float:
        return float(np.sqrt(max(self.variance + self._of(self.older), 0)))

    @staticmethod
    def _of(ancestors: Positions) -> float:
        count, sizes = len(ancestors), np.bincount(ancestors)
        unrelated = (count**2 - sizes @ sizes) / max(count * (count - 1), 1)  # a share of the pairs
        return -math.log(max(float(unrelated), 1 / count))
