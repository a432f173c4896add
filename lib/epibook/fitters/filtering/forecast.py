"""Forecast from the filtered states: the particles that fit the data run on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError, require_known, warn
from ...model.values import for_each_value
from ...solvers.inputs import inputs_of, read_count, read_seed
from ...solvers.resources import spread
from ..likelihood.bands import Bands, rows_at
from ..likelihood.layout import Layout
from .sweep import Impossible, Sweep
from .target import Target

_NOTE = (
    "This forecast starts from the filtered states, and allows for chance. It assumes fixed rates, "
    "apart from changes written in the model or the scenario."
)


def forecast_from(
    target: Target,
    points: Sequence[Mapping[str, Any]],
    particles: int,
    draws: int,
    seed: int | None,
    times: Any,
    params: Mapping[str, Any] | None,
    interval: float | str | None,
) -> Bands:
    """Filter with each of the `points`, and take an equal number of draws from each.

    A row of the data gets its prediction from the rows before it.
    """
    observations, each = target.observations, math.ceil(read_count(draws, "draws") / len(points))
    t = rows_at(observations, times)
    if not np.isin(t[t <= observations.t[-1]], observations.t).all():
        raise InputError("The filter stops only at the data's rows. Give those, or later times.")
    later = t[t > observations.t[-1]]
    layout = observations.layout_at(np.append(observations.t[-1:], later), interval)
    begins = np.where(layout.begin < 0, np.nan, layout.times[layout.begin]).reshape(
        -1, 1 + len(later)
    )
    if (begins[:, 1:] < observations.t[-1]).any():
        raise InputError("A forecast's counts must begin after the data. Take a shorter interval.")
    ahead = Layout([later] * len(begins), list(begins[:, 1:]))
    seeds, changes = (
        read_seed(seed).spawn(len(points)),
        for_each_value(target.model, params or {}, True),
    )
    require_known("parameter", changes, [*target.model.parameters, *target.measurement.names])
    jobs = [
        (target, x, max(particles, each), each, s, ahead, changes)
        for x, s in zip(points, seeds, strict=True)
    ]
    results = list(spread(_run_on, jobs, "forecasting", threads=True))
    if faults := [x for x in results if isinstance(x, Impossible)]:
        if len(faults) == len(results):
            raise faults[0]
        if len(faults) > 0.2 * len(results):
            warn(
                f"{len(faults)} of {len(results)} draws of the parameters are left out. {faults[0]}"
            )
    both = np.concatenate([x for x in results if not isinstance(x, Impossible)], axis=2)
    both = both[..., np.append(observations.t, later).searchsorted(t)][:, :, :draws]
    tables = (dict(zip(observations.observe, table, strict=True)) for table in both)
    notes = [_NOTE] * bool(len(later))
    notes += ["The noise is your own function, so the bands leave it out."] * bool(
        target.measurement.function
    )
    index = observations.clock.index(t, observations.table.index.name)
    return Bands(index, next(tables), next(tables), observations.table, tuple(notes))


def _run_on(
    target: Target,
    theta: Mapping[str, Any],
    particles: int,
    count: int,
    seed: np.random.SeedSequence,
    ahead: Layout,
    changes: Mapping[str, Any],
) -> Any:
    """Give the reports and their means, shaped (2, columns, count, rows)."""
    observations, measurement = target.observations, target.measurement
    t = np.union1d(observations.t, ahead.times[ahead.end])
    sweep = Sweep(target, theta, particles, seed, until=t[-1])
    out = np.full((2, len(observations.series), count, len(t)), np.nan)
    kept = sweep.rng.permutation(particles)[:count]

    def record(layout: Layout, time: float, cells: list[int], predicted: list[Any]) -> None:
        for cell, values in zip(cells, predicted, strict=True):
            report = measurement.draw(values[kept], sweep.values, sweep.rng)
            out[:, layout.curve[cell], :, t.searchsorted(time)] = (
                report,
                measurement.mean(values[kept], sweep.values),
            )

    try:
        for row in sweep.rows():
            record(observations.layout, row.time, row.cells, row.predicted)
    except Impossible as fault:
        return fault
    sweep.swarm.advance(observations.t[-1])
    sweep.swarm.keep(kept)
    kept = np.arange(count)
    new = {name: value_of(target, sweep.values, x) for name, x in changes.items()}
    sweep.swarm.change(inputs_of(target.model).parameters(target.arguments({**theta, **new})[0]))
    sweep.values |= new
    for found in sweep.predictions(ahead):
        record(ahead, *found)
    return out


def value_of(target: Target, values: Mapping[str, Any], quantity: Any) -> float:
    """Work out a number, a formula in the parameters, or a function of their dict."""
    if callable(quantity) and not hasattr(quantity, "free_symbols"):
        return float(quantity(values))
    if isinstance(quantity, str) and quantity in values:
        return float(values[quantity])
    formula = (
        quantity if hasattr(quantity, "free_symbols") else target.model.expression(str(quantity))
    )
    require_known("parameter", (x.name for x in formula.free_symbols), values)
    return float(formula.xreplace({x: values[x.name] for x in formula.free_symbols}))
