"""Time solvers side by side, each at the loosest tolerance that is as accurate as ours."""

import time
from dataclasses import dataclass

import numpy as np

TOLERANCES = 10 ** np.arange(-4, -13.1, -0.25)


@dataclass
class Result:
    """Seconds per call and error reached, by contender."""

    seconds: dict
    errors: dict
    limit: float = 1e-5  # a row counts only if our error is within this
    remark: str = ""  # on something else that was measured
    within: bool = True  # whether that met its own limit

    def accurate(self, name="epibook"):
        return self.errors[name] <= self.limit

    def ratio(self, peer):
        return self.seconds[peer] / self.seconds["epibook"]


def error(values, reference):
    """The worst error of any curve, as a share of that curve's peak. Time is the last axis."""
    peaks = np.abs(reference).max(axis=-1, keepdims=True)
    return float((np.abs(values - reference) / np.where(peaks > 0, peaks, 1)).max())


def interleaved(calls, rounds=40, least=0.01):
    """The best seconds per call of each function, taking turns so that all meet the same load."""
    best = dict.fromkeys(calls, np.inf)
    for _ in range(rounds):
        for name, call in calls.items():
            count, began = 0, time.perf_counter()
            while (spent := time.perf_counter() - began) < least or not count:
                call()
                count += 1
            best[name] = min(best[name], spent / count)
    return best


def at_equal_error(ours, peers, reference):
    """Race `ours` with `peers`, each of which makes a call from a tolerance."""
    calls, errors = {"epibook": ours}, {"epibook": error(ours(), reference)}
    for name, make in peers.items():
        loose, tight = -1, len(TOLERANCES) - 1
        while tight - loose > 1:
            middle = (loose + tight) // 2
            enough = error(make(TOLERANCES[middle])(), reference) <= errors["epibook"]
            loose, tight = (loose, middle) if enough else (middle, tight)
        calls[name] = make(TOLERANCES[tight])
        errors[name] = error(calls[name](), reference)
    return Result(interleaved(calls), errors)
