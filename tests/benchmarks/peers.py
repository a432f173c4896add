"""The same problem for each peer. Each function takes a tolerance, and gives the call to time."""

import tempfile
from pathlib import Path

import numpy as np
import sympy as sp
from scipy.integrate import odeint

import epibook as eb


def pieces(model):
    """The states, the parameters, the rates, and the initial and default values."""
    states, parameters = sp.symbols(model.states), sp.symbols(list(model.parameters))
    first, values = eb.solve(model, [0]).y[:, 0], list(model.parameters.values())
    return list(states), parameters, sp.Matrix(list(model.equations.values())), first, values


def by_odeint(model, times, sensitive=False, batch=None):
    """The rates are plain Python on floats, with common subexpressions taken out."""
    x, p, f, first, values = pieces(model)
    skip = len(x) * sensitive
    if sensitive:
        s = sp.Matrix(len(p), len(x), sp.symbols(f"s:{len(p) * len(x)}")).T
        x, f = [*x, *s.T], [*f, *(f.jacobian(x) * s + f.jacobian(p)).T]
        first = np.append(first, np.zeros(len(s)))
    plain = sp.lambdify([x, sp.Symbol("t"), *p], list(f), "math", cse=True)
    smallest = first[first > 0].min()

    def make(tolerance):
        def one(values):
            options = {
                "rtol": tolerance,
                "atol": tolerance * min(smallest, 1) ** 3,
                "mxstep": 10**6,
            }
            return odeint(lambda y, t: plain(y.tolist(), t, *values), first, times, **options).T

        if batch is None:
            return lambda: one(values)[skip:]
        return lambda: np.array([one(row) for row in batch.tolist()])

    return make


def by_roadrunner(model, times):
    import roadrunner

    with tempfile.TemporaryDirectory() as folder:
        eb.write_sbml(model, path := Path(folder, "model.xml"))
        text = path.read_text()
    smallest = min(1, *(x for x in pieces(model)[3] if x))

    def make(tolerance):
        runner = roadrunner.RoadRunner(text)
        runner.integrator.relative_tolerance = tolerance
        runner.integrator.absolute_tolerance = tolerance * smallest**3
        runner.timeCourseSelections = list(model.states)

        def call():
            runner.reset()
            return np.asarray(runner.simulate(0, times[-1], len(times))).T

        return call

    return make


def by_heyoka(model, times, sensitive=False, batch=None):
    import heyoka as hy

    x, p, f, first, values = pieces(model)
    names = {symbol: hy.par[i] for i, symbol in enumerate(p)} | {sp.Symbol("t"): hy.time}
    system = [
        (hy.make_vars(state.name), hy.from_sympy(rate.evalf(), names))
        for state, rate in zip(x, f, strict=True)
    ]
    if sensitive:
        system = hy.var_ode_sys(system, hy.var_args.params)

    def single(tolerance):
        solver = hy.taylor_adaptive(
            system, first, tol=tolerance, pars=values, compact_mode=sensitive
        )
        start = solver.state.copy()

        def call():
            solver.time, solver.state[:] = 0, start
            found = solver.propagate_grid(times)[-1].T
            if sensitive:
                return (
                    found[len(x) :]
                    .reshape(len(x), len(p), -1)
                    .swapaxes(0, 1)
                    .reshape(-1, len(times))
                )
            return found

        return call

    def batched(tolerance):
        lanes = 2 * hy.recommended_simd_size()
        start, grid = (np.repeat(each[:, None], lanes, 1) for each in (first, times))
        solver = hy.taylor_adaptive_batch(system, start, tol=tolerance)

        def call():
            found = np.empty((len(batch), len(x), len(times)))
            for i in range(0, len(batch), lanes):
                solver.set_time(0.0)
                solver.state[:], solver.pars[:] = start, batch[i : i + lanes].T
                found[i : i + lanes] = solver.propagate_grid(grid)[-1].T
            return found

        return call

    return single if batch is None else batched
