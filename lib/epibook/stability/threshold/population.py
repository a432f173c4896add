"""The population just before the first cases: the initial values, with nobody infected."""

from collections import Counter
from functools import lru_cache

import sympy as sp

from ...model import Model, exact
from ...model.conservation import conservation_laws, multiplied_out, number_and_rest
from ..algebra import Substitution
from ..reduced import put
from .infections import Infections


def initial_population(infections: Infections, initial: Substitution) -> Substitution:
    """Put the infected back among those they came from, in proportion to the sizes of those.

    If the model gives no initial value for anyone healthy, the susceptibles stay as symbols.
    """
    onset = infections.onset
    start = {x: put(exact(value), onset.values) for x, value in initial.items()}
    point = {x: start[x] for x in onset.healthy}
    if not any(point.values()):
        return point | {x: x for x in infections.susceptible}
    for state in onset.infected:
        if start[state] == 0:
            continue
        worth = {x: _worth(onset.model, x, state) for x in infections.origins(state)}
        shares = {x: start[x] * worth[x] for x in worth}
        shares = shares if any(shares.values()) else dict.fromkeys(worth, sp.Integer(1))
        for x, share in shares.items():
            point[x] += start[state] / worth[x] * share / sum(shares.values())
    return point


def _worth(model: Model, healthy: sp.Symbol, infected: sp.Symbol) -> sp.Expr:
    """Say how many of one state make one of the other. That is 1 unless their units differ."""
    for laws in model.conservation_laws, _laws_of_transfers(model):
        both = [law for law in laws if law.has(healthy) or law.has(infected)]
        if len(both) == 1 and both[0].coeff(healthy) * both[0].coeff(infected) > 0:
            return both[0].coeff(healthy) / both[0].coeff(infected)
    return sp.Integer(1)


@lru_cache(maxsize=16)
def _laws_of_transfers(model: Model) -> tuple[sp.Expr, ...]:
    """Give what would be conserved without births and deaths, which each touch one equation."""
    typed = {x: multiplied_out(model.equations[x]) for x in model.typed_terms}
    seen = Counter(x for terms in typed.values() for x in {number_and_rest(t)[1] for t in terms})
    changes = [(flow.change, flow.rate) for flow in model.flows if len(flow.change) > 1]
    for state, terms in typed.items():
        for term in terms:
            rest = number_and_rest(term)[1]
            if seen[rest] > 1 and not rest.is_Atom:  # in 0.3*I, a death may hide beside a recovery
                changes.append(({state: sp.Integer(1)}, term))
    return conservation_laws(model.states, changes)
