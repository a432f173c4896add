"""Solve a batch in pieces, which threads or an executor can share."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import SolverError
from ...model import Model
from ..machine.compiled import compile_model
from ..resources import reserve, spread
from .driver import PLAIN, Outcome, Settings, integrate
from .lanes import compile_step, run_in_lanes
from .tolerance import Tolerance
from .troughs import checked

_WORTH_LANES = 256  # runs, to repay the compilation of a whole step
_LONGEST_IN_LANES = 400  # operations in the rates


@dataclass(frozen=True)
class Batch:
    """What the runs of a batch have in common."""

    model: Model
    totals: bool
    times: Array
    settings: Settings

    def run(self, y: Array, p: Array, executor: Executor | None) -> tuple[Array, Outcome]:
        """Solve a run for each row of y and p. The pieces are the same however they are shared."""
        compiled = compile_model(self.model, self.totals, ())
        out = reserve((*y.shape, len(self.times)))
        automatic = self.settings.method == "auto"
        in_lanes = automatic and compiled.uneventful and len(y) >= _WORTH_LANES
        operations = [step[0] for step in compiled.rate_tape.steps]
        in_lanes = in_lanes and len(operations) <= _LONGEST_IN_LANES and "lookup" not in operations
        size = max(1, min(2048 if in_lanes else 32, 10**6 // out[0].size))
        firsts, varied = range(0, len(y), size), np.ptp(p, axis=0) > 0
        jobs = [(y[i : i + size], p[i : i + size], in_lanes, i, varied) for i in firsts]
        outcomes = []
        results = spread(self._piece, jobs, "solving", executor, threads=automatic)
        for first, (part, more) in zip(firsts, results, strict=True):
            out[first : first + size] = part
            outcomes += more
        overdrawn = next((each.overdrawn for each in outcomes if each.overdrawn), {})
        lost = next((each.lost for each in outcomes if each.lost), {})
        methods = ", ".join(dict.fromkeys(each.method for each in outcomes))
        return out, Outcome(methods, overdrawn, lost=lost)

    def _piece(
        self, y: Array, p: Array, in_lanes: bool, first: int, varied: Array
    ) -> tuple[Array, list[Outcome]]:
        compiled, settings = compile_model(self.model, self.totals, ()), self.settings
        y, p, times = y.copy(), p.copy(), self.times.copy()  # a cluster may send them read-only
        out, left = np.empty((*y.shape, len(times))), np.ones(len(y), bool)
        if in_lanes and times[-1] > settings.start:
            step, f = compile_step(compiled), compiled.equations
            asked = Tolerance(settings.rtol, settings.atol, 1.0, 1.0)
            run_in_lanes(step.address, f, asked, y, p, settings.start, times, out, left)
        outcomes = [] if left.all() else [PLAIN]
        for i in np.flatnonzero(left).tolist():
            try:
                outcome = integrate(compiled, y[i], p[i], times, out[i], settings)
            except SolverError as error:
                values = zip(self.model.parameters, p[i], varied, strict=True)
                which = "".join(f", {name} = {value:g}" for name, value, varies in values if varies)
                raise SolverError(f"In run {first + i}{which}: {error}") from None
            method, overdrawn, _, lost, _ = checked(
                outcome, compiled, y[i], p[i], times[-1], settings
            )
            outcomes.append(Outcome(method, _of(first + i, overdrawn), lost=_of(first + i, lost)))
        return out, outcomes


def _of(run: int, times: Mapping[str, float]) -> dict[str, float]:
    return {f"{name} (run {run})": t for name, t in times.items()}
