import datetime
import inspect
import io
from pathlib import Path

import ipywidgets
import matplotlib
import numpy as np
import pandas as pd
import pytest

import epibook as eb

SIR = eb.Model("infection: S -> I; beta*S*I/1000 \n I -> R; I/4 \n S(0) = 990 \n I(0) = 10")


def upload(form, text):
    file = {"name": "a.csv", "type": "", "size": len(text), "content": memoryview(text.encode())}
    file["last_modified"] = datetime.datetime.now(datetime.UTC)
    form.upload.set_trait("value", {"a.csv": file} if ipywidgets.__version__ < "8" else (file,))


def test_from_an_upload_to_a_fit():
    form = eb.workbench(SIR, infected="I", noise="poisson")
    counts = np.round(eb.solve(SIR, range(0, 43, 7), {"beta": 0.5}).incidence("infection"))
    upload(form, "day;<b>new\n" + "".join(f"{7 * i};{n}\n" for i, n in enumerate(counts, 1)))
    assert "&lt;b&gt;new" in form.report.value
    form.button.click()
    assert form.fit.estimates["beta"] == pytest.approx(0.5, abs=0.002)
    assert "R₀ = 2 " in form.report.value and form.picture.children[0].value[1:4] == b"PNG"


def test_faults_are_shown_as_text_and_can_be_mended_in_the_form():
    form = eb.workbench(SIR)
    upload(form, "date,n\n01/02/2020,1\n02/02/2020,4")
    assert "dayfirst=True" in form.report.value and form.data is None
    form.reading["dayfirst"].value = True
    assert form.data.index[0].month == 2
    form.text.value = "S -> I; <script>"
    form.button.click()
    assert "&lt;script&gt;" in form.report.value and form.fit is None


FILES = Path(__file__).parents[2] / "cases/files"


def test_the_form_offers_every_argument_of_the_reader():
    arguments = set(inspect.signature(eb.read_cases).parameters) - {"path", "count_by"}
    assert arguments <= set(eb.workbench(SIR).reading)


def test_the_form_follows_its_own_advice_and_shows_what_was_understood():
    form = eb.workbench(SIR)
    upload(form, (FILES / "region_and_age.csv").read_text())
    form.reading["by"].value = "['region', 'age']"
    assert form.data.shape == (2, 4) and "4 groups" in form.report.value
    form.reading["where"].value = "region = Corvale; age = 15+"
    assert form.data.iloc[:, 0].tolist() == [20, 26]


def test_the_form_takes_totals_false_as_the_warning_spells_it():
    form = eb.workbench(SIR)
    upload(form, "day,total\n1,10\n2,50\n3,48\n4,90")
    assert "totals=False" in form.report.value
    form.reading["totals"].value = "False"
    assert "alert" not in form.report.value and form.data.attrs["totals"] == []


def test_a_negative_count_can_be_spread_in_the_form():
    form = eb.workbench(SIR, estimate="beta", start="2020-04-12", bounds="beta = 0.1 to 3")
    upload(form, (FILES / "daily_beside_total.csv").read_text())
    form.button.click()
    assert form.fit is None and "spread_corrections" in form.report.value
    form.fields["spread_corrections"].value = True
    form.button.click()
    assert form.fit.data["new_cases"].sum() == 123 and "was -4" in form.report.value


def test_a_name_with_dollars_is_drawn_as_written():
    form = eb.workbench(SIR, estimate="beta")
    upload(form, (FILES / "dollar.csv").read_text())
    form.button.click()
    assert form.picture.children
    for result in (form.fit, form.fit.forecast(1, draws=5)):
        svg = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            eb.plot(result).savefig(svg, format="svg")
        assert ">cases ($5_$ kit)<" in svg.getvalue()


def test_any_failure_is_shown(monkeypatch):
    form = eb.workbench(SIR, pd.DataFrame({"n": [1, 2, 3]}))
    monkeypatch.setattr("epibook.display.live.workbench.fit", lambda *_, **__: 1 / 0)
    form.button.click()
    assert "ZeroDivisionError" in form.report.value


def test_r_through_time_and_a_backtest():
    model = eb.Model("infection: -> I; beta*I \n I -> ; I/8 \n beta = 0.3 \n I(0) = 30")
    form = eb.workbench(model, estimate="beta, I(0)", weekday=True, drift="beta")
    cases = eb.dataset("germany_covid")
    upload(form, cases.cumsum().to_csv())
    form.reading["rows"].value = "running totals"
    form.rt_button.click()
    assert "a mean and an SD" in form.report.value and form.rt is None
    form.fields["serial"].value = "4.7, 2.9"
    form.rt_button.click()
    assert form.rt.to_frame()["mean"]["2020-04-20"] == pytest.approx(0.775, abs=5e-4)
    assert form.picture.children[0].value[1:4] == b"PNG"

    form.backtest_button.click()
    assert "In the field ahead" in form.report.value
    form.fields["ahead"].value, form.fields["delay"].value = 45, "2 1"
    form.backtest_button.click()
    assert "With beta drifting" in form.report.value and len(form.backtest.forecasts) == 2
    assert "weekday(Monday)" in form.fit.estimates
