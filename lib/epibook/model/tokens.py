"""Cut a model's text into tokens, each of which remembers where it stood."""

import re
from typing import NamedTuple

from ..errors import ModelError, warn
from .advice import on_character

MAX_CHARACTERS = 2_000_000

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*(?:\[[^][]*\])?)
    | (?P<sign>->|\*\*|[<>=!]=|[-+*/^(),;:<>=→⟶≤≥⩽⩾≠\[\]])
    | (?P<raised>[⁻⁺]?[⁰¹²³⁴-⁹]+)
    | (?P<other>\S)
    )""",
    re.VERBOSE,
)
# What a formula pasted from a paper is likely to hold. The first kind keeps every column in place.
_LOOK_ALIKES = {"-": "−–—‐‑‒﹣－", "*": "×·⋅∙∗", "/": "÷∕⁄", " ": "\u200b\u2060\u2061\ufeff"}
_PLAIN = str.maketrans({odd: plain for plain, odds in _LOOK_ALIKES.items() for odd in odds})
_SPELLINGS = {"**": "^", "→": "->", "⟶": "->", "≠": "!="}
_SPELLINGS |= dict.fromkeys("≤⩽", "<=") | dict.fromkeys("≥⩾", ">=")
_RANGE = re.compile(r"=\s*[0-9.·]+([–—‒])[0-9.·]+$")
_DATE = re.compile(r"(?:[<>(,]=?|\bat)\s*((?:19|20)\d\d-[01]\d-[0-3]\d)(?![\w.]|\s*[-+*/^])")
_INDEX = re.compile(r"\s*(index)\s+(?=[^\W\d])")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", "⁻⁺")


class Token(NamedTuple):
    """A number, a name with its subscripts, a sign, a group's label, or a statement's end."""

    kind: str
    text: str
    line: str
    row: int
    column: int

    @property
    def quoted(self) -> str:
        """The line, with a caret under this token."""
        first = max(self.column - 60, len(self.line) - len(self.line.lstrip()))
        quoted = self.line[first : self.column + 60].replace("\t", " ").rstrip()
        caret = " " * (self.column - first) + "^"
        return f"In line {self.row}:\n    {quoted}\n    {caret}\n"

    def error(self, message: str) -> ModelError:
        """Build an error that quotes the line."""
        return ModelError(self.quoted + message)

    def subscript(self, place: int) -> "Token":
        """Point at one of a name's subscripts."""
        marks = list(re.finditer(r"[\[,]\s*", self.line[self.column :]))[place : place + 1]
        return self._replace(column=self.column + marks[0].end()) if marks else self


def plain_label(label: object) -> str:
    """Spell a group's label as a model's text would: with plain dashes and single spaces."""
    return " ".join(str(label).translate(_PLAIN).split())


def plain_name(name: str) -> str:
    """Spell a name as a model does, with no spaces around its subscripts."""
    return re.sub(r" ?([][,]) ?", r"\1", plain_label(name))


def tokenize(text: str) -> list[list[Token]]:
    """Give the tokens of each statement, closed by an `end` token."""
    if not isinstance(text, str):
        raise ModelError(f"A model is written as a string, not as {type(text).__name__}.")
    if len(text) > MAX_CHARACTERS:
        raise ModelError(
            f"The text has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. "
            "Name repeated expressions once, as definitions."
        )
    statements, tokens, opened = [], list[Token](), list[str]()
    for row, line in enumerate(text.removeprefix("\ufeff").splitlines(), start=1):
        code = line.partition("#")[0].rstrip()
        is_index = not tokens and _INDEX.match(code)
        *found, end = _tokenize_index(code, line, row) if is_index else _tokenize(code, line, row)
        tokens += found
        if tokens and not _goes_on(found, opened):
            statements.append(_closed(tokens, end))
            tokens, opened = [], []
    if tokens:
        last = tokens[-1]
        statements.append([*tokens, Token("end", "", last.line, last.row, last.column + 1)])
    return statements


def _goes_on(tokens: list[Token], opened: list[str]) -> bool:
    """A list runs on over lines. So does a function, if the line ends in a comma or a bracket."""
    for token in tokens:
        if token.text in ("(", "[") and token.kind == "sign":
            opened.append(token.text)
        elif token.text in (")", "]") and token.kind == "sign" and opened:
            opened.pop()
    return bool(opened) and ("[" in opened or not tokens or tokens[-1].text in (",", "("))


def _closed(tokens: list[Token], end: Token) -> list[Token]:
    """An equation in a paper may end a clause, with a comma."""
    if len(tokens) > 1 and tokens[-1].text == "," and re.match(r"[\w)\]]", tokens[-2].text[-1]):
        return [*tokens[:-1], tokens[-1]._replace(kind="end", text="")]
    return [*tokens, end]


def _tokenize(code: str, line: str, row: int) -> list[Token]:
    code = _decimal_points(code, row)
    if span := _RANGE.search(code):
        dash = Token("sign", span[1], line, row, span.start(1))
        raise dash.error("If this is a range, choose one value. For a difference, write -.")
    code = code.translate(_PLAIN).rstrip()
    if date := _DATE.search(code):
        raise Token("number", date[1], line, row, date.start(1)).error(
            "A model's time is a number, and this date would be a subtraction. Write the days "
            "since the start, or give dated values to model.with_table."
        )
    code = re.sub(r"(?<=[\w)\]])\s?(?<![0-9])\.$", "", code)  # or end a sentence
    tokens = []
    for match in _TOKEN.finditer(code):
        kind = str(match.lastgroup)
        text = match[kind]
        if kind == "name" and "[" in text:
            text = plain_name(text)
        token = Token(kind, _SPELLINGS.get(text, text), line, row, match.start(kind))
        if kind == "other":
            raise token.error(on_character(text, code))
        if kind == "raised":
            tokens += [token._replace(kind="sign", text=x) for x in ("^-" if "⁻" in text else "^")]
            token = token._replace(kind="number", text=text.translate(_LOWERED))
        tokens.append(token)
    return [*tokens, Token("end", "", line, row, len(code))]


def _tokenize_index(code: str, line: str, row: int) -> list[Token]:
    """Labels are not formulas: they may be such as 0-4, 75+ or New York."""
    head, colon, _ = code.partition(":")
    word, *letters, end = _tokenize(head, line, row)
    labels = []
    for match in re.compile(r"[:,]\s*([^,]*)").finditer(code, len(head)) if colon else ():
        label = Token("label", plain_label(match[1]), line, row, match.start(1))
        if re.search(r"[][]", label.text) or (not label.text and match.end() < len(code)):
            raise label.error("Put a comma between labels, and no square brackets in them.")
        if re.search(r"\.\.|…|;", label.text):
            raise label.error("List every label, with commas between, or pass them in groups=.")
        labels += [label] * bool(label.text)
    if len(labels) == 1 and " " in labels[0].text:
        warn(f"In line {row}, {labels[0].text!r} is one group. For several, put commas between.")
    return [word._replace(kind="index"), *letters, *labels, end]


def _decimal_points(code: str, row: int) -> str:
    """Some journals raise the decimal point. In 0·25 it can be nothing else, but 2·5 may be 10."""
    code = re.sub(r"(?<![\w.^])0·(?=[0-9])", "0.", code)
    if doubt := re.search(r"(?<![\w.^])[0-9]+·(?!10[\^*⁻⁰¹²³⁴-⁹])[0-9]+(?![0-9.])", code):
        warn(f"In line {row}, {doubt[0]} is read as a product. Write * for that, or . for a point.")
    return code


class Cursor:
    """A position in one line's tokens."""

    def __init__(self, tokens: list[Token], position: int = 0) -> None:
        self.tokens, self.position = tokens, position

    @property
    def next(self) -> Token:
        """The token that comes next."""
        return self.tokens[self.position]

    @property
    def rest(self) -> list[str]:
        """The texts of the tokens still to come, the last of which is empty."""
        return [token.text for token in self.tokens[self.position :]]

    def take(self) -> Token:
        """Move past the next token, but never past the end of the line."""
        token = self.tokens[self.position]
        self.position += token.kind != "end"
        return token

    def accept(self, *texts: str) -> Token | None:
        """Take the next token if it is one of `texts`."""
        return self.take() if self.tokens[self.position].text in texts else None

    def expect(self, text: str, remedy: str) -> None:
        """Take the next token, which must be `text` (the empty string is the line's end)."""
        if not self.accept(text):
            wanted = repr(text) if text else "the end of the line"
            raise self.next.error(f"Expected {wanted} here. {remedy}")
