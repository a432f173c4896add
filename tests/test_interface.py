"""The public names, and what the README says of the book."""

import doctest
import re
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
    claims, same, differ, open_ones = BookLedger(ROOT).totals().loc["All"]
    totals = f"{claims} claims: {same} reproduced, {differ} differ, {open_ones} unverifiable"
    assert totals in README
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in README] == []
