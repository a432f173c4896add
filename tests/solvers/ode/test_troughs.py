import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import epibook as eb

WAVES = eb.Model("""
    -> S; mu
    S -> I; beta*S*I
    I -> ; (gamma + mu)*I
    S -> ; mu*S
    beta = 1
    gamma = 0.2
    mu = 0.0003
    S(0) = 0.999
    I(0) = 0.001
""")
BOTTOMLESS = {"beta": 1.5, "gamma": 0.5, "mu": 4e-5}  # I falls to 1e-725


def by_logarithm(days, mu):
    def rates(t, y):
        return [mu * (1 - y[0]) - y[0] * np.exp(y[1]), y[0] - 0.2 - mu]

    options = {"rtol": 1e-12, "atol": 1e-12, "method": "DOP853", "max_step": 5}
    return np.exp(
        solve_ivp(rates, days[[0, -1]], [0.999, np.log(0.001)], t_eval=days, **options).y[1]
    )


@pytest.mark.parametrize("method", ["auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_method_follows_a_trough_of_1e_minus_30(method):
    days = np.arange(1600)
    ill = eb.solve(WAVES, days, method=method)["I"]
    assert_allclose(ill, by_logarithm(days, 0.0003), rtol=1e-3)
    assert (200 + ill[200:].argmax(), ill[1526]) == (1526, pytest.approx(0.045179, abs=1e-6))


@pytest.mark.parametrize("stiff", ["dW/dt = 1e4*(I - W)", "-> W; 1e15*I \n W -> ; 1e6*W"])
def test_a_stiff_model_follows_it_too(stiff):
    days = np.arange(4600)
    solution = eb.solve(WAVES.extend(stiff), days, {"mu": 0.0001})
    assert solution.method in ("LSODA", "BDF")
    assert_allclose(solution["I"], by_logarithm(days, 0.0001), rtol=1e-3)
    assert 200 + solution["I"][200:].argmax() == 4519


def test_derivatives_pass_through_a_stiff_trough():
    stiff = eb.sensitivities(WAVES.extend("dW/dt = 1e4*(I - W)"), [1500], by=["beta"])
    plain = eb.sensitivities(WAVES, [1500], by=["beta"])
    assert_allclose(stiff["I", "beta"], plain["I", "beta"], rtol=1e-3)


@pytest.mark.parametrize("method", ["auto", "LSODA"])
@pytest.mark.parametrize("times", [range(20001), [20000]])
def test_a_state_that_is_lost_and_could_return_is_named(method, times):
    with pytest.warns(eb.EpibookWarning, match=r"lost .* I at t = 17\d\d"):
        eb.solve(WAVES, times, BOTTOMLESS, method=method)


@pytest.mark.parametrize("runs", [2, 300])
def test_a_batch_names_the_run(runs):
    mu = np.append(np.full(runs - 1, 0.01), 4e-5)
    with pytest.warns(eb.EpibookWarning, match=rf"I \(run {runs - 1}\)"):
        eb.solve(WAVES, [20000], BOTTOMLESS | {"mu": mu})


def test_a_chain_of_lost_states_is_named_though_no_one_of_them_grows():
    seir = WAVES.extend("I -> E; 1000*I \n E -> I; 1000*E")
    with pytest.warns(eb.EpibookWarning, match="I at t = .* E at t = "):
        eb.solve(seir, [60000], BOTTOMLESS | {"mu": 2e-5})


@pytest.mark.parametrize("rate", ["0.5*S*I", "0.2*(1 + cos(t/58))*S*I"])
def test_an_epidemic_that_is_over_draws_no_warning(rate):
    over = eb.Model(f"S -> I; {rate} \n I -> R; I/4 \n S(0) = 0.999 \n I(0) = 0.001")
    assert eb.solve(over, [50000])["I"][0] < 1e-270


@pytest.mark.parametrize("method", ["auto", "LSODA", "BDF"])
def test_a_small_difference_of_large_states_does_not_stall_the_run(method):
    model = eb.Model("A -> B; A \n B -> A; B \n A(0) = 1 \n dX/dt = 1e6*(A - B - X)")
    gap = eb.solve(model, [5, 300], method=method)["X"]
    assert_allclose(gap, [np.exp(-10), 0], atol=1e-7)


@pytest.mark.parametrize(
    ("comeback", "expected"),
    [("at 200: I = E \n -> I; I", 1), ("-> I; (E + I)*(t > 200)", 0.5)],
)
def test_a_drained_state_that_seeds_later_growth_keeps_its_accuracy(comeback, expected):
    model = eb.Model(f"E -> ; E \n E(0) = 1 \n {comeback}")
    assert eb.solve(model, [400])["I"][0] == pytest.approx(expected, rel=1e-4)
