"""A program that was written against a release keeps working. Names may be added, never lost."""

import inspect
import json
from pathlib import Path

import pytest

from . import interface

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))


def parameters(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None")).parameters


def accepts_old_calls(old, new):
    """Whether each argument keeps its place, kind and default, and each new one is optional."""
    old, new = parameters(old), parameters(new)
    by_place = [name for name, each in old.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    added = [each for name, each in new.items() if name not in old]
    return (
        list(new)[: len(by_place)] == by_place
        and all(new.get(name) == each for name, each in old.items())
        and all(each.default is not each.empty or each.kind == each.VAR_KEYWORD for each in added)
    )


def losses(old, new, path=""):
    if isinstance(old, dict):
        gone = [f"{path} {key}" for key in old if key not in new]
        kept = [losses(old[key], new[key], f"{path} {key}") for key in old if key in new]
        return gone + [loss for each in kept for loss in each]
    if isinstance(old, list):
        return [f"{path} {item}" for item in old if item not in new]
    return [] if old is None or (new and accepts_old_calls(old, new)) else [f"{path} {old}"]


@pytest.mark.parametrize("recorded", RELEASES, ids=lambda path: path.parent.name)
def test_no_name_argument_attribute_or_flag_is_lost(recorded):
    assert losses(json.loads(recorded.read_text()), interface.describe()) == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        ("(a, b=1, d=3, *, c=2, e=4)", False),
        ("(b=1, a=0, *, c=2)", True),
        ("(a, b=2, *, c=2)", True),
        ("(a, *, b=1, c=2)", True),
        ("(a, b=1)", True),
        ("(a, b=1, *, c=2, e)", True),
        (None, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(now, breaks):
    assert bool(losses({"f": "(a, b=1, *, c=2)"}, {"f": now, "g": "()"})) == breaks
