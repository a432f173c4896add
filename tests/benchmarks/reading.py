"""Reading a national file of 46 MB: 1,200 places, 1,000 days and 5 counts."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Result, interleaved

import epibook as eb

PLACES, DAYS = 1200, 1000


def national_table():
    rng = np.random.default_rng(1)
    cases, deaths = rng.poisson(9, (PLACES, DAYS)), rng.poisson(0.5, (PLACES, DAYS))
    counts = {
        "cases": cases,
        "total_cases": cases.cumsum(axis=1),
        "deaths": deaths,
        "total_deaths": deaths.cumsum(axis=1),
        "tests": rng.poisson(300, (PLACES, DAYS)),
    }
    labels = {
        "date": np.tile(pd.date_range("2020-03-01", periods=DAYS).strftime("%Y-%m-%d"), PLACES),
        "place": np.repeat([f"place {i:04}" for i in range(PLACES)], DAYS),
    }
    return pd.DataFrame(labels | {name: values.ravel() for name, values in counts.items()})


def national():
    """The error is the share of the cells that are wrong."""
    table = national_table()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "national.csv")
        table.to_csv(path, index=False)
        calls = {
            "epibook": lambda: eb.read_cases(path, by="place"),
            "read_csv": lambda: pd.read_csv(path),
        }
        seconds = interleaved(calls, rounds=5)
        tracemalloc.start()
        result, size = calls["epibook"](), path.stat().st_size
        memory = tracemalloc.get_traced_memory()[1] / size
        tracemalloc.stop()
    wrong = np.mean(result.to_numpy() != table.pivot(index="date", columns="place").to_numpy())
    remark = f"{size / 1e6:.0f} MB; allocates {memory:.1f} times that, of 10 allowed"
    return Result(seconds, {"epibook": wrong, "read_csv": 0}, 0, remark, within=memory < 10)
