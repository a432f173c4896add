"""The model as the browser runs it: the solver's own tapes, as lists of operations and numbers."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from ...errors import InputError
from ...model import Model
from ...model.values import start_names
from ...solvers.machine.compiled import compile_for
from ...solvers.machine.system import System
from ...solvers.machine.tape import tape
from ...solvers.stochastic.process import process_of


def program(
    model: Model,
    columns: Sequence[sp.Expr],
    fixed: Mapping[str, float],
    start: float,
    runs: int = 0,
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
    } | ({"random": _random(model, system, runs)} if runs else {})


def _random(model: Model, system: System, runs: int) -> dict[str, Any]:
    """What random.js needs: each flow's rate, and what it changes."""
    process = process_of(model)
    if process.timed or system.events or model.noises or model.volume != 1:
        raise InputError(
            "A live figure draws random runs only of plain flows, with no time in the rates, and "
            "no events, noise or volume. Leave runs out, or use plot(simulate(...))."
        )
    rows = process.changes[:, : len(system.states)].tolist()
    changes = [[[i, amount] for i, amount in enumerate(row) if amount] for row in rows]
    return {"runs": runs, "rates": _portable(tape(process.formulas, system)), "changes": changes}


def _portable(part: Any) -> Any:
    """JSON has no infinity or NaN, so those travel as the words that JavaScript reads."""
    if isinstance(part, tuple):
        return [_portable(each) for each in part]
    return part if isinstance(part, str) or math.isfinite(part) else json.dumps(part)
