"""Read each line of a model as one of its five kinds of statement."""

from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from .expressions import RESERVED, Parsed, parse
from .tokens import Cursor, Token

Side = dict[str, sp.Rational]

_FLOW = "Write a flow as  name: S -> I; rate"
_PULSE = "Write a pulse as  at 30: S = 0.2*S, R = R + 0.8*S"
_ONE_A_LINE = (
    "Write one statement a line. A number has a point as its decimal mark, and nothing between its "
    "thousands: 0.5, 1000."
)


class FlowLine(NamedTuple):
    """`name: S -> I; rate`."""

    name: Token | None
    reactants: Side
    products: Side
    rate: Parsed


class Assignment(NamedTuple):
    """`name = ...`, `X(0) = ...` or `dX/dt = ...`, as `kind` says."""

    kind: str
    name: Token
    right: Parsed


class PulseLine(NamedTuple):
    """`at 30: S = ..., R = ...`."""

    time: Parsed
    changes: list[Assignment]


Statement = FlowLine | Assignment | PulseLine


def read_statement(tokens: list[Token]) -> Statement:
    """Tell from a line's first tokens what it is, and read it."""
    texts = [token.text for token in tokens]
    statement: Statement
    if texts[1:4] == ["(", "t", ")"] and texts[0] != "at":
        name = texts[0][1:] if texts[4:6] == ["/", "dt"] else texts[0]
        raise tokens[1].error(f"Write {name} for {name}(t), here and in every formula.")
    if ("<", "->") in pairwise(texts):
        raise tokens[texts.index("<")].error("Write one flow for each direction.")
    if "->" in texts:
        cursor = Cursor(tokens)
        statement = _flow(cursor, named=texts[1] == ":")
    elif texts[0] == "at" and "=" not in texts[1:2] and texts[1:5] != ["(", "0", ")", "="]:
        cursor = Cursor(tokens, 1)
        statement = _pulse(cursor)
    elif texts[1:3] == ["/", "dt"] and texts[0][0] == "d" and texts[0][1:2].isidentifier():
        cursor = Cursor(tokens, 3)
        state = tokens[0]._replace(text=texts[0][1:], column=tokens[0].column + 1)
        statement = _assignment("equation", state, cursor, "Write an equation as  dX/dt = -k*X")
    elif texts[1:4] == ["(", "0", ")"]:
        cursor = Cursor(tokens, 4)
        statement = _assignment("initial", tokens[0], cursor, "Write it as  S(0) = 100")
    else:
        cursor = Cursor(tokens, 1)
        remedy = (
            "A line is a flow (S -> I; rate), a value or definition (N = S + I), "
            "an initial value (S(0) = 99), an equation (dX/dt = -k*X) or a pulse (at 30: S = 0)."
        )
        statement = _assignment("value", tokens[0], cursor, remedy)
    cursor.expect("", "This bracket was never opened." if cursor.next.text == ")" else _ONE_A_LINE)
    return statement


def subject(statement: Statement) -> tuple[str, str] | None:
    """What a statement gives a value to. No two statements may share a subject."""
    if isinstance(statement, Assignment):
        return statement.kind, statement.name.text
    if isinstance(statement, FlowLine) and statement.name:
        return "flow", statement.name.text
    return None


def _name(token: Token, remedy: str) -> Token:
    if token.kind != "name":
        raise token.error(f"Expected a name here. {remedy}")
    if token.text in RESERVED:
        raise token.error(f"{token.text} already has a meaning in formulas. Choose another name.")
    return token


def _assignment(kind: str, name: Token, cursor: Cursor, remedy: str) -> Assignment:
    _name(name, remedy)
    cursor.expect("=", remedy)
    return Assignment(kind, name, parse(cursor))


def _pulse(cursor: Cursor) -> PulseLine:
    time = parse(cursor)
    cursor.expect(":", _PULSE)
    changes = [_assignment("pulse", cursor.take(), cursor, _PULSE)]
    while cursor.accept(","):
        changes.append(_assignment("pulse", cursor.take(), cursor, _PULSE))
    return PulseLine(time, changes)


def _flow(cursor: Cursor, named: bool) -> FlowLine:
    name = None
    if named:
        name = _name(cursor.take(), _FLOW)
        cursor.take()
    reactants = _side(cursor)
    arrow = cursor.next
    cursor.expect("->", _FLOW)
    products = _side(cursor)
    if not reactants and not products:
        raise arrow.error(f"This flow has no state on either side. {_FLOW}")
    cursor.expect(";", f"The rate follows a semicolon. {_FLOW}")
    return FlowLine(name, reactants, products, parse(cursor))


def _side(cursor: Cursor) -> Side:
    side: Side = {}
    if cursor.next.text in ("->", ";"):
        return side
    while True:
        count = sp.Integer(1)
        if cursor.next.kind == "number":
            number = cursor.take()
            if not 1e-9 < float(number.text) < 1e9:
                raise number.error("A count must be positive. For the outside, leave a side empty.")
            count = sp.Rational(str(float(number.text)))
            cursor.accept("*")
        state = _name(cursor.take(), _FLOW).text
        side[state] = side.get(state, 0) + count
        if not cursor.accept("+"):
            return side
