import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    I -> R; gamma*I
    N = S + I + R
    beta = 0.5
    gamma = 0.25
    I0 = 10
    S(0) = 1000 - I0
    I(0) = I0
""")
DAYS = np.linspace(0, 60, 25) + 0.123


def assert_exact(text, formula, times):
    """Every derivative of X equals that of its closed form, in which X0 is X(0)."""
    model = eb.Model(text)
    sens = eb.sensitivities(model, times)
    values = {name.replace("(0)", "0"): value for name, value in sens.values.items()}
    exact = sp.sympify(formula, locals={name: sp.Symbol(name) for name in values})
    for name in sens.values:
        slope = exact.diff(name.replace("(0)", "0")).subs(values)
        expected = [float(slope.subs("t", t)) for t in times]
        np.testing.assert_allclose(sens["X", name], expected, 2e-6, 1e-7, err_msg=name)


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        ("dX/dt = r*X*(1 - X/K) \n r = 0.7 \n K = 50", "K/(1 + (K/X0 - 1)*exp(-r*t))"),
        ("dX/dt = -k*X^n \n k = 0.1 \n n = 1.5", "(X0**(1 - n) + (n - 1)*k*t)**(1/(1 - n))"),
        ("dX/dt = a*cos(w*t) - sin(t) \n a = 2 \n w = 3", "X0 + a*sin(w*t)/w + cos(t) - 1"),
        ("dX/dt = k*sqrt(X) \n k = 2", "(sqrt(X0) + k*t/2)**2"),
        ("dX/dt = exp(a) + log(b) + abs(-a) \n a = 1 \n b = 2", "X0 + (exp(a) + log(b) + a)*t"),
        ("dX/dt = min(a, b) + 2*max(a, b) \n a = 1 \n b = 2", "X0 + (a + 2*b)*t"),
        # the times of these pulses and switches move with the parameters
        (
            "dX/dt = -k*X \n at T: X = q*X + d*t \n k = 0.3 \n T = 2 \n q = 0.5 \n d = 1",
            "(q*X0*exp(-k*T) + d*T)*exp(-k*(t - T))",
        ),
        (
            "X -> ; where(a <= t < a + w, k, 0)*X \n a = 1 \n w = 0.5 \n k = 2",
            "X0*exp(-k*w)",
        ),
        (
            "dX/dt = where(X < c, a*X, b) \n a = 1 \n b = 0.5 \n c = 5",
            "c + b*(t - log(c/X0)/a)",
        ),
        (
            "dX/dt = where(X < 10, a, b) \n at T: X = X + 20 \n a = 1 \n b = 3 \n T = 2",
            "X0 + a*T + 20 + b*(t - T)",
        ),
    ],
)
def test_derivatives_equal_those_of_closed_forms(text, formula):
    assert_exact(text + "\n X(0) = 2", formula, [3.0, 4.5, 8.0])


def test_a_stiff_model_has_right_derivatives():
    model = eb.Model("dX/dt = -k*X \n dY/dt = (X - Y)/e \n k = 0.5 \n e = 1e-7 \n X(0) = 1")
    t = np.array([1.0, 2, 5])
    sens = eb.sensitivities(model, t, by=["k"])
    assert sens.solution.method == "LSODA"
    np.testing.assert_allclose(sens["Y", "k"], -t * np.exp(-0.5 * t), rtol=1e-5)


@given(st.floats(0.3, 2), st.floats(0.05, 0.5))
def test_the_two_methods_agree(beta, gamma):
    model = SIR.extend("at T: S = q*S, R = R + (1 - q)*S \n T = 7 \n q = 0.6")
    forward, differences = (
        eb.sensitivities(model, DAYS, {"beta": beta, "gamma": gamma}, by=BY, method=method)
        for method in ("forward", "finite_difference")
    )
    for name in ("I", "infection", "I/N*beta"):
        for by in BY:
            ours = forward[name, by]
            np.testing.assert_allclose(differences[name, by], ours, atol=1e-4 * abs(ours).max())


BY = ["beta", "gamma", "I0", "T", "q", "S(0)"]


def test_a_given_initial_value_no_longer_follows_its_parameter():
    sens = eb.sensitivities(SIR, [0], initial={"I": 3})
    assert (sens["I", "I0"][0], sens["S", "I0"][0], sens["I", "I(0)"][0]) == (0, -1, 1)


def test_normalised_forms_and_their_integrals():
    t = np.linspace(0, 2, 401)
    sens = eb.sensitivities(eb.Model("I -> R; g*I \n g = 0.5 \n I(0) = 100"), t)
    np.testing.assert_allclose(sens["I", "g", "half"], -t, atol=1e-7)
    np.testing.assert_allclose(sens["I", "I(0)", "full"], 1, atol=1e-7)
    assert np.isnan(sens["R", "g", "full"][0])
    assert sens.integrals("full").loc["I", "g"] == pytest.approx(1)
    assert sens.integrals().loc["R", "g"] == pytest.approx(400 * (1 - 2 / np.e), rel=1e-5)
    copy = pickle.loads(pickle.dumps(sens))
    np.testing.assert_array_equal(copy["I + R", "g"], sens["I + R", "g"])


def test_the_heat_map_shows_the_integrals():
    sens = eb.sensitivities(SIR, DAYS, by=["beta", "gamma"])
    image = eb.plot(sens, form="full").axes[0].images[0]
    np.testing.assert_allclose(image.get_array(), sens.integrals("full"))
    (line,) = eb.plot(sens, "I", by="beta", curves=True).axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), sens["I", "beta"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: eb.sensitivities(SIR, DAYS, by=["bta"]), "Did you mean 'beta'"),
        (lambda: eb.sensitivities(SIR, DAYS, {"beta": [1, 2]}), "one value"),
        (lambda: eb.sensitivities(SIR, DAYS, method="finite"), "finite_difference"),
        (lambda: eb.sensitivities(SIR, DAYS)["I"], "a curve and a parameter"),
        (lambda: eb.sensitivities(SIR, DAYS)["I", "beta", "ful"], "Did you mean 'full'"),
        (lambda: eb.sobol(SIR, DAYS, {"beta": (1, 0)}, "R"), "range of beta"),
        (lambda: eb.sobol(SIR, DAYS, {"beta": (0, 1)}, "R", samples=100), "power of 2"),
        (lambda: eb.sobol(SIR, DAYS, {"beta": (0, 1)}, "N", samples=8), "same in every run"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(eb.InputError, match=message):
        call()


def test_sobol_indices_of_the_ishigami_function():
    model = eb.Model("dY/dt = sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)")
    found = eb.sobol(model, [1], dict.fromkeys("abc", (-np.pi, np.pi)), "Y", samples=4096)
    assert found.first == pytest.approx({"a": 0.3139, "b": 0.4424, "c": 0}, abs=0.02)
    assert found.total == pytest.approx({"a": 0.5576, "b": 0.4424, "c": 0.2437}, abs=0.02)
    bars = eb.plot(found).axes[0].patches
    assert [bar.get_width() for bar in bars] == [*found.first.values(), *found.total.values()]


def test_sobol_is_seeded_and_takes_peaks_or_functions():
    ranges = {"beta": (0.4, 0.9), "I(0)": (1, 20)}
    named = eb.sobol(SIR, DAYS, ranges, "peak(I)", samples=32, seed=3)
    own = eb.sobol(SIR, DAYS, ranges, lambda runs: runs["I"].max(axis=1), samples=32, seed=3)
    assert named.to_frame().equals(own.to_frame())


def test_sobol_errors_are_of_the_size_of_the_scatter_between_random_samples():
    line, ranges = eb.Model("dX/dt = 2*a + b"), {"a": (0, 1), "b": (0, 1)}
    found = eb.sobol(line, [1], ranges, "X", samples=1024)
    # T_a is the mean of 2 (a - a')^2 over Var X = 5/12, and (a - a')^2 has the variance 7/180.
    # Dividing by the sample's own variance cancels some of that.
    plain = 1.96 * 2 * np.sqrt(7 / 180 / 1024) / (5 / 12)
    assert 0.6 * plain < found.total_error["a"] < 1.2 * plain


def test_sobol_takes_one_parameter_and_leaves_numpys_generator_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    found = eb.sobol(eb.Model("dX/dt = a"), [1], {"a": (0, 1)}, "X", samples=256)
    assert [found.first["a"], found.total["a"]] == pytest.approx([1, 1], abs=0.02)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002
