"""The samplers of stepped runs, against SciPy's quantiles and distributions."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from epibook.solvers.stochastic import series
from epibook.solvers.stochastic.draws import (
    BLOCK,
    binomial,
    gamma,
    large_quantiles,
    poisson,
    small_quantiles,
)

pytestmark = pytest.mark.xdist_group("draws")  # so that they are compiled once


@numba.njit
def drawn(kind, a, b, states):
    out, work = np.empty((400_000 // len(a), len(a))), np.empty((4, BLOCK))
    for row in out:
        if kind == "binomial":
            binomial(states, a, b, row, work)
        elif kind == "poisson":
            poisson(states, a, row, work)
        else:
            gamma(states, a, row, work)
    return out


@numba.njit
def quantiles(u, w, mean, p):
    out, spare = np.zeros(len(u)), np.empty(len(u))
    small_quantiles(u.copy(), mean, p, out, spare)
    large_quantiles(w, mean, p, out, spare)
    return out


@numba.njit
def by_series(x):
    values = series.exp(x), series.expm1(x), series.log(abs(x))
    return (*values, series.sin(x % 1.57), series.hazard_per_chance(abs(x) % 0.49))


def test_the_series_agree_with_numpy():
    x = np.outer([-1, 1], [*np.geomspace(1e-200, 1e-3, 50), *np.geomspace(1e-3, 699, 5000)])
    x, p = x.ravel(), abs(x.ravel()) % 0.49
    exact = np.exp(x), np.expm1(x), np.log(abs(x)), np.sin(x % 1.57), -np.log1p(-p) / p
    found = np.transpose([by_series(each) for each in x])
    assert (abs(found / exact - 1) < 3e-14 + 2e-16 * abs(x)).all()


def test_a_count_is_the_exact_quantile_at_its_random_number():
    rng, size = np.random.default_rng(1), 300_000
    w = np.where(rng.random(size) < 0.7, rng.normal(size=size), rng.uniform(-6, 6, size))
    p = np.where(rng.random(size) < 0.5, rng.uniform(0, 0.5, size), 10 ** rng.uniform(-6, -1, size))
    n, u = np.ceil(10 ** rng.triangular(-2, 1.1, 5, size) / p), special.ndtr(w)
    for exact, its_p in (stats.binom(n, p), p), (stats.poisson(n * p), 0 * p):
        found = quantiles(u, w, n * p, its_p)
        assert_array_equal((exact.cdf(found - 1) < u) & (u <= exact.cdf(found)), True)


def test_the_farthest_random_numbers_give_possible_counts():
    w, n = (x.ravel() for x in np.meshgrid([-8.6, 8.6], [0.0, 1, 2, 19, 20, 21, 60, 1e4]))
    u = np.where(w < 0, 2.0**-53, 1 - 2.0**-53)
    found = quantiles(u, w, n / 2, 0.5 + 0 * n)
    assert_allclose(found[::2], stats.binom.ppf(special.ndtr(-8.6), n[::2], 0.5), atol=1)
    assert_allclose(np.minimum(found, n)[1::2], n[::2] - found[::2], atol=1)


BINOMIALS = [(1, 0.3), (20, 0.25), (20, 0.5), (150, 0.9), (1e5, 0.0015), (1e9, 0.4), (1e12, 0.1)]


@pytest.mark.parametrize("runs", [1, 7, BLOCK])
@pytest.mark.parametrize(
    ("kind", "a", "b"),
    [
        *(("binomial", *x) for x in BINOMIALS),
        *(("poisson", x, 0) for x in (0.2, 9.9, 10, 500, 1e8)),
        *(("gamma", x, 0) for x in (0.05, 0.36, 1, 40)),
    ],
)
def test_each_sampler_has_its_distribution_and_runs_are_independent(kind, a, b, runs):
    exact = stats.binom(int(a), b) if kind == "binomial" else getattr(stats, kind)(a)
    states = np.random.PCG64(1).random_raw(4 * BLOCK)
    x = drawn(kind, np.full(runs, float(a)), np.full(runs, float(b)), states)
    edges = np.unique(exact.ppf([1e-4, 1e-3, *np.linspace(0.01, 0.99, 40), 0.999, 0.9999]))
    edges = edges[edges < exact.support()[1]]
    expected = x.size * np.diff([0, *exact.cdf(edges), 1])
    seen = np.bincount(edges.searchsorted(x.ravel()), minlength=len(expected))
    assert stats.chisquare(seen, expected).pvalue > 1e-3
    for values in x, abs(x - exact.mean()):  # two normal numbers share a radius
        between = np.corrcoef(stats.rankdata(values, axis=0).T) - np.eye(runs)
        assert abs(between).max() < 5.5 / np.sqrt(len(x))
