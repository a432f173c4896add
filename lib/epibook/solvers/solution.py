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
from ..model.by_group import each_group
from ..model.groups import join_name, split_name, stem_of
from ..model.tokens import plain_name
from .machine.compiled import compile_model
from .machine.tape import Tape, tape

if TYPE_CHECKING:
    import pandas as pd

# "peak(I)" asks for the greatest value of a formula, and "peak_time(I)" for when it is reached.
PEAK = re.compile(r"\s*(?P<kind>peak|peak_time)\s*\((?P<formula>.*)\)\s*", re.DOTALL)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A model's states at the times `t`. In a batch, every array is shaped (runs, times).

    `solution[name]` gives a state, a definition, a named flow's running total since the start,
    or any formula in these, such as `"I/N"`. In a model with groups, `"I"` is the total and
    `"I[child]"` one group.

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
        if any(step[0] == "y" and step[1] >= len(rows) for step in formula.steps):
            rows += list(np.moveaxis(self._totals, -2, 0))
        return np.broadcast_to(formula(self.t, rows, self._p.T[..., None])[0], rows[0].shape).copy()

    def incidence(self, flow: str) -> Array:
        """Count the events of a named flow in each interval of `t`: one value fewer than `t`."""
        flows = dict.fromkeys([*map(stem_of, self.model.named_rates), *self.model.named_rates])
        if not isinstance(flow, str) or plain_name(flow) not in flows:
            raise InputError(
                f"{unknown('named flow', flow, flows)} "
                "Name a flow in the model as in 'infection: S -> I; beta*S*I'."
            )
        return np.diff(self[flow])

    def by_group(self, formula: str, letter: str | None = None) -> "pd.DataFrame":
        """Tabulate a family, or a formula with letters such as `"R[a]/N[a]"`: a column a group.

        Of a family with several subscripts, `letter` keeps one and adds up over the others.

        >>> ages = Model("index a: young, old \\n I[a] -> ; k[a]*I[a] \\n I[a](0) = 1")
        >>> solve(ages, [0, 1], {"k": [1, 2]}).by_group("I").iloc[-1].round(2).to_dict()
        {'young': 0.37, 'old': 0.14}
        """
        import pandas as pd

        letters, formulas = each_group(self.model, formula, letter)
        curves = np.transpose([self[each].ravel() for each in formulas.values()])
        groups = pd.MultiIndex.from_tuples(formulas, names=letters)
        columns = groups if len(letters) > 1 else groups.get_level_values(0)
        return pd.DataFrame(curves, self._index, columns)

    def to_frame(self, tidy: bool = False) -> "pd.DataFrame":
        """Tabulate the states and running totals by time, and by run in a batch.

        A family has a column for its total, and one for each member. A `tidy` table has instead
        one row for each value, with columns for the time, the name and each index, and no totals.
        """
        import pandas as pd

        model = self.model
        in_stages = {stage: state for state, stages in model.stages.items() for stage in stages}
        states = [in_stages.get(state, state) for state in model.states]
        if not tidy:
            names = [*model.amounts, *map(stem_of, states), *states, *model.states]
            names += [*map(stem_of, model.named_rates), *model.named_rates]
            return pd.DataFrame({x: self[x].ravel() for x in dict.fromkeys(names)}, self._index)
        concentrations = {state: name for name, state in model.amounts.items()}
        parts = []
        for name in dict.fromkeys(
            [*(concentrations.get(x, x) for x in states), *model.named_rates]
        ):
            stem, labels = split_name(name)
            groups = dict(zip(_headings(model, stem), labels, strict=True))
            part = {"name": stem, **groups, "value": self[name].ravel()}
            parts.append(pd.DataFrame(part, self._index).reset_index())
        table = pd.concat(parts, ignore_index=True)
        return table[[*table.columns.drop("value"), "value"]]

    @property
    def _index(self) -> "pd.Index":
        import pandas as pd

        if self.runs:
            return pd.MultiIndex.from_product([range(self.runs), self.t], names=["run", "t"])
        return pd.Index(self.t, name="t")

    def __repr__(self) -> str:
        runs = f"{self.runs:,} runs of " if self.runs else ""
        span = f"{len(self.t):,} times from {self.t[0]:g} to {self.t[-1]:g}"
        stems = dict.fromkeys(map(stem_of, self.model.states))
        states = ", ".join(join_name(stem, self.model.letters(stem)) for stem in stems)
        return f"<Solution: {runs}{states} at {span}>"


def _headings(model: Model, family: str) -> list[str]:
    """Head each subscript's column with the first letter of its index, so that families agree."""
    headings: list[str] = []
    for letter in model.letters(family):
        same = [x for x, labels in model.groups.items() if labels == model.groups[letter]]
        heading = next((x for x in same if x not in headings), letter)
        while heading in (*headings, "t", "run", "name", "value"):
            heading += "_"
        headings.append(heading)
    return headings


@lru_cache(maxsize=256)
def formula_of(model: Model, text: str) -> Tape:
    """Record a formula, in which the named flows' totals follow the states."""
    return tape([model.expression(text)], compile_model(model, True, ()).system)
