import json
from pathlib import Path

import nbformat
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb
from epibook.book.collect import BookLedger
from epibook.book.ledger import verdicts
from epibook.book.ledger.digits import Printed

HEAD = '[[claim]]\nid = "x"\nlocation = "Eq. 1"\nabout = "A thing"\n'
a, b = sp.symbols("a b")


@pytest.fixture
def ledger(tmp_path):
    def with_claim(line):
        path = tmp_path / "data/claims/paper.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(HEAD + line, "utf-8")
        return eb.Ledger(path)

    return with_claim


def book_of(claims, root):
    """The ledger of a book whose one chapter made these checks."""
    records = [record.stored() for record in claims.records.values()]
    output = nbformat.v4.new_output("display_data", {verdicts.VERDICTS_MIME: {"records": records}})
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=[output])])
    (root / "chapters").mkdir()
    nbformat.write(notebook, root / "chapters/one.ipynb")
    return BookLedger(root)


@pytest.mark.parametrize(
    ("line", "right", "wrong"),
    [
        ('number = "0.7103"', 0.71027, 0.71024),  # rounded
        ('number = "0.7102"', 0.71027, 0.71031),  # cut
        ('number = "27%"', 0.269, 27),
        ('number = "-0.1576+0.04535i"', -0.15768 + 0.045354j, -0.15768 - 0.045354j),
        ('number = ["1", "2.0"]', [1, 2.04], [2, 1]),
        ('formula = "a/(a + b)"', 1 - b / (a + b), b / (a + b)),
        ('formula = [["exp(a + b)", "0.1*b"]]', [[sp.exp(a) * sp.exp(b), b / 10]], [[a, b / 10]]),
    ],
)
def test_a_note_goes_with_a_mismatch_and_only_with_one(ledger, line, right, wrong):
    claims = ledger(line)
    claims.check("x", right)
    assert claims.records["x"].verdict == "reproduced"
    claims.check("x", wrong, note="Why.")
    assert claims.records["x"].verdict == "differs"
    with pytest.raises(eb.InputError, match="differs"):
        claims.check("x", wrong)
    with pytest.raises(eb.InputError, match="remove it"):
        claims.check("x", right, note="Why.")


def test_a_statement_needs_a_truth_value_and_evidence(ledger):
    claims = ledger('statement = "It rises."')
    for value, evidence in [(0.3, "0.3"), (True, None), (False, "it falls")]:
        with pytest.raises(eb.InputError):
            claims.check("x", value, computed=evidence)
    claims.unverifiable("x", "No data.")
    assert claims.records["x"].verdict == "unverifiable"


@given(st.floats(-1e4, 1e4), st.integers(0, 6))
def test_a_value_agrees_with_its_own_rounding_and_not_two_units_away(value, places):
    printed = Printed.read(f"{value:.{places}f}")
    assert printed.agrees(value)
    assert not printed.agrees(value + 2 * 10.0**-places)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("number = 1.50", "in quotes"),
        ('number = "1,500"', "thousands separator"),
        ('nunber = "1"', "Did you mean 'number'"),
        ('formula = "a +"', "Complete the expression"),
        (f'number = "1"\n{HEAD}number = "2"', "earlier claim"),
        ("number", "not TOML"),
        ('number = "1"\nwithdrawn = true', "Give the reason"),
    ],
)
def test_faults_in_a_claims_file_are_named(ledger, line, message):
    with pytest.raises(eb.DataError, match=message):
        ledger(line)


def test_text_stays_text(ledger):
    claims = ledger('statement = "<script>"')
    claims.check("x", False, computed="<script>", note="<script>")
    record = claims.records["x"]
    assert "<script" not in verdicts.line(record) + verdicts.row(record)


def test_an_unchecked_or_edited_claim_is_a_fault(ledger, tmp_path):
    claims = ledger('number = "2"')
    assert "no chapter checks" in BookLedger(tmp_path).faults()[0]
    claims.check("x", 2)
    assert book_of(claims, tmp_path).faults() == []
    assert json.loads(BookLedger(tmp_path).to_json())[0]["verdict"] == "reproduced"
    ledger('number = "3"')
    assert "has changed" in BookLedger(tmp_path).faults()[0]


def test_the_book_checks_each_of_its_claims_once():
    book = BookLedger(Path(__file__).parents[3])
    assert book.checks
    assert book.faults() == []


def test_a_transcription_is_counted_apart_and_must_be_faithful(ledger, capsys):
    claims = ledger('formula = "a*b"')
    claims.transcribed("x", b * a)
    assert (claims.records["x"].verdict, claims.records["x"].note) == ("transcribed", "")
    claims.summary()
    assert "reproduced: 0, transcribed: 1, differs: 0" in capsys.readouterr().out
    with pytest.raises(eb.InputError, match="Mend the typing"):
        claims.transcribed("x", a + b)


def test_one_error_counts_once(ledger, tmp_path):
    others = [HEAD.replace('"x"', f'"{id}"') + 'number = "2"\n' for id in "yz"]
    claims = ledger('number = "2"\n' + "".join(others))
    with pytest.raises(eb.InputError, match="Check first"):
        claims.check("y", 3, same_as="x")
    claims.check("x", 3, note="Why.")
    with pytest.raises(eb.InputError, match="remove it"):
        claims.check("y", 2, same_as="x")
    claims.check("y", 3, same_as="x")
    with pytest.raises(eb.InputError, match="Check first"):
        claims.check("z", 3, same_as="y")
    claims.transcribed("z", 2)
    book = book_of(claims, tmp_path)
    counts = {"claims": 2, "reproduced": 0, "transcribed": 1, "differs": 1, "unverifiable": 0}
    assert book.totals().loc["All"].to_dict() == counts
    assert [row.get("same_as") for row in json.loads(book.to_json())] == [None, "x", None]
    assert book.quote("paper", "y", "printed") == book.checks["paper", "y"][0][1].printed
    with pytest.raises(eb.InputError, match="no claim 'why'"):
        book.quote("paper", "why", "printed")
    del book.checks["paper", "y"]
    assert book.quote("paper", "y", "computed", "g") == "(not checked in this copy)"


def test_a_ledger_with_no_transcription_has_three_verdicts(ledger, tmp_path):
    claims = ledger('number = "2"')
    claims.check("x", 2)
    assert list(book_of(claims, tmp_path).totals().loc["All"]) == [1, 1, 0, 0]


def test_a_withdrawn_claim_can_be_checked_but_not_by_the_book(ledger, tmp_path):
    claims = ledger('number = "2"\nwithdrawn = "The paper does not say it."')
    assert BookLedger(tmp_path).faults() == []
    claims.check("x", 2)
    assert "is withdrawn" in book_of(claims, tmp_path).faults()[0]
