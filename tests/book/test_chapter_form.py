"""Every chapter has the form that docs/contributing.md describes."""

import re
from pathlib import Path

import nbformat
import pytest

from epibook.book.ledger.verdicts import VERDICTS_MIME

CHAPTERS = sorted((Path(__file__).parents[2] / "chapters").glob("[0-9]*.ipynb"))


@pytest.fixture(params=CHAPTERS, ids=lambda path: path.stem)
def cells(request):
    return nbformat.read(request.param, 4).cells


def tags(cell):
    return set(cell.metadata.get("tags", []))


def prose(cells):
    """The text, with a mark in the place of each solution's code."""
    parts = []
    for cell in cells:
        if cell.cell_type == "markdown":
            parts.append(cell.source)
        elif "fold-in" in tags(cell):
            parts.append("<code>")
    return "\n\n".join(parts)


def carries(cell, kind):
    return any(kind in output.get("data", {}) for output in cell.get("outputs", []))


def test_it_ends_with_a_summary_and_exercises_that_have_hints_and_executed_solutions(cells):
    text = prose(cells)
    assert re.findall("^## (.*)", text, re.MULTILINE)[-2:] == ["Summary", "Exercises"]
    exercises = text.split("**Exercise ")[1:]
    assert len(exercises) >= 4
    for number, exercise in enumerate(exercises, 1):
        assert exercise.startswith(f"{number}:")
        parts = re.findall(r"\{dropdown\} \w+|<code>", exercise)
        assert parts == ["{dropdown} Hint", "<code>", "{dropdown} Solution"]


def test_each_thing_to_try_has_its_answer(cells):
    text = prose(cells)
    pairs = re.findall(
        r"Things to try\n(.*?)```\s+```\{dropdown\} Answers(.*?)```", text, re.DOTALL
    )
    assert len(pairs) == text.count("Things to try") > 0
    for pair in pairs:
        questions, answers = (re.findall(r"^\d\.", part, re.MULTILINE) for part in pair)
        assert questions == answers


def test_the_source_is_judged_in_one_section_and_one_table(cells):
    text = prose(cells)
    if "{admonition} The source" not in text:
        return  # the reader brings the source
    teaching = re.split("^## ", text.partition("## Against the source")[0], flags=re.MULTILINE)[1:]
    assert not re.search("[Tt]he (report|thesis|paper) (says|finds|prints)", "".join(teaching))
    assert sum(carries(cell, VERDICTS_MIME) for cell in cells) == 1


def test_visible_code_fits_the_page(cells):
    for cell in cells:
        if cell.cell_type == "code" and not tags(cell) & {
            "remove-input",
            "remove-cell",
            "hide-input",
        }:
            assert max(map(len, cell.source.splitlines())) <= 80, cell.source


def test_each_picture_has_a_caption_and_alt_text(cells):
    pictures = [cell for cell in cells if carries(cell, "image/png")]
    assert pictures
    for cell in pictures:
        assert cell.metadata.mystnb.figure.caption and cell.metadata.mystnb.image.alt
