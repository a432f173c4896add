"""The workshop against `eb.fit`, in a page opened from a file."""

import re
import warnings
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from numpy.testing import assert_allclose
from playwright.sync_api import expect

import epibook as eb
from epibook.book.workshop import Workshop

SEIR = """infection: S -> E; beta*S*I/N
onset: E -> I; E/3; 2 stages
I -> R; gamma*I
death: I -> D; 0.02*I
beta = 0.5
gamma = 0.2
rho = 0.5
N = 10000
S(0) = N
I(0) = 5
"""


@pytest.fixture(scope="module")
def workshop():
    return Workshop(Path(__file__).parents[2] / "docs/gallery.md")


@pytest.fixture
def bench(page, show, workshop):
    page.add_init_script("addEventListener('epibook:fit', (event) => window.found = event.detail)")
    return show(workshop)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def model_box(page):
    return page.get_by_label("Model", exact=True)


def upload(page, content):
    content = content if isinstance(content, bytes) else content.encode()
    page.get_by_label("Data file").set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
    )


def fitted(page):
    page.evaluate("window.found = null")
    press(page, "Fit")
    page.wait_for_function("found")
    return page.evaluate("found")


def assert_agrees(found, fit, intervals=2e-4):
    for each in found["estimates"]:
        assert each["value"] == pytest.approx(fit.estimates[each["name"]], rel=2e-5)
        assert_allclose([each["low"], each["high"]], fit.intervals[each["name"]], intervals)
    assert found["logLikelihood"] == pytest.approx(fit.log_likelihood, abs=1e-4)


def run_notebook(page):
    """Run the code of the downloaded notebook as IPython would, and give its variables."""
    with page.expect_download() as saving:
        press(page, "Download as notebook")
    notebook, names = nbformat.read(saving.value.path(), 4), {}
    nbformat.validate(notebook)
    transform = TransformerManager().transform_cell
    with warnings.catch_warnings(action="ignore", category=eb.EpibookWarning):
        for cell in notebook.cells:
            if cell.cell_type == "code":
                exec(transform(cell.source), names)
    return names


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
def test_the_school_agrees_with_fit_to_four_digits(bench, noise):
    press(bench, "Use the school outbreak")
    bench.get_by_label("Noise").select_option(noise)
    found, model = fitted(bench), eb.Model(model_box(bench).input_value())
    fit = eb.fit(
        model, eb.dataset("boarding_school"), {"in_bed": "I"}, ["beta", "gamma"], noise=noise
    )
    assert_agrees(found, fit)
    assert_allclose(found["residuals"], fit.standard_residuals["in_bed"], atol=1e-3)
    expect(bench.get_by_role("row", name="beta")).to_contain_text(f"{fit.estimates['beta']:.5g}")
    expect(bench.get_by_label("beta, exact value")).to_have_value(f"{fit.estimates['beta']:.5g}")
    assert any("Poisson noise allows" in x for x in found["warnings"]) == (noise == "poisson")
    model_box(bench).press("Control+End")
    bench.keyboard.type("R -> S; R/99")
    expect(bench.get_by_role("table")).to_have_count(0)  # it is no longer this model's


@pytest.mark.parametrize("noise", ["normal", "negative_binomial"])
def test_dated_counts_and_totals_with_gaps_agree_with_the_downloaded_notebook(bench, noise):
    days, rng = np.arange(0, 141, 7), np.random.default_rng(1)
    run = eb.solve(eb.Model(SEIR), days, {"beta": 0.42, "rho": 0.3})
    cases, deaths = (np.diff(run[x], prepend=0) for x in ("rho*onset", "death"))
    table = pd.DataFrame(
        {
            "new; cases": rng.negative_binomial(20, 20 / (20 + cases)),
            "dead": rng.poisson(deaths).cumsum(),
        },
        pd.Timestamp("2020-02-20") + pd.to_timedelta(days, "D"),
        dtype="Int64",
    ).assign(place="Köln")
    table.iloc[4, 0] = table.iloc[9, 1] = None
    model_box(bench).fill(SEIR)
    upload(bench, table[::-1].to_csv(sep=";", index_label="date").encode("cp1252"))
    expect(bench.locator(".eb-bench .eb-notes")).to_contain_text("'Köln', which is no number")
    bench.get_by_label("new; cases observes").select_option("count onset")
    bench.get_by_label("new; cases is scaled by").select_option("rho")
    bench.get_by_label("dead observes").select_option("total death")
    bench.get_by_label("Noise").select_option(noise)
    for name in "rho", "I(0)":
        bench.get_by_role("checkbox", name=name).check()
    bench.get_by_label("From time").fill("-3")
    bench.get_by_label("From time").press("Enter")
    found = fitted(bench)
    assert [x["name"] for x in found["estimates"]] == ["beta", "gamma", "rho", "I(0)"]
    assert_agrees(found, run_notebook(bench)["fit"], intervals=2e-3)
    bench.reload()
    expect(bench.get_by_label("dead observes")).to_have_value("total death")
    assert fitted(bench)["logLikelihood"] == pytest.approx(found["logLikelihood"], abs=1e-4)


def test_what_was_typed_stays_text_in_the_notebook_and_the_page(bench):
    text = SEIR + '# """ + str(1/0) + """ \\N{x} \\\n# \u2028#\n#%%time'
    name = "<img src=x>'''\\\"{0}"
    model_box(bench).fill(text)
    upload(bench, pd.DataFrame({name: [5, 9, 20, 31]}).to_csv(index_label='"); 1/0 #'))
    bench.get_by_label("observes").select_option("level I")
    bench.get_by_role("checkbox", name="gamma").uncheck()
    fitted(bench)
    names = run_notebook(bench)
    assert names["model"].text == text + "\n" and list(names["data"]) == [name]
    assert bench.locator("img").count() == 0


def test_each_model_of_the_gallery_can_be_started_from(bench, workshop):
    assert len(workshop.gallery) > 25
    for entry in workshop.gallery[::-1]:
        bench.get_by_label("Start from").select_option(entry["name"])
        states = list(eb.Model(entry["text"]).states)
        expect(bench.locator(".eb-legend button")).to_have_text(states)
        assert not any(bench.locator(".eb-message, .eb-fault").all_inner_texts())
    with bench.expect_download() as saving:
        press(bench, "Save CSV")
    assert list(pd.read_csv(saving.value.path())) == ["time", "S", "I", "R"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,n\n03/04/2020,1\n04/04/2020,2", "'03/04/2020'.*read_cases"),
        ("date,n\n2021-02-28,1\n2021-02-30,2", "line 3 has '2021-02-30'"),
        ("week,n\n202001,1\n202002,2", "without its hyphens"),
        ("day,place,n\n1,a,1\n1,b,2", "Lines 2 and 3.*read_cases"),
        ("day;n\n1;1,5\n2;2,5", "point as the decimal mark"),
        ("day;n\n1;900\n2;1.200", "may mark thousands"),
        ("day,n\n1,1,200\n2,5", "line 2 has 3"),
        ("Cases by day\nday,n\n1,1\n2,5", "Take out titles"),
        ("1,1\n2,5\n3,9", "must name the columns"),
        ("day,n,n\n1,1,1\n2,5,5", "Two columns"),
        ('day,n\n1,"1\n2,5', "quotation mark"),
        ("day,n\n1,<5\n2,7", "'<5', which is no number"),
        ("cases,day\n3,1\n9,2\n4,3", "times in order"),
        ("month,n\n2020.8,1\n2020.9,2\n2020.10,3", "times in order"),
        ("date,n\n01.03,1\n02.03,2", "may be a date"),
        ('"","day","n"\n"1",0,5\n"2",7,9', "number the rows"),
        ("day,I,D\n1,1,250,\n2,900,3", "line 2 has 4"),
        ("day,n", "at least two lines"),
        (b"", "empty"),
        (b"PK\x03\x04\x00\x00", "workbook.*read_cases"),
        (b"1" * 1_000_001, "up to 1 MB"),
    ],
    ids=lambda x: repr(x)[:30],
)
def test_a_table_that_is_not_simple_is_refused_with_its_cause(bench, content, cause):
    upload(bench, content)
    expect(bench.locator(".eb-bench .eb-fault").first).to_have_text(re.compile(cause))
    expect(bench.get_by_role("button", name="Fit", exact=True)).to_have_count(0)


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffday,I\r\n1,3\r\n2,NA\r\n3,28\r\n,\r\n".encode(),
        "day\tI\n1\t3\n2\t\n3\t2.8e1\n".encode("utf-16"),
        b'"day","I",\n"3","28",\n2,,\n1, 3,',
        b"day  I\r1  3\r2  nan\r3  28",
    ],
)
def test_other_spellings_of_a_simple_table(bench, content):
    upload(bench, content)
    expect(bench.get_by_label("I observes")).to_have_value("level I")
    bench.get_by_role("checkbox", name="gamma").uncheck()
    assert run_notebook(bench)["data"]["I"].fillna(-1).to_dict() == {1: 3, 2: -1, 3: 28}


def test_a_file_can_be_dropped_on_the_page(bench):
    bench.evaluate("""() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["day,ill\\n1,3\\n2,8"], "a.csv"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }""")
    expect(bench.get_by_label("ill observes")).to_have_value("")
    press(bench, "Fit")
    expect(bench.get_by_text("Choose what at least one column observes")).to_be_visible()


@pytest.mark.parametrize(
    ("values", "observes", "noise", "words"),
    [
        ([1, 2, 3, 4, 6, 9], "level I", "poisson", "do not fix beta, gamma"),
        ([1, 4, 15, 60, 200, 450, 650, 720, 750], "count infection", "poisson", "running total"),
        ([9000, 9100, 9200, 9050, 9000], "level I", "normal", "worse than a level line"),
        ([1, 4, 15, 60, 200, 450, 700, 763, 763], "level I", "poisson", "gamma is at its bound"),
        ([1, 2.5, 9, 30, 70], "level I", "poisson", "not all whole numbers"),
    ],
)
def test_plain_warnings(bench, values, observes, noise, words):
    upload(bench, pd.DataFrame({"n": values}).to_csv())
    bench.get_by_label("n observes").select_option(observes)
    bench.get_by_label("Noise").select_option(noise)
    fitted(bench)
    expect(bench.locator(".eb-bench")).to_contain_text(words)


def test_a_long_fit_leaves_the_page_alive_and_can_be_stopped(bench):
    model_box(bench).fill(
        "dX/dt = beta*Y \n dY/dt = -gamma*X \n X(0) = 1 \n beta = 30 \n gamma = 30"
    )
    upload(bench, pd.DataFrame({"X": np.sin(np.arange(100) ** 2)}).to_csv())
    expect(bench.get_by_label("X observes")).to_have_value("level X")
    with bench.expect_worker() as started:
        press(bench, "Fit")
    closed = []
    started.value.on("close", closed.append)
    press(bench, "Log axis")
    press(bench, "Stop")
    expect(bench.get_by_text("Stopped.")).to_be_visible()
    for _ in range(100):
        if not closed:
            bench.wait_for_timeout(100)
    assert closed and bench.evaluate("window.found") is None


def test_a_link_carries_the_model_and_its_times(bench):
    model_box(bench).fill(SEIR)
    bench.get_by_label("to time").fill("150")
    press(bench, "Copy link")
    link = bench.get_by_label("Link to").input_value()
    bench.evaluate("localStorage.clear()")
    bench.goto(link)
    expect(model_box(bench)).to_have_value(SEIR)
    assert bench.evaluate("run.t.at(-1)") == 150


def test_no_work_is_lost(bench):
    model_box(bench).fill(SEIR)
    bench.get_by_label("Data", exact=True).fill("day,I\n0,1\n1,3\n2,9")
    expect(bench.get_by_label("to time")).to_have_value("2")
    bench.get_by_label("From time").fill("-1")
    bench.get_by_label("Data", exact=True).fill("day,I\n0,1\n1,3\n2,9\n3,20")
    expect(bench.get_by_label("to time")).to_have_value("3")
    upload(bench, "a shopping list")
    expect(bench.locator(".eb-bench .eb-fault").first).to_contain_text("needs a line of names")
    bench.get_by_label("Start from").select_option("SIS")
    model_box(bench).press("Space")
    bench.get_by_label("Start from").select_option("SIRS")
    bench.reload()
    for _ in range(2):
        press(bench, "Bring back my text")
    expect(model_box(bench)).to_have_value(SEIR)
    expect(bench.get_by_label("From time")).to_have_value("-1")
    expect(bench.get_by_label("I observes")).to_have_value("level I")
