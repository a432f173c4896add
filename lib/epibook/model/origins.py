"""Remember which formulas were worked out from a model's initial values.

R0 of a closed population holds those values as plain numbers: 4020*beta, say. A fit that estimates
one of them needs the formula again with that value left open, and can ask for it here. A SymPy
expression cannot carry a note of its own, since equal expressions are one and the same.
"""

from collections.abc import Callable, Collection
from functools import lru_cache

import sympy as sp

from ..errors import warn
from .model import Model

# Given some states, work a formula out again, with each standing for its own initial value.
Remake = Callable[[Model, Collection[str]], sp.Expr]


@lru_cache(maxsize=4096)
def _remakes(text: str, by_mass_action: bool) -> dict[sp.Expr, Remake]:
    return {}


def remember(model: Model, formula: sp.Expr, remake: Remake) -> None:
    """Note how a formula was made. Plain numbers, and all but the last few, are forgotten."""
    remakes = _remakes(model.text, model.by_mass_action)
    if formula.free_symbols:
        remakes.pop(formula, None)
        remakes[formula] = remake
    if len(remakes) > 16:
        del remakes[next(iter(remakes))]


def with_open_start(model: Model, formula: sp.Expr, states: Collection[str]) -> sp.Expr:
    """Give a formula in which the initial values of `states` are symbols, if it hides them."""
    remakes = _remakes(model.text, model.by_mass_action)
    if states and formula in remakes:
        return remakes[formula](model, states)
    if hidden := hidden_in(model, formula, states):
        warn(
            f"This formula seems to be built on R0, which holds the model's own {hidden[0]}(0) as "
            f"a number, and not the new value. Give R0 itself, or write the formula as text, in "
            f"which {hidden[0]} stands for {hidden[0]}(0)."
        )
    return formula


def hidden_in(model: Model, formula: sp.Expr, states: Collection[str]) -> list[str]:
    """List those of `states` whose initial value went into a formula that this one may rest on."""
    unnamed = [name for name in states if not formula.has(sp.Symbol(name))]
    for known, remake in list(_remakes(model.text, model.by_mass_action).items()):
        if unnamed and known.free_symbols <= formula.free_symbols:
            remade = remake(model, unnamed)
            if hidden := [name for name in unnamed if remade.has(sp.Symbol(name))]:
                return hidden
    return []
