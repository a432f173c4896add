"""Quantities that are derived from the estimates, such as R0."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ...arrays import Array
from ...errors import InputError, warn
from ...model.origins import remade
from ...model.values import start_names
from ...solvers.machine.tape import Recorder
from .problem import Problem

Quantity: TypeAlias = str | sp.Expr | Callable[[Mapping[str, float]], float]


def function_of(problem: Problem, quantity: Quantity) -> Callable[[Array], Any]:
    """Make a function of `theta`, which is one vector of estimates or has a column for each draw.

    A quantity is a formula in the parameters, in which a state stands for its initial value. Or
    it is a function of a dict, which holds every parameter and each estimate by name.
    """
    model = problem.model
    fixed = dict(zip(model.parameters, problem.base.tolist(), strict=False))

    def named(theta: Array) -> dict[str, Any]:
        return fixed | dict(zip(problem.names, theta, strict=True))

    def one_at_a_time(function: Callable[[dict[str, Any]], Any]) -> Callable[[Array], Any]:
        return lambda theta: np.apply_along_axis(lambda x: float(function(named(x))), 0, theta)

    if callable(quantity) and not isinstance(quantity, sp.Basic):
        return one_at_a_time(quantity)
    if isinstance(quantity, str) and quantity in problem.names:
        return lambda theta: theta[problem.names.index(quantity)]
    formula = model.expression(quantity) if isinstance(quantity, str) else quantity
    if not isinstance(formula, sp.Expr):
        raise InputError(f"Give a formula such as 'beta/gamma', not {quantity!r:.60}.")
    estimated = {x: name for x, name in start_names(model).items() if name in problem.names}
    is_text = isinstance(quantity, str)
    if not is_text and formula.is_number:
        warn(
            "This quantity is a plain number, so it holds none of the estimates. Give a formula: "
            "for R0, call r0 without params."
        )
    elif not is_text:
        known = {name: value for name, value in fixed.items() if name not in problem.names}
        formula = remade(model, formula, sorted({*estimated, *problem.initial}), known)
    first = {**model.initial, **problem.initial}
    first |= {x: sp.Symbol(name) for x, name in estimated.items()}
    at_start = {sp.Symbol(state): sp.sympify(value) for state, value in first.items()}
    formula = formula.xreplace(at_start | {sp.Symbol("t"): sp.Float(problem.observations.start)})
    symbols = sorted(formula.free_symbols, key=str)
    if stray := [x for x in symbols if x.name not in fixed and x.name not in problem.names]:
        raise InputError(f"{stray[0]} is no parameter of the model. Write the formula without it.")
    try:
        steps = Recorder([], symbols).finish([formula])
    except InputError:  # an R0 with no closed form
        return one_at_a_time(lambda at: formula.subs({x: at[x.name] for x in symbols}))
    return lambda theta: steps(0, None, [np.float64(named(theta)[x.name]) for x in symbols])[0]
