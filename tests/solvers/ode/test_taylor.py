import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from scipy.integrate import solve_ivp

import epibook as eb
from epibook.solvers.machine.compiled import compile_model

SIR = eb.Model("S -> I; b*S*I \n I -> R; g*I \n b = 2 \n g = 1 \n S(0) = 1 \n I(0) = 1e-3")


def by_taylor(model, *arguments, **options):
    solution = eb.solve(eb.Model(model) if isinstance(model, str) else model, *arguments, **options)
    assert solution.method == "Taylor"
    return solution


@pytest.mark.parametrize(
    ("rate", "exact"),
    [
        ("-X", lambda t: np.exp(-t)),
        ("-X^2", lambda t: 1 / (1 + t)),
        ("-X^4", lambda t: (1 + 3 * t) ** (-1 / 3)),
        ("1/X", lambda t: np.sqrt(1 + 2 * t)),
        ("X/(2 + Y) \n dY/dt = 1", lambda t: 1 + t / 2),
        ("X*cos(3*t)", lambda t: np.exp(np.sin(3 * t) / 3)),
        ("t*X", lambda t: np.exp(t**2 / 2)),
        ("sin(X)", lambda t: 2 * np.arctan(np.tan(0.5) * np.exp(t))),
        ("cos(sin(t))*cos(t)*X", lambda t: np.exp(np.sin(np.sin(t)))),
        ("where(k > 1, -X^2, X)*exp(k - 2)", lambda t: 1 / (1 + t)),
        ("k", lambda t: 1 + 2 * t),
        ("0*k", lambda t: 1 + 0 * t),
    ],
)
def test_each_kind_of_term_gives_its_closed_form(rate, exact):
    t = np.linspace(0, 9, 200)
    solution = by_taylor(f"dX/dt = {rate} \n X(0) = 1 \n k = 2", t, rtol=1e-11)
    assert_allclose(solution["X"], exact(t), rtol=1e-10)


def test_the_error_at_the_outputs_is_within_the_tolerance_whatever_that_is():
    t, model = np.linspace(0, 12, 500), eb.Model("dX/dt = X*(1 - X) \n X(0) = 0.1")
    for rtol in np.geomspace(1e-2, 1e-14, 121):
        assert_allclose(by_taylor(model, t, rtol=rtol)["X"], 1 / (1 + 9 * np.exp(-t)), rtol=rtol)


TERMS = ["1", "X", "Y^2", "Z/(X + Y + Z)", "X^2/(1 + X^2)", "(1 + cos(3*t)/2)", "(2 + sin(Y))"]
FLOWS = st.tuples(st.permutations("XYZ"), st.floats(0.05, 3), st.sampled_from(TERMS))


@settings(max_examples=30)
@given(st.lists(FLOWS, min_size=1, max_size=5), st.sampled_from([0, 1e-9, 0.5]))
def test_generated_models_agree_with_scipy(flows, seed):
    lines = [f"{a} -> {b}; {k!r}*{a}*{term}" for (a, b, _), k, term in flows]
    lines += ["X -> Y; X/9", "Y -> Z; Y/9", "X(0) = 1", f"Y(0) = {seed}"]
    model, t = eb.Model("\n".join(lines)), np.linspace(0, 8, 9)
    reference = eb.solve(model, t, method="DOP853", rtol=1e-13)
    assert_allclose(by_taylor(model, t).y, reference.y, rtol=1e-7)


def test_derivatives_agree_with_their_closed_form():
    t, model = np.linspace(0, 20, 41), eb.Model("dX/dt = r*X*(1 - X) \n X(0) = 0.1 \n r = 0.5")
    sens, x = eb.sensitivities(model, t), 1 / (1 + 9 * np.exp(-t / 2))
    assert sens.solution.method == "Taylor"
    assert_allclose(sens["X", "r"], t * x * (1 - x), atol=1e-8)
    assert_allclose(sens["X", "X(0)"], x * (1 - x) / 0.09, atol=1e-7)


@pytest.mark.parametrize("unit", [1e-30, 1e-6, 1e9, 1e30])
def test_the_unit_of_time_does_not_matter(unit):
    t = np.linspace(0, 40, 21)
    scaled = by_taylor(SIR, t * unit, {"b": 2 / unit, "g": 1 / unit})
    assert_allclose(scaled.y, by_taylor(SIR, t).y, rtol=1e-7)


def test_the_times_asked_for_do_not_change_the_values():
    assert_array_equal(by_taylor(SIR, range(31)).y[:, [7, 30]], by_taylor(SIR, [7, 30]).y)


def test_a_run_of_many_calls_keeps_its_phase():
    t = np.linspace(0, 20_000, 51)
    solution = by_taylor("dX/dt = Y \n dY/dt = -X \n X(0) = 1", t, rtol=1e-12)
    assert_allclose(solution["X"], np.cos(t), atol=1e-8)


def test_a_trough_of_1e_minus_170_is_followed():
    t = np.linspace(0, 2 * np.pi, 9)
    solution = by_taylor("I -> ; 200*sin(t)*I \n I(0) = 1", t)
    assert_allclose(solution["I"], np.exp(200 * (np.cos(t) - 1)), rtol=1e-6)


def test_a_chain_longer_than_the_series_rises_from_zero():
    lines = [f"X{i} -> X{i + 1}; X{i}" for i in range(60)]
    solution = by_taylor("\n".join([*lines, "X0(0) = 1"]), [40])
    assert_allclose(solution.y[15:60, 0], stats.poisson.pmf(range(15, 60), 40), rtol=1e-6)


def test_a_series_whose_last_terms_vanish_by_accident_is_not_trusted():
    model = eb.Model("dX/dt = 1 \n dY/dt = X^4 \n dZ/dt = Y^4")  # Z is t^21/13125
    assert eb.solve(model, [3])["Z"][0] == pytest.approx(3**21 / 13125, rel=1e-7)


def test_a_count_that_dips_below_zero_and_returns_within_a_step_is_named():
    with pytest.warns(eb.EpibookWarning, match=r"S at t = 2\. "):
        eb.solve(eb.Model("S -> ; 3 - t \n S(0) = 4"), range(7))


def test_a_steep_brake_that_acts_only_near_the_peak_is_not_stepped_over():
    model, t = SIR.extend("b = 1 + 1/(1 + exp(2e4*(I - 0.15)))"), np.linspace(0, 20, 21)

    def rates(_, y):
        infection = (1 + special.expit(2e4 * (0.15 - y[1]))) * y[0] * y[1]
        return -infection, infection - y[1]

    reference = solve_ivp(rates, (0, 20), [1, 1e-3], "DOP853", t, rtol=1e-11, atol=0, max_step=0.05)
    assert_allclose(eb.solve(model, t).y[:2], reference.y, rtol=1e-6)
    assert abs(eb.solve(SIR, t)["S"][-1] - reference.y[0, -1]) > 1e-4


def test_two_threads_that_compile_at_once_get_the_one_copy_that_is_kept():
    compiled = compile_model(SIR.extend("g = 0.7"), False, ())
    compile_anew = type(compiled).taylor.func  # from Python 3.12, no lock guards this
    assert compile_anew(compiled) is compile_anew(compiled) is not None
