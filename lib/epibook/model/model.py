"""The model: written once, as flows, with everything else derived from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp

from ..errors import InputError, require_known, unknown
from .assemble import Assembly
from .conservation import conservation_laws
from .expressions import parse_line
from .parts import Flow, Frozen, Pulse
from .statements import read_statement, subject
from .tokens import tokenize
from .typeset import latex, signed_sum


@dataclass(frozen=True, repr=False)
class Model:
    """A compartmental model, dx/dt = C v(t, x), with stoichiometry C and rates of flow v.

    The text has one statement a line: flows, parameters, definitions, initial values, equations
    and pulses. It is parsed, never run as Python. A fault raises `ModelError`, quoting the line.

    >>> sir = Model('''
    ...     infection: S -> I; beta*S*I
    ...     recovery:  I -> R; gamma*I
    ...     beta = 0.3
    ... ''')
    >>> sir.equations["I"]
    I*S*beta - I*gamma
    >>> sir.parameters
    {'beta': 0.3, 'gamma': None}
    >>> sir.conservation_laws
    (I + R + S,)
    """

    text: str
    by_mass_action: bool = False

    def __post_init__(self) -> None:
        _ = self._parts  # report a fault now, not at first use

    @classmethod
    def mass_action(cls, text: str) -> "Model":
        """Read what follows each `;` as a rate constant k, so that a A + b B flows at k A^a B^b.

        >>> Model.mass_action("S + I -> 2 I; k").equations
        {'S': -I*S*k, 'I': I*S*k}
        """
        return cls(text, by_mass_action=True)

    def extend(self, text: str) -> "Model":
        """Make a new model with further lines. A line about an existing name replaces the old one.

        >>> Model("I -> R; gamma*I").extend("R -> S; omega*R").states
        ('I', 'R', 'S')
        """
        added = {subject(read_statement(line)): line[0] for line in tokenize(text)}
        added.pop(None, None)
        old, new = self.text.splitlines(), text.splitlines()
        for line in tokenize(self.text):
            if replacement := added.get(subject(read_statement(line))):
                old[line[0].row - 1], new[replacement.row - 1] = replacement.line, ""
        lines = [line.strip() for line in old + new if line.strip()]
        return Model("\n".join(lines) + "\n", self.by_mass_action)

    @cached_property
    def _parts(self) -> Assembly:
        return Assembly(self.text, self.by_mass_action)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names of the states, in the order of their first flow or equation."""
        return tuple(self._parts.states)

    @cached_property
    def parameters(self) -> Mapping[str, float | None]:
        """Each parameter's default, or None where the text gives it no value."""
        return Frozen(self._parts.parameters)

    @cached_property
    def definitions(self) -> Mapping[str, sp.Expr]:
        """Each definition, written out in states, parameters and time."""
        return Frozen({name: parsed.value for name, parsed in self._parts.definitions.items()})

    @cached_property
    def initial(self) -> Mapping[str, sp.Expr]:
        """Each state's initial value, as an expression in the parameters."""
        return Frozen(self._parts.initial)

    @property
    def flows(self) -> tuple[Flow, ...]:
        """The flows, in the order written."""
        return self._parts.flows

    @property
    def pulses(self) -> tuple[Pulse, ...]:
        """The pulses, one for each time written."""
        return self._parts.pulses

    @property
    def typed_terms(self) -> Mapping[str, tuple[sp.Expr, ...]]:
        """The terms of each line `dX/dt = ...`, as written."""
        return Frozen(self._parts.typed_terms)

    @cached_property
    def changes(self) -> list[tuple[Mapping[str, sp.Rational], sp.Expr]]:
        """The columns of the stoichiometric matrix, each with its rate."""
        typed = [({state: sp.Integer(1)}, rate) for state, rate in self._parts.typed.items()]
        return [*((flow.change, flow.rate) for flow in self.flows), *typed]

    @cached_property
    def equations(self) -> Mapping[str, sp.Expr]:
        """Each state's rate of change: what flows in, less what flows out."""
        terms: dict[str, list[sp.Expr]] = {state: [] for state in self.states}
        for change, rate in self.changes:
            for state, count in change.items():
                terms[state].append(count * rate)
        return Frozen({state: sp.Add(*terms[state]) for state in self.states})

    @cached_property
    def stoichiometry(self) -> sp.ImmutableMatrix:
        """A row for each state; a column for each flow, then for each line `dX/dt = ...`."""
        rows = [[change.get(state, 0) for change, _ in self.changes] for state in self.states]
        return sp.ImmutableMatrix(rows)

    @cached_property
    def rates(self) -> sp.ImmutableMatrix:
        """The column of rates, such that the equations are `stoichiometry * rates`."""
        return sp.ImmutableMatrix([rate for _, rate in self.changes])

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        """The matrix whose entry (i, j) is the derivative of equation i by state j."""
        states = [sp.Symbol(state) for state in self.states]
        return sp.ImmutableMatrix(list(self.equations.values())).jacobian(states)

    @cached_property
    def conservation_laws(self) -> tuple[sp.Expr, ...]:
        """A basis of the weighted sums of states that neither flows nor pulses change."""
        jumps = [
            [({state: 1}, new - sp.Symbol(state)) for state, new in pulse.changes.items()]
            for pulse in self.pulses
        ]
        return conservation_laws(self.states, self.changes, *jumps)

    def symbols(self, names: str) -> Any:
        """Give the SymPy symbols of names in this model: `S, beta = model.symbols("S beta")`."""
        require_known("name", names.replace(",", " ").split(), self._names)
        return sp.symbols(names)

    def expression(self, text: str) -> sp.Expr:
        """Parse a formula in this model's names, and write out its definitions."""
        parsed = parse_line(text)
        for name, token in parsed.names.items():
            if name not in self._names:
                raise token.error(unknown("name", name, self._names))
        return parsed.expanded(self._parts.definitions).value

    @cached_property
    def _names(self) -> dict[str, None]:
        flows = [flow.name for flow in self.flows if flow.name]
        return dict.fromkeys([*self.states, *self.parameters, *self.definitions, *flows, "t"])

    def __reduce__(self) -> tuple[type, tuple[str, bool]]:
        return type(self), (self.text, self.by_mass_action)

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.states)}; parameters: {', '.join(self.parameters)}>"

    def _repr_latex_(self) -> str:
        def name(text: str) -> str:
            return latex(sp.Symbol(text))

        rows = []
        for state in self.states:
            terms = [flow.change.get(state, 0) * flow.written for flow in self.flows]
            if state in self._parts.typed:
                terms = [self._parts.written("equation", state)]
            rows.append(rf"\frac{{d{name(state)}}}{{dt}} &= {signed_sum(terms)}")
        for each in self.definitions:
            rows.append(f"{name(each)} &= {latex(self._parts.written('value', each))}")
        for pulse in self.pulses:
            for state, new in pulse.changes.items():
                when = rf"\quad \text{{at }} t = {latex(pulse.time)}"
                rows.append(rf"{name(state)} &\leftarrow {latex(new)} {when}")
        return r"$$\begin{aligned}" + r" \\[4pt] ".join(rows) + r"\end{aligned}$$"


def require_model(model: object) -> None:
    """Refuse anything but a `Model`."""
    if not isinstance(model, Model):
        raise InputError(f"Expected a Model, not a {type(model).__name__}. Use eb.Model(text).")
