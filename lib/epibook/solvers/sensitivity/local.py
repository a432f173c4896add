"""Local sensitivity: how the solution moves when one parameter or initial value does."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array
from ...errors import EpibookWarning, InputError, require_known, warn
from ...model import Model
from ...model.tokens import plain_name
from ..inputs import Values, assign, inputs_of, read_times
from ..machine.compiled import Compiled, compile_model
from ..ode.driver import Outcome, Settings, integrate
from ..ode.troughs import checked
from ..resources import reserve
from ..solution import Solution, formula_of
from ..solve import count_flows, read_settings, solve, warn_of_faults

if TYPE_CHECKING:
    import pandas as pd

FORMS = ("raw", "half", "full")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivities:
    """The derivatives of a `solution` by each name in `values`, at the times `t`.

    `sens["I", "beta"]` is ∂I/∂β. The first name may be anything that a `Solution` takes, and the
    second may be an initial value, as in `"I(0)"`. A third entry chooses a normalised form:

    - `"half"`: (∂x/∂p)/x, the relative change in x for a unit change in p;
    - `"full"`: (∂x/∂p) p/x, the change in x, in per cent, for a change of 1% in p.

    Both are NaN where x is zero.

    >>> decay = Model("I -> R; gamma*I \\n gamma = 0.5 \\n I(0) = 100")
    >>> sensitivities(decay, [0, 2])["I", "I(0)"].round(3)
    array([1.   , 0.368])
    """

    solution: Solution
    values: dict[str, float]
    y: Array  # the states' derivatives, shaped (names, states, times)
    _derive: Callable[[str], Array]  # gives those of any other formula

    @property
    def t(self) -> Array:
        """The output times."""
        return self.solution.t

    def __getitem__(self, key: tuple[str, str] | tuple[str, str, str]) -> Array:
        if not isinstance(key, tuple) or len(key) not in (2, 3):
            raise InputError("Name a curve and a parameter, as in sens['I', 'beta'].")
        name, by, *form = key
        by = by if by in self.values or not isinstance(by, str) else plain_name(by)
        require_known("parameter or initial value", [by], self.values)
        return self._all(name, *form)[list(self.values).index(by)]

    def integrals(self, form: str = "raw", names: Iterable[str] | None = None) -> "pd.DataFrame":
        """Tabulate ∫|s| dt, by the trapezoid rule, with a row for each state or each of `names`.

        An undefined value counts as 0.
        """
        import pandas as pd

        names = [names] if isinstance(names, str) else names or self.solution.model.shown
        sizes = {name: np.abs(np.nan_to_num(self._all(name, form))) for name in names}
        rows = {name: np.trapezoid(size, self.t) for name, size in sizes.items()}
        return pd.DataFrame.from_dict(rows, orient="index", columns=list(self.values))

    def _all(self, name: str, form: str = "raw") -> Array:
        require_known("form", [form], FORMS)
        states = self.solution.model.states
        members = self.solution.model.members(name)
        if all(member in states for member in members):
            raw = self.y[:, [states.index(member) for member in members]].sum(axis=1)
        else:
            raw = self._derive(name)
        if form == "raw":
            return raw
        level = self.solution[name]
        half = raw / np.where(level == 0, np.nan, level)
        return half if form == "half" else half * np.array([*self.values.values()])[:, None]

    def __repr__(self) -> str:
        return f"<Sensitivities to {', '.join(self.values)} at {len(self.t):,} times>"


def sensitivities(
    model: Model,
    times: ArrayLike,
    params: Values | None = None,
    initial: Values | None = None,
    *,
    by: Sequence[str] | None = None,
    method: str = "forward",
    step: float = 1e-4,
    start: float = 0,
    rtol: float = 1e-8,
) -> Sensitivities:
    """Find s = ∂x/∂p by solving ds/dt = (∂f/∂x) s + ∂f/∂p beside dx/dt = f(t, x, p).

    `by` lists the parameters and initial values, such as `"I(0)"`; by default, all of both.
    `method="finite_difference"` instead solves again with each p moved up and down by the
    fraction `step`.

    >>> decay = Model("I -> R; gamma*I \\n gamma = 0.5 \\n I(0) = 100")
    >>> sens = sensitivities(decay, [0, 1, 2])
    >>> sens["I", "gamma"].round(2)
    array([  0.  , -60.65, -73.58])
    >>> sens["I", "gamma", "full"].round(2)
    array([ 0. , -0.5, -1. ])
    """
    inputs = inputs_of(model)
    require_known("method", [method], ("forward", "finite_difference"))
    settings = read_settings(start, rtol=rtol)
    t = read_times(times, settings.start)
    p, y = inputs.vectors(params, initial)
    if y.ndim > 1:
        raise InputError("Sensitivities take one value of each parameter. Loop over a batch.")
    everything = dict(zip(inputs.names, [*p.tolist(), *y.tolist()], strict=True))
    names = inputs.names if by is None else inputs.chosen(by)
    values = {name: everything[name] for name in names}
    if method == "finite_difference":
        if not 0 < step < 1:
            raise InputError(f"step is a fraction of each value, such as 1e-4, not {step}.")
        finer = max(1e-13, rtol * step)  # a difference magnifies errors by 1/step

        def solved(changes: Values) -> Solution:
            return solve(model, t, *assign(params, initial, changes), start=start, rtol=finer)

        return _by_differences(solved, values, step)

    given = inputs.given(initial, p)
    out, outcome = _forward(compile_model(model, False, names), p, given, t, settings)
    warn_of_faults(checked(outcome, inputs.compiled, y, p, t[-1], settings))
    if outcome.tied:
        warn(
            f"Two pulses coincide, and the least change in {outcome.tied[0]} would put them in "
            "order. The solution jumps there, so it has no such derivative. Part their times."
        )
    blocks = out.reshape(1 + len(names), len(y), -1)
    totals = partial(count_flows, model, y, p, t, settings)
    solution = Solution(model, t, blocks[0], outcome.method, p, totals)
    derive = partial(_by_chain_rule, model, names, p, given, t, settings)
    return Sensitivities(solution, values, blocks[1:], derive)


def _forward(
    compiled: Compiled, p: Array, given: Array, t: Array, settings: Settings
) -> tuple[Array, Outcome]:
    if (y := compiled.begin(p, given)) is None:
        raise InputError(
            "An initial value has no finite derivative. Leave its parameter out of by."
        )
    out = reserve((len(y), len(t)))
    return out, integrate(compiled, y, p, t, out, settings)


def _by_chain_rule(
    model: Model,
    names: tuple[str, ...],
    p: Array,
    given: Array,
    t: Array,
    settings: Settings,
    formula: str,
) -> Array:
    compiled = compile_model(model, True, names)
    out, _ = _forward(compiled, p, given, t, settings)
    code = compiled.with_derivatives(formula_of(model, formula))
    return np.hstack([code(time, y, p)[1:] for time, y in zip(t.tolist(), out.T, strict=True)])


def _by_differences(
    solved: Callable[[Values], Solution], values: dict[str, float], step: float
) -> Sensitivities:
    solution, pairs = solved({}), []
    with warnings.catch_warnings(action="ignore", category=EpibookWarning):  # once is enough
        for name, value in values.items():
            low, high = (value * (1 - step), value * (1 + step)) if value else (0, step**2)
            pairs.append((solved({name: low}), solved({name: high}), high - low))
    y = np.array([(high.y - low.y) / gap for low, high, gap in pairs])
    return Sensitivities(solution, values, y, partial(_differences, pairs))


def _differences(pairs: list[tuple[Solution, Solution, float]], formula: str) -> Array:
    return np.array([(high[formula] - low[formula]) / gap for low, high, gap in pairs])
