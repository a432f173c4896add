"""Which rates are new infections. R0 rests on this choice, though the threshold R0 = 1 does not.

A flow says what it is. It is a new infection if it takes someone healthy and gives someone
infected, or if it adds an infected host from outside, as a birth does. Passing from one infected
state to another is not, nor is shedding into a reservoir. For typed equations, see `typed`.
"""

from collections import defaultdict

import sympy as sp

from ...errors import InputError
from ...model import Flow
from .onset import Onset, Term
from .typed import Reading


class Infections:
    """The new infections of a model, and who they happen to.

    `terms[i, j]` make up entry (i, j) of F, and `rates` are the same as a reader would write them.
    `sources[i]` are the states from which individuals come to the infected state i.
    """

    def __init__(self, onset: Onset) -> None:
        self.onset, self.typed = onset, Reading(onset)
        self.terms: dict[tuple[sp.Symbol, sp.Symbol], list[Term]] = defaultdict(list)
        self.rates: dict[sp.Symbol, sp.Expr] = defaultdict(lambda: sp.Integer(0))
        self.sources: dict[sp.Symbol, set[sp.Symbol]] = defaultdict(set)
        self._taken: set[sp.Symbol] = set()  # by a flow that the infected drive
        for flow in onset.model.flows:
            for state in self._ends(flow, +1) & {*onset.infected}:
                self.sources[state] |= self._ends(flow, -1)
        for state in self.typed.states:
            self.sources[state] = self.typed.sources(state)

        # Where nothing else infects, the susceptibles are implicit, and shedding is the infection.
        for last_resort in (False, True):
            if not any(self.terms.values()):
                self._gather(last_resort)
        met = {
            x for terms in self.terms.values() for each in terms if each.is_gain for x in each.meets
        }
        self.susceptible = (met | self._taken) & {*onset.healthy}

    def _gather(self, last_resort: bool) -> None:
        onset = self.onset
        for flow in onset.model.flows:
            for i in self._ends(flow, +1) & {*onset.infected}:
                rate = flow.change[i.name] * flow.rate
                terms = {j: onset.terms_of(rate, j) for j in onset.infected}
                meets = any(term.meets for each in terms.values() for term in each)
                if taken := self._ends(flow, -1):
                    is_new = not taken.isdisjoint(onset.healthy)
                else:
                    is_new = last_resort or meets or rate.has(i) or bool(self.origins(i))
                if is_new and rate.has(*onset.infected):
                    self.rates[i] += flow.change[i.name] * flow.written
                    self._taken |= taken
                    if taken and meets:  # a flow may be net of its own reverse, as b S I - g I is
                        terms[i] = [each for each in terms[i] if each.is_gain or each.meets]
                    for j, each in terms.items():
                        self.terms[i, j] += each
        for i in self.typed.states:
            for j in onset.infected:
                self.terms[i, j] = self.typed.new_terms(i, j, last_resort)
                self.rates[i] += sp.Add(*(term.slope * j for term in self.terms[i, j]))

    @staticmethod
    def _ends(flow: Flow, sign: int) -> set[sp.Symbol]:
        return {sp.Symbol(name) for name, count in flow.change.items() if sign * count > 0}

    def origins(self, state: sp.Symbol) -> set[sp.Symbol]:
        """Trace an infected state back to the healthy ones that its members came from."""
        reached = {state}
        for _ in self.onset.infected:
            reached |= {x for each in reached for x in self.sources.get(each, ())}
        return reached - {*self.onset.infected}

    @property
    def F(self) -> sp.Matrix:
        """The slopes of the new infections, for any values of the parameters."""
        infected = self.onset.infected
        rows = [[sp.Add(*(x.slope for x in self.terms[i, j])) for j in infected] for i in infected]
        return sp.Matrix(rows)

    def require_some(self) -> None:
        """Refuse a list of states that nothing infects."""
        onset = self.onset
        typed = [rate for state in self.typed.states for rate in onset.written(state)]
        # A rate such as b S I^2 infects, though it has no slope at 0.
        by_contact = any(meets for rate in typed for _, meets in onset.products(rate))
        if not (any(self.rates.values()) or by_contact):
            raise InputError(
                f"No flow brings new infections into {', '.join(map(str, onset.infected))}. Check "
                "the list, and give the susceptibles a state of their own, with infection as a "
                "flow such as 'S -> I; beta*S*I'."
            )
