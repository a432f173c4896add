"""Check a table of data, and line its cells up with the model's times."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from ...arrays import Array
from ...cases.account import some
from ...cases.layout.cells import key
from ...errors import DataError, InputError, require_known, warn
from ...model import Model, require_model
from ...model.tables import table_origins
from .clock import Clock
from .layout import Layout
from .reporting import Delay, Reporting, Weekdays


@dataclass(frozen=True)
class Series:
    """One column's cells: each is the rise of `target` from `begin` to `end`, or else its level."""

    column: str
    target: str
    counted: bool
    rows: Any  # the positions in the table of the cells that are used
    values: Array
    end: Array
    begin: Array  # NaN for a level


class Observations:
    """All the numbers that a model is to match. Running totals are turned into their rises.

    `notes` say how the table was read, and `doubts` are reasons to warn.
    """

    reporting: Reporting | None = None  # as in a fit that was pickled without one

    def __init__(
        self,
        model: Model,
        data: Any,
        observe: Mapping[str, str],
        start: Any = None,
        totals: Iterable[str] | None = None,
        interval: float | None = None,
        delay: Any = None,
        weekday: bool | Iterable[str] = False,
    ) -> None:
        require_model(model)
        self.model, self.given = model, _table(data, observe)
        self.observe, self.clock = dict(observe), Clock.of(self.given.index, start)
        self.t, self.start = self.clock.t(self.given.index), self.clock.start
        if self.t[0] < self.start:
            raise DataError(
                f"The data begin at {self.clock.label(self.t[0])}, before the start. Pass start=..."
            )
        interval = None if interval is None else _read_interval(interval)
        self.totals = [totals] if isinstance(totals, str) else list(totals or ())
        require_known("observed column", self.totals, observe)
        self.interval, self.notes, self.doubts = interval, list[str](), list[str]()
        if self.clock.origin is not None or (start is None and self.start):
            self.notes.append(f"The initial values belong to {self.clock.label(self.start)}.")
        for origin in sorted(table_origins(model.text)) if self.clock.origin is not None else ():
            if origin != self.clock.label(0):
                self.doubts.append(
                    f"A table in the model counts days from {origin}, but the data count from "
                    f"{self.clock.label(0)}, so the two are out of step. Give with_table and the "
                    "fit the same start."
                )
        self.series = [self._series(*pair, suspicious=totals is None) for pair in observe.items()]
        self.values = np.concatenate([each.values for each in self.series])
        self.reporting = Reporting(self.clock, self.series, delay, weekday)
        self.layout = self._laid_out([x.end for x in self.series], [x.begin for x in self.series])
        self.table = self.frame(self.values)

    @property
    def weekdays(self) -> Weekdays | None:
        """The factors for the days of the week, if they are to be estimated."""
        return self.reporting.weekdays if self.reporting else None

    @property
    def delays(self) -> dict[str, Delay]:
        """The delay of each column that has one."""
        return self.reporting.delays if self.reporting else {}

    def until(self, t: float) -> "Observations":
        """Give the same observations without the rows after the time `t`."""
        origin = self.clock.origin
        start = origin if origin is not None and not self.start else self.start
        delays = {column: each.distribution for column, each in self.delays.items()}
        weekday = self.weekdays.columns if self.weekdays else False
        reading = start, self.totals, self.interval, delays, weekday
        return Observations(self.model, self.given[self.t <= t], self.observe, *reading)

    def scaled(self, share: float) -> "Observations":
        """Give a copy in which each column measures only a share of its formula."""
        result = copy(self)
        result.doubts = []
        result.observe = {column: f"{share:.17g}*({x})" for column, x in self.observe.items()}
        return result

    def _laid_out(self, ends: Sequence[Array], begins: Sequence[Array]) -> Layout:
        return Layout(ends, begins, self.reporting and self.reporting.reports(ends, begins))

    def _series(self, column: str, target: str, suspicious: bool) -> Series:
        names = {symbol.name for symbol in self.model.expression(target).free_symbols}
        counted = not names.isdisjoint(self.model.named_rates)
        rows = np.flatnonzero(self.given[column].notna())
        values, end = self.given[column].to_numpy(float)[rows], self.t[rows]
        rises = np.diff(values)
        if column in self.totals:
            if falls := [
                f"from {values[i]:g} to {values[i + 1]:g} at {self.clock.label(end[i + 1])}"
                for i in np.flatnonzero(rises < 0)
            ]:
                raise DataError(
                    f"The total {column!r} falls {some(falls)}. Correct or empty the cell, or read "
                    "the file with read_cases(..., falling='revise'), which keeps the last total."
                )
            values, begin = np.diff(values, prepend=0), np.append(np.nan, end)[:-1]
        else:
            begin = (
                self.begins(self.t, self.interval)[rows] if counted else np.full(len(rows), np.nan)
            )
            if counted and not names.isdisjoint(["t", *self.model.held]):
                self.doubts.append(
                    f"In {target}, a factor that changes with time multiplies the whole running "
                    "total, and not each row's count. Count the reports by a flow of their own, as "
                    "in  reports: -> Reported; rho*beta*S*I/N"
                )
            if suspicious and accumulates(values) and (counted or self._only_gains(target, values)):
                seldom = "never" if rises.min() >= 0 else "almost never"
                self.doubts.append(
                    f"{column!r} {seldom} falls, so it may be a running total. If it is, pass "
                    f"totals=[{column!r}], to fit its rises. If not, pass totals=[]."
                )
        used = (end > self.start) | (not counted)
        if not used.all():
            self.notes.append(
                f"The first {column!r} counts events from before the start, so it is not fitted."
            )
        if not used.any():
            raise DataError(f"The column {column!r} has no values to fit. Leave it out of observe.")
        counted = counted or column in self.totals
        return Series(column, target, counted, rows[used], values[used], end[used], begin[used])

    def _only_gains(self, name: str, values: Array) -> bool:
        """Whether a state only collects. A typed one may be anything, so it must count people."""
        if terms := self.model.typed_terms.get(name):
            others = [sp.Symbol(state) for state in self.model.states if state != name]
            fed = all(term.as_coeff_Mul()[0] > 0 and term.has(*others) for term in terms)
            return fed and bool((values == values.round()).all())
        members = self.model.members(name)
        nets = [sum(flow.change.get(x, 0) for x in members) for flow in self.model.flows]
        changes = [net for net in nets if net]
        return bool(changes) and min(changes) >= 0

    def begins(self, t: Array, interval: float | None) -> Array:
        """Give the time from which each row counts: the row before, or one gap back."""
        if interval:
            return np.maximum(t - interval, self.start)
        gaps = np.diff(t if len(t) > 1 else self.t)
        return np.append(max(self.start, t[0] - gaps[0]) if len(gaps) else self.start, t[:-1])

    def layout_at(self, t: Array, interval: float | str | None = None) -> Layout:
        """Lay out a table with every column, and rows at the times `t`.

        Each count covers the `interval`, or with "previous" the time since the row before. By
        default it is read as the data were, with a warning if it then covers another length.
        """
        if isinstance(interval, str) and interval == "previous":
            begin = self.begins(t, None)
        elif interval is not None or self.interval:
            begin = self.begins(t, _read_interval(self.interval if interval is None else interval))
        else:
            begin = self.begins(t, None)
            row = int(self.t.searchsorted(t[0]))
            if np.array_equal(t[:2], self.t[row : row + len(t[:2])]):  # rows of the data themselves
                begin[0] = self.begins(self.t, None)[row]
            self._compare_spans(t)
        begins = [begin if x.counted else np.full(len(t), np.nan) for x in self.series]
        return self._laid_out([t] * len(begins), begins)

    def _compare_spans(self, t: Array) -> None:
        counted = [repr(each.column) for each in self.series if each.counted]
        usual = np.diff(self.t) if len(self.t) > 1 else self.t - self.start
        spans, rows = np.diff(t), self.t.searchsorted(t)
        skips_rows = np.isin(t[1:], self.t) & (np.diff(rows) > 1)
        odd = spans[skips_rows | (spans < 0.85 * usual.min()) | (spans > 1.15 * usual.max())]
        if counted and len(odd):
            gap = np.median(usual)
            warn(
                f"A row of {' and '.join(counted)} in the data covers {gap:g} in time, but here a "
                f"count covers the time since the row before, such as {odd[0]:g}. For counts like "
                f"the data's, pass interval={gap:g}. To keep these, pass interval='previous'."
            )

    def frame(self, vector: Array) -> pd.DataFrame:
        """Lay out one number for each observation in the shape of the table."""
        cells = np.full(self.given.shape, np.nan)
        cells[np.concatenate([each.rows for each in self.series]), self.layout.curve] = vector
        return pd.DataFrame(cells, self.given.index, self.given.columns)


def _read_interval(interval: Any) -> float:
    if not (isinstance(interval, int | float | np.number) and 0 < interval < np.inf):
        raise InputError(f"interval is the time that one count covers, not {interval!r}.")
    return float(interval)


def accumulates(values: Array) -> bool:
    """Whether a column looks like a running total, perhaps with a few corrections.

    New counts also rise for weeks on end. But they do not level off without falling often, and
    they are rougher: the second difference of Poisson counts has six times their variance.
    """
    rises = np.diff(values)
    if len(rises) < 2 or rises.max() <= 0:
        return False
    if (falls := int(np.sum(rises < 0))) == 0:
        return True
    if len(rises) < 8 or falls > max(1, np.sum(rises > 0) / 7) or values[-1] < 0.5 * values.max():
        return False
    last_quarter = np.median(np.abs(rises[-(len(rises) // 4) :]))
    levels_off = len(rises) >= 12 and last_quarter < 0.5 * np.quantile(rises[rises > 0], 0.75)
    roughness = np.diff(rises) ** 2 / (6 * np.maximum(values[1:-1], 1))
    past_a_peak = falls > 1 and (rises[-falls:] < 0).all()
    return bool(not past_a_peak and (levels_off or np.median(roughness) < 0.05))


def _table(data: Any, observe: Mapping[str, str]) -> pd.DataFrame:
    if not isinstance(observe, Mapping) or not observe:
        raise InputError("observe says what each column measures, as in observe={'ill': 'I'}.")
    if isinstance(data, pd.Series):
        data = data.to_frame(next(iter(observe)) if data.name is None else data.name)
    if not isinstance(data, pd.DataFrame) or data.empty:
        raise DataError("The data must be a pandas DataFrame with rows, indexed by time.")
    for column in observe:
        if column not in data.columns and key(column) in data.columns:  # as read_cases spells it
            data = data.rename(columns={key(column): column})
    require_known("column", observe, data.columns, DataError)
    if data.index.inferred_type in ("date", "datetime", "datetime64"):
        data = data.set_axis(pd.DatetimeIndex(data.index).tz_localize(None))
    elif not pd.api.types.is_numeric_dtype(data.index):
        raise DataError(
            "The table's index must hold each row's time, as numbers or dates. Use "
            "data.set_index(column), or read the file with read_cases."
        )
    if data.index.hasnans:
        raise DataError("A row of the table has no time. Fill it in, or drop the row.")
    if data.index.has_duplicates:
        repeated = data.index[data.index.duplicated()][0]
        raise DataError(f"The time {repeated} has more than one row. Keep one, or add them up.")
    table = data[list(observe)].sort_index()
    numbers = table.apply(pd.to_numeric, errors="coerce").astype(float)
    for row, column in np.argwhere(table.notna().to_numpy() & ~np.isfinite(numbers.to_numpy())):
        raise DataError(
            f"At {table.index[row]}, {table.columns[column]!r} holds {table.iat[row, column]!r}, "
            "which is not a finite number. Correct it, or leave the cell empty."
        )
    return numbers
