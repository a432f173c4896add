import gc
import io
import subprocess
import sys
import weakref

import matplotlib as mpl
import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbclient import NotebookClient
from PIL import Image

import epibook as eb
from epibook.display.style import colours

DECAY = eb.Model("recovery: I -> R; gamma*I\ngamma = 0.5\nI(0) = 100\nill = 2*I")
T = np.linspace(0, 10, 21)


@pytest.fixture(scope="module")
def solution():
    return eb.solve(DECAY, T)


def curves(fig):
    return {line.get_label(): line for line in fig.axes[0].lines}


def test_the_classic_states_keep_their_colours_in_any_order():
    assert colours(["V", "E", "R", "I", "S"]) == {
        "V": "#CC79A7", "E": "#E69F00", "R": "#009E73", "I": "#D55E00", "S": "#0072B2",
    }  # fmt: skip
    assert colours(["N*I", "S_h"]) == {"N*I": "#D55E00", "S_h": "#0072B2"}


@given(st.lists(st.text("SIRE_1x*", max_size=3), max_size=14, unique=True))
def test_colours_do_not_repeat_before_they_must(names):
    assert len(set(colours(names).values())) == min(len(names), 10)


def test_colours_need_no_matplotlib():
    code = "import sys, epibook.display.style; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_curves_are_the_solution(solution):
    drawn = curves(eb.plot(solution))
    assert list(drawn) == ["I", "R"]
    np.testing.assert_allclose(drawn["I"].get_ydata(), 100 * np.exp(-T / 2), rtol=1e-6)


def test_a_formula_takes_its_label_and_its_states_colour(solution):
    fig = eb.plot(solution, {"ill": "boys"}, log=True, title="Decay")
    (ax,) = fig.axes
    assert (ax.get_ylabel(), ax.get_yscale(), ax.get_title()) == ("boys", "log", "Decay")
    assert curves(fig)["boys"].get_color() == "#D55E00"
    assert len({line.get_color() for line in curves(eb.plot(solution, ["I", "ill"])).values()}) == 2


def test_a_small_batch_is_labelled_by_what_varies():
    drawn = curves(eb.plot(eb.solve(DECAY, T, {"gamma": [0.1, 0.2]}), "I"))
    np.testing.assert_allclose(drawn["gamma = 0.2"].get_ydata(), 100 * np.exp(-T / 5), rtol=1e-6)
    assert drawn["gamma = 0.1"].get_linestyle() != drawn["gamma = 0.2"].get_linestyle()


def test_a_large_batch_is_bands_of_quantiles():
    batch = eb.solve(DECAY, T, initial={"I": np.arange(101.0)})
    (ax,) = eb.plot(batch, "I").axes
    np.testing.assert_allclose(ax.lines[0].get_ydata(), 50 * np.exp(-T / 2), rtol=1e-6)
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in ax.collections]
    assert tops == pytest.approx([97.5, 75])
    assert len(eb.plot(batch, "I", bands=False).axes[0].lines) == 101


def test_the_phase_plane_has_an_arrow_in_the_direction_of_time(solution):
    (ax,) = eb.plot(solution, phase=("I", "R")).axes
    np.testing.assert_allclose(ax.lines[0].get_xydata().sum(axis=1), 100)
    assert ax.texts[0].xy[0] < ax.texts[0].xyann[0]


def test_data_are_points(solution):
    points = curves(eb.plot(solution, "I", data=pd.Series([90, 40], [0, 2], name="seen")))["seen"]
    assert points.get_xydata().tolist() == [[0, 90], [2, 40]]
    assert points.get_linestyle() == "None"


def test_a_fitted_level_is_smooth_and_a_fitted_count_is_not():
    t = np.arange(1.0, 8)
    level = 100 * np.exp(-0.3 * t)
    data = pd.DataFrame({"sick": level, "new": level * np.expm1(0.3)}, index=t)
    fit = eb.fit(DECAY, data, {"sick": "I", "new": "recovery"}, ["gamma"])
    drawn = curves(eb.plot(fit))
    x, y = drawn["sick, fitted"].get_data()
    assert len(x) > 100
    np.testing.assert_allclose(y, 100 * np.exp(-0.3 * np.asarray(x)), rtol=1e-5)
    np.testing.assert_allclose(drawn["new, fitted"].get_ydata(), data["new"], rtol=1e-5)
    residuals = curves(eb.plot(fit, "sick", residuals=True))["sick"].get_ydata()
    np.testing.assert_allclose(residuals, 0, atol=1e-4)
    with pytest.raises(eb.InputError, match="Did you mean 'sick'"):
        eb.plot(fit, "sik")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": "il"}, "Did you mean 'ill'"),
        ({"names": []}, "nothing to draw"),
        ({"phase": "IR"}, "two names"),
        ({"labels": ["a", "b"]}, "one label for each"),
        ({"titel": "x"}, "Did you mean 'title'"),
        ({"data": pd.Series([1], ["Monday"])}, "indexed by the model's time"),
    ],
)
def test_bad_options_are_explained(solution, options, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.plot(solution, **options)


def test_other_mistakes_are_explained():
    with pytest.raises(eb.InputError, match=r"diagram\(model\)"):
        eb.plot(DECAY)
    with pytest.raises(eb.InputError, match="size="):
        eb.figure(6.4, 3)


def test_a_figure_changes_no_settings_and_is_not_kept_alive(solution):
    before = dict.copy(mpl.rcParams)
    fig = eb.plot(solution)
    fig.savefig(io.BytesIO())
    assert dict.copy(mpl.rcParams) == before
    alive = weakref.ref(fig)
    del fig
    gc.collect()
    assert alive() is None


def test_the_picture_is_small_and_on_white_even_under_a_dark_style(solution):
    with mpl.rc_context({"axes.facecolor": "black", "savefig.facecolor": "black"}):
        png = eb.plot(solution)._png()
    assert len(png) < 40_000
    assert np.median(np.array(Image.open(io.BytesIO(png)).convert("L"))) == 255


def test_a_notebook_shows_a_figure_once_with_or_without_pyplot():
    draw = "fig, ax = eb.figure(); ax.plot([1, 2])\n"
    cells = [
        "import epibook as eb\n" + draw + "fig",
        "import matplotlib.pyplot as plt; plt.close(plt.figure())\n" + draw + "fig",
        draw + "fig.show()",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
    NotebookClient(notebook, kernel_name="python3").execute()
    for cell in notebook.cells:
        assert [set(output.data) for output in cell.outputs] == [{"image/png", "text/plain"}]
