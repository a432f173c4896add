"""The rows that solve differential equations."""

from itertools import count

import numpy as np
import sympy as sp
from peers import by_heyoka, by_odeint, by_roadrunner
from scipy.integrate import odeint
from timing import Result, at_equal_error, error, interleaved

import epibook as eb

SIR = eb.Model("""
    S -> I; beta*S*I/763
    I -> R; gamma*I
    beta = 1.66
    gamma = 0.45
    S(0) = 762
    I(0) = 1
""")
SEASONS = eb.Model("""
    -> S; mu
    S -> E; beta0*(1 + 0.2*cos(2*pi*t))*S*I
    E -> I; sigma*E
    S -> ; mu*S
    E -> ; mu*E
    I -> ; (gamma + mu)*I
    mu = 0.02
    beta0 = 1250
    sigma = 365/8
    gamma = 365/5
    S(0) = 0.0561
    E(0) = 6.206e-5
    I(0) = 3.674e-5
""")
EBOLA = eb.read_model(eb.data_path("models/ebola_guinea.txt"))
DAYS, LONG = np.arange(15.0), np.arange(201.0)


def race(ours, model, times, peers, **options):
    makers = {"odeint": by_odeint, "libRoadRunner": by_roadrunner, "heyoka": by_heyoka}
    made = {name: makers[name](model, times, **options) for name in peers}
    return at_equal_error(ours, made, made["heyoka"](1e-15)())


def plain(model, times, peers=("odeint", "libRoadRunner", "heyoka")):
    params = dict(list(model.parameters.items())[:2])
    return race(lambda: eb.solve(model, times, params).y, model, times, peers)


def sensitivities():
    def ours():
        return eb.sensitivities(EBOLA, LONG, by=list(EBOLA.parameters)).y.reshape(-1, len(LONG))

    return race(ours, EBOLA, LONG, ["odeint", "heyoka"], sensitive=True)


def batch():
    values = np.random.default_rng(1).uniform([1, 0.3], [2.5, 0.7], (10_000, 2))
    params = dict(zip(SIR.parameters, values.T, strict=True))
    result = race(lambda: eb.solve(SIR, DAYS, params).y, SIR, DAYS, ["heyoka"], batch=values)
    # The loop over odeint is timed on the first 200 sets.
    few = by_odeint(SIR, DAYS, batch=values[:200])
    reference = by_heyoka(SIR, DAYS, batch=values[:208])(1e-15)()[:200]
    looped = at_equal_error(lambda: eb.solve(SIR, DAYS, params).y[:200], {"odeint": few}, reference)
    result.seconds["odeint"] = 50 * looped.ratio("odeint") * result.seconds["epibook"]
    result.errors["odeint"] = looped.errors["odeint"]
    return result


def edit():
    """Each call meets a model that neither side has seen."""
    numbers = count()

    def ours(tweak=None):
        size = 763 + (tweak if tweak is not None else next(numbers) / 1000)
        return eb.solve(eb.Model(SIR.text.replace("763", str(size))), DAYS).y

    def theirs(tweak=None):
        size = 763 + (tweak if tweak is not None else next(numbers) / 1000)
        S, I, R, t, beta, gamma = sp.symbols("S I R t beta gamma")
        infection, recovery = beta * S * I / size, gamma * I
        rates = [-infection, infection - recovery, recovery]
        function = sp.lambdify([(S, I, R), t, beta, gamma], rates)
        return odeint(function, [762, 1, 0], DAYS, (1.66, 0.45), rtol=1e-9, atol=1e-9).T

    reference = by_odeint(SIR, DAYS)(1e-13)()
    calls = {"epibook": ours, "lambdify": theirs}
    return Result(interleaved(calls), {k: error(f(0), reference) for k, f in calls.items()})
