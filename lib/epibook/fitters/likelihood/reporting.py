"""Reports as they really arrive: some time after the events, and more on some days than others."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import sparse

from ...arrays import Array, Positions
from ...errors import DataError, InputError, require_known
from .clock import Clock
from .layout import Layout

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NO_DAY = 7  # stands for the weekday of a piece that no factor applies to


class Delay:
    """The time from an event to its report, which has the distribution function F.

    Time is cut into thin slices. An event at the time u is in the report that covers (a, b] with
    the chance F(b - u) - F(a - u), and the expected report is the sum of that over all slices.
    """

    def __init__(self, distribution: Any, gap: float) -> None:
        _check(distribution)
        self.distribution = distribution
        self.longest = float(distribution.isf(1e-12))
        spread = float(np.ptp(distribution.ppf([0.16, 0.84]))) / 2
        self.slice = 2.0 ** np.floor(np.log2(np.clip(spread / 8, gap / 32, gap / 8)))

    def edges(self, start: float, last: float) -> Array:
        """Give the times between the slices."""
        return start + self.slice * np.arange(max(np.ceil((last - start) / self.slice), 1) + 1)

    def chances(self, edges: Array, begin: Array, end: Array) -> Any:
        """Give a row for each report. Column 0 is for what was there at the start, which only a
        level holds. Each further column is the chance for an event in one slice."""
        level = np.isnan(begin)
        first = np.where(level, 0, edges.searchsorted(begin - self.longest, "right") - 1).clip(0)
        stop = np.maximum(edges.searchsorted(end), first).clip(max=len(edges) - 1)
        row = np.repeat(np.arange(len(end)), stop - first)
        column = np.concatenate([np.arange(*ends) for ends in zip(first, stop, strict=True)])
        chance = self._reported_by(end[row] - edges[column])
        chance -= self._reported_by(np.where(level, -np.inf, begin)[row] - edges[column])
        slices = sparse.csr_array((chance, (row, column)), shape=(len(end), len(edges) - 1))
        return sparse.hstack([sparse.csr_array(level[:, None].astype(float)), slices])

    def _reported_by(self, since_slice_began: Array) -> Array:
        """Average F over a slice, by Gauss's rule of two points."""
        lags, back = np.unique(since_slice_began.round(10), return_inverse=True)
        points = self.slice * (0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3))
        return self.distribution.cdf(lags - points).mean(axis=0)[back]

    def as_data(self) -> list[Any]:
        """Describe the distribution for a saved posterior."""
        given = self.distribution
        return [given.dist.name, [*given.args], given.kwds]


def delay_from_data(name: str, args: list[float], keywords: dict[str, float]) -> Any:
    """Make the distribution that `Delay.as_data` described."""
    family = getattr(scipy.stats, name, None)
    if not isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        raise DataError(f"The saved delay is {name!r:.40}, which SciPy lacks. Sample again.")
    return family(*args, **keywords)


def _check(delay: Any) -> None:
    example = "such as scipy.stats.gamma(4, scale=1.5), whose mean is 6"
    family = getattr(delay, "dist", None)
    if type(family) is not type(getattr(scipy.stats, str(getattr(family, "name", "")), 0)):
        raise InputError(
            f"delay must be one of SciPy's distributions with its numbers, {example}. For a delay "
            "of just 5, take scipy.stats.randint(5, 6)."
        )
    shortest = delay.support()[0]
    if np.ndim(shortest) or np.isnan(shortest):
        raise InputError(f"The delay has impossible numbers. Give one valid value each, {example}.")
    if shortest < 0 and delay.cdf(-1e-9) > 1e-6:
        raise InputError(
            f"A report cannot come before its event, but {delay.cdf(-1e-9):.2%} of this delay is "
            f"negative. Take one that starts at 0, {example}."
        )


class Weekdays:
    """A factor for each day of the week. They average 1, so they move reports and make none.

    Six are estimated. That of the day with the most reports is what those leave of 7.
    """

    def __init__(self, clock: Clock, columns: Sequence[str], series: Sequence[Any]) -> None:
        used = [each for each in series if each.column in columns]
        begin, end, values = (
            np.concatenate([getattr(each, part) for each in used])
            for part in ("begin", "end", "values")
        )
        self.columns, self.anchor = columns, float(end[0])
        self.first_day = (
            round(self.anchor) if clock.origin is None else clock.index(end)[0].weekday()
        )
        self.labels = DAYS if clock.origin is not None else tuple(map(str, range(7)))
        daily = np.isclose(end - begin, 1)
        days = self.day(end[daily])
        if len(lacking := np.flatnonzero(np.bincount(days, minlength=7) < 2)):
            day = self.labels[lacking[0]] if clock.origin is not None else "each day of the week"
            raise DataError(
                f"weekday=True needs two weeks of daily counts, and {day} has under two. If "
                "nothing is reported on some days, give them the count 0. Or leave weekday out."
            )
        self.busiest = int(np.bincount(days, values[daily]).argmax())
        self.free = [day for day in range(7) if day != self.busiest]
        self.all_names = [f"weekday({label})" for label in self.labels]
        self.names = tuple(self.all_names[day] for day in self.free)

    def day(self, end: Array) -> Positions:
        """Give the weekday of the day that ends at or next after each time."""
        return (np.ceil(end - self.anchor - 1e-9).astype(int) + self.first_day) % 7

    def factors(self, free: Array) -> Array:
        """Give all seven factors, from the six."""
        return np.insert(free, self.busiest, 7 - np.sum(free, axis=0), axis=0)

    def cut(self, begin: Array, end: Array) -> tuple[Positions, Array, Array]:
        """Cut each row where a day ends. Give each piece's row, beginning and end."""
        ends_of_days = self.anchor + np.arange(
            np.floor(begin.min() - self.anchor), end.max() - self.anchor
        )
        first, stop = ends_of_days.searchsorted([begin + 1e-9, end - 1e-9])
        cuts = [
            [a, *ends_of_days[i:j], b] for a, b, i, j in zip(begin, end, first, stop, strict=True)
        ]
        row = np.repeat(np.arange(len(cuts)), [len(each) - 1 for each in cuts])
        return row, np.concatenate([x[:-1] for x in cuts]), np.concatenate([x[1:] for x in cuts])


class Reports(NamedTuple):
    """The way from what is read off the solution, at `events`, to the expected observations."""

    events: Layout
    late: Any  # a matrix from those readings to pieces of rows, each within one day
    day: Positions  # the weekday of each piece
    into_rows: Any  # a matrix that adds up the pieces
    weekdays: Weekdays | None

    def __call__(self, readings: Array, free: Array, by_weekday: bool = False) -> Array:
        """Map each row of `readings`. Add the derivatives `by_weekday`, if they are wanted."""
        pieces = self.late @ readings.T
        if self.weekdays is None:
            return np.ascontiguousarray(pieces.T)
        weighted = pieces * np.append(self.weekdays.factors(free), 1)[self.day, None]
        if by_weekday:
            gains = (self.day[:, None] == self.weekdays.free).astype(float)
            losses = self.day[:, None] == self.weekdays.busiest
            weighted = np.hstack([weighted, pieces[:, :1] * (gains - losses)])
        return np.ascontiguousarray((self.into_rows @ weighted).T)


class Reporting:
    """The `delays` of the columns that have one, and the `weekdays`."""

    def __init__(self, clock: Clock, series: Sequence[Any], delay: Any, weekday: Any) -> None:
        self.start, self.columns = clock.start, [each.column for each in series]
        given = delay if isinstance(delay, Mapping) else dict.fromkeys(self.columns, delay)
        require_known("observed column", given, self.columns)
        self.delays = {
            each.column: Delay(given[each.column], _usual_gap(each.end, clock.start))
            for each in series
            if given.get(each.column) is not None
        }
        counted = [each.column for each in series if each.counted]
        if isinstance(weekday, int | np.bool_ | None):
            if weekday and not counted:
                raise InputError(
                    "weekday=True is for counts of new cases, and each column here is a level. "
                    "Observe a named flow, or leave weekday out."
                )
            weekday = counted if weekday else []
        self.by_weekday = list(weekday) if isinstance(weekday, list | tuple | set) else [weekday]
        require_known("counted column", self.by_weekday, counted)
        self.weekdays = Weekdays(clock, self.by_weekday, series) if self.by_weekday else None

    def reports(self, ends: Sequence[Array], begins: Sequence[Array]) -> Reports | None:
        """Plan the way to these rows of each column. None means that they are read directly."""
        if not self.delays and not self.weekdays:
            return None
        parts = []
        for column, end, begin in zip(self.columns, ends, begins, strict=True):
            count = len(end)
            row, day = np.arange(count), np.full(count, _NO_DAY)
            if self.weekdays and column in self.by_weekday:
                whole = np.isnan(begin)  # a first running total, of all days since the start
                row, begin, end = self.weekdays.cut(np.where(whole, end, begin), end)
                begin[whole[row]] = np.nan
                day = np.where(whole[row], _NO_DAY, self.weekdays.day(end))
            late = sparse.identity(len(end))
            if column in self.delays:
                edges = self.delays[column].edges(self.start, end.max())
                late = self.delays[column].chances(edges, begin, end)
                begin, end = np.append(np.nan, edges[:-1]), edges
            into_rows = sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))))
            parts.append((end, begin, late, day, into_rows))
        read_ends, read_begins, lates, days, sums = zip(*parts, strict=True)
        late, into_rows = sparse.block_diag(lates, "csr"), sparse.block_diag(sums, "csr")
        return Reports(
            Layout(read_ends, read_begins), late, np.concatenate(days), into_rows, self.weekdays
        )


def _usual_gap(times: Array, start: float) -> float:
    return float(np.median(np.diff(times)) if len(times) > 1 else times[0] - start) or 1.0
