"""Groups, stages, tables and triggers in a fit: each recovers the values that made the data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import epibook as eb

AGES = eb.Model("""
    index a, b: young, old
    infection: S[a] -> E[a]; q[a]*S[a]*sum(b, C[a,b]*I[b]/N[b])
    E[a] -> I[a]; E[a]/2; 2 stages
    I[a] -> ; I[a]/4
    N[a] = [4e5, 6e5]
    S[a](0) = N[a]
    E[young](0) = 20
""")
C, DAYS = np.array([[8.0, 3], [2, 4]]), np.arange(61)
OBSERVE = {"young": "infection[young]", "old": "infection[old]"}


def counts(model, params, observe, seed=1):
    solution, rng = eb.solve(model, DAYS, params), np.random.default_rng(seed)
    return pd.DataFrame(
        {x: rng.poisson(solution.incidence(y)) for x, y in observe.items()}, DAYS[1:]
    )


def holds(fit, truth):
    return all(
        abs(fit.estimates[x] - y) < 3.5 * fit.standard_errors[x] < 0.3 * y for x, y in truth.items()
    )


@pytest.fixture(scope="module")
def by_age():
    data = counts(AGES, {"C": C, "q": [0.07, 0.11]}, OBSERVE)
    guesses = {"q": [0.05, 0.1], "E[young](0)": 5}
    return eb.fit(
        AGES,
        data,
        OBSERVE,
        guesses,
        noise="poisson",
        params={"C": C},
        start=0,
        bounds={"q": (0, 1)},
    )


def test_a_family_stands_for_its_members(by_age):
    assert holds(by_age, {"q[young]": 0.07, "q[old]": 0.11, "E[young](0)": 20})
    again = eb.solve(AGES, DAYS, by_age.params, by_age.initial)
    assert_allclose(again.incidence("infection[old]"), by_age.fitted["old"], 1e-5)
    radius = np.abs(np.linalg.eigvals(4 * np.array([[0.07], [0.11]]) * C)).max()
    assert by_age.derive(eb.r0(AGES, "E I")).value == pytest.approx(radius, 0.01)


def test_a_forecast_may_change_a_whole_matrix(by_age):
    halved = [{"C": C / 2}, {"C": "C/2"}, {"C": "C[a,b]/2"}, {"q": "q/2"}]
    means = [by_age.forecast(10, params, draws=5).means["old"] for params in halved]
    assert_allclose(means, [means[0]] * 4, 1e-6)
    assert means[0][:, -1].mean() < 0.9 * by_age.forecast(10, draws=5).means["old"][:, -1].mean()


def test_a_posterior_of_a_family(by_age):
    options = {
        "noise": "poisson",
        "params": {"C": C},
        "start": 0,
        "seed": 1,
        "draws": 400,
        "tune": 300,
    }
    draws = eb.sample(AGES, by_age.data, OBSERVE, {"q": stats.uniform(0.03, 0.12)}, **options)
    assert float(draws.posterior["q[old]"].mean()) == pytest.approx(0.11, 0.01)
    assert eb.posterior_predictive(draws, count=20).means["old"].shape == (20, 60)


SIR = eb.Model("infection: S -> I; beta*S*I/1e6 \n I -> ; I/4 \n S(0) = 1e6 \n I(0) = 100")


@pytest.mark.parametrize(
    ("lines", "truth", "guesses"),
    [
        ("beta = steps(0: 0.5, T: b)", {"T": 17.3, "b": 0.2}, {"T": 14, "b": 0.3}),
        ("beta = ramps(5: 0.5, T: b, 50: 0.3)", {"T": 27.3, "b": 0.2}, {"T": 20, "b": 0.3}),
        (
            "beta = 0.5 - c*shut \n shut(0) = 0 \n when I > K: shut = 1",
            {"K": 8000, "c": 0.3},
            {"K": 5000, "c": 0.2},
        ),
    ],
)
def test_times_and_thresholds_can_be_fitted(lines, truth, guesses):
    model, observe = SIR.extend(lines), {"cases": "infection"}
    data = counts(model, truth, observe)
    assert holds(eb.fit(model, data, observe, guesses, noise="poisson", start=0), truth)


def test_lowering_a_threshold_in_a_forecast_sets_its_trigger_off():
    model = SIR.extend("beta = b*(1 - shut) \n shut(0) = 0 \n when I > K: shut = 1 \n K = 1e9")
    data = counts(model, {"b": 0.3}, {"cases": "infection"})
    fit = eb.fit(model, data, {"cases": "infection"}, {"b": 0.3}, noise="poisson", start=0)
    assert fit.forecast(3, {"K": 10}, draws=3).means["cases"][:, -3:].max() < 1e-6


def test_a_member_in_params_is_held_while_its_family_is_estimated():
    data = counts(AGES, {"q": [0.05, 0.08], "C": C}, OBSERVE)
    best = eb.fit(
        AGES, data, OBSERVE, {"q": 0.06}, params={"C": C, "q[old]": 0.08}, noise="poisson"
    )
    assert best.estimates == {"q[young]": pytest.approx(0.05, rel=0.01)}


def test_a_table_and_the_data_keep_one_clock():
    decay, days = eb.Model("I -> ; k*g*I \n I(0) = 1000 \n g = 0.2"), np.arange(10)
    ill = 1000 * np.exp(-0.1 * np.minimum(days, 5) - 0.3 * np.maximum(days - 5, 0))
    numbered = decay.with_table("k", pd.Series([1, 3], [100, 105]), start=100)
    best = eb.fit(numbered, pd.DataFrame({"I": ill}, 100 + days), {"I": "I"}, ["g"], start=100)
    assert best.estimates["g"] == pytest.approx(0.1)

    table = pd.Series([1, 3], pd.to_datetime(["2020-03-01", "2020-03-08"]))
    data = pd.DataFrame({"I": ill}, pd.date_range("2020-03-03", periods=10))
    with pytest.warns(eb.EpibookWarning, match="out of step"):
        eb.fit(decay.with_table("k", table), data, {"I": "I"}, ["g"])
    best = eb.fit(decay.with_table("k", table, start="2020-03-03"), data, {"I": "I"}, ["g"])
    assert best.estimates["g"] == pytest.approx(0.1)
