"""The public names, and what the README says of the book."""

import doctest
import re
import textwrap
from pathlib import Path

import pytest

import epibook as eb
from epibook.book.collect import BookLedger

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text("utf-8")


@pytest.mark.parametrize("name", eb.__all__)
def test_a_public_name_has_an_example_that_a_reader_can_paste(name, doctest_namespace):
    text = getattr(eb, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, dict(doctest_namespace), name, None, 0)
    assert any(each.want for each in example.examples)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0


def test_the_reference_lists_exactly_the_public_names():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    assert sorted(re.findall(r":: epibook\.(\w+)", text)) == sorted(eb.__all__)


def test_the_readme_has_the_ledgers_totals_and_every_page_of_the_manual():
    totals = (
        "{claims} claims: {reproduced} reproduced, {transcribed} only transcribed, "
        "{differs} differ, {unverifiable} unverifiable"
    ).format(**BookLedger(ROOT).totals().loc["All"])
    assert totals in README
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in README] == []


def test_the_tour_runs_and_quotes_files_and_code_that_exist():
    text, library = (ROOT / "docs/tour.md").read_text("utf-8"), Path(eb.__file__).parent
    examples = "\n".join(re.findall("```pycon\n(.*?)```", text, re.DOTALL))
    tour = doctest.DocTestParser().get_doctest(examples, {}, "the tour", None, 0)
    outcome = doctest.DocTestRunner().run(tour)
    assert outcome.failed == 0 < outcome.attempted
    named = re.findall(r"`(?!lib/)(\w+/[\w/.]*)`", text)
    assert len(named) > 20 and [name for name in named if not (library / name).exists()] == []
    (quoted,) = re.findall("```python\n(.*?)```", text, re.DOTALL)
    assert textwrap.indent(quoted, "    ") in (library / "solvers/ode/dormand_prince.py").read_text(
        "utf-8"
    )
