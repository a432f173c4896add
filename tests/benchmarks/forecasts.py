"""Measure how often 14-day forecasts hold the truth, with fixed rates and with drift.

python tests/benchmarks/forecasts.py [EPIDEMICS]
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import epibook as eb

SEIR = eb.Model("""
    infection: S -> E; beta*S*I/N
    E -> I; E/3
    I -> ; I/4
    N = 1e7
    beta = 0.4
    S(0) = N
    E(0) = 50
""")
GERMANY = eb.Model("""
    infection: S -> I; beta*S*I/N
    I -> ; I/8
    N = 83e6
    beta = 0.3
    S(0) = N
    I(0) = 30
""")


def transmission(kind: str, rng: np.random.Generator) -> eb.Model:
    """R starts near 1.5. Then it stays, or jumps about every three weeks, or follows a wave."""
    if kind == "constant":
        return SEIR.extend(f"beta = {rng.uniform(1.2, 2) / 4}")
    if kind == "jumps":
        times = np.append(0, rng.uniform(12, 30, 7).cumsum())
        R = np.append(rng.uniform(1.4, 1.8), rng.uniform(0.7, 1.5, 7))
        return SEIR.with_table("beta", pd.Series(R / 4, times))
    wave = f"{rng.uniform(0.2, 0.4)}*cos(2*pi*t/{rng.uniform(60, 140)})"
    return SEIR.extend(f"beta = (1.15 + {wave})/4")


def scores(model: eb.Model, data: pd.DataFrame, seed: str, origins=None, **reading) -> pd.DataFrame:
    """Backtest a fit of one constant rate, both ways."""
    warnings.simplefilter("ignore", eb.EpibookWarning)  # it does not fit, and says so
    observe = {"cases": "infection"}
    best = eb.fit(model, data, observe, ["beta", seed], noise="negative_binomial", **reading)
    ways = {"fixed": None, "drift": "beta"}
    return pd.concat(
        {way: eb.backtest(best, 14, origins, drift=x).scores for way, x in ways.items()}
    )


def simulated(kind: str, seed: int) -> pd.DataFrame:
    """One epidemic of 100 days, with counts that scatter by 15% more than Poisson ones."""
    rng = np.random.default_rng(seed)
    means = eb.solve(transmission(kind, rng), np.arange(101)).incidence("infection")
    cases = rng.poisson(means * rng.gamma(1 / 0.15**2, 0.15**2, 100))
    data = pd.DataFrame({"cases": cases}, np.arange(1, 101))
    return scores(SEIR, data, "E(0)", [30, 48, 67, 86]).assign(epidemic=seed)


def report(name: str, table: pd.DataFrame) -> None:
    """Print the coverage, the score over that of no change, and how often it is the better."""
    for way in ("fixed", "drift"):
        rows = table.loc[way]
        each = rows.groupby([x for x in ("epidemic", "origin") if x in rows]).sum(numeric_only=True)
        ratio = rows["wis"].sum() / rows["no change: wis"].sum()
        wins = np.sum(each["wis"] < each["no change: wis"])
        held = rows["coverage"].mean()
        print(
            f"{name:20}{way:6}{held:5.0%} inside, score {ratio:.2f}, better in {wins}/{len(each)}"
        )


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    with ProcessPoolExecutor() as pool:
        for kind in ("constant", "waves", "jumps"):
            report(kind, pd.concat(pool.map(simulated, [kind] * count, range(1000, 1000 + count))))
    cases = eb.read_cases(eb.data_path("germany_covid.csv"))
    late = {"delay": stats.gamma(9, scale=1.2), "weekday": True, "start": "2020-02-03"}
    table = scores(
        GERMANY, cases, "I(0)", pd.date_range("2020-03-15", "2020-04-19", freq="W"), **late
    )
    report("Germany", table)
    report("Germany, from April", table[table["origin"] >= "2020-04-01"])
