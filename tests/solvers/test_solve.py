import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import lambertw

import epibook as eb
from epibook.solvers.machine.compiled import compile_model
from epibook.solvers.ode import dormand_prince as method

SIR = eb.Model("""
    infection: S -> I; beta*S*I/N
    recovery: I -> R; gamma*I
    N = S + I + R
    beta = 0.5
    gamma = 0.25
    S(0) = 1000 - I0
    I(0) = I0
    I0 = 10
""")
LOGISTIC = eb.Model("dX/dt = X*(1 - X) \n X(0) = 0.1")


def logistic(t):
    return 1 / (1 + 9 * np.exp(-t))


@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-11])
def test_the_error_at_the_outputs_follows_the_tolerance(rtol):
    t = np.linspace(0, 12, 500)
    solution = eb.solve(LOGISTIC.extend("dX/dt = abs(X)*(1 - X)"), t, rtol=rtol)
    assert solution.method == "Dormand-Prince"
    assert_allclose(solution["X"], logistic(t), rtol=20 * rtol)


def test_fixed_steps_and_their_interpolant_converge_at_fifth_order():
    rates = compile_model(eb.Model("dX/dt = X*cos(t)"), False, ()).rates

    def worst_errors(steps):
        h, y, p, z, errors = 10 / steps, np.ones(1), np.empty(0), np.empty(1), []
        k, c = np.empty((7, 1)), np.empty((5, 1))
        for t in h * np.arange(steps):
            rates.code(t, y, p, k[0])
            method.step(rates.address, t, h, y, p, k, z)
            method.fit_quartic(h, y, z, k, c)
            errors.append([z[0], method.quartic(c, 0, 0.3)] - np.exp(np.sin([t + h, t + 0.3 * h])))
            y[:] = z
        return np.abs(errors).max(axis=0)

    assert_allclose(np.log2(worst_errors(200) / worst_errors(400)), 5, atol=0.25)


@pytest.mark.parametrize("method", ["auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_every_method_solves_the_logistic_equation(method):
    t = np.linspace(0, 6, 7)
    assert_allclose(eb.solve(LOGISTIC, t, method=method)["X"], logistic(t), rtol=1e-6)


def test_a_scipy_method_takes_the_same_steps_as_scipy():
    t = np.arange(12.0)
    theirs = solve_ivp(lambda _, x: x * (1 - x), (0, 11), [0.1], t_eval=t).y[0]
    ours = eb.solve(LOGISTIC, t, method="RK45", rtol=1e-3, atol=1e-6)["X"]
    assert_allclose(ours, theirs, rtol=1e-12)


def test_a_tiny_seed_is_not_drowned():
    t = np.linspace(80, 85, 501)
    ill = eb.solve(SIR, t, initial={"S": 1 - 1e-9, "I": 1e-9})["I"]
    assert t[ill.argmax()] == pytest.approx(82.35, abs=0.006)


def test_an_infection_returns_from_a_deep_trough():
    model = eb.Model("dI/dt = where(t < 100, -1, 1)*I \n I(0) = 1")
    assert_allclose(eb.solve(model, [100, 200])["I"], [np.exp(-100), 1], rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "LSODA"])
def test_long_runs_stay_positive(method):
    times = np.linspace(0, 1000, 2001)
    solution = eb.solve(SIR, times, initial={"S": 0.999, "I": 0.001}, method=method)
    assert solution["I"].min() >= 0
    assert solution["S"][-1] == pytest.approx(-lambertw(-2 * 0.999 * np.exp(-2)).real / 2, rel=1e-6)


def test_a_long_chain_rises_from_zero():
    from scipy.stats import poisson

    lines = [f"X{i} -> X{i + 1}; where(t < 5, 0, X{i})" for i in range(30)]
    solution = eb.solve(eb.Model("\n".join([*lines, "X0(0) = 1"])), [25])
    assert_allclose(solution.y[:30, 0], poisson.pmf(range(30), 20), rtol=1e-6)


def test_incidence_is_not_prevalence():
    solution = eb.solve(SIR, np.arange(301))
    assert solution.incidence("infection")[0] == pytest.approx(5.5906, abs=5e-5)
    assert solution["I"][1] == pytest.approx(12.7591, abs=5e-5)
    assert solution["infection + I0"][-1] == pytest.approx(800.20, abs=5e-3)
    assert eb.solve(SIR, np.linspace(0, 30, 3001))["I"].max() == pytest.approx(158.45, abs=5e-3)
    assert list(solution.to_frame()) == ["S", "I", "R", "infection", "recovery"]


def test_a_stiff_model_is_handed_over():
    model = eb.Model("""
        du/dt = -u + (u + 0.5)*v
        dv/dt = (u - (u + 1)*v)/1e-6
        u(0) = 1
    """)
    t = [1e-6, 1e-3, 1, 10]

    def rates(_, y):
        return [-y[0] + (y[0] + 0.5) * y[1], (y[0] - (y[0] + 1) * y[1]) / 1e-6]

    reference = solve_ivp(rates, (0, 10), [1, 0], "Radau", t, rtol=1e-11, atol=1e-14).y
    solution = eb.solve(model, t)
    assert solution.method == "LSODA"
    assert_allclose(solution.y, reference, rtol=1e-6)


@pytest.mark.parametrize("method", ["auto", "RK45", "LSODA"])
@pytest.mark.parametrize("rate", ["X^2", "1/(1 - t)", "sqrt(1 - t)", "-0.5/X"])
def test_a_blow_up_names_its_time(rate, method):
    with pytest.raises(eb.SolverError, match=r"t = (1|0\.9999\d*) "):
        eb.solve(eb.Model(f"dX/dt = {rate} \n X(0) = 1"), [0, 2], method=method)


@pytest.mark.parametrize("method", ["auto", "RK45"])
@pytest.mark.parametrize("line", ["S -> V; 10", "S -> V; 0 \n at 10: S = S - 200"])
def test_an_overdrawn_compartment_is_named_with_the_time(line, method):
    with pytest.warns(eb.EpibookWarning, match=r"S at t = 10(\.0\d*)?\. ") as caught:
        eb.solve(eb.Model(f"{line} \n S(0) = 100"), [0, 20], method=method)
    assert caught[0].filename == __file__


@given(st.lists(st.tuples(st.floats(0, 5), st.floats(0, 100)), min_size=1, max_size=20))
def test_a_batch_is_its_runs_and_conserves_the_population(pairs):
    t, (betas, seeds) = np.linspace(0, 40, 9), zip(*pairs, strict=True)
    batch = eb.solve(SIR, t, {"beta": betas, "I0": seeds})
    assert batch["I"].shape == (len(pairs), 9)
    assert batch.y.min() >= 0
    assert_allclose(batch["N"], 1000)
    last = eb.solve(SIR, t, {"beta": betas[-1], "I0": seeds[-1]})
    assert_allclose(batch.to_frame().loc[len(pairs) - 1], last.to_frame(), rtol=1e-6, atol=1e-7)


def test_a_failing_run_of_a_batch_is_named():
    with pytest.raises(eb.SolverError, match="run 1, k = 2"):
        eb.solve(eb.Model("dX/dt = k*X^2 \n X(0) = 1"), [1], {"k": [0.1, 2]})


def test_start_repeated_times_and_pickling():
    solution = pickle.loads(pickle.dumps(eb.solve(SIR, [2005, 2005, 2006], start=2005)))
    assert_allclose(solution["infection"], [0, 0, 5.5906], atol=5e-5)
    assert eb.solve(SIR, [0])["I"] == [10]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"params": {"bta": 1}}, "Did you mean 'beta'"),
        ({"params": {"N": 1}}, "N is defined as"),
        ({"params": {"S": 1}}, "initial="),
        ({"params": {"beta": np.nan}}, "beta must be finite"),
        ({"params": {"beta": "1"}}, "beta must be finite"),
        ({"params": {"beta": [1, 2], "gamma": [1, 2, 3]}}, "lengths 3 and 2"),
        ({"params": {"I0": 2000}}, r"S\(0\) would be -1000"),
        ({"initial": [1, 2, 3]}, "in a dict"),
        ({"times": [0, 2, 1]}, "1 follows 2"),
        ({"times": [-1, 0]}, "start=-1"),
        ({"times": np.array([0, np.nan])}, "finite"),
        ({"times": []}, "finite"),
        ({"times": 10}, "linspace"),
        ({"method": "rk45"}, "Did you mean 'RK45'"),
        ({"rtol": 0}, "rtol from"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(SIR, **{"times": [0, 1]} | arguments)


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("exp(-0.5*(t - 2020))", 4 * np.sinh(0.5)),
        ("exp(0.36*(t - 2020))", np.sinh(0.36) / 0.18),
        ("1/(1 + exp((t - 2020)/0.7))", 1),
        ("exp(t - 2020.5)^2", np.sinh(2) / np.e),
    ],
)
def test_an_exponential_in_calendar_years_does_not_overflow(rate, integral):
    solution = eb.solve(eb.Model(f"dX/dt = {rate}"), [2021], start=2019)
    assert solution["X"][0] == pytest.approx(integral, rel=1e-7)
