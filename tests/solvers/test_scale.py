import _thread
import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import epibook as eb
from epibook.solvers.machine.native import Native
from epibook.solvers.resources import spread

SIR = eb.Model("""
    infection: S -> I; beta*(1 + 0.3*sin(t))*S*I/763
    I -> R; gamma*I
    gamma = 0.45
    S(0) = 762
    I(0) = 1
""")
DAYS = np.arange(15.0)
BETAS = np.random.default_rng(1).uniform(0, 3, 2501)


def test_runs_in_lanes_equal_scipys_and_ignore_their_neighbours():
    batch = eb.solve(SIR, DAYS, {"beta": BETAS})
    for i in (0, 7, 2047, 2048, 2500):

        def rates(t, y, beta=BETAS[i]):
            infection = beta * (1 + 0.3 * np.sin(t)) * y[0] * y[1] / 763
            return -infection, infection - 0.45 * y[1], 0.45 * y[1]

        exact = solve_ivp(rates, (0, 14), [762, 1, 0], t_eval=DAYS, rtol=1e-12, atol=1e-14).y
        np.testing.assert_allclose(batch.y[i], exact, rtol=3e-7)
    np.testing.assert_array_equal(eb.solve(SIR, DAYS, {"beta": BETAS[::-1]}).y[::-1], batch.y)
    np.testing.assert_allclose(batch["infection"], 762 - batch["S"], atol=1e-4)


def test_a_run_that_lanes_cannot_finish_gets_the_full_solver():
    ones = np.ones(299)
    stiff = eb.Model("dX/dt = -X \n dY/dt = (X - Y)/e \n X(0) = 1")
    found = eb.solve(stiff, [3], {"e": [*ones / 2, 1e-8]})
    assert found["Y"][-1, 0] == pytest.approx(np.exp(-3), rel=1e-5)
    with pytest.warns(eb.EpibookWarning, match=r"S \(run 299\) at t = 10"):
        eb.solve(eb.Model("S -> V; k \n S(0) = 100"), [20], {"k": [*ones, 10]})
    with pytest.raises(eb.SolverError, match=r"run 299, a = 1: .* t = 1"):
        eb.solve(eb.Model("dX/dt = a*X^2 \n X(0) = 1"), [2], {"a": [*ones / 9, 1]})


def test_a_spent_state_still_seeds_another_exactly():
    model = eb.Model("""
        X -> Y; X
        Y -> ; where(t < 60, 3, 0)*Y
        -> Y; where(t < 60, 0, 1)*Y
        X(0) = 1
    """)
    assert eb.solve(model, [120])["Y"][0] == pytest.approx(1, rel=1e-5)


def results(executor):
    data = pd.DataFrame({"ill": eb.solve(SIR, DAYS, {"beta": 1.5})["I"].round()})
    fit = eb.fit(SIR, data, {"ill": "I"}, ["beta", "gamma"], executor=executor)
    few, decay = pd.DataFrame({"ill": [20, 11, 6]}), eb.Model("I -> ; g*I \n I(0) = 20 \n g = 0.6")
    random = {"noise": "poisson", "step": 1, "particles": 200, "seed": 1, "executor": executor}
    return (
        eb.particle_filter(decay, few, {"ill": "I"}, repeats=2, **random).log_likelihood,
        eb.fit(decay, few, {"ill": "I"}, ["g"], process="stochastic", **random).intervals,
        eb.solve(SIR, DAYS, {"beta": BETAS}, executor=executor).y,
        eb.simulate(SIR, DAYS, {"beta": 1.5}, runs=150, seed=1, executor=executor).y,
        list(fit.estimates.values()),
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_threads_and_a_dask_cluster_give_the_serial_results(monkeypatch):
    from distributed import Client, LocalCluster

    threaded = results(None)
    monkeypatch.setenv("EPIBOOK_THREADS", "1")
    serial = results(None)
    np.testing.assert_equal(threaded, serial)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        np.testing.assert_equal(results(client.get_executor()), serial)


def test_long_work_shows_progress(monkeypatch, capsys):
    monkeypatch.setenv("EPIBOOK_PROGRESS", "1")
    with ThreadPoolExecutor(1) as pool:
        assert list(spread(threading.Event().wait, [(1.2,)] * 2, "waiting", pool)) == [False] * 2
    assert "waiting: 100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    "work",
    [
        lambda: eb.solve(eb.Model("dX/dt = Y \n dY/dt = -X \n X(0) = 1"), [3e7]),
        lambda: eb.solve(eb.Model("dX/dt = Y \n dY/dt = -X"), [3e7], None, {"X": np.ones(99)}),
        lambda: eb.simulate(eb.Model("-> X; 1"), [4e8], runs=500, seed=1),
        lambda: eb.particle_filter(
            SIR, pd.Series([1, 2], [0, 1e8]), {"n": "I"}, {"beta": 1}, noise="poisson", step=1
        ),
        lambda: eb.sample(
            SIR, pd.Series([1, 2, 5]), {"n": "I"}, {"beta": stats.expon()}, tune=10**7
        ),
    ],
    ids=["solve", "batch", "simulate", "filter", "sample"],
)
def test_endless_work_stops_on_an_interrupt(work):
    from epibook.book.notebooks import warm_up
    from epibook.fitters.bayes.nuts import quietly

    warm_up(), quietly("nutpie")
    timer = threading.Timer(1.5, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        work()
    assert not [each for each in threading.enumerate() if each.name.startswith("epibook")]


def test_a_request_too_large_for_memory_is_refused():
    with pytest.raises(eb.InputError, match="2,400.0 GB"):
        eb.solve(SIR, np.arange(1e6), {"beta": np.ones(10**5)})
    with pytest.raises(eb.InputError, match="fewer runs"):
        eb.simulate(SIR, DAYS, {"beta": 1}, runs=10**12, seed=1)


def test_old_edits_of_a_model_are_freed():
    def alive(edits):
        for i in edits:
            eb.solve(eb.Model(f"X -> ; X/{i + 1}"), [1])
        gc.collect()
        return sum(type(each) in (Native, eb.Model) for each in gc.get_objects())

    assert alive(range(100)) >= alive(range(100, 200))


def test_a_stiff_batch_shares_lsoda_among_threads():
    stiff = eb.Model("dX/dt = -X \n dY/dt = (X - Y)/e \n X(0) = 1")
    with ThreadPoolExecutor(2) as pool:
        found = eb.solve(stiff, [3], {"e": np.full(64, 1e-6)}, method="LSODA", executor=pool)
    np.testing.assert_allclose(found["Y"], np.exp(-3), rtol=1e-5)
