"""Delays, days of the week and times of change: against SciPy, and by recovering known values."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import epibook as eb
from epibook.fitters.bayes.nuts import quietly
from epibook.fitters.likelihood.observations import Observations
from epibook.fitters.likelihood.problem import Problem

SIR = eb.Model("infection: S -> I; beta*S*I/N \n I -> R; I/5 \n N = 1e6 \n S(0) = N \n I(0) = 100")
GROWTH = eb.Model("infection: -> I; r*I \n I(0) = 10 \n r = 0.2")
DELAY, WEEK = stats.gamma(4, scale=1.5), np.array([0.7, 1.1, 1.3, 1.3, 1.2, 0.9, 0.5])
OBSERVE, DAYS = {"cases": "infection"}, np.arange(1, 71)
LATE = {"delay": DELAY, "weekday": True, "start": "2021-01-03", "noise": "poisson"}


def reports(model, params, week=WEEK, seed=1):
    """Give each infection a delay of its own, and count by day. Day 1 is a Monday."""
    rng, fine = np.random.default_rng(seed), np.arange(0, 70.01, 0.05)
    infections = rng.poisson(2 * eb.solve(model, fine, params).incidence("infection"))
    times = np.repeat(fine[1:] - 0.025, infections)
    counts = np.histogram(times + DELAY.rvs(len(times), random_state=rng), np.arange(71))[0]
    counts = rng.binomial(counts, np.resize(week, 70) / 2)
    return pd.DataFrame({"cases": counts}, pd.date_range("2021-01-04", periods=70))


@pytest.fixture(scope="module")
def data():
    return reports(SIR, {"beta": 0.35})


@pytest.fixture(scope="module")
def best(data):
    return eb.fit(SIR, data, OBSERVE, ["beta", "I(0)"], **LATE)


def problem_of(observe, t, **reading):
    table = pd.DataFrame(dict.fromkeys(observe, 1.0), t)
    return Problem(Observations(GROWTH, table, observe, **reading), ["r", "I(0)"])


@pytest.mark.parametrize("t", [[1, 2, 3, 10, 11.5, 20], [7, 14, 21, 28]])
@pytest.mark.parametrize(
    "delay", [DELAY, stats.expon(0, 2), stats.lognorm(0.8, 1, 3), stats.uniform(2, 3)]
)
def test_delayed_counts_and_levels_are_the_convolution(t, delay):
    def so_far(time):
        return integrate.quad(lambda u: 2 * np.exp(0.2 * u) * delay.cdf(time - u), 0, time)[0]

    totals = np.array([so_far(time) for time in t])
    means = problem_of({"new": "infection", "ill": "I"}, t, delay=delay).mean(np.array([0.2, 10]))
    assert_allclose(means, [*np.diff(totals, prepend=0), *(10 + totals)], 2e-3, 2e-3)


def test_a_delay_of_whole_days_shifts_one_column():
    delay = {"late": stats.randint(3, 4)}
    problem = problem_of({"late": "infection", "prompt": "infection"}, DAYS, delay=delay)
    late, prompt = problem.mean(np.array([0.2, 10])).reshape(2, -1)
    assert_allclose(late, [0, 0, 0, *prompt[:-3]], 1e-8)


def test_the_derivatives_are_those_of_the_means():
    problem = problem_of({"new": "infection", "ill": "I"}, DAYS[:20], delay=DELAY, weekday=True)
    theta = np.array([0.2, 10, 0.8, 0.9, 1, 1.1, 1.2, 0.7])
    slopes = [(problem.mean(theta + h) - problem.mean(theta - h)) / 2e-5 for h in 1e-5 * np.eye(8)]
    assert_allclose(problem.evaluate(theta, problem.names)[1:], slopes, 1e-4, 1e-5)


def test_a_fit_recovers_the_rate_and_the_week(best, data):
    assert best.intervals["beta"][0] < 0.35 < best.intervals["beta"][1]
    assert best.estimates["I(0)"] == pytest.approx(100, 0.05)
    factors = [value for name, value in best.estimates.items() if name.startswith("weekday(")]
    assert_allclose(factors, WEEK, atol=0.015)
    assert best.estimates["weekday(Sunday)"] == factors[-1] and sum(factors) == pytest.approx(7)
    assert best.params == {"beta": best.estimates["beta"], "N": 1e6} and best.identifiable
    assert best.aic == pytest.approx(16 - 2 * best.log_likelihood)
    with pytest.warns(eb.EpibookWarning):  # without them, it does not fit
        prompt = eb.fit(SIR, data, OBSERVE, ["beta", "I(0)"], start="2021-01-03", noise="poisson")
        prompt.forecast(1, draws=2)
    assert prompt.estimates["I(0)"] < 60


def test_predictions_keep_the_delay_and_the_week(best):
    assert_allclose(best.predict(best.data.index), best.fitted)
    weeks = best.predict(best.data.index[6::7], interval=7)
    assert_allclose(weeks, best.fitted.resample("W").sum())
    usual, halved = (
        pickle.loads(pickle.dumps(best)).forecast(14, change, draws=5).means["cases"].mean(axis=0)
        for change in (None, {"beta": "beta/2"})
    )
    assert usual[76] / usual[75] < 0.6  # a Sunday
    assert_allclose(halved[:71], usual[:71], 2e-3)  # those on their way are reported all the same
    assert halved[-1] < 0.5 * usual[-1]


def test_days_with_no_reports_and_running_totals():
    week = np.array([1.8, 1.3, 1.3, 1.3, 1.3, 0, 0])
    totals = reports(SIR, {"beta": 0.35}, week).cumsum()
    best = eb.fit(SIR, totals, OBSERVE, ["beta"], totals=["cases"], **LATE)
    assert_allclose(list(best.estimates.values()), [0.35, *week], atol=0.015)


def test_a_posterior_keeps_them_through_a_file(data, best, tmp_path):
    priors = {"beta": stats.lognorm(0.5, scale=0.3), "I(0)": stats.lognorm(1, scale=50)}
    draws = eb.sample(SIR, data, OBSERVE, priors, seed=1, draws=400, tune=300, **LATE)
    assert_allclose(
        eb.summarise(draws)["median"][list(best.estimates)], [*best.estimates.values()], 0.01
    )
    draws.to_netcdf(path := str(tmp_path / "draws.nc"))
    again = quietly("arviz").from_netcdf(path)
    for drift in None, "beta":
        means = eb.posterior_predictive(again, 7, count=50, drift=drift).means["cases"]
        assert_allclose(means.mean(axis=0)[20:], best.predict(7)["cases"][20:], 0.03)
    before = eb.prior_predictive(SIR, data, OBSERVE, priors, count=20, **LATE)
    assert before.means["cases"].min() >= 0


@pytest.mark.parametrize(
    "table",
    ["steps(0: b0, t1: b1, t2: b2)", "ramps(t1 - 2: b0, t1 + 2: b1, t2: b1, t2 + 1: b2)"],
)
def test_times_of_change_are_found_with_no_guess(table):
    model = SIR.extend(f"beta = {table}")
    truth = {"b0": 0.4, "b1": 0.15, "b2": 0.28, "t1": 18.4, "t2": 44.7}
    guesses = dict.fromkeys(["b0", "b1", "b2"], 0.3) | {"t1": None, "t2": None}
    best = eb.fit(model, reports(model, truth), OBSERVE, guesses, **LATE)
    for name, value in truth.items():
        assert abs(best.estimates[name] - value) < 3.5 * best.standard_errors[name] < 0.03 * value


def test_reports_from_before_the_start_are_named(data):
    with pytest.warns(eb.EpibookWarning) as caught:
        eb.fit(SIR, data[20:], OBSERVE, ["beta", "I(0)"], delay=DELAY, noise="negative_binomial")
    assert any("Start it earlier: start='2021-01-09'" in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": 5}, "randint"),
        ({"delay": stats.gamma}, "with its numbers"),
        ({"delay": stats.gamma(-1)}, "impossible"),
        ({"delay": stats.norm(3, 2)}, "before its event"),
        ({"delay": {"case": DELAY}}, "Did you mean 'cases'"),
        ({"weekday": "Monday"}, "no counted column"),
        ({"weekday": True, "observe": {"cases": "I"}}, "is a level"),
        ({"weekday": True, "rows": slice(0, 70, 7)}, "two weeks of daily counts"),
        ({"weekday": True, "rows": slice(0, 10)}, "two weeks of daily counts"),
    ],
)
def test_faults_are_named(data, options, message):
    table = data[options.pop("rows", slice(None))]
    with pytest.raises(eb.EpibookError, match=message):
        eb.fit(SIR, table, **{"observe": OBSERVE, "estimate": ["beta"]} | options)
