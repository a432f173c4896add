"""Find each term of a solution's Taylor series from the terms before it.

Write any value on the tape as c = c_0 + c_1 x + c_2 x² + ..., where the time is t + scale·x. Then,
for k from 1, and with each sum running over j from 1 to k - 1,

    c = a b      gives   c_k = a_0 b_k + a_k b_0 + Σ a_j b_(k-j)
    c = a / b    gives   c_k = (a_k - c_0 b_k - Σ b_j c_(k-j)) / b_0
    c = sin a    gives   c_k = w_0 a_k + Σ j a_j w_(k-j) / k,  with w = cos a; and cos likewise
    dy/dt = f    gives   y_(k+1) = scale · f_k / (k + 1)

Each is the chain rule, plus a sum of products of earlier terms. The chain rule becomes one tape,
which serves for every k. The sums are left to a loop that all models share.
"""

from typing import NamedTuple

from .assembly import Listing, module_of
from .loops import whole_fours
from .native import MachineCode
from .tangents import ChainRule, Slope
from .tape import OPERATIONS, Tape

_ALGEBRA = {"add", "sub", "neg", "mul", "div"}
_WAVES = {"sin", "cos"}


class Recurrences(NamedTuple):
    """What the loop is told of `TaylorCode`. `next_terms` is the address of that code."""

    next_terms: int
    known: int
    sums: int


class TaylorCode(MachineCode):
    """The two functions that expand a solution.

    `first_terms(t, y, p)` gives the rates, and then the other terms of order 0 that are needed.
    With the scale after them, those are the `known` values.

    `next_terms(k, row k, known)` gives row k + 1 of a table, all but its last part. Row k has four
    parts, each filled up to whole fours: the states' terms of order k, the left and then the right
    factors of order k - 1 of each sum, and the sums for order k.
    """

    def __init__(self, rates: Tape) -> None:
        expansion = _Expansion(rates)
        first, later = expansion.tapes()
        super().__init__(module_of({"first_terms": Listing(first), "next_terms": Listing(later)}))
        sums = whole_fours(len(expansion.factors))
        self.recurrences = Recurrences(self.address_of("next_terms"), len(first.outputs) + 1, sums)


def has_series(rates: Tape) -> bool:
    """Whether all that changes in the rates goes through arithmetic, sines and cosines alone.

    A series cannot follow a corner. Nor can it see a steep exponential or a high power coming,
    since all their terms are tiny until then: a step could pass over a whole bump.
    """
    changing = _following(rates, {"t", "y"})
    for name, *arguments in (rates.steps[position] for position in changing):
        fixed_choice = name == "where" and arguments[0] not in changing
        if name in OPERATIONS and not (name in _ALGEBRA or name in _WAVES or fixed_choice):
            return False
    return True


def _following(tape: Tape, inputs: set[str]) -> set[int]:
    """List the positions of some kinds of input, and of all that is worked out from them."""
    found = set[int]()
    for position, (name, *arguments) in enumerate(tape.steps):
        if name in inputs or (name in OPERATIONS and not found.isdisjoint(arguments)):
            found.add(position)
    return found


class _Expansion:
    """One long tape: the values of order 0, and after them the terms of order k."""

    def __init__(self, rates: Tape) -> None:
        self.rates, self.chain = rates, ChainRule(rates)
        self.derivatives = self.add_derivatives()
        values = list(self.chain.positions)
        self.k, self.scale = self.chain.step("k"), self.chain.step("scale")
        self.factors: list[tuple[Slope, int]] = []  # a left term, and the value on the right
        self.terms: list[Slope] = []
        for position, (name, *arguments) in enumerate(values):
            self.terms.append(self.term(position, name, arguments))

    def add_derivatives(self) -> dict[int, int]:
        """Put both the sine and the cosine of each angle on the tape, and pair each with its w."""
        step, found = self.chain.step, dict[int, int]()
        for position in sorted(_following(self.rates, {"t", "y"})):
            name, *angle = self.rates.steps[position]
            if name in _WAVES:
                sine, cosine = step("sin", *angle), step("cos", *angle)
                found |= {sine: cosine, cosine: step("neg", sine)}
        return found

    def term(self, position: int, name: str, arguments: list[int]) -> Slope:
        chain, step = self.chain, self.chain.step
        if name == "y":
            return step("state", *arguments)
        if name == "t":
            return step("where", step("eq", self.k, chain.one), self.scale, chain.zero)
        terms = [self.terms[i] for i in arguments] if name in OPERATIONS else []
        if all(term is None for term in terms):
            return None
        if position in self.derivatives:
            w = self.derivatives[position]
            total = self.sum_of(chain.times(terms[0], self.k), w)
            mean = chain.times(total, step("div", chain.one, self.k))
            return chain.add(chain.times(terms[0], w), mean)
        if name == "div" and terms[1] is not None:
            terms[0] = chain.sub(terms[0], self.sum_of(terms[1], position))
        linear = chain.rule(name, position, arguments, terms)
        if name == "mul" and None not in terms:
            return chain.add(linear, self.sum_of(terms[0], arguments[1]))
        return linear

    def sum_of(self, left: Slope, right: int) -> int:
        self.factors.append((left, right))
        return self.chain.step("sum", len(self.factors) - 1)

    def tapes(self) -> tuple[Tape, Tape]:
        """Part what is worked out once in a step from what is worked out for each k."""
        chain, count = self.chain, len(self.factors)
        share = chain.step("div", self.scale, chain.step("add", self.k, chain.one))
        states = [chain.times(self.terms[rate], share) for rate in self.rates.outputs]
        lefts, rights = [x for x, _ in self.factors], [self.terms[x] for _, x in self.factors]
        row: list[int] = []
        for part in (states, lefts, rights):
            row += [*map(chain.or_zero, part), *[chain.zero] * (whole_fours(len(part)) - len(part))]

        whole = Tape(tuple(chain.positions), ())
        for_each_k = _following(whole, {"k", "scale", "state", "sum"})
        operations = (whole.steps[i] for i in for_each_k if whole.steps[i][0] in OPERATIONS)
        used = {i for _, *arguments in operations for i in arguments} - for_each_k
        known = [*self.rates.outputs, *sorted(i for i in used if whole.steps[i][0] != "const")]

        inputs = {position: ("p", i) for i, position in enumerate(known) if position in used}
        inputs |= {self.scale: ("p", len(known))}
        renamed = {("state", i): ("y", i) for i in range(len(states))}
        renamed |= {("sum", i): ("y", len(row) + i) for i in range(count)}
        inputs |= {i: renamed[step] for i, step in enumerate(whole.steps) if step in renamed}
        return whole.part(known, {}), whole.part(row, {**inputs, self.k: ("t",)})
