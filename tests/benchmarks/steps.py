"""The rows that take Euler-multinomial steps. An error is in units of what chance allows."""

import numpy as np
from measles import london
from timing import Result, interleaved

import epibook as eb

PARTICLES, RUNS, DAYS = 5000, 200, 200


def filtering():
    """London's 730 weeks. pypomp skips the week that we correct, so only our log L is judged."""
    import jax
    import pypomp
    from pypomp.models.measles.uk_measles import UKMeasles

    values = UKMeasles.AK_mles()["London"].to_dict() | {"mu": 0.02, "alpha": 0.976}
    arguments, options = london()

    def by_epibook():
        return eb.particle_filter(*arguments, **options, particles=PARTICLES, seed=1)

    def by_pypomp(doubles):
        """By default it computes in 32 bits. We always use 64."""
        jax.config.update("jax_enable_x64", doubles)
        theirs = UKMeasles.pomp("London", pypomp.PompParameters(values), model="001", clean=True)

        def call():
            jax.config.update("jax_enable_x64", doubles)
            theirs.pfilter(J=PARTICLES, key=jax.random.key(1))
            return theirs.results()

        return call

    calls = {
        "epibook": by_epibook,
        "pypomp": by_pypomp(False),
        "pypomp in 64 bits": by_pypomp(True),
    }
    errors = dict.fromkeys(calls, 0) | {"epibook": abs(by_epibook().log_likelihood + 3804.9)}
    return Result(interleaved(calls, rounds=3), errors, limit=5)  # the first round compiles


def by_age():
    """SEIR with 16 ages, in steps of a day. The error is the gap in final size, in %."""
    from epydemix import EpiModel
    from epydemix.population import Population

    C = eb.dataset("contacts").loc["Italy"].set_index("age")
    N = eb.dataset("populations").loc["Italy"].round()
    ours = eb.Model(
        """
        index a, b
        S[a] -> E[a]; 0.03*S[a]*sum(b, C[a,b]*I[b]/N[b])
        E[a] -> I[a]; E[a]/3
        I[a] -> R[a]; I[a]/4
        S[a](0) = N[a] - 100
        I[a](0) = 100
        """,
        groups={"a": N.index},
    )
    people = Population("Italy")
    people.add_population(N.to_numpy(), list(N.index))
    people.add_contact_matrix(C.to_numpy())
    theirs = EpiModel(compartments=list("SEIR"))
    theirs.set_population(people)
    theirs.add_transition("S", "E", "mediated", (0.03, "I"))
    theirs.add_transition("E", "I", "spontaneous", 1 / 3)
    theirs.add_transition("I", "R", "spontaneous", 1 / 4)
    first = {"S": N.to_numpy() - 100, "E": np.zeros(16), "I": np.full(16, 100), "R": np.zeros(16)}

    def by_epibook():
        runs = eb.simulate(ours, range(DAYS + 1), {"C": C, "N": N}, runs=RUNS, seed=1, step=1)
        return runs["R"][:, -1].mean()

    def by_epydemix():
        runs = theirs.run_simulations("2021-01-01", "2021-07-19", first, RUNS, rng=1)
        return runs.get_stacked_compartments()["R_total"][:, -1].mean()

    gap = 100 * abs(by_epibook() / by_epydemix() - 1)
    seconds = interleaved({"epibook": by_epibook, "epydemix": by_epydemix}, rounds=3)
    return Result(seconds, {"epibook": gap, "epydemix": 0}, limit=0.5)
