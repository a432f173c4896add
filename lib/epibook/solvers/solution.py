"""The result of solving a model."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import InputError, unknown
from ..model import Model
from .machine.system import System
from .machine.tape import Tape, tape

if TYPE_CHECKING:
    import pandas as pd

# "peak(I)" asks for the greatest value of a formula, and "peak_time(I)" for when it is reached.
PEAK = re.compile(r"\s*(?P<kind>peak|peak_time)\s*\((?P<formula>.*)\)\s*", re.DOTALL)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A model's states at the times `t`. In a batch, every array is shaped (runs, times).

    `solution[name]` gives a state, a definition, a named flow's running total since the start,
    or any formula in these, such as `"I/N"`.

    >>> decay = Model("I -> R; gamma*I \\n gamma = 0.5 \\n I(0) = 100")
    >>> solve(decay, [0, 2])["R/(I + R)"].round(3)
    array([0.   , 0.632])
    """

    model: Model
    t: Array
    y: Array  # shaped (states, times), or (runs, states, times)
    method: str
    _p: Array
    _count_flows: Callable[[], Array]  # called at the first request for a running total

    @property
    def runs(self) -> int | None:
        """The size of the batch, or None for a single run."""
        return len(self.y) if self.y.ndim == 3 else None

    @property
    def params(self) -> dict[str, Any]:
        """The value of every parameter: an array where it varies over the batch."""
        return {
            name: float(value.flat[0]) if np.ptp(value) == 0 else value.copy()
            for name, value in zip(self.model.parameters, self._p.T, strict=True)
        }

    @cached_property
    def _totals(self) -> Array:
        return self._count_flows()

    def __getitem__(self, name: str) -> Array:
        states = self.model.states
        if name in states:
            return self.y[..., states.index(name), :].copy()
        if not isinstance(name, str):
            raise InputError(f"Ask for a curve by its name, as in solution[{states[0]!r}].")
        formula = formula_of(self.model, name)
        rows = list(np.moveaxis(self.y, -2, 0))
        if any(step[0] == "y" and step[1] >= len(states) for step in formula.steps):
            rows += list(np.moveaxis(self._totals, -2, 0))
        return np.broadcast_to(formula(self.t, rows, self._p.T[..., None])[0], rows[0].shape).copy()

    def incidence(self, flow: str) -> Array:
        """Count the events of a named flow in each interval of `t`: one value fewer than `t`."""
        if flow not in self._flows:
            raise InputError(
                f"{unknown('named flow', flow, self._flows)} "
                "Name a flow in the model as in 'infection: S -> I; beta*S*I'."
            )
        return np.diff(self[flow])

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the states and running totals by time, and by run in a batch."""
        import pandas as pd

        index = pd.Index(self.t, name="t")
        if self.runs:
            index = pd.MultiIndex.from_product([range(self.runs), self.t], names=["run", "t"])
        names = [*self.model.states, *self._flows]
        return pd.DataFrame({name: self[name].ravel() for name in names}, index=index)

    @property
    def _flows(self) -> list[str]:
        return [flow.name for flow in self.model.flows if flow.name]

    def __repr__(self) -> str:
        runs = f"{self.runs:,} runs of " if self.runs else ""
        span = f"{len(self.t):,} times from {self.t[0]:g} to {self.t[-1]:g}"
        return f"<Solution: {runs}{', '.join(self.model.states)} at {span}>"


@lru_cache(maxsize=256)
def formula_of(model: Model, text: str) -> Tape:
    """Record a formula, in which the named flows' totals follow the states."""
    return tape([model.expression(text)], System(model, totals=True))
