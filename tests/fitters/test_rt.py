"""R(t): EpiEstim's published table, known values from simulated epidemics, and each fault."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import epibook as eb
from epibook.fitters.renewal.counts import daily

FLU = eb.dataset("flu_2009")["cases"]
GERMANY = eb.read_cases(eb.data_path("germany_covid.csv"))["cases"]
COVID = {"mean": 4.7, "sd": 2.9}
W = eb.rt(GERMANY, **COVID).weights
PUBLISHED = """
    1.735798 0.4091314 1.0287437    1.749168 0.3647267 1.1088223    1.537058 0.3074116 0.9947030
    1.431839 0.2705921 0.9514466    1.422725 0.2515046 0.9731426    1.635373 0.2523436 1.1786332
"""


def epidemic(R, rng=None, arrivals=None):
    """The renewal equation, by a plain loop. `arrivals` are the imported cases."""
    arrivals = np.append([50], np.zeros(len(R) - 1)) if arrivals is None else arrivals
    cases = []
    for day, today in enumerate(R):
        mean = today * sum(w * n for w, n in zip(W[1:], cases[::-1], strict=False))
        cases.append(arrivals[day] + (rng.poisson(mean) if rng else mean))
    return pd.Series(cases, pd.date_range("2021-01-04", periods=len(R)))


def test_the_published_table_to_every_digit():
    table = eb.rt(FLU, mean=2.6, sd=1.5).to_frame()
    assert list(table) == ["mean", "sd", "low", "high"] and list(table.index) == [*range(8, 33)]
    ours = [f"{x.mean:.6f} {x.sd:.7f} {x.low:.7f}" for x in table.head(6).itertuples()]
    assert " ".join(ours).split() == PUBLISHED.split()


def test_the_serial_interval_has_the_mean_asked_for():
    w = eb.rt(FLU, mean=2.6, sd=1.5).weights
    assert_allclose(w[:5], [0, 0.2331721, 0.3585794, 0.1981108, 0.1033427], atol=5e-8)
    assert_allclose([W.sum(), W @ np.arange(len(W))], [1, 4.7])
    same = eb.rt(GERMANY, mean=pd.Timedelta(hours=4.7 * 24), sd=2.9)
    assert_allclose(same.weights, W, atol=1e-9)


def test_weights_as_a_list_or_by_day():
    rounded = [0, 0.233, 0.359, 0.198, 0.103, 0.053, 0.027, 0.014, 0.007, 0.003, 0.002, 0.001]
    for weights in rounded, pd.Series(rounded)[1:]:
        assert round(eb.rt(FLU, weights=weights).to_frame()["mean"][8], 6) == 1.735609


def test_another_prior_and_window():
    result = eb.rt([4, 6, 9, 20], weights=[0, 1], window=2, prior=stats.gamma(3, scale=0.5))
    assert_allclose(result.to_frame()["mean"], [(3 + 15) / (2 + 10), (3 + 29) / (2 + 15)])
    assert result.growing[4] == pytest.approx(stats.gamma(32, scale=1 / 17).sf(1))


@pytest.mark.parametrize("weekly", [False, True])
def test_intervals_hold_a_known_r(weekly):
    R, rng, held, errors = np.repeat([1.6, 0.8, 1.2], 28), np.random.default_rng(1), [], []
    for _ in range(100):
        cases = epidemic(R, rng)
        table = eb.rt(cases.resample("W").sum() if weekly else cases, **COVID).to_frame()
        ends = np.array([20, 48, 76, 83])  # of weeks that have no change of R beside them
        rows = table.loc[cases.index[ends]]
        held += [*((rows["low"] < R[ends]) & (R[ends] < rows["high"]))]
        errors.append(rows["mean"] / R[ends] - 1)
    print(f"coverage {np.mean(held):.1%}, bias {np.abs(np.mean(errors, axis=0)).max():.1%}")
    assert 0.92 < np.mean(held) < 0.99 and np.abs(np.mean(errors, axis=0)).max() < 0.03


def test_imported_cases_infect_but_were_not_caused_here():
    arrivals = np.full(40, 500.0)
    cases = epidemic(np.full(40, 0.6), arrivals=arrivals)
    for imported in arrivals, pd.Series(arrivals, cases.index):
        assert_allclose(eb.rt(cases, imported=imported, **COVID).to_frame()["mean"], 0.6, 2e-3)
    assert eb.rt(cases, **COVID).to_frame()["mean"].min() > 1


def test_weekly_counts_of_steady_growth_give_the_r_of_euler_and_lotka():
    days = pd.Series(1e4 * np.exp(0.08 * np.arange(140)), pd.date_range("2021-01-04", periods=140))
    weeks = days.resample("W").sum()
    numbered = weeks.set_axis(pd.RangeIndex(1, 21, name="week"))
    for counts in weeks, numbered, weeks.set_axis(7 * np.arange(20)), weeks.to_period("W"):
        result = eb.rt(counts, window=14, **COVID)
        exact = 1 / (W @ np.exp(-0.08 * np.arange(len(W))))
        assert result.to_frame()["mean"].iloc[-1] == pytest.approx(exact, 1e-5)
        assert len(result.index) == 18 and "Daily ones were rebuilt" in repr(result)


@given(st.lists(st.sampled_from([0, 1, 3, 50, 10**4, 10**8]), min_size=2, max_size=12))
def test_rebuilt_days_keep_each_total(totals):
    days = daily(np.array(totals, float), 7)
    assert days.min() >= 0
    assert_allclose(days.reshape(-1, 7).sum(axis=1), totals)


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (GERMANY.drop("2020-03-10"), {}, "missing for 2020-03-10"),
        (GERMANY.mask(GERMANY == 281), {}, "missing for 2020-03-10"),
        (GERMANY[GERMANY.index.day_of_week < 5], {}, "2020-02-29, 2020-03-01, .* and 13 more"),
        (GERMANY.replace(281, -5), {}, "-5 at 2020-03-10.*spread_corrections"),
        (GERMANY.astype(object).replace(281, "many"), {}, "'many', which is no count"),
        (GERMANY.resample("MS").sum(), {}, "monthly"),
        (GERMANY.resample("W").sum().drop("2020-03-15"), {}, r"asfreq\('7D'\)"),
        (FLU.set_axis(range(1980, 2012)), {}, "yearly"),
        (FLU.rename_axis("year"), {}, "yearly"),
        (FLU.set_axis(FLU.index / 52), {}, "by date or by day"),
        (GERMANY.iloc[[0, 7, 14, 20, 28]], {}, "evenly spaced"),
        (pd.concat([GERMANY, GERMANY]), {}, "more than one row"),
        (GERMANY.to_frame().assign(deaths=1), {}, "one column"),
        (0 * GERMANY, {}, "no cases at all"),
        (GERMANY[:5], {}, "needs 8 rows"),
        (GERMANY, {"mean": 0.67, "sd": 0.4}, "in weeks, pass mean=4.69"),
        (GERMANY, {"sd": None}, "in one way"),
        (GERMANY, {"sd": -1}, "positive number of days"),
        (GERMANY, {"weights": [0, 1]}, "in one way"),
        (GERMANY, {"mean": None, "sd": None, "weights": [0.5, 0.5]}, "put a 0 in front"),
        (GERMANY, {"mean": None, "sd": None, "weights": [0, 40, 60]}, "add up to 100"),
        (GERMANY, {"prior": stats.gamma(1, 5)}, "scale="),
        (GERMANY, {"window": 2.5}, "whole number of days"),
        (GERMANY.resample("W").sum(), {"window": 2}, "Give 7, 14"),
        (GERMANY, {"imported": GERMANY + 1}, r"pass cases \+ imported"),
        (GERMANY, {"imported": FLU}, "has no row"),
    ],
)
def test_faults_are_named(cases, options, message):
    with pytest.raises((eb.DataError, eb.InputError), match=message):
        eb.rt(cases, **COVID | options)


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        (GERMANY, {"mean": 113, "sd": 70}, "in hours"),
        (FLU, {"mean": 62, "sd": 36}, "in hours"),
        (GERMANY.resample("W").sum(), {"mean": 1.7, "sd": 0.5}, "in weeks"),
        (GERMANY.cumsum(), {}, "running total"),
        (pd.Series([1, 0, 0, 2, 0, 1, 0, 0, 1, 0, 0, 1]), {}, "too few cases"),
    ],
)
def test_doubts_are_warnings(cases, options, message):
    with pytest.warns(eb.EpibookWarning, match=message):
        eb.rt(cases, **COVID | options)


def test_a_files_running_total_is_refused_and_its_rises_are_taken():
    table = eb.read_cases(GERMANY.cumsum().rename("total").to_csv().encode(), totals=True)
    with pytest.raises(eb.DataError, match="running total"):
        eb.rt(table["total"], **COVID)
    assert eb.rt(table["total"].diff(), **COVID).cases.sum() == GERMANY.sum()


def test_windows_that_say_little_are_marked():
    late = eb.rt(GERMANY["2020-04-01":], **COVID)
    assert late.rough[0] and not late.rough[-1] and "before the first row" in repr(late)
    quiet = eb.rt([0] * 12 + GERMANY.tolist(), **COVID)
    assert quiet.to_frame()["mean"][:7].isna().all() and "R is missing for 7" in repr(quiet)
    solid, dotted = eb.plot(late).axes[0].lines[1:]
    assert np.isnan(solid.get_ydata()[0]) and dotted.get_ydata()[0] == late.shape[0] / late.rate[0]
