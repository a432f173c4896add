"""At rest, each state gains just what it loses. This measures how nearly that holds at a point.

Each equation is multiplied out into terms, and its gains are compared with its losses as a ratio.
A ratio has no units, so nothing here changes when a state, or time, is measured differently.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from ...arrays import Array, Flags
from ...model.conservation import multiplied_out
from ...model.expressions import Abs
from ...solvers.machine.tangents import ONE, differentiate
from ...solvers.machine.tape import Recorder, Tape

AT_REST = 1e-9  # the largest rate, as a share of its own terms, that counts as zero
STEEP = 1e250  # stands for the infinite slope of a rate such as sqrt(I)


class Balance:
    """Equations in `states`, and perhaps one `parameter`: first the rates, then any constraints.

    The methods take many points at once, a row each, and one value p of the parameter.
    """

    def __init__(
        self,
        equations: Sequence[sp.Expr],
        states: Sequence[sp.Symbol],
        parameter: sp.Symbol | None = None,
    ) -> None:
        self.equations, self.states = list(equations), list(states)
        self.parameter = sp.Dummy() if parameter is None else parameter
        columns: dict[sp.Expr, list[sp.Rational]] = {}
        for row, equation in enumerate(equations):
            # A bracket such as 1 - exp(-I) stays whole: its two parts would cancel as I nears 0.
            for term in multiplied_out(equation, lambda each: not each.is_polynomial(*states)):
                weight, rest = term.as_coeff_Mul()
                columns.setdefault(rest, [0] * len(equations))[row] += weight
        columns = {term: weights for term, weights in columns.items() if any(weights)}
        self.terms = list(columns)
        self.weights = np.array([*columns.values()], float).reshape(-1, len(equations)).T

        directions = [{("y", i): ONE} for i in range(len(states))] + [{("p", 0): ONE}]
        plain = Recorder(states, [self.parameter]).finish(self.terms)
        steps, outputs = differentiate(plain, directions)
        self._used = [i for i, at in enumerate(outputs) if steps[at] != ("const", 0.0)]
        self._tape = Tape(steps, tuple(outputs[i] for i in self._used))

    def _evaluate(self, x: Array, p: float) -> tuple[Array, Array]:
        """Give the terms, and their derivatives by each state and then by the parameter."""
        rows = np.zeros((len(x), (len(self.states) + 2) * len(self.terms)))
        rows[:, self._used] = self._tape(0.0, x[0] if len(x) == 1 else x.T, np.array([p])).T
        blocks = rows.reshape(len(x), len(self.states) + 2, len(self.terms))
        slopes = blocks[:, 1:].transpose(0, 2, 1)
        return blocks[:, 0], np.where(np.isfinite(slopes), slopes, STEEP)

    @np.errstate(all="ignore")
    def gains_and_losses(self, x: Array, p: float) -> tuple[Array, Array]:
        """Sum each equation's terms by their sign. Here 0/0, in an empty group, counts as 0."""
        parts = self.weights * np.nan_to_num(self._evaluate(x, p)[0])[:, None]
        return _by_sign(parts)

    @np.errstate(all="ignore")
    def jacobians(self, x: Array, p: float) -> tuple[Array, Array]:
        """Give the Jacobian, and what it would be if none of its terms cancelled."""
        slopes = self._evaluate(x, p)[1][..., :-1]
        return self.weights @ slopes, np.abs(self.weights) @ np.abs(slopes)

    @np.errstate(all="ignore")
    def in_units(self, x: Array, p: float, units: Array) -> tuple[Array, Array]:
        """Give each equation as a share of its terms, and the Jacobian of that by x/units."""
        terms, slopes = self._evaluate(x, p)
        slopes = slopes[..., :-1] * units[:, None]
        size = (np.abs(terms) + np.abs(slopes).sum(axis=2)) @ np.abs(self.weights).T
        size[size == 0] = 1
        return terms @ self.weights.T / size, self.weights @ slopes / size[..., None]

    @np.errstate(all="ignore")
    def in_logs(self, x: Array, p: float) -> tuple[Array, Array]:
        """Give log(gains/losses), with its derivatives by each log|x| and then by p.

        For products of powers this is nearly linear, so Newton's method converges from afar. And
        a factor common to gains and losses drops out, as I does from beta S I - gamma I.
        """
        terms, slopes = self._evaluate(x, p)
        slopes[..., :-1] *= x[:, None]
        parts = self.weights * terms[:, None]
        gains, losses = _by_sign(parts)
        # Where all is gain or all loss, as in r S log(K/S), the equation itself has to serve.
        size = gains + losses + np.abs(slopes[..., :-1]).sum(axis=2) @ np.abs(self.weights).T
        size[size == 0] = 1
        both = (gains > 0) & (losses > 0)
        residuals = np.where(both, np.log(gains / losses), (gains - losses) / size)
        gains, losses = (np.where(both, each, size)[..., None] for each in (gains, losses))
        return residuals, self.weights / np.where(parts > 0, gains, losses) @ slopes

    @np.errstate(all="ignore")
    def at_rest(self, x: Array, p: float) -> Flags:
        """Whether every equation is zero, beside its own terms and how fast they change."""
        nudge = 1e-3 * np.cos(1 + np.arange(x.shape[1]))
        terms, nearby = self._evaluate(x, p)[0], self._evaluate(x * (1 + nudge), p)[0]
        changes = np.nan_to_num(np.abs(nearby - terms)) / 1e-3
        size = (np.abs(terms) + changes) @ np.abs(self.weights).T
        excess = np.abs(terms @ self.weights.T) - AT_REST * size
        resting = excess.max(axis=1) <= 0
        if self._divisors.outputs:  # where one cancels, the terms are too large to tell anything
            resting &= (np.abs(self._divisors(0.0, x.T, [p])) > 1e-7).all(axis=0)
        if self._may_underflow:
            resting[resting] = [not self._only_underflows(point, p) for point in x[resting]]
        return resting

    @cached_property
    def _divisors(self) -> Tape:
        """Each sum that is divided by, as a share of its own terms."""
        powers = sp.Tuple(*self.terms).atoms(sp.Pow)
        sums = {x.base for x in powers if x.exp.is_negative and x.base.is_Add}
        shares = [each / sp.Add(*(Abs(term) for term in each.args)) for each in sums]
        return Recorder(self.states, [self.parameter]).finish(shares)

    @cached_property
    def _may_underflow(self) -> bool:
        return any(term.has(sp.exp) for term in self.terms)

    def _only_underflows(self, x: Array, p: float) -> bool:
        """Whether an equation is zero only in floats, as x exp(-x) is for large x."""
        tiny = np.abs(self._evaluate(x[None], p)[0][0]) @ np.abs(self.weights).T < 1e-300
        point = dict(zip([*self.states, self.parameter], map(sp.Float, [*x, p]), strict=True))
        return any(not self.equations[i].xreplace(point).is_zero for i in np.flatnonzero(tiny))


def _by_sign(parts: Array) -> tuple[Array, Array]:
    return np.maximum(parts, 0).sum(axis=2), np.maximum(-parts, 0).sum(axis=2)
