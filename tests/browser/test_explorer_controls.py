"""The live figure as a reader meets it: in a page opened from a file, with no kernel."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import epibook as eb

SIR = eb.Model("""
    S -> I; beta*S*I/N
    I -> R; gamma*I
    beta = 0.5
    gamma = 0.25
    N = 1000
    S(0) = N - 10
    I(0) = 10
""")
SLIDERS = {"beta": (0, 1), "gamma": (0.01, 1, "log"), "I(0)": (0, 50, 5, "Ill at first")}
DATA = pd.DataFrame({"I": [12, None, 150], "S": [980, 800, 500]}, index=[1, 10, 17.123])


def sir(**options):
    usual = {"sliders": SLIDERS, "readouts": {"R0": "beta/gamma"}, "data": DATA}
    return eb.explore(SIR, [0, 100], **usual | options)


def test_random_runs_agree_with_a_closed_form_and_can_be_drawn_anew(show):
    chain = eb.Model("birth: -> I; R0*I*(I < 40) \n I -> ; I*(I < 40) \n R0 = 2 \n I(0) = 1")
    readouts = {"extinct": "mean(I < 1)"}
    page = show(eb.explore(chain, [0, 60], {"R0": (0, 5)}, readouts=readouts, runs=500))
    extinct, lines = page.get_by_label("extinct"), page.locator(".eb-random")
    expect(lines).to_have_count(500)
    first = extinct.inner_text()
    assert float(first) == pytest.approx(1 / 2, abs=0.07)
    page.get_by_role("button", name="New runs").click()
    expect(extinct).not_to_have_text(first)
    box(page, "R0").fill("4")
    box(page, "R0").press("Enter")
    expect(extinct).to_have_text(re.compile(r"^0\.(19|2|30)"))
    page.get_by_role("button", name="Reset").click()
    expect(extinct).to_have_text(first)
    with pytest.raises(eb.InputError, match="plain flows"):
        eb.explore(chain.extend("at 3: I = 0"), [0, 60], runs=5)
    with pytest.raises(eb.InputError, match="Pass runs="):
        eb.explore(chain, [0, 60], readouts=readouts)


def slider(page, label):
    return page.get_by_role("slider", name=label)


def box(page, label):
    return page.get_by_label(f"{label}, exact value")


def shapes(page, kind):
    return page.locator(f".eb-chart {kind}").evaluate_all(
        "(all) => all.map((x) => x.getAttribute('d'))"
    )


def test_a_slider_redraws_its_own_figure_and_reset_undoes_it(show):
    first, second = show(sir(), sir()).locator(".eb-live").all()
    before = shapes(first, ".eb-curve")
    expect(first.locator("output")).to_have_text("2")
    assert (len(before), shapes(first, ".eb-ghost")) == (3, [])
    slider(first, "beta").fill("0.2")
    expect(first.locator("output")).to_have_text("0.8")
    assert shapes(first, ".eb-curve") != before
    assert shapes(first, ".eb-ghost") == before == shapes(second, ".eb-curve")
    first.get_by_role("button", name="Reset").click()
    expect(first.locator("output")).to_have_text("2")
    assert (shapes(first, ".eb-curve"), shapes(first, ".eb-ghost")) == (before, [])


def test_the_keyboard_moves_every_kind_of_slider(show):
    page = show(sir())
    for label, key, value in [
        ("beta", "ArrowRight", "0.51"),
        ("beta", "PageDown", "0.41"),
        ("gamma", "ArrowLeft", "0.239"),
        ("gamma", "Home", "0.01"),
        ("gamma", "End", "1"),
        ("Ill at first", "ArrowUp", "15"),
    ]:
        slider(page, label).press(key)
        expect(box(page, label)).to_have_value(value)


def test_a_typed_value_may_leave_the_range_but_must_be_a_number(show):
    page = show(sir())
    for typed in ("2.5", "many"):
        box(page, "beta").fill(typed)
        box(page, "beta").press("Enter")
        expect(page.locator("output")).to_have_text("10")
    box(page, "beta").blur()
    expect(box(page, "beta")).to_have_value("2.5")


def test_values_can_be_read_by_pointer_and_by_keyboard(show):
    page = show(sir())
    point = page.locator(".eb-points").first.bounding_box()  # its top right is the last datum
    page.mouse.move(point["x"] + point["width"] - 4, point["y"])
    ill = eb.solve(SIR, [17.123])["I"][0]
    for words in ("time 17.123", f"I {ill:.4g}", "I (data) 150"):
        expect(page.locator(".eb-tip")).to_contain_text(words)
    page.locator(".eb-chart").press("Home")
    expect(page.locator(".eb-unseen")).to_have_text("time 0 S 990 I 10 R 0")


def test_log_axis_legend_and_phase_plane(show):
    page = show(sir())
    assert [d.count("M") for d in shapes(page, ".eb-points")] == [2, 3]
    for name in ("S", "R", "S (data)"):
        page.get_by_role("button", name=name, exact=True).click()
    assert page.locator(".eb-y").all_text_contents()[-1] == "160"
    page.get_by_role("button", name="Log axis").click()
    assert page.locator(".eb-y").all_text_contents()[-3:] == ["10", "100", "1000"]
    page.get_by_role("button", name="Phase plane").click()
    assert page.locator(".eb-label").all_text_contents() == ["S", "I"]
    assert [d.count("M") for d in shapes(page, ".eb-points")] == [2]


def test_large_numbers_get_short_ticks(show):
    page = show(sir(params={"N": 4e6}, show="S + R", data=DATA))
    ticks = page.locator(".eb-y").all_text_contents()
    assert ticks[:2] + ticks[-1:] == ["0", "0.5M", "4M"]
    page.get_by_role("button", name="Log axis").click()
    assert page.locator(".eb-y").all_text_contents()[-2:] == ["10⁶", "10⁷"]


def test_presets_set_values_and_bring_their_data(show):
    choices = {"Town": {"N": 1000}, "City": {"N": 5000, "beta": 1, "S(0)": 4000}}
    data = {"Town": DATA["I"], "City": DATA["S"]}
    page = show(sir(choices=choices, data=data, readouts="S + I + R"))
    for label, total, beta, points in [("City", "4010", "1", 3), ("Town", "1000", "0.5", 2)]:
        page.get_by_label("Preset").select_option(label)
        expect(page.locator("output")).to_have_text(total)
        expect(box(page, "beta")).to_have_value(beta)
        assert [d.count("M") for d in shapes(page, ".eb-points")] == [points]


def test_it_fits_a_phone_with_text_at_full_size(show):
    page = show(sir(title="A rather long title for a narrow screen", choices={"A" * 80: {"N": 9}}))
    height = page.locator(".eb-label").first.bounding_box()["height"]
    page.set_viewport_size({"width": 320, "height": 640})
    page.wait_for_function("document.querySelector('.eb-chart svg').viewBox.baseVal.width < 320")
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.locator(".eb-label").first.bounding_box()["height"] == pytest.approx(height, abs=1)


@pytest.mark.parametrize(
    "names",
    [
        ("pst-color-text-base", "pst-color-background"),
        ("jp-content-font-color1", "jp-layout-color0"),
    ],
)
def test_it_follows_a_change_of_theme(show, names):
    page = show(sir())
    for ink, paper in [
        ("rgb(9, 9, 9)", "rgb(250, 250, 250)"),
        ("rgb(240, 240, 240)", "rgb(9, 9, 9)"),
    ]:
        page.add_style_tag(content=f":root {{ --{names[0]}: {ink}; --{names[1]}: {paper} }}")
        expect(page.locator(".eb-live")).to_have_css("background-color", paper)
        expect(page.locator(".eb-label").first).to_have_css("fill", ink)


def test_labels_stay_text(show):
    text = '</script><img src=x onerror="window.broken = 1">\'&amp;${1}'
    page = show(
        sir(
            **dict.fromkeys(("title", "xlabel", "ylabel", "description"), text),
            sliders={"beta": (0, 1, text)},
            show={text: "I"},
            readouts={text: "beta"},
            choices={text: {"N": 1000}},
            data=DATA["I"].rename(text),
        )
    )
    page.locator(".eb-chart").press("Home")
    assert page.locator("img").count() == 0
    assert page.evaluate("window.broken") is None
    for part in (".eb-title", ".eb-label", ".eb-legend", ".eb-slider", ".eb-tip", "option"):
        assert text in page.locator(part).first.text_content()


def test_a_link_restores_its_own_figure_and_no_other(show):
    page = show(sir(), sir(choices={"slow": {"gamma": 0.1}}))
    figure = page.locator(".eb-live").last
    figure.get_by_role("combobox").select_option("slow")
    slider(figure, "beta").fill("0.2")
    slider(figure, "Ill at first").fill("25")
    figure.get_by_role("button", name="Log axis").click()
    figure.get_by_role("button", name="R", exact=True).click()
    figure.get_by_role("button", name="Copy link").click()
    drawn, link = shapes(figure, ".eb-curve"), figure.get_by_label("Link to").input_value()
    page.goto(link)
    assert len(drawn) == 2 and shapes(figure, ".eb-curve") == drawn
    expect(figure.get_by_role("combobox")).to_have_value("slow")
    expect(box(page, "beta").first).to_have_value("0.5")

    page.goto(link.replace("beta=0.2", "beta=oops&-view=side&-hide=99&-choice=9"))
    expect(box(figure, "beta")).to_have_value("0.5")
    expect(box(figure, "Ill at first")).to_have_value("25")


def test_a_link_to_a_figure_with_an_id_survives_new_wording(show):
    page = show(sir(id="town", description="A town."))
    slider(page, "beta").fill("0.8")
    page.get_by_role("button", name="Copy link").click()
    link = page.get_by_label("Link to").input_value()
    show(sir(id="town", description="An outbreak in a town.")).goto(link)
    assert link.endswith("#figure-town")
    expect(box(page, "beta")).to_have_value("0.8")


def test_the_saved_numbers_are_those_of_solve_and_labels_stay_text(show):
    page = show(sir(show={"=1+1": "I", 'the "β", S': "S"}))
    slider(page, "beta").fill("0.8")
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save CSV").click()
    table = pd.read_csv(saving.value.path(), index_col="time")
    assert list(table) == ["'=1+1", 'the "β", S'] and len(table) > 200
    exact = eb.solve(SIR, table.index, {"beta": 0.8})
    assert table.iloc[:, 0].to_numpy() == pytest.approx(exact["I"], abs=0.01)
