"""Say when a model plainly cannot have made its data, whatever its estimates."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...cases.account import some
from .densities import NORMAL, POISSON
from .noise import Noise
from .observations import Observations, Series

_NONE = 1e-6  # with so small a mean, any count at all is a chance in a million


def misfits(observations: Observations, noise: Noise, mean: Array, own: Array) -> list[str]:
    """List the rows that are impossible or backlogs, and the columns whose shape is missed."""
    found: list[str] = []
    sd = np.sqrt(noise.variance(mean, own))
    for i, series in enumerate(observations.series):
        its = observations.layout.curve == i
        found += _impossible(observations, series, mean[its]) if noise.code != NORMAL else ()
        found += _too_soon(observations, series, mean[its])
        backlogs = list(_backlogs(observations, series, mean[its]))
        found += backlogs or _wrong_shape(observations, series, noise, mean[its], sd[its])
    return found


def _impossible(observations: Observations, series: Series, mean: Array) -> Iterator[str]:
    rows = np.flatnonzero((series.values > 0) & (mean < _NONE))
    if len(rows):
        listed = [
            f"{series.values[i]:g} at {observations.clock.label(series.end[i])}" for i in rows
        ]
        more = f", and {len(rows) - 4} more" * (len(rows) > 4)
        yield (
            f"Some rows of {series.column!r} are all but impossible under the model, which expects "
            f"no cases there: {', '.join(listed[:4])}{more}. They distort the estimates and log L. "
            "Check those rows, or let the model have cases then: from an earlier start, say, or "
            "from a small background rate."
        )


def _too_soon(observations: Observations, series: Series, mean: Array) -> Iterator[str]:
    """With a delay, the first reports are of events from before the start, and there are none."""
    if series.counted and (delay := observations.delays.get(series.column)):
        early = series.end[0] - observations.start < delay.distribution.ppf(0.25)
        if early and series.values[0] > 3 * mean[0] + 10:
            sooner = np.floor(series.end[0] - delay.distribution.ppf(0.99))
            given = observations.clock.label(sooner)
            yield (
                f"The first count of {series.column!r} is {series.values[0]:g}, and the model "
                f"gives {mean[0]:.2g}. It has no events before its start, and later ones are not "
                "yet reported. Start it earlier: "
                f"start={given if observations.clock.origin is None else repr(given)}."
            )


def _backlogs(observations: Observations, series: Series, mean: Array) -> Iterator[str]:
    """Counts that tower over both the model and their neighbours, or make up for a run of zeros."""
    y = series.values
    if not series.counted or len(y) < 8 or (y != y.round()).any():
        return
    ratio, rows = y / (np.maximum(mean, 0) + 1), []
    for i in np.flatnonzero((ratio > 1.5) & (y > 20) & (mean > _NONE)).tolist():
        near = [j for j in range(max(0, i - 7), min(len(y), i + 8)) if j != i]
        spans = series.end - series.begin
        rates = (y / np.where(spans > 0, spans, np.inf))[[i, *near]]
        towers = ratio[i] > 3 * max(1, ratio[near].max()) and rates[0] > 2 * rates[1:].max()
        silent = i > 2 and not y[i - 2 : i].any() and mean[i - 2 : i].min() > 10
        if towers or (silent and np.median(y[near]) > 10):
            rows.append(i)
    if rows:
        times = [observations.clock.label(series.end[i]) for i in rows]
        listed = some(f"{y[i]:g} at {time}" for i, time in zip(rows, times, strict=True))
        dated = observations.clock.origin is not None
        backlogs = f"[{', '.join(repr(time) if dated else time for time in times)}]"
        data = "data.diff()" if series.column in observations.totals else "data"
        yield (
            f"Some counts of {series.column!r} are far above the model and the rows around them: "
            f"{listed}. If they are backlogs of earlier cases, they distort the estimates. Fit "
            f"spread_corrections({data}, {series.column!r}, backlogs={backlogs}), which keeps "
            "the total."
        )


def _wrong_shape(
    observations: Observations, series: Series, noise: Noise, mean: Array, sd: Array
) -> Iterator[str]:
    """The misses must be large beside the data's own ups and downs, and be no mere scatter."""
    y, curve = series.values, mean
    if noise.code != NORMAL:  # a root evens out the scatter of counts
        y, curve = np.sqrt(y), np.sqrt(np.maximum(curve, 0))
    misses, spread = y - curve, np.sum((y - y.mean()) ** 2)
    if len(y) < 4 or not spread:
        return
    unexplained, alike = misses @ misses / spread, likeness(misses)
    beyond_chance = noise.code == POISSON and np.mean(((series.values - mean) / sd) ** 2) > 10
    in_runs = alike > (0.5 if beyond_chance else np.clip(3 / np.sqrt(len(y)), 0.5, 0.7))
    if unexplained > 2 or (in_runs and unexplained * alike > 0.1):
        worst = np.abs(misses).argmax()
        rises = np.diff(series.values)
        rising = (
            np.sum(rises > 0) > 3 * np.sum(rises < 0) and series.column not in observations.totals
        )
        totals = f" If it is a running total, pass totals=[{series.column!r}]." * bool(rising)
        yield (
            f"The model does not fit {series.column!r}: it misses the shape of the data, and at "
            f"{observations.clock.label(series.end[worst])} gives {mean[worst]:.3g} for "
            f"{series.values[worst]:g}. Trust neither the estimates nor a forecast. Plot the fit, "
            f"then try other first guesses, or estimate more, or change the model.{totals}"
        )


def likeness(residuals: Array) -> float:
    """Give the correlation of each residual with the next."""
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals or 1.0))
