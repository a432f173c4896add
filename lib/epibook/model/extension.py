"""Add lines to a model's text, in place of those about the same names."""

from collections.abc import Iterable

from .statements import read_statement, subject
from .tokens import Token, tokenize


def extended(text: str, more: str, letters: Iterable[str]) -> str:
    """Join two texts. A statement of the second takes the place of one with the same subject."""
    added = tokenize(more)
    letters = {*letters, *(x.text for line in added if line[0].kind == "index" for x in line)}
    by_subject = {subject(read_statement(line), letters): _rows(line) for line in added}
    by_subject.pop(None, None)
    old, new = ([line.strip() for line in each.splitlines()] for each in (text, more))
    for line in tokenize(text):
        if replacement := by_subject.get(subject(read_statement(line), letters)):
            replaced, moved = _rows(line), "\n".join(filter(None, new[replacement]))
            old[replaced] = [moved] + [""] * (len(old[replaced]) - 1)
            new[replacement] = [""] * len(new[replacement])
    return "\n".join(filter(None, old + new)) + "\n"


def _rows(statement: list[Token]) -> slice:
    return slice(statement[0].row - 1, statement[-1].row)
