"""A model's flows as random events that happen to whole individuals."""

from functools import cached_property, lru_cache
from itertools import compress
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import InputError, SolverError
from ...model import TIME, Flow, Model
from ..machine.compiled import compile_model
from ..machine.firing import Pace, without_end
from ..machine.loops import DONE, PAUSED
from ..machine.native import Native
from ..machine.schedule import hair
from ..machine.tape import tape
from ..resources import stop_if_asked
from . import gillespie
from .events import Events, Run
from .multinomial import Flows
from .rates import compile_rates

_MOST_EVENTS = 5e8


class Process:
    """A model's flows as events. The named flows' counts follow its states."""

    def __init__(self, model: Model) -> None:
        if len(model.changes) > len(model.flows):
            raise InputError(
                "A line dX/dt = ... does not say what its events are, so it cannot be simulated. "
                "Write each of its terms as a flow."
            )
        if not all(count.is_integer for flow in model.flows for count in flow.change.values()):
            raise InputError("An event moves whole individuals. Use whole counts in each flow.")
        self.model, self.compiled = model, compile_model(model, True, ())
        self.events, system = Events(self.compiled), self.compiled.system
        # A concentration is a count over the volume, and so is the rate at which it changes.
        counted = compress(system.states, self.events.scaled)
        in_counts = self.in_counts = (
            {x: x / model.volume for x in counted} if model.volume != 1 else {}
        )
        rates = [
            _propensity(flow, model.volume) if model.by_mass_action else flow.rate
            for flow in model.flows
        ]
        conditions = [trigger.condition.xreplace(in_counts) for trigger in model.triggers]
        self.volume = tape([model.volume], system)
        self.formulas = [model.volume * x.xreplace(in_counts) for x in rates]
        self.rates, self.condition_tape = (
            Native(tape(self.formulas, system)),
            tape(conditions, system),
        )
        self.conditions = Native(self.condition_tape)
        self.timed = any(rate.has(TIME) for rate in rates)
        self.watches_time = any(condition.has(TIME) for condition in conditions)
        place = {state.name: i for i, state in enumerate(system.states)}
        self.changes = np.zeros((len(model.flows), len(place)))
        for row, flow in zip(self.changes, model.flows, strict=True):
            for name, count in (flow.change | ({flow.name: 1} if flow.name else {})).items():
                row[place[name]] = count

    @cached_property
    def stepped(self) -> tuple[Flows, Any]:
        """The flows for steps, and their code, which must be kept while they are in use."""
        whole = tape([*self.formulas, *self.model.noises], self.compiled.system)
        rates, code = compile_rates(whole, self.changes.shape[1])
        return Flows.of(self.model, self.changes, rates, self.conditions.address), code

    def counts(self, y: Array, p: Array, rounding: bool = False) -> Array:
        """Turn initial values into numbers of individuals, which must be whole."""
        model, n = self.model, len(self.model.states)
        counts, counted = y * self.units(p)[..., :n], self.events.scaled[:n]
        if not rounding and (fraction := (np.abs(counts - counts.round()) > 1e-6) & counted).any():
            at, times_volume = fraction.argmax(), "" if model.volume == 1 else f"*{model.volume}"
            raise InputError(
                f"{model.states[at % n]}(0){times_volume} is {counts.flat[at]:g}, but a stochastic "
                "run counts whole individuals. Write the model in counts (beta*S*I/N), or round "
                "the value."
            )
        return np.where(counted, counts.round(), y)

    def chain(self, y: Array, p: Array, true: Array) -> tuple[gillespie.Chain, gillespie.Watch]:
        """Wrap one run for the compiled loop of exact events."""
        rates = np.empty(len(self.changes))
        chain = gillespie.Chain(self.rates.address, self.timed, self.changes, y, p, rates)
        return chain, gillespie.Watch(
            self.conditions.address, self.watches_time, true, true.copy(), 0.0, 0.0
        )

    def units(self, p: Array) -> Array:
        """Say how many individuals make one unit of each state, with a row for each run."""
        volume = np.broadcast_to(self.volume(0.0, None, p.T)[0], p.shape[:-1])
        if not (volume > 0).all():
            raise InputError(f"The volume {self.model.volume} must be above 0. Check its value.")
        return np.where(self.events.scaled, volume[..., None], 1.0)

    def run(self, first: Array, p: Array, times: Array, t: float, out: Array, rng: Any) -> None:
        """Fill `out` with one exact run."""
        y, true = np.zeros(len(out)), np.zeros(len(self.model.triggers))
        y[: len(first)] = first
        chain, watch = self.chain(y, p, true)
        if self.compiled.uneventful:
            self.advance(chain, watch, t, float(times[-1]), times, out, rng)
            return
        self.conditions(t, y, p, true)
        plan = self.compiled.schedule.plan(t, p, times)
        run, margin = Run(y, p, self.units(p), self.conditions, true), hair(t, plan.stops[-1])
        pace = Pace(t, plan.stops[-1])
        for end in dict.fromkeys([t, *plan.stops]):
            watch = watch._replace(first=t + margin, last=end - margin)
            while t < end:
                status, t = self.advance(chain, watch, t, end, times, out, rng)
                if status != DONE:
                    look = max(min(t, watch.last), watch.first)
                    fired = self.events.settle((), t, look, run, rng)
                    if status == gillespie.TRIGGERED_BY_TIME and pace.is_endless(t):
                        raise without_end(self.model.triggers[fired or 0], t)
            self.events.settle(plan.due.get(t, ()), t, t + margin, run, rng)
            out[:, times.searchsorted(t) : times.searchsorted(t, "right")] = y[:, None]

    def advance(
        self, chain: Any, watch: Any, t: float, end: float, times: Array, out: Array, rng: Any
    ) -> tuple[int, float]:
        """Fire events until the `end`, or until a trigger's condition turns true."""
        status, events = PAUSED, 0
        while status == PAUSED and events < _MOST_EVENTS:
            status, t, flow = gillespie.fire_events(chain, watch, t, end, times, out, rng)
            stop_if_asked()
            events += gillespie.EVENTS_PER_CALL
        if status in (PAUSED, gillespie.OVERDRAWN, gillespie.BAD_RATE):
            raise SolverError(f"At t = {t:.6g}, {self.fault(status, chain.y, chain.rates, flow)}")
        return status, t

    def fault(self, status: int, y: Array, rates: Array, flow: int) -> str:
        """Say why a compiled loop gave up."""
        if status == gillespie.OVERDRAWN:
            state = self.model.states[np.where(self.changes[flow] < 0, y, 0).argmin()]
            return (
                f"the flow with the rate {self.model.flows[flow].written} takes {state} below "
                "zero. Make the rate vanish with its source, as in where(S > 0, 10, 0) for a "
                "constant 10."
            )
        if status == gillespie.BAD_RATE:
            bad = np.nan_to_num(rates, nan=-np.inf, posinf=-np.inf).argmin()
            return (
                f"the rate {self.model.flows[bad].written} is {rates[bad]:g}, which no event can "
                "have. Write a reversible flow as two, and guard a division, as in I/max(N, 1)."
            )
        return f"a run has had {_MOST_EVENTS:,.0f} events. For numbers so large, use solve."


process_of = lru_cache(maxsize=64)(Process)


def _propensity(flow: Flow, volume: sp.Expr) -> sp.Expr:
    """Nobody meets themselves, so under mass action 2 A reacts at k A (A - 1), not k A^2."""
    rate = flow.rate
    for name, count in flow.reactants.items():
        state = sp.Symbol(name)
        rate *= sp.Mul(*((state - k / volume) / state for k in range(1, int(count))))
    return rate
