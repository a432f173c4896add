"""The states at which a model is at rest, and whether it returns there when nudged."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from ..arrays import Array
from ..errors import SolverError, warn
from ..model import Model
from ..solvers.inputs import Values
from .algebra import Substitution, exact_roots
from .bounded import MOST_CALLS, NoClosedForm, bounded
from .factors import factor
from .reduced import Reduced, numbers, substitution
from .roots import evaluator, numeric_roots


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A state of rest, with the eigenvalues of the Jacobian there, the largest real part first.

    `kind` is "stable node", "stable spiral", "unstable node", "unstable spiral", "saddle",
    "non-hyperbolic" or "line of equilibria". On a line, `state` is one point of it, and `free`
    names the states that vary along it. `feasible` is false where a count is negative.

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

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part, so that every small nudge decays."""
        return self.kind.startswith("stable")

    def __repr__(self) -> str:
        state = ", ".join(f"{name} = {value:z.6g}" for name, value in self.state.items())
        rates = ", ".join(f"{z if z.imag else z.real:z.6g}" for z in self.eigenvalues)
        notes = [f"{', '.join(self.free)} can vary"] * bool(self.free)
        notes += ["not feasible"] * (not self.feasible)
        return f"<{'; '.join([f'{self.kind} at {state}', *notes])}; eigenvalues {rates}>"


def equilibria(model: Model, params: Values | None = None) -> list[dict[str, sp.Expr]]:
    """Solve f(x) = 0 for the states, in terms of the parameters that `params` leaves open.

    Conserved totals take their initial values. On a line of equilibria, a free state is given as
    itself. If there is no closed form, the default values are used, with a warning.

    >>> equilibria(Model("S -> I; beta*S*I \\n I -> S; gamma*I \\n S(0) = 1"))
    [{'S': 1, 'I': 0}, {'S': gamma/beta, 'I': (beta - gamma)/beta}]
    """
    reduced = Reduced(model, substitution(model, params))
    try:
        points = bounded(partial(_closed_forms, reduced))
    except NoClosedForm:
        if None in {**model.parameters, **(params or {})}.values():
            raise SolverError(
                "The equilibria have no closed form within reach. Give every parameter a value, "
                "in the model or with params={...}, and they are found numerically."
            ) from None
        warn("The equilibria have no closed form within reach, so these are found numerically.")
        found = stability(model, params)
        return [{name: sp.Float(x) for name, x in each.state.items()} for each in found]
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
    """Finds the equilibria of equations in which only the `parameters` still lack a value."""

    def __init__(self, reduced: Reduced, parameters: Sequence[sp.Symbol] = ()) -> None:
        reduced.require_totals()
        self.reduced, self.parameters = reduced, parameters
        self.kept = [reduced.everything.index(x) for x in reduced.states]
        self.counts = {state for flow in reduced.model.flows for state in flow.change}
        rates = sp.Matrix(reduced.equations).row_join(reduced.jacobian)
        everything = sp.Matrix([*reduced.complete({}).values()])
        self.field = evaluator(rates, reduced.states, parameters)
        self.complete = evaluator(everything, reduced.states, parameters)

    @cached_property
    def formulas(self) -> list[Substitution] | None:
        with suppress(NoClosedForm):
            return bounded(partial(_closed_forms, self.reduced), MOST_CALLS // 3)
        return None

    def __call__(self, *values: sp.Expr) -> list[Equilibrium]:
        reduced, p = self.reduced, [float(value) for value in values]
        given = dict(zip(self.parameters, values, strict=True))
        start = {x: sp.sympify(value.xreplace(given)) for x, value in reduced.start.items()}
        size = float(max(map(abs, start.values()))) or 1.0
        points: dict[bytes, tuple[Array, Any]] = {}
        if self.formulas is None:
            first = np.array([start[x] for x in reduced.states], float)
            for point, free in numeric_roots(partial(self.field, p=p), first, size):
                x = self.complete(point, p)[:, 0]
                x = np.where(np.abs(x) < 1e-13 * size, 0.0, x)
                points[x.tobytes()] = x, [reduced.states[i] for i in free]
        for family in self.formulas or []:
            moving = [x for x, value in family.items() if value.has(*reduced.states)]
            for choice in start, {x: value + sp.Rational(size) / 7 for x, value in start.items()}:
                exact = [value.xreplace(given | choice) for value in family.values()]
                z = np.array([complex(value.evalf(20)) for value in exact])
                if np.isfinite(z).all() and not z.imag.any():
                    points.setdefault((z.real + 0.0).tobytes(), (z.real + 0.0, moving))
                    break
        ordered = sorted(points.values(), key=lambda each: (-np.sum(each[0] == 0), *-each[0]))
        return [self.classify(x, free, p) for x, free in ordered]

    def classify(self, x: Array, free: list[sp.Symbol], p: list[float]) -> Equilibrium:
        state = dict(zip(self.reduced.model.states, x.tolist(), strict=True))
        feasible = all(state[name] >= 0 for name in self.counts or state)
        # The Jacobian a little way off shows how large its terms are before they cancel.
        nearby = 1.1 * x + 0.01 * np.abs(x).max()
        jacobian, around = self.field(np.array([x, nearby])[:, self.kept], p)[..., 1:]
        if not np.isfinite(jacobian).all():  # a rate such as sqrt(I) has no slope at 0
            unknown = np.full(len(jacobian), np.nan + 0j)
            return Equilibrium(state, unknown, "non-hyperbolic", feasible)
        scale = np.abs(np.nan_to_num([jacobian, around], posinf=0, neginf=0)).max(initial=0)
        z = np.linalg.eigvals(jacobian)
        real = np.where(np.abs(z.real) > 1e-13 * scale, z.real, 0.0)
        # Rounding splits a repeated real eigenvalue into a pair that would look like a spiral.
        turning = (np.abs(z.imag) > 1e-5 * np.abs(z)) & (np.abs(z) > 1e-13 * scale)
        eigenvalues = np.sort_complex(real + 1j * np.where(turning, z.imag, 0.0))[::-1]
        kind = "line of equilibria" if free else _kind(eigenvalues)
        return Equilibrium(state, eigenvalues, kind, feasible, tuple(map(str, free)))


def _kind(eigenvalues: np.ndarray) -> str:
    signs = set(np.sign(eigenvalues.real))
    if 0 in signs or not signs:
        return "non-hyperbolic"
    if len(signs) == 2:
        return "saddle"
    shape = "spiral" if eigenvalues.imag.any() else "node"
    return f"unstable {shape}" if 1 in signs else f"stable {shape}"
