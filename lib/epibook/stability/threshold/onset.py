"""A model's rates just as an infection begins: linear in the infected states."""

from functools import cache
from typing import NamedTuple

import sympy as sp

from ...model import Model, exact
from ...model.conservation import multiplied_out, number_and_rest
from ..algebra import Substitution
from ..reduced import put
from ..signs import SWITCHES, if_positive


class Term(NamedTuple):
    """One product in an entry of the Jacobian, and what is known of where it came from."""

    slope: sp.Expr
    meets: frozenset[sp.Symbol]  # the healthy states that it multiplies
    written: sp.Expr  # the flow or term of the text that it is part of

    @property
    def is_gain(self) -> bool:
        """Whether it is added, rather than taken away."""
        return bool(self.slope.as_coeff_Mul()[0] > 0)


class Onset:
    """Takes values and slopes with nobody infected.

    Slopes keep their parameters as symbols. The `values` only decide which side of a switch holds.
    """

    def __init__(self, model: Model, infected: list[str], values: Substitution) -> None:
        self.model, self.values = model, values
        self.infected = [sp.Symbol(name) for name in infected]
        self.healthy = [sp.Symbol(name) for name in model.states if name not in infected]
        self.nobody = dict.fromkeys(self.infected, sp.Integer(0))
        self.terms, self._smooth = cache(self._terms), cache(self._on_the_positive_side)
        self.slope, self.products = cache(self._slope), cache(self._products)
        self._symbols = cache(lambda formula: formula.free_symbols)

    def value(self, rate: sp.Expr) -> sp.Expr:
        """Give a rate with nobody infected, and with the values put in."""
        found = put(exact(rate), self.values | self.nobody)
        return if_positive(found) if found.has(*SWITCHES) else found

    def _slope(self, rate: sp.Expr, by: sp.Symbol) -> sp.Expr:
        """Give the derivative of a rate as one infected state rises from zero."""
        if by not in self._symbols(rate):
            return sp.Integer(0)
        return sp.sympify(self._smooth(exact(rate)).diff(by).xreplace(self.nobody))

    def _on_the_positive_side(self, node: sp.Basic) -> sp.Basic:
        """Replace each switch by the branch that holds for a few infected: r I for min(r I, c)."""
        if not node.args or not node.has(*self.infected):
            return node
        parts = [self._smooth(each) for each in node.args]
        if node.is_Pow:
            return parts[0] ** sp.sympify(parts[1].xreplace(self.values))
        if node.is_Relational:
            gap = self.value(parts[0] - parts[1])
            gap = gap or sum(self.value(self.slope(parts[0] - parts[1], x)) for x in self.infected)
            return if_positive(node.func(gap, 0))
        if isinstance(node, sp.Abs):
            return self._extreme(sp.Max, [parts[0], -parts[0]])
        if isinstance(node, sp.Min | sp.Max):
            return self._extreme(node.func, parts)
        return node.func(*parts)

    def _extreme(self, choose: type, parts: list[sp.Expr]) -> sp.Expr:
        at_zero = [self.value(each) for each in parts]
        best = if_positive(choose(*at_zero))
        tied = [each for each, value in zip(parts, at_zero, strict=True) if value == best]
        if len(tied) < 2:
            return tied[0] if tied else choose(*parts)
        slopes = (choose(*(self.slope(each, x) for each in tied)) * x for x in self.infected)
        return tied[0].xreplace(self.nobody) + if_positive(sp.Add(*slopes))

    def _products(self, rate: sp.Expr) -> list[tuple[sp.Expr, frozenset[sp.Symbol]]]:
        """Multiply out a rate. Each product comes with the healthy states in its numerator."""
        states = [*self.infected, *self.healthy]
        products = multiplied_out(rate, lambda bracket: not bracket.is_rational_function(*states))
        above = (sp.fraction(each)[0].free_symbols.intersection(self.healthy) for each in products)
        return list(zip(products, map(frozenset, above), strict=True))

    def terms_of(self, rate: sp.Expr, by: sp.Symbol) -> list[Term]:
        """List the terms of a rate's slope."""
        return [
            Term(sp.Mul(*number_and_rest(slope)), meets, rate)
            for product, meets in (self.products(rate) if by in self._symbols(rate) else ())
            for slope in multiplied_out(self.slope(product, by))
            if slope != 0
        ]

    def _terms(self, state: sp.Symbol, by: sp.Symbol) -> list[Term]:
        return [term for rate in self.written(state) for term in self.terms_of(rate, by)]

    def written(self, state: sp.Symbol) -> list[sp.Expr]:
        """List what is added to a state: a rate for each flow, or the terms of its equation."""
        flows = [x.change[state.name] * x.rate for x in self.model.flows if state.name in x.change]
        return flows or [*self.model.typed_terms.get(state.name, ())]
