"""The rows that draw random numbers. An error here is in standard errors of a known mean."""

import time
import warnings

import numpy as np
from scipy import special, stats
from scipy.integrate import odeint
from solves import DAYS, SIR
from timing import Result, interleaved

import epibook as eb

IN_BED = eb.dataset("boarding_school_usual")
Y = IN_BED["in_bed"].to_numpy()
EXACT = np.array([1.735, 0.542, 0.137])  # the posterior means, by quadrature


def by_epibook(seed):
    priors = {
        "beta": stats.truncnorm(-2, np.inf, 2, 1),
        "gamma": stats.truncnorm(-0.8, np.inf, 0.4, 0.5),
        "dispersion": stats.expon(scale=0.2),
    }
    draws = eb.sample(SIR, IN_BED, {"in_bed": "I"}, priors, noise="negative_binomial", seed=seed)
    return [draws.posterior[name].values for name in priors]


def by_emcee(seed):
    import emcee

    def rates(y, _, beta, gamma):
        infection, recovery = beta * y[0] * y[1] / 763, gamma * y[1]
        return -infection, infection - recovery, recovery

    def log_posterior(x):
        if x.min() <= 0:
            return -np.inf
        m, r = odeint(rates, [762, 1, 0], DAYS, tuple(x[:2]), rtol=1e-6, atol=1e-6)[1:, 1], 1 / x[2]
        fit = (
            special.gammaln(Y + r)
            - special.gammaln(r)
            + Y * np.log(m / (m + r))
            - r * np.log1p(m / r)
        )
        return fit.sum() - (x[0] - 2) ** 2 / 2 - (x[1] - 0.4) ** 2 / 0.5 - 5 * x[2]

    sampler = emcee.EnsembleSampler(16, 3, log_posterior)
    sampler.random_state = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(EXACT * np.random.default_rng(seed).normal(1, 0.03, (16, 3)), 1200)
    return sampler.get_chain(discard=150).T


def numpyro_sampler():
    import jax
    import numpyro
    import numpyro.distributions as dist
    from jax.experimental.ode import odeint

    numpyro.enable_x64()

    def rates(y, _, beta, gamma):
        infection, recovery = beta * y[0] * y[1] / 763, gamma * y[1]
        return jax.numpy.stack([-infection, infection - recovery, recovery])

    def model():
        beta = numpyro.sample("beta", dist.TruncatedNormal(2, 1, low=0))
        gamma = numpyro.sample("gamma", dist.TruncatedNormal(0.4, 0.5, low=0))
        dispersion = numpyro.sample("dispersion", dist.Exponential(5))
        limits = {"rtol": 1e-6, "atol": 1e-6, "mxstep": 500}  # or a wild proposal never ends
        ill = odeint(rates, np.array([762.0, 1, 0]), DAYS, beta, gamma, **limits)[1:, 1]
        numpyro.sample("y", dist.NegativeBinomial2(ill, 1 / dispersion), obs=Y)

    near = numpyro.infer.init_to_value(values={"beta": 1.7, "gamma": 0.5, "dispersion": 0.1})
    kernel = numpyro.infer.NUTS(model, init_strategy=near)
    chain = numpyro.infer.MCMC(kernel, num_warmup=500, num_samples=4000, progress_bar=False)

    def run(seed):
        chain.run(jax.random.key(seed))
        return [
            np.reshape(chain.get_samples()[x], (4, -1)) for x in ("beta", "gamma", "dispersion")
        ]

    return run


def posterior():
    """Seconds for each effective draw of the worst parameter, with tuning. The first run warms."""
    samplers = {"epibook": by_epibook, "emcee": by_emcee, "NumPyro": numpyro_sampler()}
    result = Result(dict.fromkeys(samplers, np.inf), {}, limit=4)
    for seed in range(2):
        for name, sampler in samplers.items():
            with warnings.catch_warnings(action="ignore"):
                began = time.perf_counter()
                chains = dict(zip("abc", map(np.asarray, sampler(seed)), strict=True))
            spent, table = time.perf_counter() - began, eb.summarise(chains)
            result.seconds[name] = min(result.seconds[name], spent / table["effective"].min())
            result.errors[name] = (abs(table["mean"] - EXACT) / (table["MC error"] + 5e-4)).max()
    return result


def stochastic():
    import gillespy2
    import rebop

    theirs = gillespy2.Model()
    for name, count in {"S": 762, "I": 1, "R": 0}.items():
        theirs.add_species(gillespy2.Species(name, count))
    steps = [({"S": 1, "I": 1}, {"I": 2}, 1.66 / 763), ({"I": 1}, {"R": 1}, 0.45)]
    rust = rebop.Gillespie()
    for i, (taken, made, rate) in enumerate(steps):
        theirs.add_parameter(gillespy2.Parameter(f"k{i}", rate))
        theirs.add_reaction(gillespy2.Reaction(f"r{i}", taken, made, rate=f"k{i}"))
        rust.add_reaction(
            rate, *([x for x, n in side.items() for _ in range(n)] for side in (taken, made))
        )
    theirs.timespan(DAYS)
    solver = gillespy2.SSACSolver(model=theirs)

    calls = {
        "epibook": lambda: eb.simulate(SIR, DAYS, runs=1000, seed=1)["R"][:, -1],
        "GillesPy2": lambda: [x["R"][-1] for x in solver.run(number_of_trajectories=1000, seed=1)],
        "rebop": lambda: [
            rust.run({"S": 762, "I": 1}, tmax=14, nb_steps=14, rng=i)["R"].values[-1]
            for i in range(1000)
        ],
    }
    minor = 0.45 / 1.66  # the chance of no outbreak
    spread = np.sqrt(minor * (1 - minor) / 1000)
    errors = {k: abs(np.mean(np.less(f(), 20)) - minor) / spread for k, f in calls.items()}
    return Result(interleaved(calls, rounds=5), errors, limit=4)
