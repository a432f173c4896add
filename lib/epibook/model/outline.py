"""A model as it was written, with its letters and sums, for display."""

from collections.abc import Iterator

import sympy as sp

from .assemble import Assembly, as_flow, condition_of
from .groups import join_name, split_name, stem_of
from .parts import Flow
from .special import Summed
from .stages import per_individual
from .statements import Assignment, EventLine, FlowLine
from .typeset import latex, signed_sum


class Outline:
    """One entry for each line that was written. `states` has one for each family: `S[a]`."""

    def __init__(self, parts: Assembly, mass_action: bool) -> None:
        self.groups, lines = parts.groups, parts.expansion.written
        stems = dict.fromkeys(map(stem_of, parts.states))
        self.states = {stem: join_name(stem, self.groups.axes(stem)) for stem in stems}
        flow_lines = [line for line in lines if isinstance(line, FlowLine)]
        self.flows = [(as_flow(x, x.rate.value, mass_action), x.stages) for x in flow_lines]
        self.noises = [(x, x.noise.value) for x in flow_lines if x.noise]
        self.events = [line for line in lines if isinstance(line, EventLine)]
        assigned = [line for line in lines if isinstance(line, Assignment)]
        self.equations = {x.name.text: x.right.value for x in assigned if x.kind == "equation"}
        defined = [x for x in assigned if x.kind == "value" and x.right.names]
        order = {stem: i for i, stem in enumerate(map(stem_of, parts.definitions))}
        defined.sort(key=lambda line: order.get(stem_of(line.name.text), 0))
        self.definitions = {line.name.text: line.right.value for line in defined}

    def terms(self, state: str) -> list[sp.Expr]:
        """List what each flow adds to a state, which has a letter for each of its subscripts."""
        terms = []
        for flow, stages in self.flows:
            rate = flow.written if stages == 1 else self._from_last_stage(flow, stages)
            letters = self.groups.letters_of(*flow.reactants, *flow.products, flow.name or "")
            for name, count in flow.change.items():
                if stem_of(name) == stem_of(state):
                    terms.append(count * self._seen_from(state, name, rate, letters))
        return terms

    def _from_last_stage(self, flow: Flow, stages: int) -> sp.Expr:
        (source,) = flow.reactants
        return self.pace(flow, stages) * sp.Symbol(_stage(source, stages))

    @staticmethod
    def pace(flow: Flow, stages: int) -> sp.Expr:
        """Give the rate at which one individual leaves each stage of a flow's source."""
        (source,) = map(sp.Symbol, flow.reactants)
        each = per_individual(flow.written, source)
        return stages * (flow.written / source if each is None else each)

    def _seen_from(self, state: str, name: str, rate: sp.Expr, letters: list[str]) -> sp.Expr:
        """Rewrite the rate of a flow into or out of `name` in the letters of `state`.

        For the flow S[a] -> S[b], what S[a] gains is the rate with a and b swapped, summed over b.
        """
        swaps, factors = {letter: letter for letter in self.groups.labels}, []
        fixed: dict[str, str] = {}
        for own, subscript in zip(split_name(state)[1], split_name(name)[1], strict=True):
            letter, shift = self.groups.letter_in(subscript) or (subscript, 0)
            if letter in letters and letter not in fixed:
                other = next(x for x in swaps if swaps[x] == own)
                swaps[letter], swaps[other] = own, swaps[letter]
                fixed[letter] = f"{own}{-shift:+}" if shift else own
            else:  # Kronecker's delta is 1 for that one group, and 0 for the others
                factors.append(sp.Symbol(join_name("delta", [own, fixed.get(letter, subscript)])))

        def renamed(symbol: sp.Symbol) -> sp.Symbol:
            stem, subscripts = split_name(symbol.name)
            return sp.Symbol(join_name(stem, ((swaps | fixed).get(x, x) for x in subscripts)))

        rate = sp.Mul(*factors, rate.xreplace({x: renamed(x) for x in rate.free_symbols}))
        for letter in reversed([letter for letter in letters if letter not in fixed]):
            rate = Summed(sp.Symbol(f"[{swaps[letter]}]"), rate)
        return rate

    def latex(self) -> str:
        """Typeset the equations, the definitions and the events, and say what the letters are."""
        return r"$$\begin{aligned}" + r" \\[4pt] ".join(self._rows()) + r"\end{aligned}$$"

    def _rows(self) -> Iterator[str]:
        in_flows = {
            stem_of(x) for flow, _ in self.flows for x in {**flow.reactants, **flow.products}
        }
        for stem, state in self.states.items():
            if stem in in_flows:
                yield rf"\frac{{d{_name(state)}}}{{dt}} &= {signed_sum(self.terms(state))}"
            for name in (name for name in self.equations if stem_of(name) == stem):
                yield rf"\frac{{d{_name(name)}}}{{dt}} &= {signed_sum([self.equations[name]])}"
        for flow, stages in self.flows:
            if stages > 1:
                (source,) = flow.reactants
                first, last = (_name(_stage(source, k)) for k in (1, stages))
                total = rf"{first} + \dots + {last}" if stages > 2 else f"{first} + {last}"
                pace = (
                    rf"\text{{passed in turn, each at the rate }} {latex(self.pace(flow, stages))}"
                )
                yield rf"{_name(source)} &= {total} \quad {pace}"
        for line, strength in self.noises:
            flow = as_flow(line, line.rate.value, mass_action=False)
            arrow = r" \to ".join(
                " + ".join(map(_name, x)) for x in (flow.reactants, flow.products)
            )
            yield rf"{arrow} &\quad \text{{has noise of strength }} {latex(strength)}"
        for name, value in self.definitions.items():
            yield f"{_name(name)} &= {latex(value)}"
        for event in self.events:
            for change in event.changes:
                new = latex(change.right.value)
                yield rf"{_name(change.name.text)} &\leftarrow {new} \quad {_when(event)}"
        for letters, labels in self.indices():
            yield rf"{letters} &\in \{{{labels}\}}"

    def indices(self) -> Iterator[tuple[str, str]]:
        """Typeset the letters of each index, and its groups."""
        for labels in dict.fromkeys(self.groups.labels.values()):
            letters = [x for x, own in self.groups.labels.items() if own == labels]
            shown = [latex(sp.Symbol(f"[{label}]"))[2:-1] for label in labels]
            shown = shown if len(shown) <= 6 else [*shown[:2], r"\dots", shown[-1]]
            yield ", ".join(map(_name, letters)), r",\ ".join(shown)


def _name(name: str) -> str:
    return latex(sp.Symbol(name))


def _stage(state: str, number: int) -> str:
    stem, subscripts = split_name(state)
    return join_name(stem, [*subscripts, str(number)])


def _when(event: EventLine) -> str:
    if event.word.text == "when":
        return rf"\text{{when }} {latex(condition_of(event.head))}"
    every = rf" \text{{ and then every }} {latex(event.every.value)}" if event.every else ""
    return rf"\text{{at }} t = {latex(event.head.value)}{every}"
