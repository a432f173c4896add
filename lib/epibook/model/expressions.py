"""Parse one expression into SymPy, by recursive descent. Nothing is evaluated as Python."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise, takewhile
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..errors import ModelError
from .advice import on_call, on_missing_operator
from .tokens import Cursor, Token, tokenize

TIME = sp.Symbol("t")

MAX_NESTING = 50
MAX_SIZE = 1_000_000  # tokens in one expression, with its definitions written out
MAX_SWITCHES_COMPARED = 6  # SymPy unfolds a comparison into 2^n cases


class Abs(sp.Abs):
    """The absolute value of a real number. SymPy's own allows for complex ones."""

    @classmethod
    def eval(cls, arg: sp.Expr) -> sp.Expr | None:
        """Simplify numbers only."""
        return sp.Abs(arg) if arg.is_number else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return sp.sign(self.args[0]) * self.args[0].diff(x)


FUNCTIONS = {
    "exp": sp.exp, "log": sp.log, "sqrt": sp.sqrt, "sin": sp.sin, "cos": sp.cos, "abs": Abs,
    "min": sp.Min, "max": sp.Max, "where": sp.Piecewise,
}  # fmt: skip
RESERVED = {"t", "pi", "and", "or", "not", *FUNCTIONS}
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}


class Parsed(NamedTuple):
    """An expression, the names it uses, and how large it is."""

    value: sp.Expr
    start: Cursor
    names: dict[str, Token]
    equated: dict[str, Token]  # the names under == or !=
    size: int
    depth: int
    switches: int
    terms: tuple[sp.Expr, ...]  # as written: SymPy would merge 0.3*I - 0.2*I

    def expanded(self, definitions: Mapping[str, "Parsed"]) -> "Parsed":
        """Read the expression again with `definitions` written out."""
        if definitions.keys().isdisjoint(self.names):
            return self
        return parse(Cursor(self.start.tokens, self.start.position), definitions)


def parse(cursor: Cursor, definitions: Mapping[str, Parsed] | None = None) -> Parsed:
    """Read the expression at the cursor, and leave the cursor after it."""
    start = Cursor(cursor.tokens, cursor.position)
    parser = _Parser(cursor, definitions or {})
    value = _as_number(parser.disjunction())
    measures = parser.size, parser.deepest, parser.switches
    terms = parser.terms if parser.total is value else (value,)
    return Parsed(value, start, parser.names, parser.equated, *measures, terms)


def parse_line(text: str) -> Parsed:
    """Read a text that holds one expression and nothing else."""
    lines = tokenize(text)
    if len(lines) != 1:
        raise ModelError(f"Expected one expression on one line, such as beta/gamma: got {text!r}.")
    cursor = Cursor(lines[0])
    parsed = parse(cursor)
    cursor.expect("", "Check the brackets.")
    return parsed


def parse_expression(text: str) -> sp.Expr:
    """Turn a formula, written as in a model's text, into SymPy with plain symbols.

    >>> parse_expression("lambda*I^2")
    I**2*lambda
    """
    return parse_line(text).value


class _Parser:
    """One method for each level of precedence, from the loosest to the tightest."""

    def __init__(self, cursor: Cursor, definitions: Mapping[str, Parsed]) -> None:
        self.cursor, self.definitions = cursor, definitions
        self.names: dict[str, Token] = {}
        self.equated: dict[str, Token] = {}
        self.size = self.depth = self.deepest = self.switches = 0
        self.terms: tuple[sp.Expr, ...] = ()  # of the last sum read, which came to `total`
        self.total: sp.Expr | None = None

    def disjunction(self) -> sp.Basic:
        return self.joined("or", sp.Or, self.conjunction)

    def conjunction(self) -> sp.Basic:
        return self.joined("and", sp.And, self.negation)

    def joined(self, word: str, join: type, operand: Callable[[], sp.Basic]) -> sp.Basic:
        operands = [(self.cursor.next, operand())]
        while self.cursor.accept(word):
            operands.append((self.cursor.next, operand()))
        if len(operands) == 1:
            return operands[0][1]
        return join(*(_as_condition(value, token) for token, value in operands))

    def negation(self) -> sp.Basic:
        if token := self.cursor.accept("not"):
            return sp.Not(_as_condition(self.nested(self.negation), token))
        return self.comparison()

    def comparison(self) -> sp.Basic:
        switches, outer, self.names = self.switches, self.names, {}
        sides, signs = [self.sum()], []
        while sign := self.cursor.accept(*_COMPARISONS):
            signs.append(sign)
            sides.append(self.sum())
        compared, self.names = self.names, outer
        self.names.update(compared)
        if not signs:
            return sides[0]
        if self.switches - switches > MAX_SWITCHES_COMPARED:
            raise signs[0].error(
                f"This comparison has more than {MAX_SWITCHES_COMPARED} other comparisons inside "
                "it. Join them with 'and' and 'or' instead."
            )
        self.switches += len(signs)
        if any(sign.text in ("==", "!=") for sign in signs):
            self.equated.update(compared)
        tests = zip(signs, pairwise(map(_as_number, sides)), strict=True)
        return sp.And(*(_COMPARISONS[sign.text](*pair) for sign, pair in tests))

    def sum(self) -> sp.Basic:
        first, terms = self.cursor.next, [self.product()]
        while sign := self.cursor.accept("+", "-"):
            term = _as_number(self.product())
            terms.append(term if sign.text == "+" else -term)
        if len(terms) == 1:
            return terms[0]
        self.terms = tuple(map(_as_number, terms))
        self.total = _real(sp.Add(*self.terms), first)
        return self.total

    def product(self) -> sp.Basic:
        first, factors = self.cursor.next, [self.signed()]
        while sign := self.cursor.accept("*", "/"):
            factor = _as_number(self.signed())
            if sign.text == "/" and factor.is_Number and factor.is_zero:
                raise sign.error("This divides by zero. Check the denominator.")
            factors.append(factor if sign.text == "*" else factor**-1)
        after = self.cursor.next
        if after.text == "(" or (after.kind in ("name", "number") and after.text not in _WORDS):
            before = self.cursor.tokens[self.cursor.position - 1]
            raise after.error(on_missing_operator(before.text, self.cursor.rest))
        return factors[0] if len(factors) == 1 else _real(sp.Mul(*map(_as_number, factors)), first)

    def signed(self) -> sp.Basic:
        if sign := self.cursor.accept("+", "-"):
            value = _as_number(self.nested(self.signed))
            return value if sign.text == "+" else -value
        base = self.atom()
        if sign := self.cursor.accept("^"):
            return _power(_as_number(base), _as_number(self.nested(self.signed)), sign)
        return base

    def atom(self) -> sp.Basic:
        token = self.cursor.take()
        self.grow(token, size=1, depth=0)
        if token.kind == "number":
            whole = token.text.isdigit() and len(token.text) < 20
            return _real(sp.Integer(token.text) if whole else sp.Float(float(token.text)), token)
        if token.text == "(":
            value = self.nested(self.disjunction)
            self.cursor.expect(")", "Close the bracket.")
            return value
        if token.kind != "name" or token.text in _WORDS:
            raise token.error("A number, a name or '(' is missing here. Complete the expression.")
        if token.text in FUNCTIONS:
            return self.call(token)
        if self.cursor.next.text == "(":
            if token.text == "ln":
                return self.call(token._replace(text="log"))
            inside = list(takewhile(lambda text: text != ")", self.cursor.rest[1:]))
            raise token.error(on_call(token.text, inside, FUNCTIONS))
        if token.text == "pi":
            return sp.pi
        if definition := self.definitions.get(token.text):
            self.grow(token, definition.size, definition.depth + 1)
            self.switches += definition.switches
            self.names.update(dict.fromkeys(definition.names, token))
            return definition.value
        self.names.setdefault(token.text, token)
        return sp.Symbol(token.text)

    def call(self, name: Token) -> sp.Expr:
        self.cursor.expect("(", f"{name.text} is a function: call it, or choose another name.")
        first, arguments = self.cursor.next, [self.nested(self.disjunction)]
        while self.cursor.accept(","):
            arguments.append(self.nested(self.disjunction))
        self.cursor.expect(")", "Close the bracket.")
        if name.text == "where":
            if len(arguments) != 3:
                raise name.error("where takes three arguments. Write where(condition, a, b).")
            yes, no = map(_as_number, arguments[1:])
            return sp.Piecewise((yes, _as_condition(arguments[0], first)), (no, True))
        values = [_as_number(argument) for argument in arguments]
        if name.text in ("min", "max"):
            if len(values) < 2:
                raise name.error(f"{name.text} needs two or more arguments: {name.text}(a, b).")
            return FUNCTIONS[name.text](*values, evaluate=all(v.is_number for v in values))
        if len(values) != 1:
            raise name.error(f"{name.text} takes one argument. Write {name.text}(x).")
        return _real(FUNCTIONS[name.text](values[0]), name)

    def nested(self, rule: Callable[[], sp.Basic]) -> sp.Basic:
        self.depth += 1
        self.grow(self.cursor.next, size=0, depth=0)
        value = rule()
        self.depth -= 1
        return value

    def grow(self, token: Token, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, self.depth + depth)
        if self.deepest > MAX_NESTING:
            raise token.error(
                f"Brackets and definitions are nested more than {MAX_NESTING} deep. "
                "Write the expression more flatly."
            )
        if self.size > MAX_SIZE:
            raise token.error(
                f"With its definitions written out, this has more than {MAX_SIZE:,} terms. "
                "Simplify the definitions."
            )


_WORDS = ("and", "or", "not")


def _is_condition(value: sp.Basic) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def _as_number(value: sp.Basic) -> sp.Expr:
    """Count a condition as 1 where it holds and 0 elsewhere."""
    return sp.Piecewise((1, value), (0, True)) if _is_condition(value) else value


def _as_condition(value: sp.Basic, token: Token) -> Boolean:
    if _is_condition(value):
        return value
    if value.is_Symbol or value.is_Piecewise:  # a flag, or a definition such as `closed = t > 30`
        return value > 0
    raise token.error("Expected a condition here. Write a comparison, such as t < 30.")


def _power(base: sp.Expr, exponent: sp.Expr, sign: Token) -> sp.Expr:
    if exponent.is_Rational and abs(exponent) > 64:  # SymPy would work out 9^9^9 digit by digit
        exponent = sp.Float(exponent)
    return _real(base**exponent, sign)


def _real(value: sp.Expr, token: Token) -> sp.Expr:
    """Refuse a constant, or a constant factor, that no floating-point number can hold."""
    try:
        if math.isfinite(value if value.is_number else value.as_coeff_Mul()[0]):
            return value
    except (TypeError, OverflowError):
        pass
    raise token.error("This is not a finite real number. Check its sign and its size.")
