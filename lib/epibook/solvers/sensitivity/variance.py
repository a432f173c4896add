"""Global sensitivity: which parameters account for the variance of a result over whole ranges."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import InputError
from ...model import Model, require_model
from ...model.values import for_each_value
from ..inputs import Values, assign, inputs_of, read_count, read_names, read_seed
from ..solution import PEAK, Solution
from ..solve import solve

if TYPE_CHECKING:
    import pandas as pd

_RUNS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False, repr=False)
class Sobol:
    """Each parameter's share of the variance: alone (`first`), and with its interactions (`total`).

    The errors are the half-widths of 95% bootstrap intervals. `outputs` holds each run's result.

    >>> shares = sobol(Model("dX/dt = a*b"), [1], {"a": (-1, 1), "b": (-1, 1)}, "X")
    >>> round(abs(shares.first["a"]), 1), round(shares.total["a"], 1)
    (0.0, 1.0)
    """

    first: dict[str, float]
    first_error: dict[str, float]
    total: dict[str, float]
    total_error: dict[str, float]
    outputs: Array

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the indices, with a row for each parameter."""
        import pandas as pd

        columns = ("first", "first_error", "total", "total_error")
        return pd.DataFrame({name: getattr(self, name) for name in columns})

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:z.2f}".format)


def sobol(
    model: Model,
    times: ArrayLike,
    ranges: Mapping[str, tuple[float, float]],
    output: str | Callable[[Solution], ArrayLike],
    params: Values | None = None,
    initial: Values | None = None,
    *,
    samples: int = 1024,
    seed: int | None = 0,
    start: float = 0,
) -> Sobol:
    """Estimate S_i = Var(E[Y | p_i]) / Var(Y) and T_i = E[Var(Y | all but p_i)] / Var(Y).

    Each parameter or initial value in `ranges` is uniform between its two limits. The result Y is
    a formula at the last time, `"peak(I)"`, `"peak_time(I)"`, or a function that gives one number
    for each run of a batch. `samples` is a power of 2, and costs that many runs for each range
    and two more. The estimates are Saltelli's, by `scipy.stats.sobol_indices`.

    >>> line = Model("dX/dt = 2*a + b")
    >>> shares = sobol(line, [1], {"a": (0, 1), "b": (0, 1)}, "X").total
    >>> round(shares["a"], 2), round(shares["b"], 2)
    (0.8, 0.2)
    """
    from scipy import stats

    require_model(model)
    ranges = for_each_value(model, ranges) if isinstance(ranges, Mapping) else ranges
    names = read_names(ranges, inputs_of(model).names)
    for name in names:
        limits = ranges[name] if isinstance(ranges, Mapping) else ()
        if np.shape(limits) != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
            raise InputError(f"Give the range of {name} as {{{name!r}: (low, high)}}.")
    if read_count(samples, "samples") < 8 or not math.log2(samples).is_integer():
        raise InputError(f"samples must be a power of 2 from 8, such as 1024, not {samples}.")
    rng, count = np.random.default_rng(read_seed(seed)), len(names)
    # Two independent points, A and B, and between them A with each entry in turn taken from B.
    A, B = np.hsplit(stats.qmc.Sobol(2 * count, seed=rng).random(samples), 2)
    mixed = [np.where(from_B, B, A) for from_B in np.eye(count, dtype=bool)]
    low, high = np.transpose([ranges[name] for name in names])
    points = low + (high - low) * np.stack([A, *mixed, B], axis=1).reshape(-1, count)
    outputs = np.empty(len(points))
    for first in range(0, len(points), _RUNS_AT_ONCE):
        part = slice(first, first + _RUNS_AT_ONCE)
        given = assign(params, initial, dict(zip(names, points[part].T, strict=True)))
        outputs[part] = _measure(solve(model, times, *given, start=start), output)
    if np.ptp(outputs) <= 1e-7 * np.abs(outputs).max():
        raise InputError("The output is the same in every run. Choose another, or other ranges.")

    def indices(rows: Array) -> Array:
        # SciPy may alter its input, and fails on one parameter: so A goes in as an idle one too.
        f_A, f_AB, f_B = (rows.T[part, None].copy() for part in (0, slice(-1), -1))
        found = stats.sobol_indices(func={"f_A": f_A, "f_AB": f_AB, "f_B": f_B}, n=samples)
        return np.array([found.first_order[1:], found.total_order[1:]])

    def by_name(values: Array) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    rows = outputs.reshape(samples, -1)
    resampled = [indices(rng.choice(rows, samples)) for _ in range(100)]  # SciPy's takes no seed
    alone, total = map(by_name, indices(rows))
    alone_error, total_error = map(by_name, 1.96 * np.std(resampled, axis=0, ddof=1))
    return Sobol(alone, alone_error, total, total_error, outputs)


def _measure(batch: Solution, output: Any) -> Array:
    if callable(output):
        values = np.asarray(output(batch), dtype=float)
    elif peak := PEAK.fullmatch(str(output)):
        curves = batch[peak["formula"]]
        values = curves.max(axis=1) if peak["kind"] == "peak" else batch.t[curves.argmax(axis=1)]
    else:
        values = batch[output][:, -1]
    if values.shape != (batch.runs,) or not np.isfinite(values).all():
        raise InputError(
            "The output must be one finite number for each run, as in "
            "lambda runs: runs['I'].max(axis=1)."
        )
    return values
