"""The model as the browser runs it: the solver's own tapes, as lists of operations and numbers."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ...model import Model
from ...solvers.machine.compiled import compile_for
from ...solvers.machine.tape import Tape, tape


def program(
    model: Model, columns: Sequence[sp.Expr], fixed: Mapping[str, float], start: float
) -> dict[str, Any]:
    """All that run.js needs to solve the model and to compute `columns` along the way."""
    compiled = compile_for(model, columns)
    system, schedule = compiled.system, compiled.schedule
    return {
        "start": start,
        "states": [state.name for state in system.states],
        "parameters": [parameter.name for parameter in system.parameters],
        "fixed": list(fixed.items()),
        "modes": len(system.modes),
        "watched": system.watched,
        "compartments": system.compartments,
        "rates": _portable(tape(system.rates, system)),
        "guards": _portable(compiled.guards),
        "initial": _portable(compiled.initial),
        "pulses": [_portable(pulse) for pulse in compiled.pulses],
        "times": _portable(schedule.times),
        "curves": [_portable(curve) for curve in schedule.curves],
        "columns": _portable(tape(columns, system)),
    }


def _portable(recorded: Tape) -> list[Any]:
    """JSON has no infinity or NaN, so those travel as the words that JavaScript reads."""
    steps = [
        [x if isinstance(x, str) or math.isfinite(x) else json.dumps(x) for x in step]
        for step in recorded.steps
    ]
    return [steps, list(recorded.outputs)]
