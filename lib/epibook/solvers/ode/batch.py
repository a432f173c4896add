"""Solve a batch in pieces, which threads or an executor can share."""

from concurrent.futures import Executor

import numpy as np

from ...arrays import Array
from ...errors import SolverError
from ...model import Model
from ..machine.compiled import compile_model
from ..resources import reserve, spread
from . import lanes
from .driver import COMPILED, Outcome, Settings, integrate

_WORTH_LANES = 256  # runs, to repay the compilation of a whole step
_LONGEST_IN_LANES = 400  # operations in the rates


def run_batch(
    model: Model,
    totals: bool,
    y: Array,
    p: Array,
    times: Array,
    settings: Settings,
    executor: Executor | None = None,
) -> tuple[Array, Outcome]:
    """Solve a run for each row of `y` and `p`. The pieces are the same however they are shared."""
    compiled = compile_model(model, totals)
    out = reserve((*y.shape, len(times)))
    automatic = settings.method == "auto"
    in_lanes = automatic and compiled.uneventful and len(y) >= _WORTH_LANES
    in_lanes = in_lanes and len(compiled.rate_tape.steps) <= _LONGEST_IN_LANES
    size = max(1, min(2048 if in_lanes else 32, 10**6 // out[0].size))
    firsts, varied = range(0, len(y), size), np.ptp(p, axis=0) > 0
    jobs = [
        (model, totals, y[i : i + size], p[i : i + size], times, settings, in_lanes, i, varied)
        for i in firsts
    ]
    outcomes = []
    results = spread(_piece, jobs, "solving", executor, threads=automatic)
    for first, (part, more) in zip(firsts, results, strict=True):
        out[first : first + size] = part
        outcomes += more
    overdrawn = next((each.overdrawn for each in outcomes if each.overdrawn), {})
    return out, Outcome(", ".join(dict.fromkeys(each.method for each in outcomes)), overdrawn)


def _piece(
    model: Model,
    totals: bool,
    y: Array,
    p: Array,
    times: Array,
    settings: Settings,
    in_lanes: bool,
    first: int,
    varied: Array,
) -> tuple[Array, list[Outcome]]:
    compiled, y, p, times = compile_model(model, totals), y.copy(), p.copy(), times.copy()
    out, left = np.empty((*y.shape, len(times))), np.ones(len(y), bool)
    if in_lanes and times[-1] > settings.start:
        left = lanes.advance(
            compiled.step_in_lanes.address, compiled.rates.address, y, p, compiled.compartments,
            settings.start, times, out, settings.rtol, settings.atol,
        )  # fmt: skip
    outcomes = [] if left.all() else [Outcome(COMPILED, {})]
    for i in np.flatnonzero(left):
        try:
            method, overdrawn = integrate(compiled, y[i], p[i], times, out[i], settings)
        except SolverError as error:
            values = zip(model.parameters, p[i], varied, strict=True)
            which = "".join(f", {name} = {value:g}" for name, value, varies in values if varies)
            raise SolverError(f"In run {first + i}{which}: {error}") from None
        outcomes.append(
            Outcome(method, {f"{x} (run {first + i})": t for x, t in overdrawn.items()})
        )
    return out, outcomes
