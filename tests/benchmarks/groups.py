"""The waits for a model by age: 16 ages, and the same in 10 places."""

import time
from itertools import count

import numpy as np
from scaling import peak_memory
from scipy.integrate import solve_ivp
from timing import error

import epibook as eb

TEXT = """
    index a, b
    index p
    infection: S[a,p] -> E[a,p]; q*S[a,p]*sum(b, C[a,b]*I[b,p]/N[b,p])
    E[a,p] -> I[a,p]; sigma*E[a,p]
    I[a,p] -> R[a,p]; gamma*I[a,p]
    q = 0.03
    sigma = 1/3
    gamma = 1/4
    N[a,p] = 1000
    S[a,p](0) = N[a,p]
    I[a,p](0) = 1
"""
C, DAYS, FRESH = 2 * np.random.default_rng(0).random((16, 16)), np.arange(201), count()


def model(places):
    """Make one that no cache has seen, SymPy's included."""
    new = next(FRESH)
    labels = {"a": [f"a{new}_{i}" for i in range(16)], "p": [f"p{i}" for i in range(places)]}
    return eb.Model(TEXT, groups=labels)


def first_curve(places):
    return eb.solve(model(places), DAYS, {"C": C})["I"] / places


def by_scipy(q=0.03):
    def rates(t, y):
        S, E, I = y.reshape(3, 16)
        infections = q * S * (C @ I) / 1000
        return np.concatenate([-infections, infections - E / 3, E / 3 - I / 4])

    first = np.repeat([1000, 0, 1], 16)
    return solve_ivp(rates, (0, 200), first, "DOP853", DAYS, rtol=1e-13, atol=1e-13).y[32:].sum(0)


def timed(call):
    """Give the best seconds of three, and the result."""
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - began)
    return min(seconds), np.atleast_1d(np.asarray(result, float))


def rows():
    """Give the lines of a table, and whether each limit is met."""
    slope = (by_scipy(0.03 + 1e-7) - by_scipy(0.03 - 1e-7)) / 2e-7
    radius = np.array([0.12 * 1001 / 1000 * np.linalg.eigvals(C).real.max()])  # S + I over N
    work = {
        "16 ages, text to first curve": (lambda: first_curve(1), by_scipy(), 1),
        "16 ages, text to R0": (lambda: eb.r0(model(1), "E I", params={"C": C}), radius, 1),
        "16 ages, text to all 339 sensitivities": (
            lambda: eb.sensitivities(model(1), DAYS, {"C": C})["I", "q"],
            slope,
            10,
        ),
        "16 ages in 10 places, text to first curve": (lambda: first_curve(10), by_scipy(), 10),
    }
    lines, met = ["| SEIR by age | Our time | Our error | Required |\n" + "| --- " * 4 + "|"], True
    times = []
    for name, (call, reference, limit) in work.items():
        seconds, result = timed(call)
        missed = error(result, reference)
        met &= (passed := seconds < limit and missed < 1e-5)
        verdict = "met" if passed else "MISSED"
        lines.append(f"| {name} | {seconds:.2f} s | {missed:.1g} | {limit} s: {verdict} |")
        times.append(seconds)
    memory = peak_memory(lambda: first_curve(10)) / peak_memory(lambda: first_curve(1))
    lines.append(
        f"\nTen places take {times[3] / times[0]:.1f} × the time and {memory:.1f} × the memory."
    )
    return lines, met
