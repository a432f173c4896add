import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import epibook as eb

SCHOOL = eb.Model("""
    infection: S -> I; beta*S*I
    I -> R; gamma*I
    boys = 763*I
    S(0) = 762/763
    I(0) = 1/763
""")
ILL = pd.DataFrame({"ill": [1, 3, 8, 28, 75, 221, 291, 255, 235, 190, 125, 70, 28, 12, 5]})
GUESS = {"beta": 0.2, "gamma": 0.1}


def test_the_boarding_school_fit_converges_to_the_reference():
    fit = eb.fit(SCHOOL, ILL, {"ill": "boys"}, GUESS)
    assert fit.estimates == pytest.approx({"beta": 1.66512, "gamma": 0.44761}, abs=1e-5)
    assert fit.standard_errors == pytest.approx({"beta": 0.025, "gamma": 0.015}, abs=5e-4)
    assert fit.sum_of_squares == pytest.approx(4091.98, abs=0.01)
    assert fit.identifiable


def test_a_published_procedure_gives_its_published_digits():
    solver = {"method": "RK45", "rtol": 1e-3, "atol": 1e-6}
    fit = eb.fit(SCHOOL, ILL, {"ill": "boys"}, GUESS, optimizer="L-BFGS-B", solver=solver)
    assert fit.estimates == pytest.approx({"beta": 1.66476, "gamma": 0.44803}, abs=5e-6)


def test_a_straight_line_gives_the_textbook_regression():
    t = np.arange(12.0)
    y = 3 + 2 * t + np.random.default_rng(1).normal(size=12)
    fit = eb.fit(eb.Model("dX/dt = b"), pd.DataFrame({"y": y}, t), {"y": "X"}, ["b", "X(0)"])
    line = stats.linregress(t, y)
    reach = stats.t.ppf(0.975, 10) * line.stderr
    assert fit.estimates == pytest.approx({"b": line.slope, "X(0)": line.intercept})
    assert fit.standard_errors["X(0)"] == pytest.approx(line.intercept_stderr, rel=1e-5)
    assert fit.intervals["b"] == pytest.approx((line.slope - reach, line.slope + reach), rel=1e-4)


@pytest.mark.parametrize("optimizer", ["least_squares", "Nelder-Mead", "L-BFGS-B"])
def test_counts_are_the_events_since_the_row_before(optimizer):
    t = np.array([10.0, 11, 12, 14, 17, 18])
    before = np.array([9.0, 10, 11, 12, 14, 17])

    def counts(_, k):
        return 1000 * (np.exp(-k * before) - np.exp(-k * t))

    data = pd.DataFrame({"new": counts(t, 0.2) + np.array([1, -1, 0.5, 0, -0.5, 0.2])}, t)
    model = eb.Model("out: X -> ; k*X \n X(0) = 1000")
    fit = eb.fit(model, data[::-1], {"new": "out"}, {"k": 0.25}, optimizer=optimizer)
    (k,), _ = optimize.curve_fit(counts, t, data["new"], [0.25])
    assert fit.estimates["k"] == pytest.approx(k, rel=1e-3)
    np.testing.assert_allclose(fit.predict(t), fit.fitted)


def test_a_missing_value_is_skipped_not_taken_as_zero():
    gappy = ILL.astype(float).mask(ILL == 221)
    fit = eb.fit(SCHOOL, gappy, {"ill": "boys"}, GUESS)
    assert fit.estimates == pytest.approx(
        eb.fit(SCHOOL, gappy.dropna(), {"ill": "boys"}, GUESS).estimates
    )


def test_a_product_of_parameters_is_not_identifiable():
    model = eb.Model("X -> ; a*b*X \n X(0) = 100")
    with pytest.warns(eb.EpibookWarning, match="cannot tell"):
        fit = eb.fit(model, pd.DataFrame({"x": [100, 61, 37, 22]}), {"x": "X"}, ["a", "b"])
    assert not fit.identifiable


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"observe": {"il": "boys"}}, "Did you mean 'ill'"),
        ({"observe": {"ill": "boy"}}, "Did you mean 'boys'"),
        ({"estimate": ["bta", "gamma"]}, "Did you mean 'beta'"),
        ({"estimate": ["beta"]}, "no value for gamma"),
        ({"data": ILL.head(2)}, "2 observations cannot give 2"),
        ({"data": ILL.replace(75, "many")}, "At 4, 'ill' holds 'many'"),
        ({"data": pd.concat([ILL, ILL.tail(1)])}, "14 has more than one row"),
        ({"bounds": {"beta": (1, 2)}}, "beta is outside its bounds"),
        ({"optimizer": "nelder"}, "Did you mean 'Nelder-Mead'"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"data": ILL, "observe": {"ill": "boys"}, "estimate": GUESS} | change
    with pytest.raises(eb.EpibookError, match=message):
        eb.fit(SCHOOL, **arguments)
