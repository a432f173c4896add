"""The state that a population is in when an infection first arrives."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial

import numpy as np
import sympy as sp
from sympy.utilities.iterables import connected_components

from ..model import TIME, Model, exact
from ..model.conservation import Change, conservation_laws
from .algebra import Substitution, exact_roots
from .bounded import NoClosedForm, bounded
from .reduced import eliminate, put
from .roots import evaluator, numeric_roots


def disease_free(
    model: Model, infected: list[str], values: Substitution, wanted: set[sp.Symbol]
) -> Substitution:
    """Give the disease-free state, as far as the `wanted` states need it.

    Each part of the population is taken at its own equilibrium with nobody infected. A part that
    has many, or whose susceptibles would all drain away, is taken as it is at the start.
    """
    nobody = {sp.Symbol(name): sp.Integer(0) for name in infected}
    healthy = [sp.Symbol(name) for name in model.states if name not in infected]
    point, susceptible = _initial_population(model, infected, values)
    changes: list[Change] = []
    for change, rate in model.changes:
        if rest := {name: count for name, count in change.items() if name not in infected}:
            changes.append((rest, put(exact(rate), values | nobody)))
    links = []
    for change, rate in changes:
        involved = [*map(sp.Symbol, change), *(x for x in healthy if rate.has(x))]
        links += [(involved[0], other) for other in involved if rate != 0]
    for part in connected_components((healthy, links)):
        if wanted.intersection(part):
            states = [x for x in healthy if x in part]
            point |= _at_rest(states, changes, point, susceptible)
    return {sp.Symbol(name): (point | nobody)[sp.Symbol(name)] for name in model.states}


def _initial_population(
    model: Model, infected: list[str], values: Substitution
) -> tuple[Substitution, list[sp.Symbol]]:
    """Give the initial values with the infected put back among the susceptibles, and name those."""
    point = {sp.Symbol(name): put(exact(x), values) for name, x in model.initial.items()}
    empty = not any(x for name, x in point.items() if name.name not in infected)
    susceptible = []
    for name in infected:
        if source := _source(model, name, infected):
            susceptible.append(x := sp.Symbol(source))
            point[x] = x if empty else point[x] + point[sp.Symbol(name)]
    return point, susceptible


def _source(model: Model, state: str, infected: list[str]) -> str | None:
    """Trace the flows into an infected state back to the first state that is not infected."""
    reached = {state}
    for _ in infected:
        reached |= {name for each in reached & {*infected} for name in _feeding(model, each)}
    return next((name for name in model.states if name in reached and name not in infected), None)


def _feeding(model: Model, state: str) -> Iterable[str]:
    for flow in model.flows:
        if flow.change.get(state, 0) > 0:
            yield from (name for name, count in flow.change.items() if count < 0)
    if not any(state in flow.change for flow in model.flows):  # match terms of typed equations
        gains = sp.Add.make_args(sp.expand(model.equations[state]))
        for name, rate in model.equations.items():
            losses = sp.Add.make_args(sp.expand(-rate))
            if any(term in losses and not term.could_extract_minus_sign() for term in gains):
                yield name


def _at_rest(
    states: list[sp.Symbol],
    changes: list[Change],
    start: Substitution,
    susceptible: list[sp.Symbol],
) -> Substitution:
    """Give the one equilibrium of a part of the population that has susceptibles, or nothing."""
    names = [x.name for x in states]
    own = [(change, rate) for change, rate in changes if rate != 0 and next(iter(change)) in names]
    if any(rate.has(TIME) for _, rate in own):
        return {}
    laws = conservation_laws(names, own)
    totals = [law.xreplace(start) for law in laws]
    marks = [sp.Dummy() for _ in laws]  # a total may itself be written as the symbol of a state
    eliminated = eliminate(laws, marks, states[::-1])
    kept = [x for x in states if x not in eliminated]
    equations = [
        sp.Add(*(change.get(x.name, 0) * rate for change, rate in own)).xreplace(eliminated)
        for x in kept
    ]
    marked = dict(zip(marks, totals, strict=True))
    points = []
    for root in _roots(equations, kept, marked, start):
        point = root | {x: value.xreplace(root) for x, value in eliminated.items()}
        # A state that nothing changes any more, such as a count of the dead, stays as it starts.
        point = {x: sp.sympify(value.xreplace(start | marked)) for x, value in point.items()}
        feasible = not any(value.is_negative for value in point.values())
        if feasible and all(point.get(x, 1) != 0 for x in susceptible):
            points.append(point)
    return points[0] if len(points) == 1 else {}


def _roots(
    equations: list[sp.Expr], kept: list[sp.Symbol], totals: Substitution, start: Substitution
) -> list[Substitution]:
    with suppress(NoClosedForm):
        return bounded(partial(exact_roots, equations, kept))
    rates = sp.Matrix(equations).xreplace(totals)
    if rates.free_symbols - {*kept}:
        raise NoClosedForm
    first = np.array([start[x] if start[x].is_number else 1 for x in kept], float)
    field = evaluator(rates.row_join(rates.jacobian(kept)), kept)
    roots = numeric_roots(field, first, np.abs(first).max() or 1.0)
    return [{x: sp.Float(v) for x, v in zip(kept, root, strict=True)} for root, _ in roots]
