"""Carry one run from stop to stop, applying pulses and flipping switches on the way."""

import threading
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import SolverError
from ..machine.compiled import Compiled
from ..machine.jit import PAUSED
from ..machine.schedule import first_change
from ..resources import stop_if_asked
from .dormand_prince import quartic
from .jumps import Jumps
from .stepping import FAILED, STEPS_PER_CALL, SUSPECT, Outputs, advance, run_through
from .tolerance import NEGLIGIBLE, Tolerance, extent, slack

METHODS = ("auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA")
COMPILED = "Dormand-Prince"

# A step from Python costs as much as a hundred compiled ones, so mild stiffness is just endured.
_WORTH_SWITCHING = 200_000
_MOST_SCIPY_STEPS = 5e6
_LSODA_IS_BUSY = threading.Lock()  # before SciPy 1.17, it holds one problem at a time


class Settings(NamedTuple):
    """When a run starts, and how it is to be solved. A negative `atol` means automatic."""

    start: float
    method: str
    rtol: float
    atol: float
    most_steps: float = 1e9


class Outcome(NamedTuple):
    """The method that finished a run, and the time at which each overdrawn state ran out."""

    method: str
    overdrawn: dict[str, float]


PLAIN = Outcome(COMPILED, {})


def integrate(
    compiled: Compiled, y: Array, p: Array, times: Array, out: Array, settings: Settings
) -> Outcome:
    """Fill `out`, which has a row for each state and a column for each time."""
    start, method, rtol, atol, _ = settings
    plain = compiled.uneventful and method == "auto"
    if plain and run_through(compiled.equations, rtol, atol, y, p, start, times, out):
        return PLAIN
    return _Run(compiled, y, p, times, out, settings).finish()


class _Run:
    def __init__(
        self, compiled: Compiled, y: Array, p: Array, times: Array, out: Array, settings: Settings
    ) -> None:
        self.compiled, self.system, self.times, self.out = compiled, compiled.system, times, out
        self.tolerance = Tolerance(settings.rtol, settings.atol, *extent(y[: compiled.states]))
        self.settings, self.slack = settings, slack(self.tolerance)
        self.t, self.method, self.n = settings.start, settings.method, compiled.states
        self.y, self.p = y.copy(), np.append(p, np.zeros(len(self.system.modes)))
        self.modes = self.p[compiled.first_mode :]
        self.jumps = Jumps(compiled, self.slope) if compiled.by else None
        self.counts = compiled.compartments.copy()  # those that have not been overdrawn yet
        self.overdrawn: dict[str, float] = {}
        self.last_flip, self.quick_flips = -np.inf, 0

    def finish(self) -> Outcome:
        schedule = self.compiled.schedule
        known = schedule.times(self.t, None, self.p)
        self.pulse(known)
        for end in schedule.stops(known, self.p, self.t, float(self.times[-1])):
            if end == self.t:
                break
            while self.t < end:
                stop_if_asked()
                self.set_modes(end)
                with _LSODA_IS_BUSY if self.method == "LSODA" else nullcontext():
                    self.run_compiled(end) if self.method == "auto" else self.run_scipy(end)
            self.pulse(known)
        self.record(slice(np.searchsorted(self.times, self.t), None), self.y[:, None])
        return Outcome(COMPILED if self.method == "auto" else self.method, self.overdrawn)

    def pulse(self, known: Array) -> None:
        for index, jump in enumerate(self.compiled.pulses):
            if (time := known[index]) == self.t or np.isnan(time):
                if self.jumps:
                    self.y = self.jumps.pulse(index, self.t, self.y, self.p)
                else:
                    self.y = jump(self.t, self.y, self.p)
                if np.isnan(time) or not np.isfinite(self.y).all():
                    raise self.failure("a pulse's time or value is not a finite number")
                self.note_overdrawn(self.y[: self.n] < -self.slack)

    def set_modes(self, end: float) -> None:
        """Read a guard on time in the middle of the stretch, where its sign is beyond doubt."""
        old = self.modes.copy()
        if watched := self.system.watched:
            self.modes[:watched] = self.compiled.guards(self.t, self.y, self.p)[:watched] > 0
        if watched < len(self.modes):
            middle = (self.t + end) / 2
            self.modes[watched:] = self.compiled.guards(middle, self.y, self.p)[watched:] > 0
        if self.jumps and self.t > self.settings.start and (self.modes != old).any():
            self.y = self.jumps.switch(old, self.t, self.y, self.p)

    def run_compiled(self, end: float) -> None:
        f, began = self.compiled.equations._replace(compartments=self.counts), self.t
        outputs = Outputs(self.times, self.out, c := np.empty((5, len(self.y))))
        status, before, self.t = advance(f, self.tolerance, self.y, self.p, self.t, end, outputs)
        h = self.t - before
        if status == SUSPECT:
            states = np.arange(len(self.y))[:, None]
            self.rewind(before, lambda t: quartic(c, states, (t - before) / h))
        elif status == FAILED:
            raise self.failure()
        elif status == PAUSED:
            steps_left, most_steps = self.steps_left(began, end), self.settings.most_steps
            if min(steps_left, most_steps) > _WORTH_SWITCHING and h * self.fastest_rate() > 0.5:
                self.method = "LSODA"  # stability limits the step, not accuracy: it is stiff
            elif steps_left > most_steps:
                raise self.failure("it needs impossibly many steps")

    def scipy_tolerances(self) -> dict[str, Any]:
        """Come as near to the rules in `tolerance` as one fixed atol for each state can."""
        rtol, asked, smallest, _ = self.tolerance
        atol = np.full(len(self.y), rtol * NEGLIGIBLE * smallest if asked < 0 else asked)
        for block, at in enumerate(self.compiled.by_position, start=1):
            value = abs(self.p[at]) if at < self.compiled.first_mode else 0.0
            size = np.maximum(np.abs(self.y[: self.n]), smallest) / (value or smallest)
            atol[block * self.n : (block + 1) * self.n] = 0.01 * rtol * size
        return {"rtol": rtol, "atol": atol}

    def run_scipy(self, end: float) -> None:
        import scipy.integrate

        origin = self.t  # SciPy's clock starts at 0, where floats allow the shortest first step

        def slope(clock: float, y: Array) -> Array:
            return self.slope(origin + clock, y)

        with np.errstate(all="ignore"):
            method = getattr(scipy.integrate, self.method)
            solver = method(slope, 0.0, self.y.copy(), end - origin, **self.scipy_tolerances())

        def interpolant(times: Array) -> Array:
            return solver.dense_output()(times - origin)

        column, began, steps = int(np.searchsorted(self.times, self.t)), self.t, 0
        while solver.status == "running":
            with np.errstate(all="ignore"):
                solver.step()
            if solver.status == "failed" or solver.t == solver.t_old:
                raise self.failure()
            before, self.y = self.t, solver.y.copy()
            self.t = end if solver.status == "finished" else min(end, origin + float(solver.t))
            if column < len(self.times) and self.times[column] <= self.t:
                passed = slice(column, int(np.searchsorted(self.times, self.t, side="right")))
                self.record(passed, interpolant(self.times[passed]))
                column = passed.stop
            suspect = self.system.watched or (self.y[: self.n][self.counts] < -self.slack).any()
            if suspect and self.rewind(before, interpolant):
                return
            if (steps := steps + 1) % STEPS_PER_CALL == 0:
                stop_if_asked()
                # Started on a smooth stretch, LSODA may never notice the stiffness.
                handed_over = self.method == "LSODA" and self.settings.method == "auto"
                if handed_over and self.overlooked(began, end):
                    self.method = "BDF"
                    return
                if self.steps_left(began, end) > _MOST_SCIPY_STEPS:
                    raise self.failure("it needs impossibly many steps")
                began = self.t

    def rewind(self, before: float, interpolant: Callable[[Array], Array]) -> bool:
        """Go back to the first moment in the last step at which something happened, if any did."""
        watched = self.system.watched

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
        quick = self.t - self.last_flip < 1e-9 * max(abs(self.t), self.times[-1] - self.times[0])
        self.last_flip, self.quick_flips = self.t, self.quick_flips + 1 if quick else 0
        if self.quick_flips > 20:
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
        out = np.empty(len(y) + self.system.watched)
        self.compiled.rates(t, np.ascontiguousarray(y), self.p, out)
        if self.method in ("Radau", "BDF", "LSODA") and not np.isfinite(out).all():
            raise self.failure()  # these methods do not recover from it by a shorter step
        return out[: len(y)]

    def steps_left(self, began: float, end: float) -> float:
        return STEPS_PER_CALL * (end - self.t) / (self.t - began + 1e-300)

    def overlooked(self, began: float, end: float) -> bool:
        """Whether the last steps were those of a method that is not meant for stiff models."""
        reach = self.fastest_rate() * (self.t - began) / STEPS_PER_CALL
        return self.steps_left(began, end) > _WORTH_SWITCHING and 0.1 < reach < 5

    def fastest_rate(self) -> float:
        """Estimate the largest eigenvalue of the Jacobian, in size."""
        nudges = 1e-7 * np.maximum(np.abs(self.y), NEGLIGIBLE * self.tolerance.smallest)
        nudged = [self.slope(self.t, y) for y in self.y + np.eye(self.n, len(self.y)) * nudges]
        jacobian = ((nudged - self.slope(self.t, self.y)).T / nudges[: self.n])[: self.n]
        return float(np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max())

    def failure(self, cause: str = "it blows up, or a rate is undefined") -> SolverError:
        largest = np.argsort(-np.abs(self.y[: self.n]), kind="stable")[:4]
        values = ", ".join(f"{self.system.states[i]} = {self.y[i]:.4g}" for i in sorted(largest))
        return SolverError(
            f"The solution cannot be followed past t = {self.t:.6g} ({values}): {cause}. Look for "
            "unlimited growth, a division by zero, or a root or logarithm of a negative number."
        )
