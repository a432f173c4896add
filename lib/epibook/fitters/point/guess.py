"""Where the search for the estimates begins, and how far it may go."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import EpibookError, InputError, require_known
from ...model.values import start_names
from ...solvers.inputs import assign, inputs_of, read_numbers
from ..likelihood.problem import Problem
from .change_times import across_the_data, change_times

_TURNOVERS = 20  # in the span of the data, of a rate that gives them a shape


def first_guess(
    problem: Problem, guesses: dict[str, Any], bounds: Mapping[str, tuple[float, float]]
) -> tuple[Array, Array, Array]:
    """Give the guesses and their bounds.

    A guess defaults to the model's value, or else to 1, or for the time of a change to one among
    the data. One that is not negative stays so, unless
    it is a phase.
    """
    model = problem.model
    require_known("estimate", bounds, guesses)
    for name, limits in bounds.items():
        if np.shape(limits) != (2,) or not all(np.isreal(x) or x is None for x in limits):
            raise InputError(f"Give the bounds of {name} as {{{name!r}: (low, high)}}.")
    values = {name: 1.0 if x is None else x for name, x in model.parameters.items()}
    times = change_times(problem)
    spaced = zip(times, across_the_data(problem, len(times)), strict=True)
    values |= {name: time for name, time in spaced if model.parameters[name] is None}
    values |= assign(problem.params, None, {k: x for k, x in guesses.items() if x is not None})[0]
    inputs = inputs_of(model)
    start = inputs.compiled.initial(0.0, None, inputs.parameters(values))
    for (state, name), value in zip(start_names(model).items(), start, strict=True):
        values[name] = problem.initial.get(state, value)
    rows = []
    for name, given in guesses.items():
        guess = read_numbers((values[name] or 1.0) if given is None else given, name).item()
        floor = min(problem.observations.start, guess, 0) if name in times else 0
        floored = guess >= floor and not period(problem, name)
        low, high = bounds.get(name, (floor if floored else None, None))
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        if not low < high:
            raise InputError(f"The bounds of {name} leave no room. To fix it, put it in params.")
        if not low <= guess <= high and given is not None:
            raise InputError(
                f"The first guess of {name} is outside its bounds. Change one of them."
            )
        if not low < guess < high and given is None:
            guess = (low + high) / 2 if high - low < np.inf else np.clip(guess, low, high)
        rows.append((guess, low, high))
    rows += [(1, 0, 7)] * (len(problem.names) - len(rows))  # the days of the week
    first, lows, highs = np.array(rows, float).T.copy()
    return first, lows, highs


def period(problem: Problem, name: str) -> float:
    """Give the shift that changes nothing, if a parameter is only a phase in sin or cos. Else 0."""
    model, phase = problem.model, sp.Symbol(name)
    events = [x for each in model.pulses + model.triggers for x in each.changes.values()]
    events += [x for each in model.pulses for x in (each.time, each.every or each.time)]
    events += [each.condition for each in model.triggers]
    observed = map(model.expression, problem.targets)
    formulas = sp.Tuple(*model.rates, *model.initial.values(), *events, *observed)
    waves = [wave for wave in formulas.atoms(sp.sin, sp.cos) if wave.has(phase)]
    if not waves or formulas.xreplace(dict.fromkeys(waves, sp.Dummy())).has(phase):
        return 0.0
    fixed = {sp.Symbol(x): v for x, v in zip(model.parameters, problem.base, strict=False)}
    fixed = {x: value for x, value in fixed.items() if x.name not in problem.names}
    speeds = [sp.sympify(wave.args[0].diff(phase).xreplace(fixed)) for wave in waves]
    if not all(speed.is_number and speed != 0 for speed in speeds):
        return 0.0
    harmonics = np.abs(np.array(speeds, float))
    whole = np.allclose(harmonics / harmonics.min(), np.round(harmonics / harmonics.min()))
    return float(2 * np.pi / harmonics.min()) if whole else 0.0


def paced(problem: Problem, first: Array) -> Array:
    """Rescale each rate constant so that its flows turn over some twenty times in the data's span.

    A guess of 1 for the beta of beta S I is a million times too large if S is a million. The
    Jacobian at the start shows that, without solving anything.
    """
    compiled, theta = inputs_of(problem.model).compiled, first.copy()
    start = problem.observations.start
    span = problem.observations.t[-1] - start

    def jacobian(i: int, factor: float) -> Array:
        y, p = problem.begin(compiled, np.where(np.arange(len(first)) == i, factor, 1) * first)
        return compiled.slopes(start, y, p)

    for i in np.flatnonzero(problem.at < compiled.first_mode).tolist():
        try:
            once, twice, thrice = (jacobian(i, factor) for factor in (1, 2, 3))
        except EpibookError:
            continue
        part = twice - once  # what this parameter adds, if the rates are in proportion to it
        if np.isfinite(thrice).all() and np.allclose(
            thrice - twice, part, 1e-3, 1e-9 * abs(part).max()
        ):
            # Who infects may be absent at the start, so look at single entries too.
            pace = np.abs(np.linalg.eigvals(part)).max() or np.abs(part).max()
            theta[i] *= _TURNOVERS / (pace * span) if pace * span > 0 else 1
    return theta
