"""Everything about a model that can be prepared before its parameters are known."""

from functools import cached_property, lru_cache

import numpy as np

from ..model import Model
from .native import Native
from .schedule import Schedule
from .system import System
from .tape import tape


class Compiled:
    """A system's rates as machine code, and its rarely needed formulas as tapes."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.size = len(system.states)
        self.first_mode = len(system.parameters)
        self.compartments = np.array(system.compartments)
        self.uneventful = not (system.modes or system.pulses or system.landmarks)
        self.initial = tape(system.initial, system)
        self.guards = tape(system.guards, system)
        self.pulses = [tape(states, system) for _, states in system.pulses]
        self.schedule = Schedule(system)

    @cached_property
    def rates(self) -> Native:
        """The function that gives the rates of change, followed by the watched guards."""
        system = self.system
        return Native(tape(system.rates + system.guards[: system.watched], system))


@lru_cache(maxsize=64)
def compile_model(model: Model, totals: bool = False) -> Compiled:
    """Compile a model, or give the result of doing so earlier."""
    return Compiled(System.of(model, totals))
