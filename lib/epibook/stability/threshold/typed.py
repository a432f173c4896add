"""Read equations `dX/dt = ...` as the flows that they stand for.

An equation does not say what its terms mean, so each is judged by what it multiplies and by where
else it appears. All are multiplied out first, so that (1 - e) S I and S I - e S I read alike.
"""

from collections.abc import Iterable
from functools import cached_property

import sympy as sp

from .onset import Onset, Term


class Reading:
    """Sorts the terms of the infected `states` that have equations."""

    def __init__(self, onset: Onset) -> None:
        self.onset, self.terms = onset, onset.terms
        self.states = [x for x in onset.infected if x.name in onset.model.typed_terms]

    def new_terms(self, i: sp.Symbol, j: sp.Symbol, last_resort: bool) -> list[Term]:
        """Give the terms by which j causes new infections in i."""
        terms = self.terms(i, j)
        if i != j:
            return [each for each in terms if self._infects(each, i, j, last_resort)]
        # A state's own growth is new infection, and its own decline is a loss. But a share that
        # is held back from either, as by the p in (1 - p), belongs with it.
        gains = [x for x in terms if x.is_gain and (last_resort or not self._eases_a_loss(x, i))]
        losses = [x for x in terms if not x.is_gain]
        return gains + [x for x in losses if any(self._eases(x, gain, i) for gain in gains)]

    def _infects(self, term: Term, i: sp.Symbol, j: sp.Symbol, last_resort: bool) -> bool:
        if term.meets:  # a contact, unless it is j moving on at a pace that the healthy set
            felt = any(x.meets == term.meets for h in term.meets for x in self.terms(h, j))
            return felt or not _cancels(term, self.terms(j, j))
        if last_resort:
            return not self._leaves(term, j, by_size=True)
        if self._fills_up(term, i):  # the susceptibles are implicit, as in (1 - X) Y
            return True
        # Births join the state that infection begins in, in place of healthy births.
        instead = any(_cancels(term, self.terms(h, j)) for h in self._susceptible if term.is_gain)
        return bool(self._contacts(i)) and (instead or not self._leaves(term, j))

    def _leaves(self, term: Term, j: sp.Symbol, by_size: bool = False) -> bool:
        """Whether a term is all or part of a loss from j, and so the same infection moving on."""
        losses = [x.slope for x in self.terms(j, j) if not x.is_gain]
        if term.slope.is_number:
            total = -sum(each for each in losses if each.is_number)
            return bool(total > 0 and (not by_size or term.slope <= total))
        return any(not x.is_number and _divides(x, term.slope) for x in losses)

    def _fills_up(self, term: Term, i: sp.Symbol) -> bool:
        """Whether the equation also has this term times -i, in the same bracket or not."""
        products = [x for rate in self.onset.written(i) for x, _ in self.onset.products(rate)]
        for j in term.written.free_symbols.intersection(self.onset.infected) - {i}:
            for product in products:
                ratio = -product / (term.slope * i * j)
                if not ratio.has(i, j) and ratio.as_coeff_Mul()[0] > 0:
                    bare = term.slope.is_number and ratio != 1
                    own = any(product == x for x, _ in self.onset.products(term.written))
                    if own or (not bare and _divides(term.slope, product)):
                        return True
        return False

    def _eases_a_loss(self, gain: Term, i: sp.Symbol) -> bool:
        """Whether a gain is the p of a loss at the rate (1 - p) g."""
        terms = self.terms(i, i)
        receivers = {*self.onset.healthy, *self.onset.infected} - self._susceptible - {i}
        return any(
            loss.written == gain.written
            or _cancels(gain, terms, exactly=True)
            or any(
                _cancels(gain, x) and _cancels(loss, x)
                for x in (self.terms(r, i) for r in receivers)
            )
            for loss in terms
            if not loss.is_gain and loss.meets == gain.meets and _is_share(gain, loss)
        )

    def _eases(self, loss: Term, gain: Term, i: sp.Symbol) -> bool:
        """Whether a loss is the e of an infection at the rate (1 - e) b S I."""
        rows = [self.terms(h, i) for h in gain.meets]
        if any(x.slope == loss.slope and not _cancels(gain, [x]) for row in rows for x in row):
            return False  # the healthy suffer it too, as they do crowding
        spared = loss.written == gain.written or any(_cancels(loss, row) for row in rows)
        if gain.meets and loss.meets == gain.meets and spared:
            return True
        return loss.meets >= gain.meets and _is_share(loss, gain)

    def _contacts(self, i: sp.Symbol) -> list[tuple[sp.Symbol, Term]]:
        terms = [(j, term) for j in self.onset.infected for term in self.terms(i, j)]
        return [(j, term) for j, term in terms if term.meets and term.is_gain]

    @cached_property
    def _susceptible(self) -> set[sp.Symbol]:
        return {h for i in self.onset.infected for _, x in self._contacts(i) for h in x.meets}

    def _meetings(self, state: sp.Symbol, sign: int) -> set[frozenset[sp.Symbol]]:
        """Give the healthy states in each contact by which a state gains, or loses."""
        onset = self.onset
        return {
            meets
            for rate in onset.written(state)
            for product, meets in onset.products(rate)
            if sign * product.as_coeff_Mul()[0] > 0 and sp.fraction(product)[0].has(*onset.infected)
        }

    def sources(self, i: sp.Symbol) -> set[sp.Symbol]:
        """Give the states that lose what i gains."""
        found = {
            h for meets in self._meetings(i, +1) for h in meets if meets in self._meetings(h, -1)
        }
        laws = self.onset.model.conservation_laws
        for j in {*self.onset.infected} - {i}:
            together = [law.has(i) for law in laws if law.has(j)]
            for term in self.terms(i, j):
                if not term.meets and (any(together) if together else self._leaves(term, j, True)):
                    found.add(j)
        return found


def _cancels(term: Term, others: Iterable[Term], exactly: bool = False) -> bool:
    """Whether another term is the same but for its sign, and perhaps for its units."""
    ratios = (-other.slope / term.slope for other in others if other.meets == term.meets)
    return any(ratio == 1 or (not exactly and ratio.is_number and ratio > 0) for ratio in ratios)


def _divides(whole: sp.Expr, part: sp.Expr) -> bool:
    return bool((part / whole).free_symbols.isdisjoint(whole.free_symbols))


def _is_share(part: Term, whole: Term) -> bool:
    """Whether one term is minus another times a share, such as a parameter p."""
    number, share = (-part.slope / whole.slope).as_coeff_Mul()
    if not (sp.fraction(share)[0].free_symbols and _divides(whole.slope, part.slope)):
        return False
    if whole.slope.free_symbols - whole.meets:
        return True
    # Anything is a multiple of a plain number, so there must be more to show for it.
    telling = abs(whole.slope) != 1 or bool(part.meets) or part.written == whole.written
    return bool(number == 1 and telling)
