"""The Python side of the live figure. What it draws is tested in tests/browser."""

import json
from html.parser import HTMLParser

import ipywidgets
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import epibook as eb

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    recovery: I -> R; gamma*I
    beta = 0.5
    gamma = 1/3
    N = 1000
    S(0) = N - 10
    I(0) = 10
""")
TIMES = np.linspace(0, 100, 51)
PRESETS = {"Town": {"N": 1000}, "City": {"N": 1e6, "beta": 2, "S(0)": 5e5}}


class Page(HTMLParser):
    def __init__(self, figure):
        super().__init__()
        self.tags = []
        self.feed(figure._repr_mimebundle_()[0]["text/html"])

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "div":
            self.state = json.loads(dict(attrs)["data-epibook-live"])
            self.spec = self.state["_spec"]


def test_sliders_start_at_exactly_the_models_values():
    figure = eb.explore(SIR, TIMES, {"gamma": (0, 1, 0.1), "S(0)": (0, 500)}, params={"N": 763})
    assert figure.values == {"gamma": 1 / 3, "S(0)": 753}
    assert Page(figure).spec["sliders"][1]["high"] == 753


def test_by_default_every_parameter_has_a_slider_around_its_value():
    sliders = Page(eb.explore(SIR, TIMES)).spec["sliders"]
    assert [each["name"] for each in sliders] == list(SIR.parameters)
    assert all(each["low"] < SIR.parameters[each["name"]] < each["high"] for each in sliders)


def test_attributes_values_and_solution_move_together():
    figure = eb.explore(SIR, TIMES, ["beta", "I(0)"], params={"N": 500}, initial={"R": 7}, start=-1)
    seen = []
    figure.observe(lambda change: seen.append(change["new"]), "values")
    figure.beta = np.float32(0.25)
    figure.values = {"I(0)": 3}
    assert seen == [{"beta": 0.25, "I(0)": 10}, {"beta": 0.25, "I(0)": 3}]
    assert figure.I_0 == 3
    expected = eb.solve(SIR, TIMES, {"beta": 0.25, "N": 500}, {"I": 3, "R": 7}, start=-1)
    np.testing.assert_array_equal(figure.solution()["I"], expected["I"])


def test_a_message_from_the_browser_updates_the_values():
    figure = eb.explore(SIR, TIMES, ["beta", "gamma"])
    figure.set_state({"beta": 1, "gamma": 0.5})
    assert figure.values == {"beta": 1, "gamma": 0.5}


def test_links_to_a_stock_slider_both_ways():
    figure, slider = eb.explore(SIR, TIMES), ipywidgets.FloatSlider(max=3)
    ipywidgets.link((figure, "beta"), (slider, "value"))
    assert slider.value == 0.5
    slider.value = 1.5
    assert figure.values["beta"] == 1.5
    figure.values = {"beta": 2}
    assert slider.value == 2


def test_awkward_names_get_attributes_of_their_own():
    text = "dX/dt = -X*(lambda + β + keys + values + layout + X_0 + id)\nX(0) = 1"
    model = eb.Model(text)
    names = [*model.parameters, "X(0)"]
    figure = eb.explore(model, [0, 1], names, params=dict.fromkeys(model.parameters, 0.1))
    assert figure.attributes == {
        **{name: f"{name}_" for name in ("lambda", "keys", "values", "layout", "id")},
        "β": "β",
        "X_0": "X_0",
        "X(0)": "X_0_",
    }
    figure.lambda_, figure.β, figure.keys_ = 0.2, 0.2, 0.2
    assert figure.solution()["X"][-1] == pytest.approx(np.exp(-1))


def test_presets_undo_each_other_and_give_back_the_formula():
    figure = eb.explore(SIR, TIMES, ["gamma"], choices=PRESETS)
    assert figure.choice == "Town"
    figure.gamma, figure.choice = 0.1, "City"
    assert figure.values == {"gamma": 0.1, "N": 1e6, "beta": 2, "S(0)": 5e5}
    figure.choice = "Town"
    figure.N = 200
    assert (figure.beta, figure.solution()["S"][0]) == (0.5, 190)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("beta", np.nan),
        ("beta", "1"),
        ("values", {"beta": 1, "bta": 1}),
        ("choice", "Cty"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(name, value):
    figure = eb.explore(SIR, TIMES, choices=PRESETS)
    before = dict(figure.values)
    with pytest.raises(eb.InputError):
        setattr(figure, name, value)
    assert (figure.values, figure.beta, figure.choice) == (before, 0.5, "Town")


def test_data_skip_gaps_and_count_dates_in_days():
    dates = pd.to_datetime(["2020-01-01", "2020-01-08", "2020-01-15"])
    data = pd.Series([1, None, 5], index=dates, name="I", dtype="Int64")
    spec = Page(eb.explore(SIR, TIMES, data=data)).spec
    assert (spec["data"][0]["t"], spec["data"][0]["values"]) == ([0, 14], [1, 5])
    assert spec["data"][0]["style"]["colour"] == spec["curves"][1]["style"]["colour"] == "#D55E00"


def test_sympy_formulas_may_carry_assumptions():
    beta, gamma = sp.symbols("beta gamma", positive=True)
    by_text, by_sympy = (
        Page(eb.explore(SIR, TIMES, readouts={"R0": r0})).spec
        for r0 in ("beta/gamma", beta / gamma)
    )
    assert SIR.expression(by_text.pop("columns")[-1]) == SIR.expression(by_sympy.pop("columns")[-1])
    assert by_text == by_sympy


def test_the_text_is_steady_but_notices_any_change():
    def text(model=SIR, times=TIMES, **options):
        bundle = eb.explore(model, times, **options)._repr_mimebundle_()[0]
        assert "application/vnd.jupyter.widget-view+json" in bundle
        return bundle["text/plain"]

    assert text() == text(params={"beta": 0.5 + 1e-12})
    variants = [
        text(),
        text(SIR.extend("R -> S; gamma*R")),
        text(times=[0, 99]),
        text(params={"beta": 0.5001}),
        text(initial={"I": 11}),
        text(sliders={"beta": (0, 1)}),
        text(sliders={"beta": (0, 2)}),
        text(show="I"),
        text(readouts="peak(I)"),
        text(readouts="peak_time(I)"),
        text(data=pd.Series([1, 2])),
        text(data=pd.Series([1, 3])),
        text(choices=PRESETS),
        text(log=True),
        text(view="phase"),
    ]
    assert len(set(variants)) == len(variants)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(["</script>", "<b>", "'", '"', "&amp;", "\\", "\n"]), min_size=1))
def test_any_title_stays_text(pieces):
    title = "".join(pieces)
    page = Page(eb.explore(SIR, TIMES, title=title, description=title))
    assert page.tags == ["div", "p", "style", "script"]
    assert page.spec["title"] == title


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sliders": {"bta": (0, 1)}}, "Did you mean 'beta'"),
        ({"sliders": {"I": (0, 1)}}, r"I\(0\)"),
        ({"sliders": {"beta": (1, 0)}}, "low first"),
        ({"sliders": {"beta": 3}}, r"Write \(low, high\)"),
        ({"sliders": {"beta": (0, np.inf)}}, "finite"),
        ({"sliders": {"beta": (0, 1, 0)}}, "step"),
        ({"sliders": {"beta": (0, 1, "log")}}, "cannot reach 0"),
        ({"params": {"beta": [1, 2]}}, "one finite number"),
        ({"initial": {"I": -1}}, "not a possible number"),
        ({"show": ["infektion"]}, "Did you mean 'infection'"),
        ({"show": []}, "empty"),
        ({"readouts": {"R0": sp.Symbol("gama")}}, "Did you mean 'gamma'"),
        ({"choices": {"A": {"Beta": 1}}}, "Did you mean 'beta'"),
        ({"choices": PRESETS, "data": {"Twn": pd.Series([1])}}, "Did you mean 'Town'"),
        ({"data": [1, 2]}, "DataFrame or Series"),
        ({"data": pd.DataFrame({"place": ["here"]})}, "'place' does not hold numbers"),
        ({"phase": ["S"]}, "two axes"),
        ({"view": "phaze"}, "Did you mean 'phase'"),
        ({"times": [5]}, "two times"),
        ({"model": eb.Model("dX/dt = k")}, "starting value for k"),
    ],
)
def test_errors_name_the_cause(options, words):
    with pytest.raises(eb.EpibookError, match=words):
        eb.explore(**{"model": SIR, "times": TIMES} | options)


def test_a_scaled_state_keeps_its_colour_and_its_place_in_the_phase_plane():
    spec = Page(eb.explore(SIR, TIMES, show={"ill": "I/N", "well": "S/N"})).spec
    assert [each["style"]["colour"] for each in spec["curves"]] == ["#D55E00", "#0072B2"]
    assert [each["label"] for each in spec["phase"]] == ["well", "ill"]


@pytest.mark.parametrize("id", ["", "two words", '"><b>', 7])
def test_an_id_must_be_fit_for_a_link(id):
    with pytest.raises(eb.InputError, match="goes into links"):
        eb.explore(eb.Model("dX/dt = 1"), [0, 1], id=id)
