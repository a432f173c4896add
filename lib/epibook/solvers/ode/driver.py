"""Carry one run from stop to stop, applying events and flipping switches on the way."""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import SolverError
from ...model.parts import Frozen
from ..machine.compiled import STEPS_PER_CALL, Compiled
from ..machine.firing import MOST_ROUNDS, Pace
from ..machine.loops import DONE, PAUSED
from ..machine.schedule import first_change, hair
from ..resources import stop_if_asked
from .dormand_prince import quartic
from .jumps import Jumps
from .scaled import Scaled, jacobian_at
from .stepping import FAILED, SUSPECT, Outputs, advance
from .taylor import follow_series
from .tolerance import DEEP, NEGLIGIBLE, SUNK, Tolerance, extent, slack

METHODS = ("auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA")
COMPILED, TAYLOR = "Dormand-Prince", "Taylor"

# A step from Python costs as much as a hundred compiled ones, so mild stiffness is just endured.
_WORTH_SWITCHING = 200_000
_MOST_SCIPY_STEPS, _SCIPY_STEPS_PER_LOOK = 5e6, 2_000
_LARGEST_IMPLICIT = 10_000  # equations: their Jacobian takes 0.8 GB
_LSODA_IS_BUSY = threading.Lock()  # before SciPy 1.17, it holds one problem at a time


class TooStiff(SolverError):
    """A run needs more steps than its settings allow."""


class Settings(NamedTuple):
    """When a run starts, and how it is to be solved. A negative `atol` means automatic.

    If it carries on from a run with other parameters, the change from those `earlier` ones may
    set off a trigger.
    """

    start: float
    method: str
    rtol: float
    atol: float
    most_steps: float = 1e9
    earlier: Array | None = None


class Outcome(NamedTuple):
    """The method that finished a run, and the time at which each overdrawn state ran out.

    If a state has `sunk` below what floats can hold, `troughs.checked` finds those that are `lost`.
    """

    method: str
    overdrawn: dict[str, float]
    sunk: bool = False
    lost: Mapping[str, float] = Frozen()
    tied: tuple[str, ...] = ()  # what would part two pulses that coincide, and so has no derivative


PLAIN, _BY_SERIES = Outcome(COMPILED, {}), Outcome(TAYLOR, {})


def integrate(
    compiled: Compiled, y: Array, p: Array, times: Array, out: Array, settings: Settings
) -> Outcome:
    """Fill `out`, which has a row for each state and a column for each time."""
    if compiled.uneventful and settings.method == "auto":
        short_cut = _by_series if compiled.taylor else _at_one_go
        if outcome := short_cut(compiled, y, p, times, out, settings):
            return outcome
    return _Run(compiled, y, p, times, out, settings).finish()


def _by_series(
    compiled: Compiled, first: Array, p: Array, times: Array, out: Array, settings: Settings
) -> Outcome | None:
    """Try Taylor's method, for as long as the end stays in sight."""
    (f, series), y, has_sunk = compiled.for_taylor, first.copy(), False
    t, _, rtol, atol, _, _ = settings
    while True:
        status, reached, sunk = follow_series(f, series, rtol, atol, first, y, p, t, times, out)
        has_sunk |= sunk
        if status == DONE:
            return _BY_SERIES._replace(sunk=True) if has_sunk else _BY_SERIES
        if status != PAUSED:
            return None
        taken = 2 * f.steps_per_call  # where a model is stiff, each is as long as two of the others
        if _steps_left(taken, t, reached, times[-1], settings) > _WORTH_SWITCHING:
            return None
        stop_if_asked()
        t = reached


def _at_one_go(
    compiled: Compiled, y: Array, p: Array, times: Array, out: Array, settings: Settings
) -> Outcome | None:
    """Try the Dormand-Prince method without the cost of setting up a `_Run`."""
    f, start, end = compiled.equations, settings.start, times[-1]
    tolerance = Tolerance(settings.rtol, settings.atol, *extent(y, compiled.states))
    outputs = Outputs(times, out, np.empty((5, len(y))))
    status, _, reached, sunk = advance(f, tolerance, y.copy(), p, start, end, outputs)
    if status == PAUSED:
        _steps_left(f.steps_per_call, start, reached, end, settings)
    return PLAIN._replace(sunk=sunk) if status == DONE else None


def _steps_left(taken: int, began: float, reached: float, end: float, settings: Settings) -> float:
    """Estimate the steps to the end, and refuse them if a caller in a hurry allows fewer."""
    steps_left = taken * float(end - reached) / (reached - began + 1e-300)
    if settings.most_steps < min(steps_left, _WORTH_SWITCHING):
        raise TooStiff(f"Past t = {reached:.6g}, the solution needs impossibly many steps.")
    return steps_left


@contextmanager
def _lsoda_alone() -> Iterator[None]:
    """Its failures are dealt with here, so its own warnings of them would only be noise."""
    with _LSODA_IS_BUSY, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda", UserWarning)
        yield


class _Run:
    def __init__(
        self, compiled: Compiled, y: Array, p: Array, times: Array, out: Array, settings: Settings
    ) -> None:
        self.compiled, self.system, self.times, self.out = compiled, compiled.system, times, out
        self.tolerance = Tolerance(settings.rtol, settings.atol, *extent(y, compiled.states))
        self.settings, self.slack = settings, slack(self.tolerance)
        self.t, self.method, self.n = settings.start, settings.method, compiled.states
        self.y, self.p = y.copy(), compiled.with_modes(p)
        self.modes, self.has_modes = self.p[compiled.first_mode :], False
        self.watched = compiled.switches.watched
        before = p if settings.earlier is None else settings.earlier
        self.true = compiled.conditions_as_written(self.t, y, before)
        self.jumps = Jumps(compiled, self.slope) if compiled.by else None
        self.counts = compiled.compartments.copy()  # those that have not been overdrawn yet
        self.overdrawn: dict[str, float] = {}
        self.pace = Pace(self.t, float(times[-1]))
        self.sunk, self.scipy_steps, self.counted_from = False, 0, self.t

    def finish(self) -> Outcome:
        plan = self.compiled.schedule.plan(self.t, self.p, self.times)
        for end in plan.stops:
            while self.t < end:
                stop_if_asked()
                self.settle(plan.due.pop(self.t, {}), (self.t + end) / 2)
                if self.method == "auto":
                    self.run_compiled(end)
                    continue
                with _lsoda_alone() if self.method == "LSODA" else nullcontext():
                    self.run_scipy(end)
        if self.t in plan.due or len(self.true):
            self.settle(plan.due.get(self.t, {}), self.t + hair(self.settings.start, self.t))
        self.record(slice(np.searchsorted(self.times, self.t), None), self.y[:, None])
        method = COMPILED if self.method == "auto" else self.method
        tied = tuple(compress(self.compiled.by, self.jumps.tied)) if self.jumps else ()
        return Outcome(method, self.overdrawn, self.sunk and self.settings.atol < 0, tied=tied)

    def settle(self, due: dict[int, int], middle: float) -> None:
        """Apply the pulses that are `due`, and each trigger that turns true, until none does."""
        triggers, first = self.system.model.triggers, len(self.system.model.pulses)
        for _ in range(MOST_ROUNDS):
            self.set_modes(middle)
            if triggers:
                was, self.true = self.true, self.compiled.conditions(self.t, self.y, self.p)
                for i in np.flatnonzero(self.true > was).tolist():
                    due[first + i] = 0
                    self.pace.note_firing(triggers[i], self.t)
            if not due:
                return
            self.jump(due)
            due = {}
        self.pace.blame_a_trigger(self.t)

    def jump(self, due: dict[int, int]) -> None:
        delays = self.jumps.delays(due, self.t, self.y, self.p) if self.jumps else {}
        for events, jump in self.compiled.jumps(tuple(sorted(due)), self.t):
            if self.jumps:
                own = [delays[event] for event in events]
                self.y = self.jumps.event(own, jump, self.t, self.y, self.p)
            else:
                self.y = jump(self.t, self.y, self.p)
            if not np.isfinite(self.y).all():
                fault = self.failure("a pulse's value is not a finite number")
                raise SolverError(f"{self.system.events[events[0]].quoted}{fault}")
        self.note_overdrawn(self.y[: self.n] < -self.slack)

    def set_modes(self, middle: float) -> None:
        """Read the modes of time in the middle of the stretch, where they are beyond doubt."""
        old = self.modes.copy()
        self.compiled.set_modes(self.t, middle, self.y, self.p)
        if self.jumps and self.has_modes and (self.modes != old).any():
            self.y = self.jumps.switch(old, self.t, self.y, self.p)
        self.has_modes = True

    def run_compiled(self, end: float) -> None:
        f, began = self.compiled.equations._replace(compartments=self.counts), self.t
        outputs = Outputs(self.times, self.out, c := np.empty((5, len(self.y))))
        status, before, self.t, sunk = advance(
            f, self.tolerance, self.y, self.p, self.t, end, outputs
        )
        self.sunk |= sunk
        h = self.t - before
        if status == SUSPECT:
            states = np.arange(len(self.y))[:, None]
            self.rewind(before, lambda t: quartic(c, states, (t - before) / h))
        elif status == FAILED:
            raise self.failure()
        elif status == PAUSED:
            steps_left = f.steps_per_call * (end - self.t) / (self.t - began + 1e-300)
            most_steps = self.settings.most_steps
            slow = min(steps_left, most_steps) > _WORTH_SWITCHING
            if slow and h * self.fastest_rate() > 0.5:
                if len(self.y) > _LARGEST_IMPLICIT:
                    raise SolverError(
                        f"The model is stiff, and with {len(self.y):,} equations it is too large "
                        "for a stiff method. Ask for fewer derivatives, or slow its fastest rate."
                    )
                self.method = "LSODA"  # stability limits the step, not accuracy: it is stiff
                self.counted_from = self.t
            elif steps_left > most_steps:
                raise TooStiff(*self.failure("it needs impossibly many steps").args)

    @np.errstate(all="ignore")
    def run_scipy(self, end: float) -> None:
        """Step towards `end`, until something happens that calls for a new start."""
        self.note_sunk()
        sizes = np.append(self.p[: self.compiled.first_mode], np.zeros(self.n))
        by = np.abs(sizes[self.compiled.by_position])
        by[by == 0] = self.tolerance.smallest
        solver = Scaled(self.method, self.slope, (self.t, end), self.y, by, self.tolerance)
        column = int(np.searchsorted(self.times, self.t))
        while self.t < end:
            if (reached := solver.step()) is None:
                if not self.may_try_bdf():
                    raise self.failure()
                self.method = "BDF"
                return
            before, (self.t, self.y) = self.t, reached
            if column < len(self.times) and self.times[column] <= self.t:
                passed = slice(column, int(np.searchsorted(self.times, self.t, side="right")))
                self.record(passed, solver.interpolant(self.times[passed]))
                column = passed.stop
            suspect = self.watched or (self.y[: self.n][self.counts] < -self.slack).any()
            if (suspect and self.rewind(before, solver.interpolant)) or self.changes_method(end):
                return
            if solver.needs_new_units():
                return

    def note_sunk(self) -> None:
        """The sign of a sunken count is noise, and a negative one could grow."""
        states = self.y[: self.n]
        self.sunk |= bool(((states != 0) & (np.abs(states) < SUNK)).any())
        states[(states < 0) & (states > -DEEP) & self.counts] *= -1

    def may_try_bdf(self) -> bool:
        """Only someone who names both LSODA and an atol is given SciPy's LSODA to the end."""
        return self.method == "LSODA" and (self.settings.method == "auto" or self.settings.atol < 0)

    def changes_method(self, end: float) -> bool:
        """Count one of SciPy's steps, and now and then judge its progress."""
        self.scipy_steps += 1
        if self.scipy_steps % _SCIPY_STEPS_PER_LOOK:
            return False
        stop_if_asked()
        step = (self.t - self.counted_from) / _SCIPY_STEPS_PER_LOOK
        steps_left, self.counted_from = (end - self.t) / (step + 1e-300), self.t
        # Started on a smooth stretch, LSODA may never notice the stiffness.
        if self.may_try_bdf() and steps_left > 1e4 and 0.1 < step * self.fastest_rate() < 5:
            self.method = "BDF"
            return True
        if self.scipy_steps >= STEPS_PER_CALL and steps_left > _MOST_SCIPY_STEPS:
            raise self.failure("it needs impossibly many steps")
        return False

    def rewind(self, before: float, interpolant: Callable[[Array], Array]) -> bool:
        """Go back to the first moment in the last step at which something happened, if any did."""
        watched = self.watched

        def events(times: Array) -> tuple[Any, Any]:
            y = interpolant(times)
            positive = self.compiled.guards(times, y, self.p)[:watched] > 0
            flipped = positive != self.modes[:watched, None] if watched else False
            return np.any(flipped, axis=0), (y[: self.n] < -self.slack) & self.counts[:, None]

        def happened(times: Array) -> Any:
            flipped, negative = events(times.ravel())
            return ((flipped | negative.any(axis=0)) & (times.ravel() > before))[None]

        if not happened(np.linspace(before, self.t, 17)).any():
            return False
        largest = abs(interpolant(np.array([before]))[: self.n]).max()
        if largest > self.tolerance.largest:
            self.tolerance = self.tolerance._replace(largest=float(largest))
            self.slack = slack(self.tolerance)
        moment = first_change(happened, np.array([before]), np.array([self.t]))
        self.t, self.y = float(moment[0]), interpolant(moment)[:, 0].copy()
        flipped, negative = events(moment)
        self.note_overdrawn(negative[:, 0])
        if np.any(flipped):
            self.note_flip()
        return True

    def note_flip(self) -> None:
        if not self.pace.is_endless(self.t):
            return
        self.pace.blame_a_trigger(self.t)
        raise SolverError(
            f"At t = {self.t:.6g} a condition on the states switches on and off without end, "
            "because each of its rates drives the solution back to the other. Make the switch "
            "gradual: min(10, 100*S) for where(S > 0, 10, 0), say, or a logistic curve."
        )

    def note_overdrawn(self, negative: Any) -> None:
        for i in np.flatnonzero(negative & self.counts):
            self.overdrawn[self.system.states[i].name] = self.t
            self.counts[i] = False

    def record(self, columns: slice, y: Array) -> None:
        self.out[:, columns] = y
        states = self.out[: self.n, columns]
        states[(states < 0) & (states >= -self.slack) & self.counts[:, None]] = 0

    def slope(self, t: float, y: Array) -> Array:
        out = np.empty(len(y) + self.watched)
        self.compiled.rates.code(t, np.ascontiguousarray(y), self.p, out)
        if self.method in ("Radau", "BDF", "LSODA") and not np.isfinite(out).all():
            raise self.failure()  # these methods do not recover from it by a shorter step
        return out[: len(y)]

    def fastest_rate(self) -> float:
        """Estimate the largest eigenvalue of the Jacobian, in size."""
        sizes = np.maximum(np.abs(self.y[: self.n]), NEGLIGIBLE * self.tolerance.smallest)
        jacobian = jacobian_at(self.slope, self.t, self.y, 1e-7 * sizes)
        return float(np.abs(np.linalg.eigvals(jacobian)).max())

    def failure(self, cause: str | None = None) -> SolverError:
        if cause is None:
            rate = self.compiled.undefined_rate(self.t, self.y, self.p)
            cause = "it blows up, or a rate is undefined" + (f": {rate}" if rate else "")
        largest = np.argsort(-np.abs(self.y[: self.n]), kind="stable")[:4]
        values = ", ".join(f"{self.system.states[i]} = {self.y[i]:.4g}" for i in sorted(largest))
        return SolverError(
            f"The solution cannot be followed past t = {self.t:.6g} ({values}): {cause}. Look for "
            "unlimited growth, a division by zero, or a root or logarithm of a negative number."
        )
