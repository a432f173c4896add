"""How time and memory grow with ten times the work."""

import gc
import tracemalloc

import numpy as np
import psutil
from solves import DAYS, SIR
from timing import interleaved

import epibook as eb


def by_age(groups, tweak=0):
    """An SEIR model in which people age, and meet everyone and their own group."""
    lines = ["force = beta*(" + " + ".join(f"I{i}" for i in range(groups)) + f")/{groups + tweak}"]
    for i in range(groups):
        lines += [f"S{i} -> E{i}; (force + own*I{i})*S{i}", f"E{i} -> I{i}; E{i}/3"]
        lines += [f"I{i} -> R{i}; I{i}/5", f"S{i}(0) = 0.999", f"I{i}(0) = 0.001"]
        lines += [f"{x}{i - 1} -> {x}{i}; ageing*{x}{i - 1}" for x in "SEIR" if i]
    return eb.Model("\n".join([*lines, "beta = 0.4", "own = 0.1", "ageing = 1e-3"]))


def peak_memory(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rows():
    models, fresh = {n: by_age(16 * n) for n in (1, 10)}, iter(range(1, 10**6))
    work = {
        "10,000 to 100,000 runs": lambda n: eb.solve(
            SIR, DAYS, {"beta": np.linspace(1, 2, 10**4 * n)}
        ),
        "100,000 to 1,000,000 outputs": lambda n: eb.solve(SIR, np.linspace(0, 14, 10**5 * n)),
        "64 to 640 states": lambda n: eb.solve(models[n], np.arange(201)),
        "the same, from text": lambda n: eb.solve(by_age(16 * n, next(fresh) / 1e6), [200]),
    }
    yield "| Ten times the work | Time | Memory |\n| --- | --- | --- |"
    for name, call in work.items():
        calls = {n: lambda n=n, call=call: call(n) for n in (1, 10)}
        seconds = interleaved(calls, rounds=5)
        memory = peak_memory(calls[10]) / peak_memory(calls[1])
        yield f"| {name} | {seconds[10] / seconds[1]:.1f} × | {memory:.1f} × |"

    resident = []
    for i in range(2000):
        eb.solve(eb.Model(SIR.text.replace("763", f"763.{i:04}1")), DAYS)
        if i % 1000 == 999:
            gc.collect()
            resident.append(psutil.Process().memory_info().rss)
    yield f"\nA second thousand edits adds {np.diff(resident)[0] / 1e6:.1f} MB."
