from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import epibook as eb

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    I -> R; I
    beta = 2
    N = 20
    S(0) = N - I0
    I(0) = I0
    I0 = 1
""")


def fits(counts, chances):
    """The p-value of a chi-squared test, with the rare values pooled."""
    expected = np.asarray(chances) * len(counts)
    seen = np.bincount(counts.astype(int), minlength=len(expected))[: len(expected)]
    keep = expected > 10
    seen, expected = (np.append(x[keep], len(counts) - x[keep].sum()) for x in (seen, expected))
    used = expected > 1e-6
    return stats.chisquare(seen[used], expected[used]).pvalue


def final_sizes(beta, n, first=1, largest=None):
    """The exact distribution, from the chance of passing through each state."""

    @cache
    def visits(s, i):
        if (s, i) == (n - first, first):
            return 1.0
        if s + i > n or s >= n:
            return 0.0
        infected = visits(s + 1, i - 1) * (1 - n / (n + beta * (s + 1))) if i > 1 else 0
        return infected + visits(s, i + 1) * n / (n + beta * s)

    return [visits(n - size, 0) for size in range((largest or n) + 1)]


def test_final_sizes_follow_the_exact_distribution():
    sizes = eb.simulate(SIR, [1000], runs=20_000, seed=1)["R"][:, 0]
    assert fits(sizes, final_sizes(2, 20)) > 0.01
    assert fits(sizes, final_sizes(2.15, 20)) < 1e-4


@pytest.mark.parametrize("first", [1, 3])
def test_the_chance_of_extinction_is_near_that_of_a_branching_process(first):
    exact = sum(final_sizes(2, 2000, first, largest=199))
    assert exact == pytest.approx(0.5**first, rel=0.02)
    runs = eb.simulate(SIR, [1000], {"N": 2000, "I0": first}, runs=100_000, seed=2)
    assert stats.binomtest(int((runs["R"] < 200).sum()), 100_000, exact).pvalue > 0.01


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("3*(1 + cos(2*t))", 30 + 1.5 * np.sin(20)),
        ("where(5 <= t < 5.01, 400, 0)", 4),
        ("50*exp(-((t - 7)/0.02)^2)", np.sqrt(np.pi)),
        ("t^2/100", 10 / 3),
    ],
)
def test_rates_that_vary_in_time_give_poisson_counts(rate, total):
    counts = eb.simulate(eb.Model(f"-> X; {rate}"), [10], runs=4000, seed=3)["X"][:, 0]
    assert fits(counts, stats.poisson(total).pmf(range(100))) > 0.005


def test_a_pulse_gives_each_individual_its_chance():
    model = eb.Model("S -> V; 0.1*S \n at 2: S = 0.25*S, V = V + 0.75*S \n S(0) = 40")
    runs = eb.simulate(model, [2], runs=3000, seed=4)
    assert fits(runs["S"][:, 0], stats.binom(40, 0.25 * np.exp(-0.2)).pmf(range(41))) > 0.01
    assert (runs["S + V"] == 40).all()


def test_under_mass_action_nobody_meets_themselves():
    runs = eb.simulate(
        eb.Model.mass_action("2 A -> B; 1 \n A(0) = 3"), [0.1, 99], runs=4000, seed=5
    )
    assert (runs["A"][:, 1] == 1).all()
    assert stats.binomtest(int((runs["A"][:, 0] == 3).sum()), 4000, np.exp(-0.6)).pvalue > 0.01


@given(st.integers(0, 2**40), st.integers(1, 70))
def test_runs_are_seeded_whole_and_conserved(seed, runs):
    one, two = (eb.simulate(SIR, range(9), runs=runs, seed=seed) for _ in range(2))
    np.testing.assert_array_equal(one.y, two.y)
    assert (one.y >= 0).all() and (one.y % 1 == 0).all() and (one["S + I + R"] == 20).all()
    np.testing.assert_array_equal(one.incidence("infection"), -np.diff(one["S"]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dX/dt = -X \n X(0) = 5", "Write each of its terms as a flow"),
        ("X -> ; X \n X(0) = 0.99", "whole individuals"),
        ("X -> ; 10 \n X(0) = 3", "takes X below zero"),
        ("X -> Y; X - 2*Y - 9 \n X(0) = 5", "which no event can have"),
        ("X -> ; X/100 \n X(0) = 5 \n at 1: X = X + 0.5", "not whole"),
    ],
)
def test_what_cannot_be_simulated_is_refused(text, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.simulate(eb.Model(text), [5], runs=3, seed=1)
