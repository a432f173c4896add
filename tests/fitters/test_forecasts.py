"""Forecasts that drift, their scores, and backtests that cannot see the future."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import epibook as eb
from epibook.fitters.track_record.scores import QUANTILES, no_change, weighted_interval_score
from epibook.model.rewriting import with_factor, without_rows

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    recovery: I -> R; I/5
    beta = 0.3
    N = 1e8
    S(0) = N
    I(0) = 200
""")
WAVE = SIR.extend("beta = 0.22 + 0.07*cos(t/14)")
LOCKDOWN = SIR.extend("beta = steps(0: b0, T: b1) \n b0 = 0.3 \n b1 = 0.15 \n T = 30")
OBSERVE = {"cases": "infection"}


def counts(model, seed=1, days=70):
    rng, solution = np.random.default_rng(seed), eb.solve(model, np.arange(days + 1))
    means = solution.incidence("infection") * rng.gamma(200, 1 / 200, days)
    return pd.DataFrame({"cases": rng.poisson(means)}, np.arange(1, days + 1))


def fitted(data, model=SIR, estimate=("beta", "I(0)"), observe=OBSERVE, **options):
    with warnings.catch_warnings(action="ignore", category=eb.EpibookWarning):
        return eb.fit(model, data, observe, estimate, **{"noise": "negative_binomial"} | options)


def test_the_score_is_twice_the_mean_quantile_loss():
    observed = np.array([-3, 0.2, 1, 40])
    quantiles = stats.norm(1, 2).ppf(QUANTILES)[:, None] * np.ones(4)
    loss = ((observed < quantiles) - QUANTILES[:, None]) * (quantiles - observed)
    assert_allclose(weighted_interval_score(quantiles, observed), 2 * loss.mean(axis=0))
    assert_allclose(weighted_interval_score(0 * quantiles, observed), np.abs(observed))


def test_no_change_is_the_right_forecast_of_a_random_walk():
    walk = 1e4 + np.random.default_rng(1).normal(size=20000).cumsum()
    quantiles = no_change(np.arange(20000.0), walk, 19999 + np.array([1, 9]))
    assert_allclose(quantiles - walk[-1], np.outer(stats.norm.ppf(QUANTILES), [1, 3]), 0.06, 0.02)


def test_a_forecast_says_what_it_assumes():
    best = fitted(counts(SIR, days=30))
    fixed, drifting = best.forecast(7, draws=20), best.forecast(7, draws=20, drift=True)
    assert "assumes fixed rates" in repr(fixed) and "beta goes on drifting" in repr(drifting)
    assert "with fixed rates" in eb.plot(fixed).axes[0].lines[0].get_label()
    assert not best.forecast(0, draws=20).notes


def test_drift_follows_a_changing_rate_and_holds_what_comes():
    held = {None: [], "beta": []}
    for seed, days in enumerate([30, 45, 60, 75]):
        data = counts(WAVE, seed, days + 14)
        for drift, found in held.items():
            record = eb.backtest(fitted(data), 14, [days], drift=drift, draws=100)
            found.append(record.coverage)
    assert np.mean(held["beta"]) > 0.85 and np.mean(held[None]) < 0.6


def test_the_drift_is_as_large_as_it_has_been():
    widths = {}
    for model in SIR, WAVE:
        bands = fitted(counts(model, days=60)).forecast(14, drift="beta", draws=200)
        truth = eb.solve(model, np.arange(61)).incidence("infection")
        assert_allclose(bands.means["cases"].mean(axis=0)[5:60], truth[5:], 0.1)
        widths[model] = np.log(bands.means["cases"][:, -1]).std()
    assert widths[SIR] < 0.25 < widths[WAVE]


def test_drift_in_a_family_a_definition_and_a_level_with_a_scenario():
    model = eb.Model("""
        index a: young, old
        infection: S[a] -> I[a]; force[a]*S[a]
        I[a] -> ; I[a]/5; 2 stages
        force[a] = beta[a]*I/1e8
        beta[a] = R0*share[a]/5
        share[a] = [1.2, 0.8]
        R0 = 1.5
        S[a](0) = 5e7
        I[a](0) = 100
    """)
    ill = eb.solve(model, np.arange(31))["I"] * np.random.default_rng(1).normal(1, 0.01, 31)
    best = fitted(pd.DataFrame({"ill": ill}), model, ["R0"], {"ill": "I"}, noise="normal")
    for name in "R0", "beta", "force":
        bands = best.forecast(5, drift=name, draws=50)
        assert_allclose(bands["ill"]["median"].iloc[-1], best.predict(5)["ill"].iloc[-1], 0.1)
    with pytest.raises(eb.InputError, match="as a ratio"):
        best.forecast(5, {"R0": 1.2}, drift="beta")
    stopped = best.forecast(5, {"R0": 0}, drift="R0", draws=50)
    assert stopped["ill"]["median"].iloc[-1] < ill[-1] / 2


@pytest.mark.parametrize("drift", [None, "beta"])
def test_a_backtest_cannot_see_past_its_origin(drift):
    data = counts(WAVE)
    other = data.mask((data.index > 40)[:, None], 5 * data)
    one, two = (eb.backtest(fitted(x), 7, [40], drift=drift, draws=30) for x in (data, other))
    assert_array_equal(one.forecasts[40].draws["cases"], two.forecasts[40].draws["cases"])
    assert_array_equal(one.scores["observed"], data["cases"].loc[41:47])


@pytest.mark.parametrize("change", ["steps(0: b0, 30: b1)", "where(t < 30, b0, b1)"])
def test_a_change_that_has_not_yet_happened_is_not_known(change):
    model = LOCKDOWN.extend(f"beta = {change}")
    record = eb.backtest(fitted(counts(model), model, ["b0", "b1"]), 14, [25, 50], draws=50)
    early, late = (record.scores[record.scores["origin"] == x] for x in (25, 50))
    assert early["median"].is_monotonic_increasing and early["coverage"].mean() < 0.5
    assert late["coverage"].mean() > 0.8 and "At 25, the data could not yet give" in repr(record)


def test_a_pulse_that_has_not_yet_happened_is_not_invented():
    model = SIR.extend("at T: S = S/2 \n T = 45")
    record = eb.backtest(fitted(counts(model), model, ["beta", "T"]), 7, [25, 35, 55], draws=50)
    assert record.coverage > 0.8 and "At 25, the data could not" in repr(record)


def test_no_change_scores_totals_as_it_does_their_rises():
    data = counts(SIR, days=50)
    records = (
        eb.backtest(fitted(table, totals=totals), 5, [40], draws=5).scores["no change: wis"]
        for table, totals in ((data.cumsum().loc[30:], ["cases"]), (data.loc[31:], []))
    )
    assert_allclose(*records)


def test_the_table_and_the_picture():
    data = counts(SIR, days=50).set_axis(pd.date_range("2021-01-01", periods=50))
    data.iloc[45] = np.nan
    best = fitted(data)
    record = eb.backtest(best, 7, draws=100)
    table = record.to_frame()
    assert table.index.tolist() == [1, 2, 3, 4, 5, 6, 7] and 4 <= len(record.forecasts) <= 8
    assert max(record.forecasts) == data.index[-8]
    assert record.coverage > 0.85 and (table["wis"] < table["no change: wis"]).all()
    assert len(eb.plot(record, log=True).axes[0].lines) == 2 * len(record.forecasts) + 1
    with ThreadPoolExecutor(2) as pool:
        assert eb.backtest(best, 7, draws=100, executor=pool).scores.equals(record.scores)


def test_running_totals_with_gaps_are_scored_as_their_rises():
    totals = counts(SIR, days=40).cumsum().astype(float)
    totals.loc[[30, 33]] = np.nan
    scores = eb.backtest(fitted(totals, totals=["cases"]), 6, [30], draws=50).scores
    assert scores["horizon"].tolist() == [2, 4, 5, 6]
    assert_allclose(scores["median"], scores["observed"], 0.25)


def test_an_origin_that_cannot_be_fitted_is_named():
    with pytest.warns(eb.EpibookWarning, match="No forecast could be made at 2. 2 observations"):
        record = eb.backtest(fitted(counts(SIR, days=30)), 5, [2, 20], draws=20)
    assert list(record.forecasts) == [20]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 0}, "how far to look"),
        ({"horizon": 60}, "too short"),
        ({"origins": [30]}, "data run from 1 to 30"),
        ({"origins": ["2020-03-01"]}, "give a number"),
        ({"origins": []}, "one or a flat list"),
        ({"drift": "bta"}, "Did you mean 'beta'"),
        ({"drift": 0.1}, "names the parameter"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.backtest(fitted(counts(SIR, days=30)), **{"horizon": 7} | options)


def test_rewriting_touches_only_what_it_should():
    text = "S -> I; S/k[a] + k2*k  # k \n k(0) = k \n x = [k,\n k] \n at k: S = k"
    assert with_factor(text.replace("x =", "x[a] ="), "k", "z") == (
        "S -> I; S/(k[a]*z) + k2*(k*z)  # k \n k(0) = k \n x[a] = [(k*z),\n (k*z)] \n at k: S = k"
    )
    model = LOCKDOWN.extend("beta = 2*ramps(T: b0, T + 3: min(b1, 1),\n 90: half) \n half = b2/2")
    assert without_rows(model, ["b2"]).definitions["beta"].free_symbols == {
        *model.symbols("t T b0 b1")
    }
    assert without_rows(model, ["T", "b1"]).definitions["beta"] == 2 * model.symbols("b0")
