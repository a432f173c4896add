import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import epibook as eb

WAIT = eb.Model("onset: E -> I; sigma*E; 3 stages \n sigma = 0.5 \n E(0) = 1000")
ERLANG, TIMES = stats.gamma(3, scale=2 / 3), np.arange(6.0)


def test_the_wait_is_erlang_with_the_same_mean():
    solution = eb.solve(WAIT, TIMES)
    assert_allclose(solution["E"], 1000 * ERLANG.sf(TIMES), 1e-7)
    assert_allclose(solution["onset"], 1000 * ERLANG.cdf(TIMES), 1e-7)
    assert_allclose(eb.solve(WAIT, TIMES, initial={"E": 1})["E"], ERLANG.sf(TIMES), 1e-7)
    runs = eb.simulate(WAIT, TIMES, runs=400, seed=1)
    assert_allclose(runs["E"].mean(axis=0), 1000 * ERLANG.sf(TIMES), atol=2.5)


def test_four_stages_of_illness_give_an_earlier_and_higher_peak():
    text = "S -> I; 0.5*S*I/1000 \n I -> R; I/4; 4 stages \n S(0) = 990 \n I(0) = 10"
    solution = eb.solve(eb.Model(text), np.append(np.arange(0, 20, 0.01), 300))
    assert solution["I"][1000] == pytest.approx(204.334, abs=1e-3)
    assert solution["I"].max() == pytest.approx(249.062, abs=1e-3)
    assert solution["S"][-1] == pytest.approx(199.796, abs=1e-3)


@pytest.mark.parametrize("rate", ["E/5", "min(E/5, 1e9)", "where(t < 99, E/5, 0)"])
def test_other_exits_act_on_every_stage(rate):
    solution = eb.solve(WAIT.extend(f"death: E -> ; {rate}"), [2, 80])
    assert solution["E"][0] == pytest.approx(1000 * ERLANG.sf(2) * np.exp(-0.4))
    assert solution["death"][1] == pytest.approx(1000 * (1 - (1.5 / 1.7) ** 3))


def test_two_exits_with_stages_share_one_wait():
    model = WAIT.extend("onset: E -> I; 0.4*E; 3 stages \n E -> A; 0.1*E; 3 stages")
    assert_allclose(eb.solve(model, TIMES)["A"], 200 * ERLANG.cdf(TIMES), 1e-7)


def test_to_change_group_does_not_begin_the_wait_anew():
    text = "index p, q: x, y \n E[p] -> ; E[p]/2; 3 stages \n E[p] -> E[q]; 9*E[p] \n E[x](0) = 1"
    assert_allclose(eb.solve(eb.Model(text), TIMES)["E"], ERLANG.sf(TIMES), 1e-6)


@pytest.mark.parametrize(
    ("new", "kept", "added"),
    [("E/2", 0.5, 0), ("E + 70", 1, 70), ("70", 0, 70), ("E - E/4 - 0*I", 0.75, 0)],
)
def test_a_pulse_takes_from_every_stage_and_adds_to_the_first(new, kept, added):
    found = eb.solve(WAIT.extend(f"at 1: E = {new}"), [3])["E"]
    assert found == pytest.approx([1000 * kept * ERLANG.sf(3) + added * ERLANG.sf(2)])


def test_a_number_that_a_pulse_takes_is_shared_among_the_stages():
    kept = 1 - 100 / (1000 * ERLANG.sf(1))
    assert eb.solve(WAIT.extend("at 1: E = E - 100"), [3])["E"] == pytest.approx(
        [1000 * kept * ERLANG.sf(3)]
    )


def test_derivatives_by_the_rate_and_by_the_start():
    sens = eb.sensitivities(WAIT, TIMES)
    assert_allclose(sens["E", "E(0)"], ERLANG.sf(TIMES), 1e-6)
    assert_allclose(sens["E", "sigma"], -2000 * TIMES * ERLANG.pdf(TIMES), 1e-6)


def test_r0_counts_those_who_die_on_the_way():
    model = eb.Model.mass_action(
        "S + I -> E + I; beta \n E -> I; sigma; 3 stages \n"
        "E -> ; mu \n I -> ; 1; 2 stages \n S(0) = 1"
    )
    beta, sigma, mu = model.symbols("beta sigma mu")
    assert (eb.r0(model, "E I") - beta * (3 * sigma / (3 * sigma + mu)) ** 3).simplify() == 0
    assert eb.r0(model, "E I", params={"beta": 2, "sigma": 1, "mu": 1}) == pytest.approx(
        2 * 0.75**3
    )


def test_a_formula_may_name_one_stage():
    model = WAIT.extend("dX/dt = E[3]")
    assert eb.solve(model, [80])["X"] == pytest.approx([2000 / 3])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("I -> R; 5; 2 stages", "in proportion to I"),
        ("-> I; 5; 2 stages", "one individual from one state"),
        ("I + R -> X; I*R; 2 stages", "one individual from one state"),
        ("I -> R; I; n stages", "whole number"),
        ("I -> R; I; 0 stages", "from 1 to 200"),
        ("E -> R; E; 2 stages", "Another flow gives E 3 stages"),
        ("2 E -> R; E", "only one individual"),
        ("x = E[4]", "no stage E"),
        ("E[2](0) = 1", "whole state"),
    ],
)
def test_faults(line, message):
    with pytest.raises(eb.ModelError, match=message):
        WAIT.extend(line)
