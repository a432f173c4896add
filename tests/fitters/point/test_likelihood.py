import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import epibook as eb

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    recovery: I -> R; gamma*I
    N = 1000
    beta = 0.5
    gamma = 0.25
    rho = 1
    S(0) = N - 10
    I(0) = 10
""")
STEADY = eb.Model("arrival: -> X; rate")
DAYS = np.arange(1, 41)
TRUE = eb.solve(SIR, [0, *DAYS])
NEW = TRUE.incidence("infection")


def noisy(noise, seed, mean=NEW):
    rng = np.random.default_rng(seed)
    if noise == "normal":
        return pd.DataFrame({"new": rng.normal(mean, 3)}, DAYS)
    mean = mean if noise == "poisson" else mean * rng.gamma(10, 0.1, len(mean))
    return pd.DataFrame({"new": rng.poisson(mean)}, DAYS)


def test_a_poisson_mean_has_its_closed_form_interval_and_aic():
    y = np.array([4, 7, 0, 5])
    fit = eb.fit(STEADY, pd.Series(y, range(1, 5)), {"n": "arrival"}, ["rate"], noise="poisson")

    def excess(rate):
        return 2 * (stats.poisson.logpmf(y, 4) - stats.poisson.logpmf(y, rate)).sum() - 3.841459

    ends = [optimize.brentq(excess, *bracket) for bracket in ((0.1, 4), (4, 20))]
    assert fit.intervals["rate"] == pytest.approx(ends, rel=1e-3)
    assert fit.derive("1/rate") == pytest.approx((0.25, 1 / ends[1], 1 / ends[0]), rel=1e-3)
    assert fit.aic == pytest.approx(2 - 2 * stats.poisson.logpmf(y, 4).sum())


def test_the_negative_binomial_optimum_is_scipys():
    data = noisy("negative_binomial", 1)

    def cost(x):
        mean = eb.solve(SIR, [0, *DAYS], {"beta": x[0], "gamma": x[1]}).incidence("infection")
        return -stats.nbinom.logpmf(data["new"], 1 / x[2], 1 / (1 + x[2] * mean)).sum()

    found = optimize.minimize(cost, [0.5, 0.25, 0.1], method="Nelder-Mead", tol=1e-9)
    fit = eb.fit(SIR, data, {"new": "infection"}, ["beta", "gamma"], noise="negative_binomial")
    assert list(fit.estimates.values()) == pytest.approx(found.x, rel=1e-3)
    assert fit.log_likelihood == pytest.approx(-found.fun)


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
def test_95_per_cent_intervals_cover_the_truth_that_often(noise):
    hits = []
    for seed in range(100):
        data = noisy(noise, seed)
        fit = eb.fit(SIR, data, {"new": "infection"}, ["beta", "gamma"], noise=noise, starts=1)
        ends = [fit.intervals["beta"], fit.intervals["gamma"], fit.derive("beta/gamma")[1:]]
        hits.append([low < x < high for x, (low, high) in zip([0.5, 0.25, 2], ends, strict=True)])
    print(noise, np.mean(hits, axis=0))
    assert (np.mean(hits, axis=0) >= 0.89).all() and np.mean(hits) < 0.995


@pytest.mark.parametrize("guess", [{"beta": 50, "gamma": 1e-3}, {"beta": 1e-4, "gamma": 5}])
@pytest.mark.parametrize("noise", ["normal", "poisson"])
def test_a_poor_guess_still_finds_the_optimum(guess, noise):
    arguments = SIR, noisy(noise, 2), {"new": "infection"}
    good = eb.fit(*arguments, ["beta", "gamma"], noise=noise, starts=1)
    assert eb.fit(*arguments, guess, noise=noise).estimates == pytest.approx(good.estimates, 1e-4)


def test_two_series_with_dates_gaps_reporting_and_an_initial_value():
    data = pd.DataFrame({"total": 0.4 * TRUE["infection"], "ill": TRUE["I"]})
    data.index = pd.date_range("2020-01-01", periods=41)
    data = data.iloc[[3, 4, 7, 8, 12, 15, 16, 20, 25, 31, 40]].copy()
    data.iloc[4, 0] = data.iloc[6, 1] = np.nan
    guesses = {"beta": 1, "gamma": 1, "rho": 0.9, "I(0)": 1}
    observe = {"Total": "rho*infection", "ill": "I"}
    fit = eb.fit(SIR, data, observe, guesses, totals=["Total"], start="2020-01-01")
    assert fit.estimates == pytest.approx(
        {"beta": 0.5, "gamma": 0.25, "rho": 0.4, "I(0)": 10}, 1e-5
    )
    assert fit.identifiable and list(fit.noise) == ["sd(Total)", "sd(ill)"]
    assert pickle.loads(pickle.dumps(fit)).predict(["2020-01-02"])["ill"].iloc[0] == pytest.approx(
        12.7591, abs=1e-3
    )
    assert (
        len(eb.plot(fit).axes[0].lines) == len(eb.plot(fit, residuals="standard").axes[0].lines) + 1
    )


def test_running_totals_are_fitted_as_their_rises():
    totals = pd.DataFrame({"n": [2, 5, 9]}, [1, 2, 3])
    fit = eb.fit(STEADY, totals, {"n": "arrival"}, ["rate"], noise="poisson", totals=["n"])
    assert (fit.data["n"].tolist(), fit.estimates["rate"]) == ([2, 3, 4], pytest.approx(3))
    with pytest.warns(eb.EpibookWarning, match="running total"):
        eb.fit(STEADY, totals, {"n": "arrival"}, ["rate"], noise="poisson")
    with pytest.raises(eb.DataError, match="from 15 to 14 at 3"):
        falling = pd.DataFrame({"n": [10, 15, 14, 20]}, [1, 2, 3, 4])
        eb.fit(STEADY, falling, {"n": "arrival"}, ["rate"], totals=["n"])


def test_weekly_dates_are_seven_days_apart_and_rows_may_cover_less():
    weeks = pd.DataFrame({"n": [99, 21, 14]}, pd.date_range("2020-01-01", periods=3, freq="7D"))
    fit = eb.fit(STEADY, weeks, {"n": "arrival"}, ["rate"], noise="poisson")
    assert fit.estimates["rate"] == pytest.approx(2.5) and "not fitted" in repr(fit)
    assert list(fit.fitted.index) == list(weeks.index)
    daily = eb.fit(STEADY, weeks, {"n": "arrival"}, ["rate"], noise="poisson", interval=1)
    assert daily.estimates["rate"] == pytest.approx(17.5)


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_early_growth_cannot_give_r0(noise, seed):
    model = SIR.extend("N = 1e7")
    ill = eb.solve(model, range(16))["I"]
    data = pd.Series(np.random.default_rng(seed).poisson(ill) if seed else ill.round())
    with pytest.warns(eb.EpibookWarning, match=r"only beta - gamma \(about 0.2[45]"):
        fit = eb.fit(model, data, {"ill": "I"}, ["beta", "gamma"], noise=noise)
    assert not fit.identifiable


def test_a_product_and_an_idle_parameter_are_named():
    data = noisy("poisson", 3)
    model = SIR.extend("infection: S -> I; contacts*risk*S*I/N")
    with pytest.warns(eb.EpibookWarning, match=r"contacts and risk apart.*contacts\*risk"):
        eb.fit(model, data, {"new": "infection"}, ["contacts", "risk", "gamma"], noise="poisson")
    with pytest.warns(eb.EpibookWarning, match="no limit on rho"):
        eb.fit(SIR, data, {"new": "infection"}, ["beta", "rho"], noise="poisson")


def test_an_estimate_at_its_bound_is_still_identifiable():
    model = eb.Model("dX/dt = a - 1 \n X(0) = 10")
    fit = eb.fit(model, pd.Series([10, 8.5, 8.1, 6.4, 5.9]), {"x": "X"}, ["a"])
    assert fit.identifiable and "a is at its bound" in fit.notes[0]
    assert fit.intervals["a"][0] == 0 < fit.intervals["a"][1] < 0.2


def test_a_wrong_noise_or_model_is_remarked_on():
    arguments = {"new": "infection"}, ["gamma"]
    assert eb.fit(SIR, noisy("poisson", 1), *arguments, noise="poisson").notes == ()
    wide = eb.fit(SIR, noisy("negative_binomial", 1), *arguments, noise="poisson")
    assert "negative_binomial" in wide.notes[0]
    wrong = eb.fit(SIR, noisy("normal", 1), *arguments, params={"beta": 0.45})
    assert "same side" in wrong.notes[0]
    for poor in wide, wrong:
        with pytest.warns(eb.EpibookWarning, match="poor fit.* too narrow"):
            poor.forecast(3, draws=4)


def test_forecasts_have_the_spread_of_noise_and_estimate_together():
    data = pd.Series([90, 110, 105, 95], range(1, 5))
    fit = eb.fit(STEADY, data, {"n": "arrival"}, ["rate"], noise="poisson")
    bands = fit.forecast(2, draws=1000)
    assert list(bands.index) == [1, 2, 3, 4, 5, 6]
    assert bands.means["n"][:, -1].std() == pytest.approx(5, rel=0.1)
    assert bands.draws["n"][:, -1].std() == pytest.approx(np.sqrt(125), rel=0.1)
    halved = fit.forecast(2, {"rate": "rate/2"}, since=4.5, draws=1000)
    np.testing.assert_allclose(halved.means["n"] / bands.means["n"], [[1] * 4 + [0.75, 0.5]] * 1000)


def test_a_changed_forecast_equals_the_model_with_a_switch():
    model = SIR.extend("at 20: S = 0.9*S")
    exact = pd.Series(eb.solve(model, range(21)).incidence("infection"), range(1, 21))
    fit = eb.fit(model, exact, {"n": "rho*infection"}, ["beta"])
    found = fit.forecast(10, {"beta": 0.1, "rho": 0.5}, draws=20).means["n"].mean(axis=0)
    switched = model.extend("infection: S -> I; where(t < 20, beta, 0.1)*S*I/N")
    expected = eb.solve(switched, range(31)).incidence("infection") * ([1] * 20 + [0.5] * 10)
    np.testing.assert_allclose(found, expected, rtol=1e-3)


def test_the_scattered_starts_cover_a_cube_far_more_evenly_than_chance():
    from epibook.fitters.point.halton import halton

    by_chance = np.random.default_rng(1).random((256, 3))
    assert stats.qmc.discrepancy(halton(256, 3)) < stats.qmc.discrepancy(by_chance) / 10
