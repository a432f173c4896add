"""Add lines to a model's text, in place of those about the same names."""

from collections.abc import Iterable

from .groups import split_name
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
        about = subject(read_statement(line), letters)
        if about and about not in by_subject and any(_outdates(x, about) for x in by_subject if x):
            old[_rows(line)] = [""] * len(old[_rows(line)])
        elif replacement := by_subject.get(about):
            replaced, moved = _rows(line), "\n".join(filter(None, new[replacement]))
            old[replaced] = [moved] + [""] * (len(old[replaced]) - 1)
            new[replacement] = [""] * len(new[replacement])
    return "\n".join(filter(None, old + new)) + "\n"


def _outdates(new: tuple[str, str], old: tuple[str, str]) -> bool:
    """Whether a line makes a parameter a state, or sets a whole family that had exceptions."""
    (stem, places), (old_stem, old_places) = split_name(new[1]), split_name(old[1])
    if stem != old_stem or len(places) != len(old_places):
        return False
    whole = list(places) == [f"*{i}" for i in range(len(places))]
    return whole and (new[0] == old[0] != "flow" or (new[0], old[0]) == ("initial", "value"))


def _rows(statement: list[Token]) -> slice:
    return slice(statement[0].row - 1, statement[-1].row)
