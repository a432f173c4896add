"""Iterated filtering and particle MCMC, where the likelihood is known in closed form."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import epibook as eb
from epibook.fitters.bayes.nuts import quietly
from epibook.fitters.filtering.intervals import adjusted

DECAY = eb.Model("end: I -> ; g*I \n I(0) = 30")
ILL = pd.DataFrame({"ill": [30, 24, 17, 15, 9, 8, 4]})
EXACT = {"noise": "exact", "process": "stochastic", "seed": 1}


def log_likelihood(g):
    return stats.binom.logpmf(ILL["ill"][1:], ILL["ill"][:-1], np.exp(-g)).sum()


@pytest.mark.parametrize("step", [None, 1])
def test_the_estimate_and_its_interval_are_those_of_the_exact_likelihood(step):
    best = eb.fit(DECAY, ILL, {"ill": "I"}, ["g"], step=step, **EXACT)
    peak = -np.log(ILL["ill"][1:].sum() / ILL["ill"][:-1].sum())
    ends = [
        optimize.brentq(lambda g: log_likelihood(g) - log_likelihood(peak) + 1.92, peak, far)
        for far in (0.01, 2)
    ]
    assert_allclose([best.estimates["g"], *best.intervals["g"]], [peak, *ends], 0.06)
    assert best.log_likelihood == pytest.approx(log_likelihood(peak), abs=0.2)
    assert_allclose(best.derive("1/g"), 1 / np.array([peak, *ends[::-1]]), 0.1)
    ahead = pickle.loads(pickle.dumps(best)).forecast(1).draws["ill"][:, -1]
    assert ahead.max() == 4 and ahead.mean() == pytest.approx(4 * np.exp(-peak), 0.05)


def test_two_estimates_of_which_one_is_a_start_and_the_same_on_an_executor():
    """Each person is reported on one day or on none, so the counts are multinomial."""
    ends = pd.DataFrame({"n": [21, 12, 9, 4, 3, 1]}, range(1, 7))
    options = EXACT | {"noise": "binomial", "params": {"reporting": 0.5}, "step": 1}
    best = eb.fit(DECAY, ends, {"n": "end"}, {"g": 1, "I(0)": 200}, **options)

    def exact(g, people):
        shares = -0.5 * np.diff(np.exp(-g * np.arange(7)))
        return stats.multinomial.logpmf(
            [*ends["n"], people - 50], people, [*shares, 1 - shares.sum()]
        )

    rates, sizes = np.linspace(0.2, 0.9, 71), np.arange(70, 170)
    surface = np.array([[exact(g, people) for people in sizes] for g in rates])
    inside = surface > surface.max() - 1.92
    assert exact(best.estimates["g"], best.initial["I"]) > surface.max() - 0.2
    assert_allclose(best.intervals["g"], rates[inside.any(axis=1)][[0, -1]], 0.08)
    assert_allclose(best.intervals["I(0)"], sizes[inside.any(axis=0)][[0, -1]], 0.05)
    with ThreadPoolExecutor(3) as pool:
        again = eb.fit(DECAY, ends, {"n": "end"}, {"g": 1, "I(0)": 200}, executor=pool, **options)
    assert again.intervals == best.intervals


def test_monte_carlo_error_widens_an_interval():
    x, rng = np.linspace(-3, 3, 13), np.random.default_rng(1)
    assert_allclose(adjusted(x, -(x**2) / 2), [-1.96, 1.96, 0], atol=1e-3)
    noisy = np.array([adjusted(x, rng.normal(-(x**2) / 2, 0.5)) for _ in range(300)])
    assert np.median(noisy[:, 1] - noisy[:, 0]) > 2 * 1.96 and np.median(noisy[:, 2]) > 0.05
    assert adjusted(x, np.minimum(x, 0) * 2).high == np.inf


def test_the_posterior_is_the_exact_one_and_forecasts_from_a_file(tmp_path):
    prior = stats.lognorm(0.5, scale=0.5)
    draws = eb.sample(DECAY, ILL, {"ill": "I"}, {"g": prior}, step=1, **EXACT)
    grid = np.linspace(0.05, 1, 500)
    density = np.exp([log_likelihood(g) for g in grid]) * prior.pdf(grid)
    exact = np.interp([0.025, 0.5, 0.975], density.cumsum() / density.sum(), grid)
    assert_allclose(eb.summarise(draws).loc["g", ["2.5%", "median", "97.5%"]], exact, 0.05)
    assert eb.diagnose(draws) == []
    draws.to_netcdf(path := str(tmp_path / "draws.nc"))
    again = eb.derive(quietly("arviz").from_netcdf(path), days="1/g")
    assert float(again.posterior["days"].median()) == pytest.approx(1 / exact[1], 0.03)
    ahead = eb.posterior_predictive(again, 1).draws["ill"][:, -1]
    assert ahead.mean() == pytest.approx(4 * np.exp(-grid) @ density / density.sum(), 0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"process": "random"}, "Choose from: deterministic, stochastic"),
        ({"process": "deterministic"}, "Pass process='stochastic'"),
        ({"delay": stats.expon()}, "no delay or weekday"),
        ({"estimate": ["gg"]}, "Did you mean 'g'"),
        ({"model": DECAY.extend("at T: I = 0"), "estimate": ["g", "T"]}, "times a pulse"),
        ({"data": ILL.replace(15, 18)}, "At 3, 'ill' is 18"),
    ],
)
def test_faults_are_named(options, message):
    usual = {"model": DECAY, "data": ILL, "observe": {"ill": "I"}, "estimate": ["g"]}
    with pytest.raises(eb.EpibookError, match=message):
        eb.fit(**usual | EXACT | options)


def counts(values):
    return pd.DataFrame({"n": values}, range(1, len(values) + 1)), {"n": "c"}


STEPPED = {"noise": "poisson", "process": "stochastic", "step": 1, "seed": 1}


def test_a_very_narrow_peak_is_found_and_measured():
    """Exact reports would leave no particle, so these are Poisson twice over: of variance 2 k."""
    y = np.random.default_rng(1).poisson(20_000, 20)
    best = eb.fit(eb.Model("c: -> X; k \n k = 15000"), *counts(y), ["k"], **STEPPED)
    error = np.sqrt(2 * y.mean() / len(y))
    expected = y.mean() + np.array([0, -1.96, 1.96]) * error
    assert_allclose([best.estimates["k"], *best.intervals["k"]], expected, atol=0.4 * error)


def test_the_search_may_stray_to_impossible_values():
    model = eb.Model("c: -> X; 100*p \n -> Z; 100*(1 - p) \n p = 0.5")
    best = eb.fit(model, *counts([85, 80, 90, 83]), ["p"], **STEPPED)
    assert best.estimates["p"] == pytest.approx(0.845, abs=0.03)
    assert_allclose(best.intervals["p"], [0.72, 0.98], atol=0.03)


def test_reporting_alone_can_be_estimated():
    options = STEPPED | {"noise": "binomial"}
    best = eb.fit(eb.Model("c: -> X; 100"), *counts([25, 31, 28, 36]), ["reporting"], **options)
    assert_allclose(
        [best.estimates["reporting"], *best.intervals["reporting"]], [0.3, 0.25, 0.357], 0.05
    )


def test_no_events_set_only_an_upper_limit():
    model = eb.Model("c: I -> R; g*I \n g = 0.1 \n I(0) = 100")
    best = eb.fit(model, *counts([0, 0, 0, 0]), ["g"], **STEPPED | {"noise": "exact"})
    assert_allclose(best.intervals["g"], [0, 1.92 / 400], 0.2)
