import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb

SIR = eb.Model("infection: S -> I; beta*S*I/5000 \n I -> R; I/4 \n S(0) = 4990 \n I(0) = 10")
DAYS = pd.date_range("2020-03-02", periods=50, name="date")


def counts(seed=1, dispersion=0.02):
    mean = eb.solve(SIR, range(51), {"beta": 0.5}).incidence("infection")
    noisy = np.random.default_rng(seed).negative_binomial(
        1 / dispersion, 1 / (1 + dispersion * mean)
    )
    return pd.DataFrame({"cases": noisy}, DAYS)


def fit(data, noise="negative_binomial"):
    observe = {"cases": "infection"}
    return eb.fit(SIR, data, observe, {"beta": 0.4}, noise=noise, start="2020-03-01", starts=1)


def test_a_backlog_is_shared_with_the_empty_rows_before_it():
    series = pd.Series([None, 10, None, None, 36, 12, None])
    mended = eb.spread_corrections(series, backlogs=[4])
    np.testing.assert_array_equal(mended, [np.nan, 10, 12, 12, 12, 12, np.nan])


@given(st.lists(st.integers(-60, 200) | st.none(), min_size=1, max_size=15), st.data())
def test_the_total_is_kept_and_nothing_stays_negative(values, data):
    series = pd.Series(values, dtype=float, name="n")
    known = list(series.dropna().index)
    backlogs = data.draw(st.lists(st.sampled_from(known), max_size=2)) if known else []
    options = {"backlogs": backlogs, "over": data.draw(st.none() | st.integers(1, 4))}
    if series.sum() < 0:
        with pytest.raises(eb.DataError, match="less than 0"):
            eb.spread_corrections(series, **options)
        return
    mended = eb.spread_corrections(series, **options)
    assert mended.sum() == series.sum() and not (mended < 0).any() and not (mended % 1).any()
    after = series.index > max(backlogs, default=-1)  # a backlog may fill empty rows before it
    assert mended[after].isna().equals(series[after].isna()) and mended[known].notna().all()
    if not backlogs and not (series < 0).any():
        assert mended.equals(series)


def test_a_backlog_goes_back_in_proportion_and_leaves_the_rest_alone():
    table = pd.DataFrame({"cases": [10, 20, 30, 90, 30, 30, 40], "deaths": -1})
    mended = eb.spread_corrections(table, "Cases", backlogs=3)
    assert mended["cases"].tolist() == [20, 40, 60, 30, 30, 30, 40]
    assert mended["deaths"].equals(table["deaths"]) and table["cases"][3] == 90
    assert "at 3 was 90 and is 30" in mended.attrs["account"]
    assert eb.spread_corrections(table, "cases", backlogs=3, over=1)["cases"][2] == 90


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
def test_a_fit_names_negative_rows_and_the_remedy(noise):
    data = counts()
    data.loc[["2020-03-20", "2020-04-02"], "cases"] = [-4, -9]
    said = "-4 at 2020-03-20, -9 at 2020-04-02.*spread_corrections\\(data, 'cases'\\)"
    with pytest.raises(eb.EpibookWarning if noise == "normal" else eb.DataError, match=said):
        fit(data, noise)
    low, high = fit(eb.spread_corrections(data, "cases")).intervals["beta"]
    assert 0.47 < low < high < 0.53


@pytest.mark.parametrize("kind", ["old cases", "silent days"])
def test_a_fit_names_a_backlog_and_its_remedy_works(kind):
    data = counts()
    if kind == "old cases":
        held = data.loc[:"2020-04-04", "cases"] // 4
    else:
        held = data.loc["2020-04-02":"2020-04-04", "cases"].copy()
    data.loc[held.index, "cases"] -= held
    data.loc["2020-04-05", "cases"] += held.sum()
    with pytest.warns(eb.EpibookWarning, match=r"backlogs=\['2020-04-05'\]"):
        fit(data)
    mended = fit(eb.spread_corrections(data, "cases", backlogs=["2020-04-05"]))
    assert mended.estimates["beta"] == pytest.approx(fit(counts()).estimates["beta"], abs=0.003)


@pytest.mark.parametrize("seed", range(10))
def test_ordinary_scatter_is_no_backlog(seed):
    assert not any("backlog" in note for note in fit(counts(seed, dispersion=0.3)).notes)
