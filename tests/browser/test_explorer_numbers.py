"""The browser's solver against `solve` and closed forms, in a page opened from a file."""

import numpy as np
import pytest
from playwright.sync_api import expect

import epibook as eb

SIR = """
    infection: S -> I; beta*S*I/N
    recovery: I -> R; gamma*I
    beta = 0.5
    gamma = 0.25
    N = 1
    S(0) = N - I0
    I(0) = I0
    I0 = 0.001
"""
WINDOW = "S -> ; where(50 <= t < 51, 0.5, 0)*S \n S(0) = 1000"
MEASLES = """
    S -> E; beta*(1 + swing*cos(2*pi*t))*S*I
    E -> I; 365/8*E
    I -> ; 365/5*I
    -> S; (1 - S)/50
    beta = 1250
    swing = 0.1
    S(0) = 0.06
    I(0) = 0.001
"""
EBOLA = """
    force = (beta*I + beta_J*J + beta_D*D)/N
    S -> V; xi*S
    infection: S -> E1; force*S
    V -> E1; eta*force*V
    E1 -> E2; E1/4
    E2 -> I; E2/3
    E2 -> J; 0.7*E2
    I -> J; I/3
    I -> R; (1 - delta)*I/6
    I -> D; delta*I/6
    J -> R; (1 - delta)*J/7
    J -> D; delta*J/7
    D -> B; D/2
    S(0) = 0.9*N
    I(0) = 0.01*N
"""
AGES = """
    index a, b: 0-17, 18+, nobody
    infection: S[a] -> I[a]; S[a]*sum(b, C[a,b]*I[b]/N[b])
    I[a] -> R[a]; I[a]/4; 3 stages
    C[a,b] = [[0.5, 0.2, 1], [0.1, 0.3, 1], [1, 1, 1]]
    N[a] = [300, 600, 0]
    S[a](0) = N[a]
    I[18+](0) = 1
"""
ROWS = ", ".join(f"{day}: {0.3 + day * 7 % 11 / 30:.3f}" for day in range(400))


def sir(*lines):
    return eb.Model(SIR).extend("\n".join(lines)).text


CASES = {
    "short intervention": (WINDOW, 100),
    "very short intervention": ("S -> ; where(50.01 <= t < 50.011, 500, 0)*S \n S(0) = 1", 100),
    "narrow bump": ("S -> ; 100*exp(-((t - 33.337)/0.002)^2)*S \n S(0) = 1", 100),
    "periodic windows": ("S -> ; where(sin(t) > 0.99999, 5, 0)*S \n S(0) = 1", 100),
    "tiny seed": (sir("I0 = 1e-9"), 200),
    "long run": (SIR, 1000),
    "deep troughs": (sir("-> S; 1e-4", "beta = 2", "N = S + I + R", "S(0) = 1"), 5000),
    "reserved names": ("dI/dt = -I*I + E \n dE/dt = -lambda*E \n lambda = 2 \n E(0) = 3", 5),
    "all functions": (
        "dX/dt = sqrt(abs(cos(t))) - min(X, 2)^1.5 + log(1 + max(X, 1)) - (t > 3 or not X < 1)/9",
        10,
    ),
    "stiff enzyme": (
        "du/dt = -u + (u + 0.5)*v \n dv/dt = (u - (u + 1)*v)/eps \n eps = 1e-6 \n u(0) = 1",
        10,
    ),
    "stiff and forced": ("dX/dt = -1e7*(X - cos(t)) \n dY/dt = X*where(t < 5, 1, -1)", 20),
    "Robertson": ("A -> B; 0.04*A \n B -> C; 3e7*B^2 \n B -> A; 1e4*B*C \n A(0) = 1", 1e4),
    "seasons": (sir("beta = 0.5*(1 + 0.3*cos(2*pi*t/365))", "R -> S; R/400"), 7300),
    "fifty years of measles": (MEASLES, 50),
    "switch on a state": (sir("beta = where(R > 0.2, 0.2, 0.5)"), 150),
    "corner on a state": (sir("I -> H; max(0, I - 0.05)"), 150),
    "doses until none are left": ("S -> V; where(S > 0, 10, 0) \n S(0) = 100", 20),
    "pulses": (
        sir("at 0: I = 2*I", "at T: S = 0.2*S, R = R + 0.8*S", "T = 20", "at 90: S = 1"),
        90,
    ),
    "pulses together": (sir("at T: S = S/2", "at 3*a: R = R + S/2", "T = 0.3", "a = 0.1"), 90),
    "doses together": (sir("at T: I = I + 0.1", "at 9: I = I + 0.2", "T = 9"), 90),
    "stiff trough": (sir("-> S; 2e-4", "beta = 1", "dW/dt = 1e4*(I - W)"), 4000),
    "lockdowns": (
        sir(
            "beta = 0.5 - 0.4*shut",
            "shut(0) = 0",
            "when I > 0.05: shut = 1",
            "when I < 0.02: shut = 0",
        ),
        200,
    ),
    "a timer and a cascade": (
        sir("beta = 0.5/(1 + 4*shut)", "shut(0) = 0", "when I > 0.05: shut = 1")
        + "since(0) = 0 \n when shut == 1: since = t \n when since > 0 and t > since + 9: shut = 0",
        150,
    ),
    "events together": (sir("at 9 every 9: S = S/2", "when t >= 9: R = R + S/2"), 90),
    "campaigns": (sir("R -> S; R/180", "at 365 every 365: S = 0.7*S, R = R + 0.3*S"), 3650),
    "weekends": (sir("beta = where(mod(t, 7) < 5, 0.5, 0.2)"), 140),
    "whole parts": (sir("beta = 0.6/(1 + floor(R/0.1)) + ceil(t/30)/50"), 140),
    "more functions": (
        "dX/dt = tan(t/9) + sinh(X/99) - cosh(t/9)*tanh(t - 4) + asin(t/11)*acos(t/11) + atan(X)",
        10,
    ),
    "tables": (
        sir("beta = steps(0: 0.5, T: 0.2, 50: 0.6)", "gamma = ramps(5: 0.2, T: 0.3)", "T = 30"),
        140,
    ),
    "long tables": (sir(f"beta = steps({ROWS})", f"gamma = ramps({ROWS})/2"), 500),
    "groups and stages": (AGES, 150),
    "late seed": (sir("I0 = 0", "at 31.4159: I = 1e-6"), 200),
}


def drawn(page):
    """The times where the cursor can stop, and the columns at those times."""
    rows = page.evaluate("[run.t, ...run.columns].map((row) => run.stops.map((i) => row[i]))")
    return np.array(rows[0], dtype=float), np.array(rows[1:], dtype=float)


def assert_agrees(page, model, names, params=None):
    page.wait_for_function("run.checked || run.messages.length")
    assert page.locator(".eb-message").inner_text() == ""
    t, columns = drawn(page)
    expected = eb.solve(model, t, params, rtol=1e-10)
    for name, column in zip(names, columns, strict=True):
        assert np.abs(column - expected[name]).max() <= 1e-4 * np.abs(expected[name]).max(), name


@pytest.fixture
def run(show):
    """Open a figure; give the page and what is drawn."""
    return lambda figure: (page := show(figure), *drawn(page))


@pytest.mark.parametrize("case", CASES)
def test_agrees_with_solve(run, case):
    text, end = CASES[case]
    model = eb.Model(text)
    names = [*model.states, *(flow.name for flow in model.flows if flow.name)]
    page, t, _ = run(eb.explore(model, [0, end], show=names))
    assert (t[0], t[-1]) == (0, end)
    assert_agrees(page, model, names)


def test_agrees_with_solve_after_a_preset_and_a_slider(run):
    model = eb.Model(EBOLA)
    names = ("beta", "beta_J", "beta_D", "xi", "eta", "delta", "N")
    choices = {
        "Large": dict(zip(names, (0.22, 0.14, 0.14, 1, 0.46, 0.67, 1.2e7), strict=True)),
        "Small": dict(zip(names, (0.52, 0.33, 0.12, 0.87, 0.56, 0.31, 6e6), strict=True)),
    }
    page, _, _ = run(eb.explore(model, [0, 200], choices=choices))
    assert_agrees(page, model, model.states, choices["Large"])
    page.get_by_label("Preset").select_option("Small")
    page.get_by_role("slider", name="xi").fill("2.5")
    page.wait_for_function("run.values.includes(2.5)")
    assert_agrees(page, model, model.states, choices["Small"] | {"xi": 2.5})


def test_a_figure_by_group(run):
    model, params = eb.Model(AGES), {"N": [500, 400, 0]}
    figure = eb.explore(
        model, [0, 99], ["N[18+]", "I[18+](0)"], params=params, show={"ill": "I[a]"}
    )
    page, _, _ = run(figure)
    expect(page.get_by_text("ill, 18+").first).to_be_visible()
    page.get_by_role("slider", name="N[18+]").fill("900")
    page.wait_for_function("run.values.includes(900)")
    assert_agrees(page, model, [*model.families["I"], "S", "I"], {"N": [500, 900, 0]})


def test_chaos_is_reported_from_where_the_numbers_part(run):
    model, params = eb.Model(MEASLES), {"swing": 0.3}
    page, t, (ill, *_) = run(eb.explore(model, [0, 100], params=params, show="I"))
    expect(page.locator(".eb-message")).to_contain_text("as in chaos")
    since = float(page.locator(".eb-message").inner_text().split()[3])
    error = np.abs(ill - eb.solve(model, t, params, rtol=1e-11)["I"]) / ill.max()
    assert error[t < since].max() <= 1e-4 < error.max()


def test_known_answers(run):
    assert run(eb.explore(eb.Model(WINDOW), [0, 100]))[2][0, -1] == pytest.approx(606.531, abs=1e-3)
    _, _, (susceptible, ill, _) = run(eb.explore(eb.Model(SIR), [0, 1000]))
    assert susceptible[-1] == pytest.approx(0.202846, abs=1e-6)
    assert ill.min() > 0


@pytest.mark.parametrize(
    ("params", "readout", "shown"),
    [
        ({"I0": 1e-9}, "peak_time(I)", "82.35"),
        ({"I0": 10, "N": 1000}, "peak(I)", "158.5"),
        ({"I0": 10, "N": 1000}, "I + R", "800.2"),
    ],
)
def test_readouts(run, params, readout, shown):
    page, _, _ = run(eb.explore(eb.Model(SIR), [0, 200], params=params, readouts=readout))
    assert page.locator("output").inner_text() == shown


def test_start_params_and_initial_values_are_those_of_solve(run):
    model = eb.Model(SIR)
    options = {"params": {"N": 50}, "initial": {"R": 5}, "start": -10}
    _, t, (column, *_) = run(eb.explore(model, [5, 60], ["I(0)"], show="beta*S*I + R", **options))
    assert t[0] == 5
    np.testing.assert_allclose(column, eb.solve(model, t, **options)["beta*S*I + R"], rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("dX/dt = X^2 \n X(0) = 1", "stop at t = 1: the solution blows up"),
        ("dX/dt = 1/k \n k = 0", "stop at t = 0: the solution blows up, or a rate is undefined"),
        ("dX/dt = sqrt(3 - t)", "stop at t = 3:"),
        ("dX/dt = where(X > 2, -1, 1)", "t = 2: a condition on the states switches on and off"),
        ("dX/dt = 1e6*Y \n dY/dt = -1e6*X \n X(0) = 1", "too stiff or too fast"),
        ("dX/dt = where(sin(1e6*t) > 0, 1, 0)", "switches or turns too often"),
        ("dX/dt = 1 \n when X > 2: X = 2", "t = 2: an event fires without end"),
        ("dX/dt = 1 \n at 0 every gap: X = 0 \n gap = 0", "a pulse fires without end"),
        ("S -> V; 10 \n S(0) = 100", "below zero: S at t = 10."),
    ],
)
def test_trouble_is_reported_and_the_figure_still_answers(run, text, words):
    page, _, _ = run(eb.explore(eb.Model(text), [0, 20]))
    assert words in page.locator(".eb-message").inner_text()
    assert "NaN" not in page.locator(".eb-chart").inner_html()
    page.get_by_role("button", name="Log axis").click()
    assert page.get_by_role("button", name="Log axis", pressed=True).count() == 1


def test_a_state_that_returns_from_below_the_smallest_float_is_named(run):
    model = eb.Model(sir("-> S; 4e-5*(1 - S)", "beta = 1.5", "gamma = 0.5"))
    page, *_ = run(eb.explore(model, [0, 20000], show=["I"]))
    expect(page.locator(".eb-message")).to_contain_text("I is too small to follow from t = 17")
