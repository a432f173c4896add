"""What the data might be, given many plausible values of the parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import EpibookError, InputError, require_known, warn
from ...model import Model
from ...model.by_group import for_groups
from ...model.groups import split_name
from ...model.values import for_each_value
from ...solvers.inputs import read_times
from .formulas import function_of
from .noise import Noise
from .observations import Observations
from .problem import Problem

LEVELS = {"2.5%": 2.5, "25%": 25, "median": 50, "75%": 75, "97.5%": 97.5}
_NO_DRIFT = (
    "This forecast assumes fixed rates, apart from changes written in the model or the scenario. "
    "Real transmission drifts, so its bands may be too narrow. drift='beta' allows for that."
)


@dataclass(frozen=True, eq=False, repr=False)
class Bands:
    """Simulated tables. For each column, `draws` and `means` are shaped (draws, times).

    `draws` are observations, with their noise, and `means` the model's curves behind them.
    `bands[column]` tabulates the quantiles of the draws. The `notes` say what a forecast assumes,
    and `drift` names the rate that wanders in it, if one does.

    >>> ill = pd.DataFrame({"ill": [100, 61, 37, 22, 14]})
    >>> decay = Model("I -> R; gamma*I \\n I(0) = 100")
    >>> best = fit(decay, ill, {"ill": "I"}, ["gamma"], noise="poisson")
    >>> best.forecast(2)["ill"].columns.tolist()
    ['2.5%', '25%', 'median', '75%', '97.5%']
    """

    index: pd.Index
    draws: dict[str, Array]
    means: dict[str, Array]
    data: pd.DataFrame
    notes: tuple[str, ...] = ()
    drift: str | None = None

    def __getitem__(self, column: str) -> pd.DataFrame:
        require_known("column", [column], self.draws)
        quantiles = np.percentile(self.draws[column], [*LEVELS.values()], axis=0)
        return pd.DataFrame(quantiles.T, self.index, list(LEVELS))

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the quantiles of every column."""
        return pd.concat({column: self[column] for column in self.draws}, axis=1)

    def rows(self, chosen: Any) -> "Bands":
        """Keep only some of the times, chosen by a mask or by their positions."""
        draws, means = (
            {k: x[:, chosen] for k, x in each.items()} for each in (self.draws, self.means)
        )
        return replace(self, index=self.index[chosen], draws=draws, means=means)

    def __repr__(self) -> str:
        head = f"<Bands of {', '.join(map(str, self.draws))} at {len(self.index):,} times>"
        return "\n".join([head, *self.notes])


def rows_at(observations: Observations, times: Any) -> Array:
    """Read the times of a prediction. One number asks for the data's rows, and that much more."""
    t = observations.t
    if times is None:
        return t
    if not isinstance(times, int | float | np.number):
        return read_times(observations.clock.t(times), observations.start)
    gap = np.median(np.diff(t)) if len(t) > 1 else t[0] - observations.start
    if not 0 <= times <= 100_000 * gap:
        raise InputError(f"Cannot look {times} ahead in steps of {gap:g}. Give a list of times.")
    return np.append(t, t[-1] + gap * np.arange(1, np.ceil(times / gap - 1e-9) + 1))


def predict(
    problem: Problem,
    noise: Noise,
    points: list[tuple[Array, Array]],
    rng: np.random.Generator,
    times: Any = None,
    params: Mapping[str, Any] | None = None,
    since: Any = None,
    interval: float | str | None = None,
) -> Bands:
    """Simulate a table for each pair of the model's and the noise's parameters."""
    observations = problem.observations
    t = rows_at(observations, times)
    layout = observations.layout_at(t, interval)
    since = observations.t[-1] if since is None else observations.clock.t(since)[0]
    if since < observations.start:
        raise InputError("since is before the start. Give the time at which the change begins.")
    formulas = _for_each_member(problem.model, params or {})
    changes = {name: function_of(problem, formula) for name, formula in formulas.items()}
    means, draws, faults = [], [], []
    for theta, own in points:
        try:
            if changes:
                new = {name: float(change(theta)) for name, change in changes.items()}
                mean = problem.changed(theta, layout, new, since)
            else:
                mean = problem.evaluate(theta, (), layout)[0]
        except EpibookError as error:
            faults.append(error)
            continue
        means.append(mean)
        draws.append(noise.draw(mean, own, noise.of_column[layout.curve], rng))
    if not means:
        raise faults[0]
    if faults:
        warn(f"{len(faults)} of {len(points)} draws are left out. In the first: {faults[0]}")
    if noise.advice and times is not None and (np.percentile(draws, 2.5, axis=0) < 0).any():
        warn(f"The bands reach below zero. {noise.advice}")
    empty = np.where(layout.begin == layout.end, np.nan, 0)  # a count over no time at all
    tables = (np.split(np.array(x) + empty, len(observations.series), 1) for x in (draws, means))
    by_column = (dict(zip(observations.observe, table, strict=True)) for table in tables)
    index = observations.clock.index(t, observations.table.index.name)
    notes = (_NO_DRIFT,) if t[-1] > observations.t[-1] else ()
    return Bands(index, next(by_column), next(by_column), observations.table, notes)


def _for_each_member(model: Model, params: Mapping[str, Any]) -> dict[str, str]:
    """Write each new value as a formula. In that of a family, its name stands for each member."""
    formulas = {}
    for member, new in for_each_value(model, params, arrays=True).items():
        stem, labels = split_name(str(member))
        if model.members(stem)[0] in model.states:
            raise InputError(
                f"{member} is a state, and a scenario changes only parameters. Change one that "
                "its flows or events depend on."
            )
        formulas[member] = str(new)
        if labels and member not in params:
            own = member.join(re.split(rf"\b{stem}\b(?!\[)(?![^[]*\])", str(new)))
            formulas[member] = for_groups(own, dict(zip(model.letters(stem), labels, strict=True)))
    return formulas
