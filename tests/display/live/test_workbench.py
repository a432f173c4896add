import datetime

import ipywidgets
import numpy as np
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
