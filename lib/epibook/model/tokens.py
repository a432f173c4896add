"""Cut a model's text into tokens, each of which remembers where it stood."""

import re
from typing import NamedTuple

from ..errors import ModelError, warn
from .advice import on_character

MAX_CHARACTERS = 2_000_000

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*)
    | (?P<sign>->|\*\*|[<>=!]=|[-+*/^(),;:<>=→⟶≤≥⩽⩾≠])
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
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789", "⁻⁺")


class Token(NamedTuple):
    """A number, a name, a sign, or the end of a line."""

    kind: str
    text: str
    line: str
    row: int
    column: int

    def error(self, message: str) -> ModelError:
        """Build an error that quotes the line, with a caret under this token."""
        first = max(self.column - 60, len(self.line) - len(self.line.lstrip()))
        quoted = self.line[first : self.column + 60].replace("\t", " ").rstrip()
        caret = " " * (self.column - first) + "^"
        return ModelError(f"In line {self.row}:\n    {quoted}\n    {caret}\n{message}")


def tokenize(text: str) -> list[list[Token]]:
    """Give the tokens of each line that holds a statement, closed by an `end` token."""
    if not isinstance(text, str):
        raise ModelError(f"A model is written as a string, not as {type(text).__name__}.")
    if len(text) > MAX_CHARACTERS:
        raise ModelError(
            f"The text has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. "
            "Name repeated expressions once, as definitions."
        )
    lines = enumerate(text.removeprefix("\ufeff").splitlines(), start=1)
    return [tokens for row, line in lines if len(tokens := _tokenize_line(line, row)) > 1]


def _tokenize_line(line: str, row: int) -> list[Token]:
    code = _decimal_points(line.partition("#")[0].rstrip(), row)
    if span := _RANGE.search(code):
        dash = Token("sign", span[1], line, row, span.start(1))
        raise dash.error("If this is a range, choose one value. For a difference, write -.")
    code = code.translate(_PLAIN).rstrip()
    code = re.sub(
        r"(?<=[\w)])\s?(,|(?<![0-9])\.)$", "", code
    )  # an equation in a paper ends a clause
    tokens = []
    for match in _TOKEN.finditer(code):
        kind = str(match.lastgroup)
        text = match[kind]
        token = Token(kind, _SPELLINGS.get(text, text), line, row, match.start(kind))
        if kind == "other":
            raise token.error(on_character(text, code))
        if kind == "raised":
            tokens += [token._replace(kind="sign", text=x) for x in ("^-" if "⁻" in text else "^")]
            token = token._replace(kind="number", text=text.translate(_LOWERED))
        tokens.append(token)
    return [*tokens, Token("end", "", line, row, len(code))]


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
