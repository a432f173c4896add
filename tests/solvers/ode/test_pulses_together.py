from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import epibook as eb

START = "S -> V; 0*S \n S(0) = 100 \n T = 30 \n a = 0.1 \n"


def in_every_order(*lines):
    return [eb.Model(START + "\n".join(order)) for order in permutations(lines)]


@pytest.mark.parametrize("times", [("T", "30"), ("3*a", "0.3"), ("T - 30", "0")])
@pytest.mark.parametrize("method", ["auto", "LSODA"])
def test_pulses_that_coincide_read_the_values_from_before(times, method):
    for model in in_every_order(f"at {times[0]}: S = S/2", f"at {times[1]}: V = V + S/2"):
        assert eb.solve(model, [40], method=method).y[:, 0].tolist() == [50, 50]


def test_in_random_runs_they_move_the_same_individuals():
    for model in in_every_order("at T: S = S/2", "at 30: V = V + S/2"):
        runs = eb.simulate(model, [40], runs=20, seed=1)
        assert (runs["S + V"] == 100).all() and runs["V"].std() > 0


def test_derivatives_pass_through_them():
    for model in in_every_order("at T: S = (1 - a)*S", "at 30: V = V + a*S"):
        assert_allclose(eb.sensitivities(model, [40], by=["a"])["V", "a"], [100])


def test_two_doses_that_coincide_both_count():
    for model in in_every_order("at T: V = V + 1", "at 30: V = V + 2"):
        assert eb.solve(model, [40])["V"][0] == 3


def test_two_that_set_one_state_are_refused_if_the_order_matters():
    for model in in_every_order("at T: S = S/2", "at 30: S = S + 10"):
        with pytest.raises(eb.SolverError, match="t = 30 two pulses set S"):
            eb.solve(model, [40])


def test_there_is_no_derivative_by_a_time_that_would_part_them():
    model, _ = in_every_order("at T: S = S/2", "at 30: V = V + S/2")
    with pytest.warns(eb.EpibookWarning, match="least change in T"):
        eb.sensitivities(model, [40], by=["T"])


@pytest.mark.parametrize(("time", "times"), [("0.9", np.arange(0, 1, 0.3)), ("3*a", [0.3])])
def test_a_pulse_is_reported_at_its_time_despite_rounding(time, times):
    (model,) = in_every_order(f"at {time}: S = 50")
    assert eb.solve(model, times)["S"][-1] == 50
    assert eb.simulate(model, times, runs=1, seed=0)["S"][0, -1] == 50
