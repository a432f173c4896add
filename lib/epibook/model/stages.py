"""Split a state into stages, so that the wait in it is no longer exponential.

Someone who leaves E at the rate σ waits 1/σ on average, but most often no time at all. Passing
through n stages, each left at the rate n σ, takes as long on average, with the standard deviation
1/(σ √n). That is the Erlang distribution.
"""

from collections.abc import Iterable, Iterator, Mapping

import sympy as sp

from .groups import join_name, split_name, stem_of
from .parts import Flow, Frozen
from .statements import FlowLine


class Stages:
    """The `names` of the stages of each state that has some."""

    def __init__(self, lines: Iterable[FlowLine]) -> None:
        self.names: dict[str, tuple[str, ...]] = {}
        for line in (line for line in lines if line.stages > 1):
            state, count = line.reactants[0] if line.reactants else (line.states[0], 0)
            returns = any(state.text == product.text for product, _ in line.products)
            if count != 1 or len(line.reactants) > 1 or returns:
                raise state.error(
                    "Stages divide the wait in one state, so the flow must take one individual "
                    "from one state:  E -> I; sigma*E; 3 stages"
                )
            stem, labels = split_name(state.text)
            names = tuple(join_name(stem, [*labels, str(k + 1)]) for k in range(line.stages))
            if self.names.setdefault(state.text, names) != names:
                raise state.error(
                    f"Another flow gives {state.text} {len(self.names[state.text])} stages. Use "
                    "the same number, or none here: this flow then acts on every stage."
                )
        self.totals = {sp.Symbol(x): sp.Add(*map(sp.Symbol, xs)) for x, xs in self.names.items()}

    def of(self, state: str) -> tuple[str, ...]:
        """Give a state's stages, or else the state itself."""
        return self.names.get(state, (state,))

    def formula(self, formula: sp.Basic) -> sp.Basic:
        """Put the sum of its stages in for each state."""
        return formula.xreplace(self.totals) if self.totals else formula

    def flows(self, flow: Flow, line: FlowLine) -> Iterator[Flow]:
        """Give the flows that one becomes: as many as the state that it leaves has stages."""
        change = flow.change
        # Someone in stages who stands on both sides, and only infects, stays in their stage.
        taken = {x: -change.get(x, 0) if x in self.names else n for x, n in flow.reactants.items()}
        given = {x: change.get(x, 0) if x in self.names else n for x, n in flow.products.items()}
        taken, given = ({x: n for x, n in side.items() if n > 0} for side in (taken, given))
        left = [x for x in taken if x in self.names]
        if not left:
            products = Frozen({self.of(x)[0]: n for x, n in given.items()})
            yield Flow(flow.name, Frozen(taken), products, self.formula(flow.rate), flow.written)
            return
        source, whole = left[0], sp.Symbol(left[0])
        if len(left) > 1 or taken[source] != 1:
            raise line.states[0].error(
                f"{source} has stages, so a flow can take only one individual from such states."
            )
        each, as_written = per_individual(flow.rate, whole), per_individual(flow.written, whole)
        if each is None and line.stages > 1:
            raise line.rate.start.next.error(
                f"A wait in stages needs a rate in proportion to {source}, such as sigma*{source}."
            )
        each = self.formula(flow.rate / whole if each is None else each)
        as_written = flow.written / whole if as_written is None else as_written
        stages = self.names[source]
        for k, stage in enumerate(stages):
            leaving = line.stages * sp.Symbol(stage)
            rates = each * leaving, as_written * leaving
            if line.stages > 1 and stage != stages[-1]:
                one = sp.Integer(1)
                yield Flow(None, Frozen({stage: one}), Frozen({stages[k + 1]: one}), *rates)
                continue
            reactants = {stage if x == source else x: n for x, n in taken.items()}
            kept = k if line.stages == 1 else 0
            entered = {self._entered(x, source, kept): n for x, n in given.items()}
            yield Flow(flow.name, Frozen(reactants), Frozen(entered), *rates)

    def _entered(self, state: str, source: str, stage: int) -> str:
        """People enter the first stage. But to age or to travel does not begin a wait anew."""
        same_wait = stem_of(state) == stem_of(source) and len(self.of(state)) == len(
            self.of(source)
        )
        return self.of(state)[stage if same_wait else 0]

    def changes(self, changes: Mapping[str, sp.Expr]) -> Frozen[sp.Expr]:
        """Apply an event to the stages. Losses come from all of them, and gains go to the first."""
        result = {}
        for state, new in changes.items():
            if state not in self.names:
                result[state] = self.formula(new)
                continue
            whole, terms = sp.Symbol(state), sp.Add.make_args(new)
            shares = [per_individual(term, whole) for term in terms]
            kept = sp.Add(*(share for share in shares if share is not None))
            gain = sp.Add(*(x for x, share in zip(terms, shares, strict=True) if share is None))
            if not _is_plainly_positive(gain):
                kept += sp.Piecewise((gain / whole, gain < 0), (0, True))
                gain = sp.Piecewise((0, gain < 0), (gain, True))
            first, *later = map(sp.Symbol, self.names[state])
            result[first.name] = self.formula(kept * first + gain)
            result |= {stage.name: self.formula(kept * stage) for stage in later}
        return Frozen(result)


def per_individual(rate: sp.Expr, state: sp.Symbol) -> sp.Expr | None:
    """Divide a rate by a state, if that is a factor of each of its terms and cases."""
    if rate in (state, 0):
        return rate / state
    if rate.is_Mul:
        for i, factor in enumerate(rate.args):
            if (share := per_individual(factor, state)) is not None:
                return sp.Mul(*rate.args[:i], share, *rate.args[i + 1 :])
    elif rate.is_Add:
        shares = [per_individual(term, state) for term in rate.args]
        return None if None in shares else sp.Add(*shares)
    elif rate.is_Piecewise:
        cases = [(per_individual(value, state), test) for value, test in rate.args]
        return None if any(share is None for share, _ in cases) else sp.Piecewise(*cases)
    return None


def _is_plainly_positive(formula: sp.Expr) -> bool:
    if formula.is_Add or formula.is_Mul:
        return all(map(_is_plainly_positive, formula.args))
    return bool(formula.is_Symbol or (formula.is_Number and formula >= 0))
