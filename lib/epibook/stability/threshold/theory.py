"""Check what the theory of R0 assumes.

If the infected states are closed, F is not negative and V is a matrix of losses, then R0 is above
1 exactly when the disease-free state is unstable (van den Driessche and Watmough 2002, theorem 2).
"""

import numpy as np
import sympy as sp

from ...errors import InputError, warn
from ..factors import factor
from ..numeric.eigenvalues import eigenvalues_of
from ..reduced import listed
from ..signs import numeric, trial_values
from .disease_free import DiseaseFree
from .infections import Infections
from .onset import Onset


def require_closed(infections: Infections) -> None:
    """Refuse a list that leaves out a state which the infected feed, and which brings new cases."""
    onset = infections.onset
    fed = {h for h in onset.healthy if _is_fed(onset, h)} - infections.susceptible
    gains = {h: [*_gains(onset, h)] for h in {*onset.healthy} - infections.susceptible}
    for _ in gains:
        fed |= {h for h, products in gains.items() if any(meets & fed for _, meets in products)}
    for state in onset.infected:
        for product, meets in _gains(onset, state):
            # Of the two in a contact, one only loses by it.
            losing = {h for h in meets if len(meets) > 1 and _loses_by(onset, h, meets)}
            if missing := sorted(map(str, (meets & fed) - losing)):
                raise InputError(
                    f"{missing[0]} carries the infection too: the infected feed it, and it brings "
                    f"cases to {state} at the rate {product}. Add the state that they come from, "
                    f"{missing[0]}, to infected."
                )


def _is_fed(onset: Onset, state: sp.Symbol) -> bool:
    slopes = (
        sp.Add(*(x.slope for x in onset.terms(state, j) if x.is_gain)) for j in onset.infected
    )
    return any(sp.sympify(slope.xreplace(onset.values)) != 0 for slope in slopes)


def _gains(onset: Onset, state: sp.Symbol) -> list[tuple[sp.Expr, frozenset[sp.Symbol]]]:
    """What a state gains with nobody infected, with the healthy states that each gain needs."""
    rate = onset.value(onset.model.equations[state.name])
    products = onset.products(rate) if factor(rate) != 0 else ()
    return [(x, meets) for x, meets in products if x.as_coeff_Mul()[0] > 0]


def _loses_by(onset: Onset, state: sp.Symbol, contact: frozenset[sp.Symbol]) -> bool:
    products = onset.products(onset.value(onset.model.equations[state.name]))
    return any(meets == contact and x.as_coeff_Mul()[0] < 0 for x, meets in products)


def check_signs(onset: Onset, F: sp.Matrix, V: sp.Matrix) -> None:
    """Refuse numbers that break the assumptions. Of formulas, warn if the defaults do."""
    symbols, fault = F.free_symbols | V.free_symbols, None
    for values in trial_values(symbols, onset.model.parameters):
        if not (fault := _fault(onset.infected, numeric(F, values), numeric(V, values))):
            return
    if not symbols:
        raise InputError(f"R0 has no meaning here: {fault}")
    warn(f"The formula for R0 does not hold at the parameters' own values: {fault}")


def check_drain(onset: Onset, F: sp.Matrix, V: sp.Matrix, found: DiseaseFree) -> None:
    """Warn if a one-way flow, such as a campaign, takes R0 below what it is at the start."""
    radii = []
    for point in (found.start, found.point) if found.drained else ():
        both = F.row_join(V).xreplace(point | found.at)
        symbols = (F.row_join(V).free_symbols | sp.Tuple(*found.start.values()).free_symbols) - {
            *point
        }
        values = next(trial_values(symbols | both.free_symbols, onset.model.parameters))
        new, moves = np.hsplit(np.nan_to_num(numeric(both, values)), 2)
        radii.append(np.abs(np.linalg.eigvals(new @ np.linalg.pinv(moves))).max())
    if radii and radii[0] > 1.001 * radii[1]:
        changed = {x: y for x, y in found.start.items() if y != found.point[x]}
        warn(
            f"R0 is taken after a one-way flow has emptied {found.drained[0]}, and is higher "
            f"before that. For the start, pass {listed(changed)} in at={{...}}."
        )


def _fault(names: list[sp.Symbol], F: np.ndarray, V: np.ndarray) -> str | None:
    if not np.isfinite([F, V]).all():
        return None
    for i, j in np.argwhere(-1e-12 * np.abs(F).max(axis=1, keepdims=True) > F):
        return (
            f"{names[j]} causes new infections in {names[i]} at a negative rate, {F[i, j]:.3g}. "
            "Check the signs, and that no share is above 1."
        )
    for i, j in np.argwhere((V > 0) & ~np.eye(len(V), dtype=bool)):
        return f"{names[j]} passes into {names[i]} at the rate {-V[i, j]:.3g}. Check the signs."
    if (eigenvalues_of(V, np.abs(V)).real < 0).any():
        return (
            "the infected multiply even without new infections, so V is no matrix of losses. "
            "Check the signs, and write each way in which they multiply as a flow of its own."
        )
    return None
