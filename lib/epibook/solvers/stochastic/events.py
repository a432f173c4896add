"""Apply a model's pulses and triggers to whole individuals."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array, Flags
from ...errors import SolverError
from ..machine.compiled import Compiled
from ..machine.derivatives import Jacobian
from ..machine.firing import MOST_ROUNDS, without_end
from ..machine.native import Native
from ..machine.tape import Tape


class Run(NamedTuple):
    """One run. `y` counts individuals, and `units` say how many make one unit of each state."""

    y: Array
    p: Array
    units: Array
    conditions: Native
    true: Array  # the conditions, as they were last read


class Events:
    """The events of a compiled model."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled, system = compiled, compiled.system
        self.model, self.n = system.model, len(system.model.states)
        self.scaled = np.array([x.name not in self.model.held for x in system.states])
        self.compartments = self.scaled & (np.arange(len(system.states)) < self.n)
        # A state that only events fill, such as the vaccinated, holds individuals too.
        people = {x for x, is_one in zip(system.states, self.compartments, strict=True) if is_one}
        pools = {x for jump in system.jumps for x in jump if _trades(x, jump, people)}
        self.with_pools = self.compartments | np.array([x in pools for x in system.states])
        self._jacobian = cache(lambda jump: Jacobian(jump, len(system.states)))

    def settle(
        self, pulses: Iterable[int], t: float, look: float, run: Run, rng: Any
    ) -> int | None:
        """Apply some pulses, and the triggers that are true at `look`, until no more fire.

        Gives the last trigger that fired.
        """
        due, first, last = list(pulses), len(self.model.pulses), None
        for _ in range(MOST_ROUNDS):
            if len(run.true):
                run.conditions(look, run.y, run.p, now := np.empty(len(run.true)))
                due += (first + np.flatnonzero(now > run.true)).tolist()
                run.true[:] = now
            if not due:
                return last
            for events, jump in self.compiled.jumps(tuple(due), t):
                run.y[:] = self._after(events[0], jump, t, run, rng)
            due, last = [], due[-1] - first if due[-1] >= first else last
        raise without_end(self.model.triggers[last or 0], t)

    def _after(self, event: int, jump: Tape, t: float, run: Run, rng: Any) -> Array:
        """Where an event moves shares of compartments, each individual takes its own chance."""
        new, shares = self._jacobian(jump)(t, run.y / run.units, run.p)
        new *= run.units
        for people in (self.with_pools, self.compartments):
            if (drawn := _drawn(run.y, new, shares, people, rng)) is not None:
                new[people] = drawn
                break
        counts = new[self.compartments]
        if not (np.isfinite(new).all() and is_whole(counts)) or (counts.round() < 0).any():
            kind = "pulse" if event < len(self.model.pulses) else "event"
            raise SolverError(
                f"{self.compiled.system.events[event].quoted}The {kind} at t = {t:.6g} leaves a "
                "count that is negative or not whole. Let it move whole numbers that are there to "
                "be moved, or shares, as in S = 0.2*S."
                + " From a state with stages, only a share can be taken."
                * bool(self.model.stages)
            )
        new[self.compartments] = counts.round()
        return new


def _drawn(y: Array, new: Array, shares: Array, people: Flags, rng: Any) -> Array | None:
    """Draw where each of some `people` goes, if the event can be read as chances."""
    y, shares = y[people], shares[np.ix_(people, people)]
    arrivals, staying = new[people] - y @ shares, shares.sum(axis=1, keepdims=True)
    are_chances = (shares >= 0).all() and (staying < 1 + 1e-12).all()
    if not (people.any() and are_chances and is_whole(arrivals) and is_whole(y) and y.min() >= 0):
        return None
    chances = np.hstack([shares / np.maximum(staying, 1), np.zeros((len(y), 1))])
    moved = rng.multinomial(y.round().astype(np.int64), chances)
    return np.asarray(arrivals + moved[:, :-1].sum(axis=0))


def _trades(state: sp.Symbol, jump: dict[sp.Symbol, sp.Expr], people: set[sp.Symbol]) -> bool:
    """Whether a jump moves individuals between a state and some compartment."""
    others = people & jump.keys()
    takes = jump[state].has(state) and not others.isdisjoint(jump[state].free_symbols)
    return bool(takes or any(jump[other].has(state) for other in others))


def is_whole(values: Array) -> bool:
    """Whether all are whole numbers, but for rounding."""
    return bool((np.abs(values - values.round()) < 1e-6).all())
