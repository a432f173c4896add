"""The states at which a model is at rest, and whether it returns there when nudged."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import compress

import numpy as np
import sympy as sp

from ..arrays import Array
from ..errors import SolverError, warn
from ..model import Model, exact
from ..solvers.inputs import Values
from .algebra import Substitution, exact_roots
from .bounded import MOST_CALLS, NoClosedForm, bounded
from .factors import factor
from .numeric.balance import Balance
from .numeric.eigenvalues import eigenvalues_of, kind_of
from .numeric.roots import Root, RootSearch
from .reduced import Reduced, coincidences, listed, numbers, put, substitution


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A state of rest, with the eigenvalues of the Jacobian there, the largest real part first.

    `kind` is "stable node", "stable spiral", "unstable node", "unstable spiral", "saddle",
    "non-hyperbolic" or "line of equilibria". On a line, `state` is one point of it, and `free`
    names the states that vary along it. `feasible` is false where a count is negative.
    `searched` is true if it was found by a numerical search, which may have missed others.

    >>> sis = Model("S -> I; beta*S*I \\n I -> S; I/4 \\n S(0) = 1")
    >>> free, endemic = stability(sis, {"beta": 0.5})
    >>> free.stable, endemic.stable, endemic.state
    (False, True, {'S': 0.5, 'I': 0.5})
    """

    state: dict[str, float]
    eigenvalues: np.ndarray
    kind: str
    feasible: bool
    free: tuple[str, ...] = ()
    searched: bool = False

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part, so that every small nudge decays."""
        return self.kind.startswith("stable")

    def __repr__(self) -> str:
        state = ", ".join(f"{name} = {value:z.6g}" for name, value in self.state.items())
        rates = ", ".join(f"{z if z.imag else z.real:z.6g}" for z in self.eigenvalues)
        notes = [f"{', '.join(self.free)} can vary"] * bool(self.free)
        notes += ["not feasible"] * (not self.feasible)
        notes += ["found by search"] * self.searched
        return f"<{'; '.join([f'{self.kind} at {state}', *notes])}; eigenvalues {rates}>"


def equilibria(model: Model, params: Values | None = None) -> list[dict[str, sp.Expr]]:
    """Solve f(x) = 0 for the states, in terms of the parameters that `params` leaves open.

    Conserved totals take their initial values. On a line of equilibria, a free state is given as
    itself. If there is no closed form, the default values are used, with a warning.

    >>> equilibria(Model("S -> I; beta*S*I \\n I -> S; gamma*I \\n S(0) = 1"))
    [{'S': 1, 'I': 0}, {'S': gamma/beta, 'I': (beta - gamma)/beta}]
    """
    given = substitution(model, params)
    reduced = Reduced(model, given)
    try:
        points = bounded(partial(_closed_forms, reduced))
    except NoClosedForm:
        if any(x is None and sp.Symbol(name) not in given for name, x in model.parameters.items()):
            raise SolverError(
                "The equilibria have no closed form within reach. Give every parameter a value, "
                "in the model or with params={...}, and they are found numerically."
            ) from None
        warn("The equilibria have no closed form within reach, so these are found numerically.")
        found = stability(model, params)
        return [{name: sp.Float(x) for name, x in each.state.items()} for each in found]
    if not any(any(point.values()) for point in points):
        changes = [(change, put(exact(rate), given)) for change, rate in model.changes]
        if pins := coincidences(model.states, changes, model.parameters):
            warn(f"The population can rest only for special values. These are for {listed(pins)}.")
            return equilibria(model, {x.name: value for x, value in (given | pins).items()})
    return [{x.name: value for x, value in point.items()} for point in points]


def stability(
    model: Model, params: Values | None = None, initial: Values | None = None
) -> list[Equilibrium]:
    """Find each equilibrium, and classify it by the eigenvalues of the Jacobian there.

    Each conservation law removes one state first, and with it an eigenvalue of 0 that would say
    nothing. `initial` matters only for the conserved totals. Equilibria with more empty states
    come first, so the disease-free one usually leads.

    >>> stability(Model("S -> I; 3*S*I \\n I -> S; I \\n S(0) = 1"))[1]
    <stable node at S = 0.333333, I = 0.666667; eigenvalues -2>
    """
    return Analysis(Reduced(model, *numbers(model, params, initial)))()


def _closed_forms(reduced: Reduced) -> list[Substitution]:
    points = [reduced.complete(point) for point in exact_roots(reduced.equations, reduced.states)]
    points = [{x: factor(value) for x, value in point.items()} for point in points]
    return sorted(points, key=lambda point: -sum(value == 0 for value in point.values()))


class Analysis:
    """Finds the equilibria of equations in which at most one `parameter` still lacks a value p."""

    def __init__(self, reduced: Reduced, parameter: sp.Symbol | None = None) -> None:
        reduced.require_totals()
        self.reduced, states = reduced, reduced.everything
        totals = [law - total for law, total in zip(reduced.laws, reduced.totals, strict=True)]
        self.balance = Balance([*reduced.rates, *totals], states, parameter)
        counts = {state for flow in reduced.model.flows for state in flow.change}
        self.counts = np.array([x.name in counts or not counts for x in states])
        self.kept = [states.index(x) for x in reduced.states]
        # How every state changes when one of those that are kept does.
        follows = [[each.diff(x) for x in reduced.states] for each in reduced.complete({}).values()]
        self.follows = np.array(follows, float)

    @cached_property
    def formulas(self) -> list[Substitution] | None:
        """All the equilibria, if the rates are ratios of polynomials and the algebra succeeds."""
        if all(each.is_rational_function(*self.balance.states) for each in self.reduced.rates):
            with suppress(NoClosedForm):
                return bounded(partial(_closed_forms, self.reduced), MOST_CALLS // 3)
        return None

    def __call__(self, p: float = 0.0) -> list[Equilibrium]:
        if self.formulas is not None:
            return self.classified(self.by_formulas(p), p)
        search = self.search(p)
        if not search.until_exhausted():
            warn(
                f"The search stopped at {len(search.roots)} equilibria while it was still finding "
                "new ones, so there are probably more. Study the parts of the model one at a time."
            )
        return self.classified(search.roots, p)

    def search(self, p: float) -> RootSearch:
        """Prepare a numerical search."""
        return RootSearch(self.balance, np.array([*self._start(p).values()], float), p)

    def _start(self, p: float) -> Substitution:
        given = {self.balance.parameter: exact(sp.Float(p))}
        return {x: sp.sympify(each.xreplace(given)) for x, each in self.reduced.start.items()}

    def by_formulas(self, p: float) -> list[Root]:
        """Put numbers in the formulas. On a line, look for a feasible point near the start."""
        start, roots = self._start(p), list[Root]()
        size = max(map(abs, start.values())) or 1
        shifted = {x: value + size / sp.Integer(7) for x, value in start.items()}
        shrunk = [{x: each / 10**k for x, each in shifted.items()} for k in (0, 1, 3, 6)]
        given = {self.balance.parameter: exact(sp.Float(p))}
        for family in self.formulas or []:
            free = np.array([each.has(*self.reduced.states) for each in family.values()])
            points = []
            for choice in (
                [self._refilled(start, family), start, *shrunk] if free.any() else [start]
            ):
                values = [each.xreplace(given | choice) for each in family.values()]
                z = np.array([complex(sp.sympify(each).evalf(20)) for each in values])
                if np.isfinite(z).all() and not z.imag.any():
                    points.append(z.real + 0.0)
            points = [x for x in points if self.balance.at_rest(x[None], p)[0]]
            x = max(points, key=self.is_feasible, default=None)
            if x is not None and not any(np.array_equal(x, root.x) for root in roots):
                roots.append(Root(x, free))
        return roots

    def _refilled(self, start: Substitution, family: Substitution) -> Substitution:
        """Empty the states that are 0 all along a line, and scale the rest to the totals."""
        point = {x: start[x] if family[x] != 0 else sp.Integer(0) for x in start}
        for law in self.reduced.laws:
            if left := law.xreplace(point):
                point |= {x: point[x] * law.xreplace(start) / left for x in law.free_symbols}
        return point

    def is_feasible(self, x: Array) -> bool:
        """Whether no count is negative."""
        return bool((x[self.counts] >= 0).all())

    def eigenvalues(self, x: Array, p: float) -> np.ndarray:
        """Give those of the Jacobian in the states that the conservation laws leave."""
        jacobian, uncancelled = (each[0, self.kept] for each in self.balance.jacobians(x[None], p))
        return eigenvalues_of(jacobian @ self.follows, uncancelled @ np.abs(self.follows))

    def classified(self, roots: list[Root], p: float) -> list[Equilibrium]:
        """Describe each root, those with the most empty states first."""
        names, found = self.reduced.model.states, []
        for x, free in sorted(roots, key=lambda root: (-np.sum(root.x == 0), *-root.x)):
            state, z = dict(zip(names, (x + 0.0).tolist(), strict=True)), self.eigenvalues(x, p)
            kind = "line of equilibria" if free.any() else kind_of(z)
            moving = tuple(compress(names, free))
            found.append(
                Equilibrium(state, z, kind, self.is_feasible(x), moving, self.formulas is None)
            )
        return found
