"""A fit that cannot be trusted says why. Any warning that a test does not expect fails it."""

import warnings

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import optimize, stats

import epibook as eb


def model(text):
    return eb.Model(text.replace("|", "\n"))


def said(function, *arguments, **options):
    """Give a call's result, and all its warnings as one text. None may be SciPy's."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = function(*arguments, **options)
    caught = [each for each in caught if not issubclass(each.category, DeprecationWarning)]
    assert all(each.category is eb.EpibookWarning for each in caught)
    return result, " ".join(str(each.message) for each in caught)


SIR = model(
    "infection: S -> I; beta*S*I/1000 | I -> R; gamma*I | beta = 0.5 | gamma = 0.25 |"
    "S(0) = 990 | I(0) = 10"
)
DAYS = np.arange(1, 41)
EXPECTED = eb.solve(SIR, range(41)).incidence("infection")
DAILY = pd.DataFrame({"new": EXPECTED.round()}, DAYS)
NEW, RATES = {"new": "infection"}, ["beta", "gamma"]


class TestAFormulaHidesNoEstimate:
    closed = model("S -> I; beta*S*I | I -> R; I/4 | beta = 0.001 | S(0) = 1000 | I(0) = 5")
    ill = pd.DataFrame({"ill": [5, 27, 95, 135, 90, 44, 19, 8, 3]}, range(0, 41, 5))

    def fit(self, estimate=("beta", "S(0)"), **options):
        return eb.fit(self.closed, self.ill, {"ill": "I"}, estimate, noise="poisson", **options)

    def test_r0_follows_a_fitted_initial_value(self):
        assert eb.r0(self.closed, "I") == 4020 * sp.Symbol("beta")
        found = self.fit().derive(eb.r0(self.closed, "I"))
        assert found == pytest.approx((2.42, 2.33, 2.52), abs=0.005)

    def test_and_one_that_was_given(self):
        fit = self.fit(["beta"], initial={"S": 600})
        assert fit.derive(eb.r0(self.closed, "I")).value == pytest.approx(2420 * fit.params["beta"])

    def test_in_a_posterior_too(self):
        priors = {"beta": stats.lognorm(1, scale=1e-3), "S(0)": stats.lognorm(1, scale=800)}
        draws = eb.sample(self.closed, self.ill, {"ill": "I"}, priors, noise="poisson", seed=1)
        r0 = eb.derive(draws, r0=eb.r0(self.closed, "I")).posterior["r0"]
        assert float(r0.mean()) == pytest.approx(2.42, abs=0.02)

    def test_what_cannot_follow_it_says_so(self):
        r0, fit = eb.r0(self.closed, "I"), self.fit()
        assert "own S(0) as a number" in said(fit.derive, 1 - 1 / r0)[1]
        assert "plain number" in said(fit.derive, eb.r0(self.closed, "I", params={}))[1]
        sliders = {"S(0)": (0, 2000)}
        assert "own S(0)" in said(eb.explore, self.closed, [0, 9], sliders, readouts={"R0": r0})[1]
        assert said(fit.derive, "4*beta")[1] == ""


class TestTwoPeaks:
    chain = model("E -> I; a*E | rec: I -> R; b*I | E(0) = 1000")
    counts = eb.solve(chain, range(31), {"a": 0.5, "b": 0.1}).incidence("rec").round()
    setup = chain, pd.DataFrame({"n": counts}, range(1, 31)), {"n": "rec"}

    @pytest.mark.parametrize("seed", range(1, 7))
    def test_a_posterior_names_both_whatever_the_seed(self, seed):
        priors = {"a": stats.lognorm(1, scale=0.3), "b": stats.lognorm(1, scale=0.2)}
        draws, text = said(eb.sample, *self.setup, priors, noise="poisson", seed=seed, draws=200)
        assert "two peaks: about 66% near a = 0.497" in text
        assert "two peaks" in eb.diagnose(draws)[0]

    def test_priors_that_choose_one_are_left_in_peace(self):
        priors = {"a": stats.lognorm(0.3, scale=0.5), "b": stats.lognorm(0.3, scale=0.1)}
        eb.sample(*self.setup, priors, noise="poisson", seed=1)

    def test_a_fit_names_the_other_and_so_does_its_forecast(self):
        fit, text = said(eb.fit, *self.setup, {"a": 0.6, "b": 0.2}, noise="poisson")
        assert "second peak" in text and "b = 0.5" in text
        assert "one of two" in said(fit.forecast, 5, draws=5)[1]
        eb.fit(*self.setup, {"a": 0.6, "b": 0.2}, noise="poisson", bounds={"a": (0.3, 9)})


def test_counts_at_sparse_times_can_cover_what_the_rows_of_the_data_do():
    fit = eb.fit(SIR, DAILY, NEW, ["beta"], noise="poisson")
    summed, text = said(fit.predict, [10, 20, 30])
    assert summed["new"].round().tolist() == [170, 406, 167] and "interval=1" in text
    assert fit.predict([10, 20, 30], interval="previous").equals(summed)
    daily = fit.predict([10, 20, 30, 40], interval=1)["new"]
    assert EXPECTED[9::10].round(1).tolist() == [33.1, 32.7, 7.7, 1.6]  # at the true beta
    by_day = eb.solve(SIR, range(41), fit.params).incidence("infection")
    assert daily.tolist() == pytest.approx(by_day[9::10])
    assert "interval=1" in said(fit.forecast, [30, 40], draws=5)[1]
    means = fit.forecast([30, 40], draws=50, interval=1).means["new"].mean(axis=0)
    assert means == pytest.approx([7.7, 1.6], rel=0.05)
    assert fit.predict([30])["new"].iloc[0] == pytest.approx(daily[30])
    with pytest.raises(eb.InputError, match="time that one count covers"):
        fit.predict([30], interval=np.arange(2))


def test_a_count_pulls_on_its_mean_however_small():
    days, ill = np.array([1, 2, 3, 4, 5, 60]), [368, 135, 50, 18, 7, 1]
    decay = model("I -> R; gamma*I | gamma = 1 | I(0) = 1000")
    data = pd.DataFrame({"ill": ill}, days)
    fit, text = said(eb.fit, decay, data, {"ill": "I"}, ["gamma"], noise="poisson")
    best = optimize.minimize_scalar(
        lambda g: -stats.poisson.logpmf(ill, 1000 * np.exp(-g * days)).sum(), (0.9, 1)
    )
    assert (fit.estimates["gamma"], best.x) == pytest.approx((0.9683, 0.9683), abs=1e-4)
    assert (fit.log_likelihood, -best.fun) == pytest.approx((-66.53, -66.53), abs=0.01)
    assert "1 at 60" in text and not any("scatter" in note for note in fit.notes)


def test_impossible_rows_are_named():
    late = model("onset: -> C; a*(t > 4)")
    setup = late, pd.DataFrame({"n": [0, 3, 2, 0, 10, 12, 9, 11]}, range(1, 9)), {"n": "onset"}
    fit, text = said(eb.fit, *setup, ["a"], noise="negative_binomial")
    assert "3 at 2, 2 at 3" in text and "would do" not in " ".join(fit.notes)
    draws, text = said(eb.sample, *setup, {"a": stats.expon(0, 10)}, noise="poisson", seed=1)
    assert "3 at 2, 2 at 3" in text
    assert "poor fit" in said(eb.posterior_predictive, draws, 3, count=5)[1]


@pytest.mark.parametrize("dips", [{}, {38: 1}, {12: 5, 38: 1}, {20: 200}, {40: 3}])
@pytest.mark.parametrize("last", [22, 40])
def test_corrections_do_not_hide_a_running_total(dips, last):
    total = DAILY.cumsum()
    for day, size in dips.items():
        total.loc[day] = total.loc[day - 1] - size
    assert (
        "may be a running total" in said(eb.fit, SIR, total[:last], NEW, RATES, noise="poisson")[1]
    )


def test_new_counts_are_seldom_taken_for_totals():
    random, doubted = np.random.default_rng(0), 0
    for last in np.tile(np.arange(16, 41), 8):
        data = pd.DataFrame({"new": random.poisson(EXPECTED)}, DAYS)[:last]
        doubted += "total" in said(eb.fit, SIR, data, NEW, ["beta"], noise="poisson", starts=1)[1]
    assert doubted <= 1


@pytest.mark.parametrize("shape", ["a long tail", "two waves"])
def test_nor_are_counts_that_stay_at_zero_for_long(shape):
    mean = np.append(EXPECTED, np.zeros(400))
    mean = np.append(mean, EXPECTED[:15]) if shape == "two waves" else mean
    data = pd.DataFrame({"new": np.random.default_rng(0).poisson(mean)}, range(1, len(mean) + 1))
    assert "total" not in said(eb.fit, SIR, data, NEW, ["beta"], noise="poisson", starts=1)[1]


def test_a_prediction_at_the_datas_own_dates_covers_what_those_rows_do():
    days = pd.bdate_range("2020-03-03", periods=15)
    data = pd.DataFrame(
        {"n": 100.0 * np.append(1, np.diff(days).astype("m8[D]").astype(int))}, days
    )
    fit = eb.fit(model("o: -> C; a"), data, {"n": "o"}, ["a"], noise="poisson", start="2020-03-02")
    for rows in (days[4:5], days[4:8], days[3:6]):
        assert fit.predict(rows)["n"].tolist() == pytest.approx(data["n"][rows].tolist())
    assert "interval" in said(fit.predict, days[[0, 2]])[1]


def test_counts_under_the_default_noise():
    data = pd.DataFrame({"new": np.random.default_rng(1).poisson(EXPECTED)}, DAYS)
    fit = eb.fit(SIR, data, NEW, RATES)
    assert "noise='negative_binomial' or 'poisson'" in fit.notes[0]
    assert "below zero" in said(fit.forecast, 20, draws=50)[1]
    assert not any("whole counts" in x for x in eb.fit(SIR, data, NEW, RATES, noise="normal").notes)
    assert not any("whole counts" in x for x in eb.fit(SIR, data + 0.5, NEW, RATES).notes)


@pytest.mark.parametrize(
    ("people", "guess", "options"),
    [
        (1e6, RATES, {}),
        (1e9, RATES, {"noise": "poisson"}),
        (1e6, RATES, {"starts": 1}),
        (1e6, {"beta": 1e3, "gamma": 1e5}, {"noise": "negative_binomial"}),
        (1e6, {"beta": 1e-15, "gamma": 1e-9}, {}),
    ],
)
def test_a_poor_first_guess_still_gives_the_right_values(people, guess, options):
    counts = model(f"S -> I; beta*S*I | I -> R; gamma*I | S(0) = {people} | I(0) = 10")
    truth, days = {"beta": 0.5 / people, "gamma": 0.25}, np.arange(5, 101, 5)
    data = pd.DataFrame({"ill": eb.solve(counts, days, truth)["I"].round()}, days)
    fit = eb.fit(counts, data, {"ill": "I"}, guess, **options)
    assert {name: fit.estimates[name] for name in truth} == pytest.approx(truth, rel=1e-3)


@pytest.mark.slow
def test_a_model_that_is_truly_stiff_is_still_fitted():
    fast = model("A -> B; k*A | B -> A; 1e6*B | B -> C; g*B | A(0) = 1")
    times = np.geomspace(1e-7, 10, 17)
    data = pd.DataFrame({"b": eb.solve(fast, times, {"k": 2e6, "g": 0.5})["B"]}, times)
    fit = eb.fit(fast, data, {"b": "B"}, {"k": 1e6, "g": 1}, starts=1)
    assert fit.estimates == pytest.approx({"k": 2e6, "g": 0.5}, rel=1e-4)


@pytest.mark.parametrize("phase", [-0.5, -1.5, 3.0])
@pytest.mark.parametrize("angle", ["2*pi*t/52 - phi", "2*pi*(t - phi)/52"])
def test_a_phase_has_no_bound_and_is_the_nearest_to_its_guess(phase, angle):
    waves = model(f"onset: -> C; a*(1 + 0.5*cos({angle})) | a = 100 | phi = 0.1")
    counts = eb.solve(waves, range(105), {"phi": phase}).incidence("onset").round()
    data = pd.DataFrame({"n": counts}, range(1, 105))
    fit = eb.fit(waves, data, {"n": "onset"}, ["a", "phi"], noise="poisson")
    assert fit.estimates["phi"] == pytest.approx(phase, abs=0.02)


def test_a_bound_that_nobody_set_says_how_to_lift_it():
    trend = model("onset: -> C; 100*exp(k*t) | k = 0.1")
    data = pd.DataFrame({"n": np.round(100 * np.exp(-0.02 * DAYS))}, DAYS)
    setup = trend, data, {"n": "onset"}, ["k"]
    assert "bounds={'k': (None, None)}" in repr(said(eb.fit, *setup, noise="poisson")[0])
    lifted = eb.fit(*setup, noise="poisson", bounds={"k": (None, None)})
    assert lifted.estimates["k"] == pytest.approx(-0.02, abs=1e-3)


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
@pytest.mark.parametrize("shape", ["two waves", "plateau", "wrong population"])
def test_a_plain_misfit_is_said_when_fitted_and_again_when_forecast(noise, shape):
    mean = {
        "two waves": np.append(EXPECTED, EXPECTED),
        "plateau": np.append(EXPECTED[:14], np.full(50, EXPECTED[14])),
        "wrong population": 5 * EXPECTED,
    }[shape]
    data = pd.DataFrame({"new": np.random.default_rng(2).poisson(mean)}, range(1, len(mean) + 1))
    fit, text = said(eb.fit, SIR, data, NEW, RATES, noise=noise)
    assert "does not fit 'new'" in text
    assert "poor fit" in said(fit.forecast, 5, draws=4)[1]


@pytest.mark.parametrize("rows", [5, 8, 12, 40])
def test_scatter_alone_is_no_misfit(rows):
    random, flat, faults = np.random.default_rng(rows), model("new: -> C; a"), 0
    for _ in range(50):
        data = pd.DataFrame({"n": random.negative_binomial(3, 0.1, rows)}, range(1, rows + 1))
        _, text = said(eb.fit, flat, data, {"n": "new"}, ["a"], noise="poisson", starts=1)
        faults += "does not fit" in text
    assert faults == 0
