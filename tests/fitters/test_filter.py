"""The particle filter: exact likelihoods on small state spaces, and two published ones."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import epibook as eb

MEASLES = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/measles.py"))
SIR = eb.Model("infection: S -> I; beta*S*I \n I -> ; I/2 \n beta = 0.15 \n S(0) = 8 \n I(0) = 2")
STATES = [(s, i) for s, i in product(range(9), range(11)) if s + i <= 10]
S, I = np.transpose(STATES)
DATA = pd.DataFrame(
    {"new": [1, 2, np.nan, 0, 1], "ill": [np.nan, 3, 3, np.nan, 1]}, [1, 2, 2.5, 4, 7]
)
OBSERVE = {"new": "infection", "ill": "I"}
CHANCES = {
    "exact": ({}, lambda y, x: y == x),
    "poisson": ({}, stats.poisson.pmf),
    "binomial": ({"reporting": 0.7}, lambda y, x: stats.binom.pmf(y, x, 0.7)),
    "normal": ({"sd": 0.8}, lambda y, x: stats.norm.pdf(y, x, 0.8)),
    "negative_binomial": ({"dispersion": 0.25}, lambda y, x: stats.nbinom.pmf(y, 4, 4 / (4 + x))),
}


def moves(span, step, beta):
    """The chance of each move in that time: by the matrix exponential, or by binomial steps."""
    infected, recovered = S[:, None] - S, (S + I)[:, None] - (S + I)
    if step:
        one = stats.binom.pmf(infected, S[:, None], -np.expm1(-beta * I * step)[:, None])
        one *= stats.binom.pmf(recovered, I[:, None], -np.expm1(-step / 2))
        return np.linalg.matrix_power(one, round(span / step))
    rates = ((infected == 1) & (recovered == 0)) * (beta * S * I)[:, None]
    rates += ((infected == 0) & (recovered == 1)) * (I / 2)[:, None]
    return linalg.expm(span * (rates - np.diag(rates.sum(axis=1))))


def forward(chance, step=None, beta=lambda t: 0.15):
    """The forward algorithm. Gives log L, and the mean of I after the last row."""
    belief, before, total = 1.0 * ((S == 8) & (I == 2)), 0, 0
    for time, (new, ill) in DATA.iterrows():
        paths = belief[:, None] * moves(time - before, step, beta(before))
        paths *= 1 if np.isnan(new) else chance(new, np.maximum(S[:, None] - S, 0))
        belief = paths.sum(axis=0) * (1 if np.isnan(ill) else chance(ill, I))
        total, belief, before = total + np.log(belief.sum()), belief / belief.sum(), time
    return total, belief @ I


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize("noise", CHANCES)
def test_the_likelihood_and_the_states_are_the_exact_ones(noise, step):
    params, chance = CHANCES[noise]
    found = eb.particle_filter(
        SIR, DATA, OBSERVE, params, noise=noise, step=step, particles=60000, seed=1
    )
    exact, ill = forward(chance, step)
    assert abs(found.log_likelihood - exact) < 4 * found.standard_error < 0.3
    assert found.states["I"].iloc[-1] == pytest.approx(ill, abs=0.04)
    assert found.to_frame()["log likelihood"].sum() == pytest.approx(found.log_likelihood)


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize(
    "text",
    [
        "beta = steps(0: 0.15, 2: 0.05)",
        "beta(0) = 0.15 \n at 2: beta = 0.05",
        "beta(0) = 0.15 \n when t >= 2: beta = 0.05",
    ],
)
def test_tables_and_events(text, step):
    found = eb.particle_filter(
        SIR.extend(text), DATA, OBSERVE, noise="poisson", step=step, particles=8000, seed=1
    )
    exact, _ = forward(stats.poisson.pmf, step, lambda t: 0.15 if t < 2 else 0.05)
    assert abs(found.log_likelihood - exact) < 4 * found.standard_error < 0.15
    assert abs(exact - forward(stats.poisson.pmf, step)[0]) > 0.2


def test_groups_a_trigger_on_the_states_and_a_function_for_noise():
    def noise(y, predicted, params):
        return stats.poisson.logpmf(y, params["scale"] * predicted)

    alike = eb.Model("""
        index a: m, f
        infection: S[a] -> I[a]; 0.15*S[a]*I
        I[a] -> ; I[a]/2
        S[a](0) = 4
        I[a](0) = 1
        seen(0) = 0
        when S < 8: seen = seen + 1
    """)
    found = eb.particle_filter(
        alike, DATA, OBSERVE, {"scale": 1}, noise=noise, particles=5000, seed=1
    )
    assert (
        abs(found.log_likelihood - forward(stats.poisson.pmf)[0]) < 4 * found.standard_error < 0.2
    )
    assert_allclose(found.states["seen"], 1)


def test_overlapping_counts_and_running_totals():
    arrivals, counts = eb.Model("arrival: -> X; 1.5"), np.array([2, 0, 3, 1])
    totals = pd.DataFrame({"n": counts.cumsum()}, [1, 2, 3, 4])
    overlapping = pd.DataFrame({"n": [2, 2, 3, 4]}, [1, 2, 3, 4])
    for data, reading in (totals, {"totals": ["n"]}), (overlapping, {"interval": 2, "totals": []}):
        found = eb.particle_filter(
            arrivals, data, {"n": "arrival"}, noise="exact", particles=50000, seed=1, **reading
        )
        assert found.log_likelihood == pytest.approx(
            stats.poisson.logpmf(counts, 1.5).sum(), abs=0.06
        )


def test_consett_and_the_error_that_one_filter_gives_itself():
    runs = [MEASLES["consett"](particles=1000, seed=seed) for seed in range(30)]
    scatter = np.std([run.log_likelihood for run in runs], ddof=1)
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(scatter, 0.3)
    together = MEASLES["consett"](particles=5000, repeats=4, seed=1)
    assert abs(together.log_likelihood - -104.272) < 0.3 and together.standard_error < 0.15


def test_london():
    arguments, options = MEASLES["london"]()
    found = eb.particle_filter(*arguments, **options, particles=2000, seed=1)
    assert abs(found.log_likelihood - -3804.9) < 5


@pytest.mark.parametrize("step", [None, 0.01])
def test_the_seed_alone_decides(step, monkeypatch):
    def run(**options):
        options |= {"noise": "poisson", "step": step, "particles": 3000, "seed": 1, "repeats": 2}
        found = eb.particle_filter(SIR, DATA, OBSERVE, **options)
        return found.log_likelihood, found.states.to_numpy().tolist()

    usual = run()
    for threads in "1", "5":
        monkeypatch.setenv("EPIBOOK_THREADS", threads)
        with ThreadPoolExecutor(2) as pool:
            assert run() == run(executor=pool) == usual


def test_a_forecast_starts_from_the_filtered_states():
    decay, ill = (
        eb.Model("end: I -> ; g*I \n g = 0.1 \n I(0) = 100"),
        pd.DataFrame({"I": [100, 85, 70]}),
    )
    found = eb.particle_filter(decay, ill, {"I": "I"}, noise="exact", seed=1)
    for change, left in (None, np.exp(-0.2)), ({"g": "2*g"}, np.exp(-0.4)):
        last = found.forecast(2, change, draws=4000).draws["I"][:, -1]
        assert_allclose([last.mean(), last.var()], stats.binom.stats(70, left), 0.07)
    assert found["I"]["median"].tolist() == [100, 85, 70]
    for names in None, ["I"]:
        assert eb.plot(found, names).axes[0].lines


def test_a_row_that_no_particle_can_give_is_named():
    data = DATA.assign(new=[1, 9, 0, 0, 0]).set_axis(pd.date_range("2021-01-02", periods=5))
    with pytest.raises(
        eb.SolverError, match=r"At 2021-01-03, 'new' is 9, .* from 0 to \d.* looser noise"
    ):
        eb.particle_filter(SIR, data, OBSERVE, noise="exact", start="2021-01-01", seed=1)


def test_an_estimate_that_is_too_noisy_draws_a_warning():
    with pytest.warns(eb.EpibookWarning, match="too noisy"):
        eb.particle_filter(SIR, DATA, OBSERVE, {"sd": 0.05}, noise="normal", particles=10, seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "binomial"}, "needs a value of reporting"),
        ({"noise": "binomial", "params": {"reporting": 30}}, "at most 1"),
        ({"noise": "exact", "params": {"reporting": 0.3}}, "miss nobody"),
        ({"noise": "negative_binomial"}, "needs a value of dispersion"),
        ({"noise": "poison"}, "Did you mean 'poisson'"),
        ({"params": {"bta": 1}}, "Did you mean 'beta'"),
        ({"params": {"beta": [1, 2]}}, "not a batch"),
        ({"initial": {"S": 0.99, "I": 0.01}}, "whole individuals"),
        ({"noise": lambda y, x: np.log(x - 1)}, "no NaN"),
        ({"particles": 0}, "particles"),
    ],
)
def test_faults_are_named(options, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.particle_filter(SIR, DATA, OBSERVE, **{"noise": "poisson", "seed": 1} | options)


def predicted(text, params=None, target="c", noise="poisson", **options):
    data = pd.DataFrame({"y": [5, 4]}, [1, 2])
    return eb.particle_filter(
        eb.Model(text), data, {"y": target}, params, noise=noise, seed=1, **options
    )


@pytest.mark.parametrize("step", [None, 0.5])
@pytest.mark.parametrize(("before", "after"), [(100, 3), (3, 4)])
def test_a_scenario_moves_a_pulse(step, before, after):
    found = predicted(
        "c: -> X; 5*(1 - shut) \n shut(0) = 0 \n at T: shut = 1", {"T": before}, step=step
    )
    means = found.forecast([3, 4, 5], {"T": after}).means["y"].mean(axis=0)
    assert_allclose(means, 5 * (np.arange(3, 6) <= after), 0.1)


def test_a_scenario_takes_a_family_and_the_reporting():
    found = predicted("index a: m, f \n c: -> X[a]; k[a] \n k[a] = 5", {"reporting": 0.5})
    assert found.forecast([3], {"k": [0, 20], "reporting": 1}).means["y"].mean() == pytest.approx(
        20, 0.05
    )


@pytest.mark.parametrize(
    ("target", "noise"), [("c", "poisson"), ("c", "binomial"), ("reporting*c", "poisson")]
)
def test_a_parameter_called_reporting_is_applied_once(target, noise):
    found = predicted("c: -> X; 10 \n reporting = 0.5", None, target, noise)
    assert found.predictions.means["y"].mean() == pytest.approx(5, 0.05)


def test_exact_reports_are_exact_among_billions():
    model, data = eb.Model("I -> R; 1e-9*I \n I(0) = 2e9"), pd.DataFrame({"y": [2e9 - 2]}, [1])
    found = eb.particle_filter(model, data, {"y": "I"}, noise="exact", step=1, seed=1)
    assert found.log_likelihood == pytest.approx(stats.poisson.logpmf(2, 2), abs=0.1)


def test_a_scipy_function_serves_as_the_noise():
    by_name, by_function = (
        predicted("c: -> X; 9", noise=x) for x in ("poisson", stats.poisson.logpmf)
    )
    assert by_function.log_likelihood == pytest.approx(by_name.log_likelihood)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("I -> ; I \n I(0) = 9", {"target": "5*I/(I + I^2)^0.5"}, "no finite number in some runs"),
        ("c: -> X; 9", {"noise": lambda y: 0}, "function of"),
        ("c: -> X; 9", {"particles": 10**12}, "is free"),
        ("c: -> X; 9 \n reporting = 1.5", {}, "at most 1"),
        ("c: -> X; 9 \n reporting = 1", {"noise": "binomial", "target": "reporting*c"}, "itself"),
        ("c: S -> I; S*I \n S(0) = 99.6 \n I(0) = 0.4", {}, "whole individuals"),
    ],
)
def test_slips_that_would_give_a_wrong_likelihood(text, options, message):
    with pytest.raises(eb.EpibookError, match=message):
        predicted(text, **options)


def test_a_changing_factor_on_a_count_draws_a_warning():
    with pytest.warns(eb.EpibookWarning, match="whole running total"):
        predicted("c: -> X; 10 \n rho = steps(0: 0.5, 1.5: 0.45)", target="rho*c")
