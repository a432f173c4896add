"""Measure how often 95% intervals hold the truth in small outbreaks, with chance and without.

python tests/benchmarks/small_outbreaks.py [OUTBREAKS]
"""

import os
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

import epibook as eb

SIR = eb.Model("infection: S -> I; beta*S*I/200 \n I -> ; I/4 \n S(0) = 197 \n I(0) = 3")
BETA, DAYS = 0.45, np.arange(0, 61, 3)
WAYS = {
    "deterministic, Poisson": {"noise": "poisson"},
    "deterministic, negative binomial": {"noise": "negative_binomial"},
    "stochastic": {"noise": "poisson", "process": "stochastic", "particles": 500},
}


def intervals(seed: int) -> list[tuple[float, float]]:
    """Simulate an outbreak by exact events, however small it turns out, and fit it each way."""
    warnings.simplefilter("ignore", eb.EpibookWarning)
    run = eb.simulate(SIR, DAYS, {"beta": BETA}, runs=1, seed=seed)
    reports = np.random.default_rng(seed).poisson(np.diff(run["infection"][0]))
    data, observe = pd.DataFrame({"cases": reports}, DAYS[1:]), {"cases": "infection"}
    fits = (eb.fit(SIR, data, observe, {"beta": 0.3}, totals=[], **way) for way in WAYS.values())
    return [each.intervals["beta"] for each in fits]


if __name__ == "__main__":
    os.environ["EPIBOOK_THREADS"] = "1"
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    with ProcessPoolExecutor() as pool:
        low, high = np.transpose(list(pool.map(intervals, range(count))))
    for name, lows, highs in zip(WAYS, low, high, strict=True):
        held = np.sum((lows < BETA) & (highs > BETA))
        print(f"{name:34}{held} of {count}, median width {np.median(highs - lows):.2f}")
