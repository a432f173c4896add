import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import epibook as eb

METHODS = pytest.mark.parametrize("method", ["auto", "RK45", "LSODA"])


@METHODS
@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("where(50 <= t and t < 51, 1, 0)", 1),
        ("where(t < 50 or t > 51, 0, 1)", 1),
        ("where(t >= T, where(t < T + 0.001, 1000, 0), 0)", 1),
        ("(t > 50)*(t <= 51)", 1),
        ("where(abs(t - 50) < 0.0005, 1000, 0)", 1),
        ("where((t - T)^2 < 1e-6, 500, 0)", 1),
        ("where(sin(2*pi*t/10) > 0.9999, 1, 0)", 100 * np.arccos(0.9999) / np.pi),
        ("where(where(t < 50, 0, 51 - t) > 0, 1, 0)", 1),
        ("max(0, 1 - 100*abs(t - 50))*100", 1),
        ("max(0, min(t - 50, 51 - t))", 0.25),
        ("100*exp(-(100*(t - 50))^2)", np.sqrt(np.pi)),
        ("1/(1 + exp(-50*(t - 50))) - 1/(1 + exp(-50*(t - 51)))", 1),
    ],
)
def test_a_short_intervention_is_never_stepped_over(shape, area, method):
    model = eb.Model(f"S -> V; 0.5*S*effort \n effort = {shape} \n S(0) = 1000 \n T = 50")
    left = eb.solve(model, [0, 100], method=method)["S"][-1]
    assert left == pytest.approx(1000 * np.exp(-0.5 * area), rel=2e-6)


@given(st.floats(-5, 105), st.floats(0, 3))
def test_a_window_anywhere_has_its_whole_effect(opens, lasts):
    model = eb.Model("dX/dt = where(a <= t < a + w, 1, 0)")
    inside = np.clip(opens + lasts, 0, 100) - np.clip(opens, 0, 100)
    x = eb.solve(model, [100], {"a": [opens, 3], "w": [lasts, 2]})["X"]
    assert_allclose(x[:, 0], [inside, 2], atol=1e-9)


@METHODS
@pytest.mark.parametrize("when", [-1, 0, 1, 1.5, 3, 4])
def test_a_pulse_reads_the_values_before_it_and_outputs_show_those_after(when, method):
    model = eb.Model("S -> ; S \n R -> ; R \n S(0) = 1 \n at T: S = 0.2*S, R = R + 0.8*S")
    t = np.arange(4.0)
    moved = 0.8 * (t >= when) * (when >= 0)
    solution = eb.solve(model, t, {"T": when}, method=method)
    assert_allclose(solution.y, np.exp(-t) * [1 - moved, moved], rtol=1e-6)


@METHODS
def test_a_condition_on_a_state_is_located(method):
    doses = eb.Model("S -> V; where(S > 0, 10, 0) \n S(0) = 100")
    assert_allclose(eb.solve(doses, [5, 20], method=method).y, [[50, 0], [50, 100]], atol=1e-9)
    clock = eb.Model("dc/dt = 1 \n dX/dt = where(50 < c < 50.01, 100, 0)")
    assert eb.solve(clock, [100], method=method)["X"] == pytest.approx(1, rel=1e-6)


def test_endless_switching_is_explained():
    thermostat = eb.Model("dX/dt = where(X < 3, 1, -1)")
    with pytest.raises(eb.SolverError, match=r"At t = 3 .* gradual"):
        eb.solve(thermostat, [0, 10])
