"""F and V as plain numbers, for a model with groups or stages, which has too many for algebra.

This is a short cut for the usual case: flows that are smooth in the infected, and a healthy
population that is at rest or changes linearly. At the least doubt it gives up, and the algebra,
which can say what is wrong, takes over.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.linalg import null_space
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ...arrays import Array, Flags
from ...model import TIME, Flow, Model
from ...solvers.inputs import Values, inputs_of
from ...solvers.machine.derivatives import Jacobian
from ...solvers.machine.tape import Recorder
from ..algebra import Substitution
from ..signs import SWITCHES

_ROUNDING = 1e-10


class Numbers(NamedTuple):
    """The disease-free state, the two matrices, and the flows that are new infections."""

    state: Array
    F: Array
    V: Array
    new_infections: list[Flow]


def by_numbers(model: Model, names: list[str], at: Substitution, params: Values) -> Numbers | None:
    """Linearise the infected states `names`, with a value for every parameter."""
    if model.typed_terms or not all(value.is_number for value in at.values()):
        return None
    given = {x.name: float(value) for x, value in at.items()}
    fixed = {name: value for name, value in given.items() if name in model.parameters}
    p, y = inputs_of(model).vectors({**params, **fixed}, None)
    flows = _flows(model, tuple(names))
    if p.ndim > 1 or not flows.is_usual or (flows.is_timed and "t" not in given):
        return None
    if (state := flows.disease_free(given.get("t", 0.0), y, p)) is None:
        return None
    state = np.array([given.get(name, x) for name, x in zip(model.states, state, strict=True)])
    rates, slopes = flows.linearised(given.get("t", 0.0), state, p)
    changes = flows.changes[flows.order]
    jacobian = changes @ slopes
    F = (np.maximum(changes, 0) * flows.is_new) @ slopes[:, flows.order]
    V = F - jacobian[:, flows.order]
    is_closed = not (changes @ rates).any() and not jacobian[:, ~flows.infected].any()
    if not (np.isfinite(jacobian).all() and is_closed and F.any() and F.min() >= 0):
        return None
    passes_on = (V - np.diag(V.diagonal()) <= _ROUNDING * F).all()
    if not passes_on or np.linalg.eigvals(V).real.min() <= _ROUNDING * V.max():
        return None
    return Numbers(
        state, F, V, [x for x, new in zip(model.flows, flows.is_new, strict=True) if new]
    )


class _Flows:
    """What can be known of a model's flows before the parameters are."""

    def __init__(self, model: Model, names: tuple[str, ...]) -> None:
        place = {name: i for i, name in enumerate(model.states)}
        self.order = [place[name] for name in names]
        self.infected = np.isin(range(len(place)), self.order)
        self.changes = np.zeros((len(place), len(model.flows)))
        uses = np.zeros(self.changes.shape, bool)
        self.is_timed, self.is_usual, ill = False, True, {*map(sp.Symbol, names)}
        for j, flow in enumerate(model.flows):
            symbols = flow.rate.free_symbols
            self.changes[[place[x] for x in flow.change], j] = [*map(float, flow.change.values())]
            uses[[place[x.name] for x in symbols if x.name in place], j] = True
            self.is_timed |= TIME in symbols
            self.is_usual &= _is_plain(flow.rate, ill)
        self.matters = uses.any(axis=1) & ~self.infected  # unlike a count of the dead
        takes, gives = self.changes < 0, self.changes > 0
        self.origins = self._origins(takes, gives)

        # The rules of `Infections`. A birth or a shedding that the healthy affect is left to it.
        from_outside, has_origins = ~takes.any(axis=0), self.origins.any(axis=1, keepdims=True)
        is_birth = (gives & self.infected[:, None] & (uses | has_origins)).any(axis=0)
        driven = gives[self.infected].any(axis=0) & uses[self.infected].any(axis=0)
        self.is_new = driven & np.where(from_outside, is_birth, takes[~self.infected].any(axis=0))
        doubtful = driven & from_outside & ~is_birth & uses[~self.infected].any(axis=0)
        self.is_usual &= not doubtful.any() and bool(np.isin(self.changes, (-1, 0, 1)).all())
        self.susceptible = takes[:, self.is_new].any(axis=1) & ~self.infected
        recorder = Recorder([*map(sp.Symbol, model.states)], [*map(sp.Symbol, model.parameters)])
        self._code = Jacobian(recorder.finish(flow.rate for flow in model.flows), len(place))

    def _origins(self, takes: Flags, gives: Flags) -> Flags:
        """Mark, for each infected state, the healthy ones that its members came from."""
        sources = (1.0 * gives @ takes.T) * self.infected[:, None]
        origins = np.zeros(sources.shape, bool)
        graph = csr_array(sources)
        for state in self.order:
            origins[state, breadth_first_order(graph, state, return_predecessors=False)] = True
        return origins & ~self.infected

    def linearised(self, t: float, y: Array, p: Array) -> tuple[Array, Array]:
        """Give each flow's rate, and its slope by each state."""
        rates, slopes = self._code(t, y, p)
        return rates, slopes.T

    def disease_free(self, t: float, y: Array, p: Array) -> Array | None:
        """Put the infected back among those they came from, and let the healthy come to rest."""
        start = np.where(self.infected, 0.0, y)
        returned = self.infected & (y != 0) & self.origins.any(axis=1)
        shares = self.origins[returned] * start
        if not (start.any() and shares.any(axis=1).all()):
            return None
        start += y[returned] @ (shares / shares.sum(axis=1, keepdims=True))
        changes = self.changes[self.matters]
        rates, slopes = self.linearised(t, start, p)
        if not (np.isfinite(rates).all() and np.isfinite(slopes).all()):
            return None
        if not (rates.any() or slopes[:, self.matters].any()):
            return start
        A = changes @ slopes[:, self.matters]
        if self.is_timed or np.linalg.eigvals(A).real.max() > _ROUNDING * np.abs(A).max():
            return None
        # One step of Newton's method, which keeps the conserved totals, is exact if all is linear.
        laws, rest = null_space(A.T).T, start.copy()
        wanted = np.append(-changes @ rates, np.zeros(len(laws)))
        rest[self.matters] += np.linalg.lstsq(np.vstack([A, np.abs(A).max() * laws]), wanted)[0]
        rest[np.abs(rest) < _ROUNDING * rest.max()] = 0
        rates, slopes = self.linearised(t, rest, p)
        at_rest = np.abs(changes @ rates) <= 100 * _ROUNDING * np.abs(changes) @ np.abs(rates)
        is_linear = np.allclose(changes @ slopes[:, self.matters], A, _ROUNDING, 0)
        drained = self.susceptible & (start > 0) & (rest == 0)
        is_usual = at_rest.all() and is_linear and rest.min() >= 0 and not drained.any()
        return rest if is_usual else None


_flows = lru_cache(maxsize=16)(_Flows)


def _is_plain(rate: sp.Expr, infected: set[sp.Symbol]) -> bool:
    """Whether a rate has no switch on the infected, and takes none of them away, as N - I does."""
    parts = list(sp.preorder_traversal(rate))
    switches = [part for part in parts if isinstance(part, (*SWITCHES, sp.floor, sp.ceiling))]
    losses = [part for part in parts if part.is_Mul and part.args[0].is_Number and part.args[0] < 0]
    return all(infected.isdisjoint(part.free_symbols) for part in switches + losses)
