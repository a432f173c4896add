import _thread
import ctypes
import threading
import time

import numpy as np
import pytest

import epibook as eb
from epibook.fitters.bayes.nuts import Sampler, quietly


def thread_states():
    python = ctypes.PyDLL(None)
    steps = python.PyInterpreterState_Get, python.PyInterpreterState_ThreadHead
    for function in (*steps, python.PyThreadState_Next):
        function.restype = ctypes.c_void_p
    count, state = 0, steps[1](ctypes.c_void_p(steps[0]()))
    while state:
        count, state = count + 1, python.PyThreadState_Next(ctypes.c_void_p(state))
    return count


def draw(density, tune=50):
    sampler, rng = Sampler(50, tune, 3, 0.9), np.random.default_rng(1)
    return sampler.run(density, [np.ones(1)], lambda x: {"x": np.array(x[0])}, rng)


def half_normal(x):
    return (-x @ x / 2 if x[0] > 0 else -np.inf), -x


@pytest.mark.filterwarnings("ignore")
def test_no_thread_state_outlives_a_run_however_it_ends():
    quietly("nutpie")
    before = thread_states()
    assert draw(half_normal).posterior["x"].min() > 0
    with pytest.raises(eb.SolverError):
        draw(lambda x: (-np.inf, x))
    timer = threading.Timer(0.5, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        draw(lambda x: (-x @ x / 2, -x), tune=10**7)
    timer.join()
    for _ in range(100):  # a cancelled chain finishes its draw first
        if thread_states() <= before:
            break
        time.sleep(0.05)
    assert thread_states() <= before
