"""Remember how formulas were worked out from a model, so that a fit can have them again.

R0 of a closed population holds the initial values as plain numbers: 4020*beta, say. A fit that
estimates one of them needs the formula with that value left open. A SymPy expression cannot carry
a note of its own, since equal expressions are one and the same.
"""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache

import sympy as sp

from ..errors import warn
from .model import Model

# Work a formula out again: some states stand for their initial values, some parameters are fixed.
Remake = Callable[[Model, Collection[str], Mapping[str, float]], sp.Expr]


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


def remade(
    model: Model, formula: sp.Expr, states: Collection[str], fixed: Mapping[str, float]
) -> sp.Expr:
    """Give a formula in which the initial values of `states` are symbols, if it hides them."""
    if remake := _remakes(model.text, model.by_mass_action).get(formula):
        return remake(model, states, fixed)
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
            opened = remake(model, unnamed, {})
            if hidden := [name for name in unnamed if opened.has(sp.Symbol(name))]:
                return hidden
    return []
