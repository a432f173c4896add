"""The track record of a way of forecasting: go back to past dates, and try it."""

import datetime
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array, Flags
from ...cases.account import label, some
from ...errors import DataError, EpibookError, InputError, warn
from ...solvers.inputs import read_count, read_seed
from ...solvers.resources import spread
from ..likelihood.bands import Bands, predict
from ..likelihood.observations import Observations, Series
from ..point.forecasts.forecast import refitted, with_drift
from ..point.forecasts.walk import drifting_name
from ..point.optimum import Request
from ..point.result import Fit
from .known import fit_as_then
from .scores import QUANTILES, no_change, weighted_interval_score

_MOST_ORIGINS = 8
_SCORES = ["coverage", "wis", "no change: coverage", "no change: wis"]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The `forecasts` made at each origin, and a row of `scores` for each value that they foretold.

    Coverage is the share of values inside the 95% band. `wis` is the weighted interval score, an
    error in the units of the data that also charges for a band's width.

    >>> ill = pd.DataFrame({"ill": (1000 * np.exp(-0.1 * np.arange(20))).round()})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 1000")
    >>> record = backtest(fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson"), 3, [10, 15])
    >>> record.coverage, record.relative_score < 1
    (1.0, True)
    """

    forecasts: dict[Any, Bands]
    scores: pd.DataFrame
    data: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def coverage(self) -> float:
        """The share of all values that fell inside the 95% band."""
        return float(self.scores["coverage"].mean())

    @property
    def relative_score(self) -> float:
        """The score over that of no change, as a mean of the columns. Under 1 is better."""
        means = self.scores.groupby("column")[_SCORES].mean()
        return float((means["wis"] / means["no change: wis"]).mean())

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the mean scores by horizon, and by column if there are several."""
        keys = ["column", "horizon"] if self.data.shape[1] > 1 else "horizon"
        return self.scores.groupby(keys)[_SCORES].mean()

    def __repr__(self) -> str:
        return "\n".join([self.to_frame().round(2).to_string(), *self.notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.to_frame().round(2).to_html() + notes


def backtest(
    fit: Fit,
    horizon: float,
    origins: Any = None,
    *,
    drift: str | bool | None = None,
    draws: int = 200,
    seed: int | None = 0,
    executor: Executor | None = None,
) -> Backtest:
    """Fit again to the rows up to each origin, forecast `horizon` ahead, and score the forecasts.

    `origins` are times or dates; by default up to eight, spread over the data. Each fit begins
    from your first guesses, never from the estimates, which have seen the future. `drift` is as in
    `Fit.forecast`. Beside each score stands that of a forecast of no change.

    >>> ill = pd.DataFrame({"ill": (1000 * np.exp(-0.1 * np.arange(20))).round()})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 1000")
    >>> best = fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson")
    >>> backtest(best, 2, [10, 15]).to_frame().index.tolist()
    [1.0, 2.0]
    """
    if not isinstance(fit, Fit) or fit._request is None:
        raise InputError(
            "backtest repeats a deterministic fit, and not a stochastic one or a posterior. "
            "Give it the result of fit. If that was saved by an earlier version, fit again."
        )
    observations = fit._problem.observations
    if isinstance(horizon, datetime.timedelta) and observations.clock.origin is not None:
        horizon = horizon / datetime.timedelta(days=1)
    if not (isinstance(horizon, int | float | np.number) and 0 < horizon < np.inf):
        raise InputError(f"horizon is how far to look ahead, such as 14, not {horizon!r:.40}.")
    drift = drifting_name(fit.model, drift) if drift else None
    times = _origins(observations, horizon, origins, len(fit._problem.names))
    seeds, draws = read_seed(seed).spawn(len(times)), read_count(draws, "draws")
    jobs = [
        (fit._request, observations, time, horizon, drift, draws, its_seed)
        for time, its_seed in zip(times, seeds, strict=True)
    ]
    results = dict(zip(times, spread(_attempt, jobs, "backtest", executor), strict=True))

    name = observations.clock.label
    faults = {time: x for time, x in results.items() if isinstance(x, str)}
    doubts = [f"No forecast could be made at {name(time)}. {x}" for time, x in faults.items()]
    made = {time: x for time, x in results.items() if not isinstance(x, str)}
    if not made:
        raise DataError(f"{doubts[0]} Or give later origins.")
    scores = pd.concat([_scores(observations, time, bands) for time, (bands, _) in made.items()])
    labels = observations.clock.index(np.array([*made]))
    forecasts = {at: bands for at, (bands, _) in zip(labels, made.values(), strict=True)}
    record = Backtest(forecasts, scores.reset_index(drop=True), observations.table, ())
    unseen = {at: names for at, (_, names) in zip(labels, made.values(), strict=True) if names}
    for doubt in doubts:
        warn(doubt)
    return replace(record, notes=(*_verdict(record, drift), *_on_unseen(unseen), *doubts))


def _origins(observations: Observations, horizon: float, origins: Any, estimates: int) -> Array:
    t, name = observations.t, observations.clock.label
    if origins is None:
        first = max(len(t) // 3, estimates + 3, 15 if observations.weekdays else 0)
        rows = np.flatnonzero(t <= t[-1] - horizon + 1e-9)[first:]
        rows = rows[[_has_values_ahead(observations, t[row], horizon) for row in rows]]
        if not len(rows):
            raise DataError(
                f"No forecast of {horizon:g} can be tried after {first + 1} rows: the data are "
                "too short, or their rows too far apart. Change the horizon, or give origins."
            )
        origins = t[rows[:: -int(np.ceil(len(rows) / _MOST_ORIGINS))]]
    times = np.unique(observations.clock.t(origins))
    for time in times:
        if time < t[0] or not _has_values_ahead(observations, time, horizon):
            raise InputError(
                f"The origin {name(time)} needs data before it, and more within {horizon:g} after "
                f"it. The data run from {name(t[0])} to {name(t[-1])}. Check both it and horizon."
            )
    return times


def _has_values_ahead(observations: Observations, origin: float, horizon: float) -> bool:
    t = observations.t
    return bool(observations.table[(t > origin) & (t <= origin + horizon + 1e-9)].count().any())


def _attempt(*job: Any) -> tuple[Bands, list[str]] | str:
    try:
        return _forecast_from(*job)
    except EpibookError as error:
        return str(error)


def _forecast_from(
    request: Request,
    whole: Observations,
    origin: float,
    horizon: float,
    drift: str | None,
    draws: int,
    seed: np.random.SeedSequence,
) -> tuple[Bands, list[str]]:
    """Give the forecast, and the estimates that the rows up to the origin left open."""
    profile, unseen = fit_as_then(request, whole.until(origin))
    refitting, predicting = seed.spawn(2)
    search, rng = profile.search, np.random.default_rng(predicting)
    times = whole.t[whole.t <= origin + horizon + 1e-9]
    as_the_data = times, None, None, whole.interval or "previous"
    if drift:
        bands = with_drift(search, profile.best.theta, drift, draws, rng, *as_the_data)
    else:
        points = refitted(profile, draws, refitting)
        bands = predict(search.problem, search.noise, points, rng, *as_the_data)
    return bands.rows(times > origin), unseen


def _scores(whole: Observations, origin: float, bands: Bands) -> pd.DataFrame:
    first_row, tables = np.sum(whole.t <= origin), []
    for series in whole.series:
        past, row = series.end <= origin, series.rows - first_row
        ahead = ~past & (row < len(bands.index))
        if not ahead.any():
            continue
        y, times, row = series.values[ahead], series.end[ahead], row[ahead]
        draws = bands.draws[series.column]
        if series.column in whole.totals:  # after empty cells, a rise covers several rows
            totals = draws.cumsum(axis=1)[:, row]
            draws = np.diff(totals, axis=1, prepend=0)
            whole_rise = series.begin[ahead] >= whole.t[first_row - 1]
            draws, y, times = draws[:, whole_rise], y[whole_rise], times[whole_rise]
        else:
            draws = draws[:, row]
        table = {"origin": whole.clock.index(np.full(len(y), origin)), "column": series.column}
        table |= {"horizon": (times - origin).round(9), "observed": y}
        table["median"] = np.median(draws, axis=0)
        simple = _no_change_in(series, past, times)
        for prefix, quantiles in (
            ("", np.quantile(draws, QUANTILES, axis=0)),
            ("no change: ", simple),
        ):
            table[f"{prefix}coverage"] = (quantiles[1] <= y) & (y <= quantiles[-2])  # 2.5% to 97.5%
            table[f"{prefix}wis"] = weighted_interval_score(quantiles, y)
        tables.append(pd.DataFrame(table))
    return pd.concat(tables)


def _no_change_in(series: Series, past: Flags, times: Array) -> Array:
    """Counts that cover unlike spans are compared as rates. A first running total is no count."""
    spans = series.end - series.begin if series.counted else np.ones(len(past))
    past = past & (spans > 0) if (past & (spans > 0)).any() else past
    spans = np.nan_to_num(spans, nan=1)
    rates = no_change(series.end[past], (series.values / spans)[past], times)
    return rates * spans[series.end.searchsorted(times)]


def _verdict(record: Backtest, drift: str | None) -> list[str]:
    by_origin = record.scores.groupby("origin")[_SCORES].mean()
    wins = np.sum(by_origin["wis"] < by_origin["no change: wis"])
    how = f"With {drift} drifting" if drift else "With fixed rates"
    found = [
        f"{how}, the 95% band held {record.coverage:.0%} of {len(record.scores)} values. The score "
        f"is {record.relative_score:.2f} times that of no change (under 1 is better), and beat it "
        f"at {wins} of {len(by_origin)} origins."
    ]
    if record.coverage < 0.8:
        remedy = "Check the model and its noise" if drift else "Let a rate drift: drift='beta'"
        found.append(f"Do not trust these bands. {remedy}.")
    return found


def _on_unseen(unseen: dict[Any, list[str]]) -> list[str]:
    names = dict.fromkeys(name for each in unseen.values() for name in each)
    return [
        f"At {some(map(label, unseen))}, the data could not yet give some of {', '.join(names)}. "
        "Changes that need those were taken not to happen, and any other use kept the first guess."
    ] * bool(unseen)
