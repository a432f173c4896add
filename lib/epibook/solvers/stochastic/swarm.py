"""Many random runs that move through time together, by exact events or by steps."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Array, Positions
from ...errors import InputError, SolverError
from ...model import Model
from ..machine.loops import DONE
from ..machine.schedule import Plan, hair
from ..resources import cores, stop_if_asked
from . import gillespie
from .draws import BLOCK
from .events import Run
from .multinomial import Runs, take_steps
from .process import process_of

_WORK_PER_CALL, _WORTH_A_THREAD = 2e7, 2e4  # in flows times runs times steps
_MOST_STEPS = 1e9


def read_step(model: Model, step: Any) -> float | None:
    """Check the length of a step. None asks for exact events."""
    if step is None:
        if model.noises:
            raise InputError(
                "A rate with noise has no exact events, for the noise is drawn anew in each step. "
                "Pass step=, such as a tenth of the shortest wait in the model."
            )
        return None
    if not (isinstance(step, int | float | np.number) and 0 < step < np.inf):
        raise InputError(f"step is a length of time, such as 0.1, not {step!r:.40}.")
    return float(step)


class Swarm:
    """Runs at the time `t`. `y` has a row of counts for each, and `p` one row or one for each.

    They can stop at any of the `times`. Each block of runs has its own random numbers and is never
    parted, so the result does not depend on how a `pool` of threads shares them.
    """

    def __init__(
        self,
        model: Model,
        y: Array,
        p: Array,
        start: float,
        times: Array,
        step: float | None,
        seed: np.random.SeedSequence,
        pool: ThreadPoolExecutor | None = None,
    ) -> None:
        self.process, self.t, self.step, self.pool = process_of(model), float(start), step, pool
        self.y, self.p = (
            np.zeros((len(y), self.process.changes.shape[1])),
            np.array(p, ndmin=2, order="C"),
        )
        self.y[:, : y.shape[1]] = y
        self.true = np.zeros((len(y), len(model.triggers)))
        for i in range(len(y) if model.triggers else 0):
            self.process.conditions(start, self.y[i], self._own(i), self.true[i])
        self.states = np.random.PCG64(seed).random_raw((math.ceil(len(y) / BLOCK), 4 * BLOCK))
        self.margin = hair(start, times[-1])
        if step and (times[-1] - start) / step > _MOST_STEPS:
            raise InputError(f"That is over {_MOST_STEPS:,.0f} steps. Take a longer step.")
        self.times, self._rngs = times, list[np.random.Generator]()
        self._make_plan()
        if not step or model.pulses or model.triggers:
            self._rngs += map(np.random.default_rng, seed.spawn(math.ceil(len(y) / BLOCK)))
        self._settle(range(len(y)), self.plan.due.get(start, ()), start)

    def _make_plan(self) -> None:
        compiled, self.plan = self.process.compiled, Plan([], {})
        if not compiled.uneventful:
            times = self.times[self.times >= self.t]
            self.plan = compiled.schedule.plan(self.t, self.p[0], times, switches=not self.step)
        self.stops = np.array(self.plan.stops)

    def change(self, p: Array) -> None:
        """Give all the runs other parameters from now on, which may move the pulses to come."""
        self.p = p[None]
        self._make_plan()

    def _own(self, run: int) -> Array:
        return self.p[min(run, len(self.p) - 1)]

    def keep(self, chosen: Positions) -> None:
        """Put these runs, some perhaps several times, in place of the present ones."""
        self.y, self.true = self.y.take(chosen, axis=0), self.true.take(chosen, axis=0)
        self.p = self.p.take(chosen, axis=0) if len(self.p) > 1 else self.p

    def advance(self, end: float) -> None:
        """Move every run on to the time `end`, and apply what is due then."""
        between = self.stops[
            self.stops.searchsorted(self.t, "right") : self.stops.searchsorted(end)
        ]
        for stop in (*between.tolist(), end) if end > self.t else ():
            move = self._by_steps if self.step else self._by_events
            steps = (stop - self.t) / self.step if self.step else 10
            pieces = self._pieces(len(self.y) * len(self.process.changes) * steps)
            others = [self.pool.submit(move, x, stop) for x in pieces[1:]] if self.pool else []
            move(pieces[0], stop)
            for other in others:
                other.result()
            self.t = stop
            if due := self.plan.due.get(stop):
                self._settle(range(len(self.y)), due, stop)
            elif self.process.watches_time:
                self._settle(self._turned(range(len(self.y)), stop), (), stop)

    def _pieces(self, work: float) -> list[range]:
        blocks = math.ceil(len(self.y) / BLOCK)
        count = max(1, min(cores(), blocks, int(work / _WORTH_A_THREAD))) if self.pool else 1
        edges = (min(BLOCK * (blocks * i // count), len(self.y)) for i in range(count + 1))
        return [range(*ends) for ends in pairwise(edges)]

    def _by_steps(self, runs: range, end: float) -> None:
        """Cut the time into equal steps, of at most the length that was asked for."""
        assert self.step
        (flows, _code), state = self.process.stepped, Runs(self.y, self.p, self.true, self.states)
        t, steps = self.t, max(math.ceil((end - self.t) / self.step - 1e-6), 1)
        h, most = (end - t) / steps, 1 + int(_WORK_PER_CALL / len(runs) / len(flows.noise_of))
        for begin in range(0, steps, most):
            run, done, last = runs.start, begin, min(begin + most, steps)
            while run < runs.stop:
                stop_if_asked()
                status, done, run, flow = take_steps(
                    flows, state, run, runs.stop, t, h, (done, begin, last)
                )
                now, block = t + done * h, range(run, min(run + BLOCK, runs.stop))
                if status not in (DONE, gillespie.TRIGGERED):
                    raise self._fault(status, now, run, flow)
                with_a_pulse = done == steps and end in self.plan.due  # then they act together
                if status != DONE and not with_a_pulse:
                    self._settle(self._turned(block, now, 1e-9 * h), (), now, 1e-9 * h)

    def _by_events(self, runs: range, end: float) -> None:
        process, clocks = self.process, np.full(len(self.y), self.t)
        for first in runs[::BLOCK]:
            run, stop, rng = first, min(first + BLOCK, runs.stop), self._rngs[first // BLOCK]
            while run < stop:
                stop_if_asked()
                chain, watch = process.chain(
                    self.y[run].copy(), self._own(run).copy(), self.true[run].copy()
                )
                watch = watch._replace(first=self.t + self.margin, last=end - self.margin)
                status, run, flow = gillespie.fire_in_turn(
                    chain, watch, (self.y, self.p, self.true), clocks, run, stop, end, rng
                )
                if status in (gillespie.TRIGGERED, gillespie.TRIGGERED_BY_TIME):
                    look = max(min(clocks[run], watch.last), watch.first)
                    self._settle([run], (), clocks[run], look - clocks[run])
                elif status in (gillespie.BAD_RATE, gillespie.OVERDRAWN):
                    raise self._fault(status, clocks[run], run, flow)

    def _turned(self, runs: range, t: float, later: float = 0) -> list[int]:
        part = slice(runs.start, runs.stop)
        p = self.p[part] if len(self.p) > 1 else self.p
        now = self.process.condition_tape(t + (later or self.margin), self.y[part].T, p.T)
        now = np.broadcast_to(now.reshape(len(now), -1).T, self.true[part].shape)
        self.true[part] = np.minimum(now, self.true[part])
        return (runs.start + np.flatnonzero((now > self.true[part]).any(axis=1))).tolist()

    def _settle(self, runs: Any, pulses: Any, t: float, later: float | None = None) -> None:
        process, look = self.process, t + (self.margin if later is None else later)
        for i in runs if pulses or self.true.size else ():
            p = self._own(i)
            run = Run(self.y[i], p, process.units(p), process.conditions, self.true[i])
            process.events.settle(pulses, t, look, run, self._rngs[i // BLOCK])

    def _fault(self, status: int, t: float, run: int, flow: int) -> SolverError:
        rates = np.empty(len(self.process.changes))
        self.process.rates(t, self.y[run], self._own(run), rates)
        return SolverError(
            f"At t = {t:.6g}, {self.process.fault(status, self.y[run], rates, flow)}"
        )
