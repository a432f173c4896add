"""Find the rates of a block of runs, from a table with a row for each state, a column for each run.

The formulas are taken in three parts. All that does not depend on the states is worked out once
for all runs. Then come the powers, for which LLVM has no vector form, and then the rest. The first
two parts add rows to the table, below the states.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ..machine.jit import called, evaluate
from ..machine.native import Native
from ..machine.tape import OPERATIONS, Tape
from . import series
from .draws import BLOCK

_LANES, _MOST_STEPS_IN_LANES = 8, 5000


class BlockRates(NamedTuple):
    """The addresses of the three parts' code, and the rows that they fill."""

    shared: int
    bases: int  # gives each power's base and its exponent
    rest: int
    lanes: int
    first_shared: int
    first_power: int
    rows: int
    outputs: int


def compile_rates(whole: Tape, states: int) -> tuple[BlockRates, list[Native]]:
    """Split a tape into its parts. Their code lives as long as the list does."""
    varies, inputs, powers = list[bool](), list[int](), list[int]()
    after_a_power = set[int]()
    for position, (name, *arguments) in enumerate(whole.steps):
        arguments = arguments if name in OPERATIONS else []
        varies.append(name == "y" or any(varies[i] for i in arguments))
        inputs += arguments * varies[-1]
        if after_a_power.intersection(arguments):
            after_a_power.add(position)
        elif name == "pow" and varies[-1]:
            after_a_power.add(position)
            powers.append(position)
    shared = [
        i
        for i in dict.fromkeys([*inputs, *whole.outputs])
        if not varies[i] and whole.steps[i][0] not in ("const", "column")
    ]
    row = {position: ("y", states + k) for k, position in enumerate([*shared, *powers])}
    bases = whole.part([i for power in powers for i in whole.steps[power][1:]], row)
    rest = whole.part(whole.outputs, row)
    steps = bases.steps + rest.steps
    singly = len(steps) > _MOST_STEPS_IN_LANES or any(step[0] == "lookup" for step in steps)
    lanes = 1 if singly else _LANES
    code = [Native(whole.part(shared, {})), *(Native(x, lanes, row=BLOCK) for x in (bases, rest))]
    addresses: Any = (each.address for each in code)
    rows = states, states + len(shared), states + len(row), len(whole.outputs)
    return BlockRates(*addresses, lanes, *rows), code  # type: ignore[call-arg]


@called
def find_rates(
    code: BlockRates, t: float, p: Array, runs: int, table: Array, out: Array, work: Array
) -> None:
    """Fill a row of `out` for each formula. `p` has one row, or one for each of the `runs`."""
    shared = work.reshape(-1)
    for run in range(len(p)):
        evaluate(code.shared, t, shared, p[run], shared)
        for row in range(code.first_shared, code.first_power):
            value, cells = shared[row - code.first_shared], table[row, run:]
            for i in range(runs if len(p) == 1 else 1):
                cells[i] = value
    for run in range(0, runs if code.rows > code.first_power else 0, code.lanes):
        evaluate(code.bases, t, table[0, run:], shared, work[0, run:])
    for k in range(code.rows - code.first_power):
        _raise(work[2 * k], work[2 * k + 1], table[code.first_power + k, :runs])
    for run in range(0, runs, code.lanes):
        evaluate(code.rest, t, table[0, run:], shared, out[0, run:])


@called
def _raise(base: Array, exponent: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = exponent[i] * series.log(base[i])
    unusual = 0
    for i in range(len(out)):
        usual = (base[i] > 1e-300) & (base[i] < np.inf) & (abs(out[i]) < 700)
        out[i] = series.exp(out[i]) if usual else -1.0
        unusual += not usual
    for i in range(len(out) if unusual else 0):
        if out[i] < 0:
            out[i] = base[i] ** exponent[i]
