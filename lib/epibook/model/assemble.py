"""Put a model's statements together: decide what each name is, and check how it is used."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from ..errors import ModelError, unknown
from .expressions import Parsed
from .parts import Flow, Frozen, Pulse
from .statements import Assignment, FlowLine, PulseLine, Statement, read_statement, subject
from .tokens import Token, tokenize


class Assembly:
    """The checked contents of a model's text."""

    def __init__(self, text: str, mass_action: bool) -> None:
        statements = [read_statement(tokens) for tokens in tokenize(text)]
        self._flow_lines = [each for each in statements if isinstance(each, FlowLine)]
        self._flow_names = {line.name.text for line in self._flow_lines if line.name}
        self._assigned: dict[str, dict[str, Assignment]] = defaultdict(dict)
        for each in statements:
            if isinstance(each, Assignment):
                self._assigned[each.kind][each.name.text] = each
        self.states = _states(statements)
        self._check_subjects(statements)

        values = self._assigned["value"]
        self.parameters: dict[str, float | None] = {
            name: float(line.right.value) for name, line in values.items() if not line.right.names
        }
        self.definitions: dict[str, Parsed] = {}
        for name in _in_order_of_need({k: v for k, v in values.items() if v.right.names}):
            self.definitions[name] = self._expand(values[name].right)
        self.flows = tuple(self._flow(line, mass_action) for line in self._flow_lines)
        typed = {x: self._expand(line.right) for x, line in self._assigned["equation"].items()}
        self.typed = {state: parsed.value for state, parsed in typed.items()}
        self.typed_terms = {state: parsed.terms for state, parsed in typed.items()}
        self.initial = dict.fromkeys(self.states, sp.Integer(0)) | {
            self._state(line.name): self._constant(line.right, "An initial value")
            for line in self._assigned["initial"].values()
        }
        self.pulses = self._pulses([each for each in statements if isinstance(each, PulseLine)])

    def written(self, kind: str, name: str) -> sp.Expr:
        """The right side of a definition or an equation, with definitions left as names."""
        return self._assigned[kind][name].right.value

    def _check_subjects(self, statements: list[Statement]) -> None:
        seen: dict[tuple[str, str], Token] = {}
        in_flows = {state for line in self._flow_lines for state in line.reactants | line.products}
        for statement in statements:
            key = subject(statement)
            if key is None or isinstance(statement, PulseLine) or statement.name is None:
                continue
            (kind, name), token = key, statement.name
            if key in seen:
                raise token.error(
                    f"{name} is already given in line {seen[key].row}. Remove or rename one."
                )
            seen[key] = token
            if kind == "value" and name in self.states:
                raise token.error(f"{name} is a state. For its first value write {name}(0) = ...")
            if kind == "flow" and (name in self.states or name in self._assigned["value"]):
                raise token.error(f"{name} already names something else. Rename the flow.")
            if kind == "equation" and name in in_flows:
                raise token.error(
                    f"{name} also takes part in a flow. Give it flows or an equation, not both."
                )

    def _expand(self, parsed: Parsed) -> Parsed:
        """Write out the definitions, and count each name that is left over as a parameter."""
        parsed = parsed.expanded(self.definitions)
        for name, token in parsed.names.items():
            if name in self._flow_names:
                raise token.error(
                    f"{name} is a flow, so it has no value here. Rename the flow, or give its "
                    "rate a name of its own in a definition."
                )
            if name != "t" and name not in self.states:
                self.parameters.setdefault(name, None)
        for name, token in parsed.equated.items():
            if name == "t" or name in self.states:
                raise token.error(
                    f"{name} changes continuously, so it equals a value for no time at all. "
                    "Use a window (30 <= t < 31) or a pulse (at 30: ...)."
                )
        return parsed

    def _constant(self, parsed: Parsed, what: str) -> sp.Expr:
        parsed = self._expand(parsed)
        for name, token in parsed.names.items():
            if name == "t" or name in self.states:
                raise token.error(
                    f"{what} cannot depend on {name}, which changes. Use numbers and parameters."
                )
        return parsed.value

    def _state(self, token: Token) -> str:
        if token.text in self.states:
            return token.text
        remedy = "A state needs a flow or an equation."
        if token.text in self.parameters:
            remedy += " To change a parameter at a time, define it by where(t < 30, a, b)."
        raise token.error(f"{unknown('state', token.text, self.states)} {remedy}")

    def _flow(self, line: FlowLine, mass_action: bool) -> Flow:
        meeting = line.reactants.items() if mass_action else ()
        factor = sp.Mul(*(sp.Symbol(state) ** count for state, count in meeting))
        name = line.name.text if line.name else None
        rate, written = self._expand(line.rate).value * factor, line.rate.value * factor
        return Flow(name, Frozen(line.reactants), Frozen(line.products), rate, written)

    def _pulses(self, lines: list[PulseLine]) -> tuple[Pulse, ...]:
        """Merge the lines that give the same time, so that their order does not matter."""
        by_time: dict[sp.Expr, dict[str, sp.Expr]] = {}
        for line in lines:
            time = self._constant(line.time, "The time of a pulse")
            if time.is_number and float(time).is_integer():
                time = sp.Integer(int(time))
            changes = by_time.setdefault(time, {})
            for change in line.changes:
                if (state := self._state(change.name)) in changes:
                    raise change.name.error(f"{state} is set twice at this time. Combine the two.")
                changes[state] = self._expand(change.right).value
        return tuple(Pulse(time, Frozen(changes)) for time, changes in by_time.items())


def _states(statements: list[Statement]) -> dict[str, None]:
    """List the states in the order in which flows and equations first name them."""
    states: dict[str, None] = {}
    for each in statements:
        if isinstance(each, FlowLine):
            states.update(dict.fromkeys(each.reactants | each.products))
        elif isinstance(each, Assignment) and each.kind == "equation":
            states[each.name.text] = None
    if not states:
        raise ModelError(
            "The model has no states. Add a flow (S -> I; beta*S*I) or an equation (dX/dt = -k*X)."
        )
    return states


def _in_order_of_need(definitions: dict[str, Assignment]) -> list[str]:
    needs = {
        name: [used for used in line.right.names if used in definitions]
        for name, line in definitions.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise definitions[circle[0]].name.error(
            f"This definition is circular: {' needs '.join(circle)}. "
            "Give one of them a value of its own."
        ) from None
