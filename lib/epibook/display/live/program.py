"""The model as the browser runs it: the solver's own tapes, as lists of operations and numbers."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ...model import Model
from ...model.values import start_names
from ...solvers.machine.compiled import compile_for
from ...solvers.machine.tape import tape


def program(
    model: Model, columns: Sequence[sp.Expr], fixed: Mapping[str, float], start: float
) -> dict[str, Any]:
    """All that run.js needs to solve the model and to compute `columns` along the way."""
    compiled = compile_for(model, columns)
    system, schedule = compiled.system, compiled.schedule
    tapes = {
        "rates": tape(system.rates, system),
        "guards": compiled.guards,
        "initial": compiled.initial,
        "conditions": compiled.conditions,
        "conditionsAsWritten": compiled.conditions_as_written,
        "pulses": schedule.pulses,
        "marks": schedule.marks,
        "orders": schedule.orders,
        "columns": tape(columns, system),
    }
    return {
        "start": start,
        "states": [state.name for state in system.states],
        "starts": list(start_names(model).values()),
        "parameters": [parameter.name for parameter in system.parameters],
        "fixed": list(fixed.items()),
        "modes": len(system.switches.modes),
        "watched": system.switches.watched,
        "compartments": system.compartments,
        "knots": schedule.knots.tolist(),
        "tapes": {name: _portable(each) for name, each in tapes.items()},
        "readings": [[first, _portable(each), timed] for first, each, timed in compiled.readings],
        "jumps": [_portable(tape(system.after(jump), system)) for jump in system.jumps],
        "curves": [_portable(curve) for curve in schedule.curves],
    }


def _portable(part: Any) -> Any:
    """JSON has no infinity or NaN, so those travel as the words that JavaScript reads."""
    if isinstance(part, tuple):
        return [_portable(each) for each in part]
    return part if isinstance(part, str) or math.isfinite(part) else json.dumps(part)
