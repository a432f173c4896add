"""Cut a model's text into tokens, each of which remembers where it stood."""

import re
from typing import NamedTuple

from ..errors import ModelError

MAX_CHARACTERS = 2_000_000

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[^\W\d⁰¹²³⁴-⁹][^\W⁰¹²³⁴-⁹]*)
    | (?P<sign>->|\*\*|[<>=!]=|[-+*/^(),;:<>=−×·→≤≥])
    | (?P<other>\S)
    )""",
    re.VERBOSE,
)
# What a formula pasted from a paper is likely to hold.
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "→": "->", "≤": "<=", "≥": ">="}
_REMEDIES = {
    "&": "Write 'and'.",
    "|": "Write 'or', or abs(x) for an absolute value.",
    "%": "Write a percentage as a fraction (0.05), and start a comment with #.",
    "'": "Write a derivative as dX/dt = ...",
    **dict.fromkeys("[]{}", "Use round brackets."),
    **dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "Write a power as x^2."),
}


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
    code = line.partition("#")[0].rstrip()
    tokens = []
    for match in _TOKEN.finditer(code):
        kind = str(match.lastgroup)
        text = match[kind]
        token = Token(kind, _SPELLINGS.get(text, text), line, row, match.start(kind))
        if kind == "other":
            remedy = _REMEDIES.get(text, "Remove it, or start a comment with #.")
            raise token.error(f"The character {text!r} has no meaning here. {remedy}")
        tokens.append(token)
    return [*tokens, Token("end", "", line, row, len(code))]


class Cursor:
    """A position in one line's tokens."""

    def __init__(self, tokens: list[Token], position: int = 0) -> None:
        self.tokens, self.position = tokens, position

    @property
    def next(self) -> Token:
        """The token that comes next."""
        return self.tokens[self.position]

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
