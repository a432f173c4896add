"""The rows that fit the school outbreak. An error is the relative gap to a tight SciPy fit."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import least_squares
from solves import DAYS, SIR
from timing import Result, interleaved

import epibook as eb

SCHOOL = eb.dataset("boarding_school")
OURS = f"""
import epibook as eb
sir = eb.Model({SIR.text!r})
data = eb.dataset("boarding_school")
print(*eb.fit(sir, data, {{"in_bed": "I"}}, ["beta", "gamma"], noise="normal").estimates.values())
"""
PLAIN = f"""
import pandas as pd
from scipy.integrate import odeint
from scipy.optimize import least_squares
data = pd.read_csv({str(eb.data_path("boarding_school.csv"))!r})
def rates(y, t, beta, gamma):
    return -beta*y[0]*y[1]/763, beta*y[0]*y[1]/763 - gamma*y[1]
def misses(x):
    return odeint(rates, [762, 1], data["day"], tuple(x))[:, 1] - data["in_bed"]
print(*least_squares(misses, [1.66, 0.45], diff_step=1e-5).x)
"""


def misses(beta, gamma, tolerance=1.49e-8):
    def rates(y, _):
        return -beta * y[0] * y[1] / 763, beta * y[0] * y[1] / 763 - gamma * y[1]

    ill = odeint(rates, [762, 1], DAYS, rtol=tolerance, atol=tolerance)[:, 1]
    return ill - SCHOOL["in_bed"].to_numpy()


def gap(estimates):
    best = least_squares(lambda x: misses(*x, 1e-13), [1.66, 0.45], "3-point", xtol=1e-14).x
    return float(abs(np.array(estimates, float) / best - 1).max())


def new_process(cold):
    """Processor time of a whole script. Cold, no machine code is kept, but Python's bytecode is."""
    result = Result({"epibook": np.inf, "plain script": np.inf}, {})
    with tempfile.TemporaryDirectory() as folder:
        for turn in range(3 if cold else 6):
            environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, str(turn * cold)))}
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            for name, script in ("epibook", OURS), ("plain script", PLAIN):
                began = sum(os.times()[2:4])
                command = [sys.executable, "-c", script]
                printed = subprocess.check_output(command, env=environment, stderr=subprocess.PIPE)
                result.seconds[name] = min(result.seconds[name], sum(os.times()[2:4]) - began)
                result.errors[name] = gap(printed.split())
    return result


def intervals():
    """Both find profile intervals. We also search from eight starts, and check the fit."""
    import lmfit

    def by_epibook():
        return eb.fit(SIR, SCHOOL, {"in_bed": "I"}, ["beta", "gamma"], noise="normal").estimates

    def by_lmfit():
        guess = lmfit.create_params(**SIR.parameters)
        search = lmfit.Minimizer(lambda x: misses(**x.valuesdict()), guess)
        best = search.minimize()
        lmfit.conf_interval(search, best, sigmas=[0.95])
        return best.params.valuesdict()

    calls = {"epibook": by_epibook, "lmfit": by_lmfit}
    errors = {name: gap([*call().values()]) for name, call in calls.items()}
    return Result(interleaved(calls, rounds=15), errors)
