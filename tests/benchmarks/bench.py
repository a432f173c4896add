"""Print how many times faster epibook is than its peers. Give words to pick rows: SIR ages."""

import os
import sys

for variable in ("EPIBOOK_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["EPIBOOK_PROGRESS"] = "0"
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])  # JAX has threads that no flag stops
os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120


def main(words):
    import draws
    import groups
    import reading
    import scaling
    import solves as s
    import starting
    import steps

    # The work, and the least ratio that must be reached against each peer.
    rows = {
        "A new process, with empty caches": (
            lambda: starting.new_process(True),
            {"plain script": 1 / 3},
        ),
        "A new process, with warm caches": (
            lambda: starting.new_process(False),
            {"plain script": 1 / 2},
        ),
        "A fit with profile intervals": (starting.intervals, {"lmfit": 3}),
        "SIR, 15 outputs": (
            lambda: s.plain(s.SIR, s.DAYS),
            {"odeint": 10, "libRoadRunner": 1, "heyoka": 0.7},
        ),
        "Ebola, 201 outputs": (
            lambda: s.plain(s.EBOLA, s.LONG),
            {"odeint": 20, "libRoadRunner": 1, "heyoka": 0.7},
        ),
        "Ebola with 14 sensitivities": (s.sensitivities, {"odeint": 20, "heyoka": 1}),
        "10,000 SIR parameter sets": (s.batch, {"odeint": 100, "heyoka": 2}),
        "Seasonal SEIR, 200 years": (
            lambda: s.plain(s.SEASONS, s.LONG, ["odeint", "heyoka"]),
            {"odeint": 10, "heyoka": 0.4},
        ),
        "Boarding-school posterior, an effective draw": (
            draws.posterior,
            {"emcee": 20, "NumPyro": 10},
        ),
        "1,000 stochastic SIR runs": (draws.stochastic, {"GillesPy2": 3}),
        "200 stepped runs of 16 ages": (steps.by_age, {"epydemix": 5}),
        "A filter of London's measles": (steps.filtering, {"pypomp": 3}),
        "An edited model to its first curve": (s.edit, {"lambdify": 1 / 3}),
        "A national file, by place": (reading.national, {"read_csv": 1 / 5}),
    }
    print("| Work | Our time | Our error | Times faster than | Required |\n" + "| --- " * 5 + "|")
    met = True
    for name, (measure, needed) in rows.items():
        if words and not any(word in name for word in words):
            continue
        result = measure()
        ratios = ", ".join(
            f"{peer} {result.ratio(peer):.3g}" + " (less accurate)" * (not result.accurate(peer))
            for peer in result.seconds
            if peer != "epibook"
        )
        fast = all(result.ratio(peer) >= least for peer, least in needed.items())
        passed = result.accurate() and result.within and fast
        name += f" ({result.remark})" * bool(result.remark)
        wanted = ", ".join(f"{peer} {least:.3g}" for peer, least in needed.items())
        milliseconds = float(f"{1e3 * result.seconds['epibook']:.3g}")
        ours = f"{milliseconds:g} ms | {result.errors['epibook']:.1g}"
        print(
            f"| {name} | {ours} | {ratios} | {wanted}: {'met' if passed else 'MISSED'} |",
            flush=True,
        )
        met &= passed
    if not words or "ages" in words:
        lines, in_time = groups.rows()
        print("", *lines, sep="\n")
        met &= in_time
    if not words or "scaling" in words:
        print("", *scaling.rows(), sep="\n")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
