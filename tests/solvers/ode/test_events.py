"""Triggers, repeating pulses, tables and calendars. The printed values are SciPy's, at 1e-12."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import epibook as eb

SIR = eb.Model("""
    infection: S -> I; beta*S*I/1000
    I -> R; I/4
    beta = 0.5
    S(0) = 990
    I(0) = 10
""")
LOCKDOWN = SIR.extend("""
    beta = 0.5 - cut*shut
    shut(0) = 0
    when I > high: shut = 1
    when I < low: shut = 0
    cut = 0.4
    high = 50
    low = 20
""")
ROWS = "0: 0.5, 10: 0.4, 20: 0.15, 40: 0.3"
CASES = {
    "lockdown": (LOCKDOWN, 100, 382.649, 5.03560),
    "campaigns": (
        SIR.extend("R -> S; R/180 \n at 365 every 365: S = 0.7*S, R = R + 0.3*S"),
        3650,
        332.864,
        13.2132,
    ),
    "weekends": (SIR.extend("beta = where(mod(t, 7) < 5, 0.5, 0.2)"), 28, 471.301, 72.6373),
    "weekdays by number": (
        SIR.extend("day = mod(floor(t), 7) \n beta = where(day == 5 or day == 6, 0.2, 0.5)"),
        28,
        471.301,
        72.6373,
    ),
    "tanh": (SIR.extend("beta = 0.35 - 0.15*tanh((t - 10)/3)"), 30, 713.730, 11.8801),
    "steps": (SIR.extend(f"beta = steps({ROWS})"), 60, 489.631, 0.411491),
    "ramps": (SIR.extend(f"beta = ramps({ROWS})"), 60, 667.005, 2.54121),
}


@pytest.mark.parametrize("method", ["auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
@pytest.mark.parametrize("case", CASES)
def test_against_scipy(case, method):
    model, end, S, I = CASES[case]
    solution = eb.solve(model, [end], method=method, rtol=1e-9)
    assert_allclose([solution["S"][0], solution["I"][0]], [S, I], 5e-6)


def test_a_lockdown_switches_at_the_right_times():
    switches = np.array([7.0297, 12.7407, 17.8726, 23.2866, 30.2544, 35.3623, 49.2041, 53.8845])
    times = np.sort(np.append(switches - 1e-4, switches + 1e-4))
    assert eb.solve(LOCKDOWN, times)["shut"].tolist() == [0, 1, 1, 0] * 4


def test_a_batch_gives_each_run_its_own_events():
    batch = eb.solve(LOCKDOWN, [100], {"high": [50, 1e9] * 150})
    assert_allclose(batch["S"][:2, 0], [382.649, eb.solve(SIR, [100])["S"][0]], 2e-6)


CLOCK = "dX/dt = 1 \n n(0) = 0 \n"


@pytest.mark.parametrize(
    ("lines", "count"),
    [
        ("when X > -1: n = n + 1", 0),  # true from the start, so it never turns true
        ("when X > -1 and t > 0: n = n + 1", 1),
        ("when t >= 10: n = n + 1", 1),
        ("when t > 10.001: n = n + 1", 0),
        ("when 3 < t < 3.0001: n = n + 1", 1),
        ("when mod(t, 2) < 0.5: n = n + 1", 5),
        ("when X >= 3: X = 0, n = n + 1", 3),
        ("when floor(X) == 4: n = n + 1", 1),
        ("at 0 every 0.1: n = n + 1", 101),
        ("at -95 every 10: n = n + 1", 1),
        ("at 2: X = 50 \n when X > 40: n = t", 2),
        ("at 2: n = 1 \n when n == 1: n = 2 \n when n == 2: n = 7", 7),
        ("last(0) = 0 \n when t > last + 3: last = t, n = n + 1", 3),
    ],
)
def test_how_often_an_event_fires(lines, count):
    assert eb.solve(eb.Model(CLOCK + lines), [10])["n"][0] == pytest.approx(count)
    if "X" not in lines:
        model = eb.Model(f"A -> ; A \n A(0) = 5 \n n(0) = 0 \n {lines}")
        assert_allclose(eb.simulate(model, [10], runs=5, seed=1)["n"], count)


def test_events_due_together_read_the_values_from_before():
    lines = ["at 2 every 2: a = b", "when t >= 2: b = c", "when t > 2: c = a"]
    for order in permutations(lines):
        model = eb.Model("a(0) = 1 \n b(0) = 2 \n c(0) = 3 \n" + "\n".join(order))
        for result in (eb.solve(model, [2, 3]), eb.simulate(model, [2, 3], runs=1, seed=0)):
            assert result["100*a + 10*b + c"].ravel().tolist() == [231, 231]


@pytest.mark.parametrize(
    "lines",
    [
        "when X > 1: X = 1",
        "when X > 1: X = 1 - 1e-7",
        "at 1: n = 1 \n when n > 0: n = -1 \n when n < 0: n = 1",
        "dX/dt = 1 - 2*n \n when X > 1: n = 1 \n when X < 1: n = 0",
        "dX/dt = v \n dv/dt = -9 \n X(0) = 1 \n when X < 0: v = -0.5*v",  # a bouncing ball
        "dX/dt = v \n dv/dt = -9 \n X(0) = 1 \n when X < 0: v = -0.1*v",
        "at 0 every gap: n = 1 \n gap = 1e-9",
        "at 0 every gap: n = 1 \n gap = 0",
    ],
)
def test_an_event_that_fires_without_end_is_named(lines):
    model = eb.Model(CLOCK + "at 99: n = 0").extend(lines)
    with pytest.raises(eb.SolverError, match=r"(?s)In line \d.*\^.*without end"):
        eb.solve(model, [10])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("at 3 every 0: S = 0", "without end"),
        ("at 3 every I: S = 0", "cannot depend on I"),
        ("when I - 5: S = 0", "Expected a condition"),
        ("when I == 5: S = 0", "for no time at all"),
        ("when I > 5: shut = 1", "an initial value and an event"),
        ("when I > 5: beta = 1", r"beta\(0\) = ..."),
        ("x = steps(0: 1, 20: 2, 10: 3)", "10 follows 20"),
        ("x = ramps(0: 1, T: 2, 10: 3) \n T = 15", "10 follows 15"),
        ("x = steps(0: 1, I: 2)", "cannot depend on I"),
        ("x = steps(0, 1)", "a time before each value"),
        ("x = mod(t, 0)", "not 0"),
    ],
)
def test_faults_in_the_text(line, message):
    with pytest.raises(eb.ModelError, match=message):
        SIR.extend(line)


def test_parameters_that_put_a_table_out_of_order():
    model = SIR.extend("beta = steps(0: 1, T: 2, 10: 3)")
    for run in (eb.solve, lambda *given: eb.simulate(*given, runs=1, seed=0)):
        with pytest.raises(eb.InputError, match=r"(?s)\^.*10 follows 15"):
            run(model, [20], {"T": 15})


def test_whole_parts_of_a_state_and_of_time():
    model = eb.Model("dX/dt = 1 + floor(X) \n dY/dt = -ceil(Y) \n Y(0) = 3 \n dZ/dt = floor(t^2)")
    solution = eb.solve(model, [1 + 1 / 2 + 1 / 3, 2])
    assert_allclose(solution.y[:2, 0], [3, 0], atol=1e-8)
    assert solution["Z"][1] == pytest.approx(5 - 2**0.5 - 3**0.5)
    assert eb.solve(eb.Model("dX/dt = 0 \n T = 49"), [49])["mod(t, T) + mod(t, 49)"][0] == 0


DAYS = pd.date_range("2020-03-01", periods=3000)
SERIES = pd.Series(np.random.default_rng(1).uniform(0, 1e-3, 3000), DAYS)


@pytest.mark.parametrize("how", ["steps", "ramps"])
def test_a_table_of_thousands_of_dates(how):
    model = eb.Model("X -> ; c*k*X \n X(0) = 1000 \n c = 1").with_table(
        "k", SERIES[::-1], how, "2020-02-20"
    )
    k = SERIES.to_numpy()
    area = 10 * k[0] + (k[:-1].sum() if how == "steps" else np.trapezoid(k)) + 91 * k[-1]
    sens = eb.sensitivities(model, [12.5, 3100], by="c")
    assert sens.solution["X"][1] == pytest.approx(1000 * np.exp(-area))
    assert sens["X", "c"][1] == pytest.approx(-1000 * area * np.exp(-area))
    assert sens.solution["k"][0] == pytest.approx(k[2] if how == "steps" else k[2:4].mean())
    runs = eb.simulate(model, [3100], runs=8, seed=1)["X"]
    assert runs.mean() == pytest.approx(1000 * np.exp(-area), abs=15)
    assert "3000" in model._repr_latex_() and len(model._repr_latex_()) < 300


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (pd.Series([1, np.nan]), {}, "row at 1 holds nan"),
        (pd.Series([1, 2], [5, 5]), {}, "more than one row"),
        (pd.Series([1], ["2020-03-01"]), {}, "to_datetime"),
        (SERIES, {"start": 5}, "start is the date"),
        (SERIES, {"how": "step"}, "Did you mean 'steps'"),
        ([1, 2], {}, "pandas Series"),
    ],
)
def test_a_series_that_is_no_table(series, options, message):
    with pytest.raises(eb.EpibookError, match=message):
        SIR.with_table("beta", series, **options)


LONG = ", ".join(f"{2 * i}: {0.3 + i % 3 / 10}" for i in range(20))
MOVING = {
    "thresholds": LOCKDOWN,
    "a timer": SIR.extend("""
        beta = 0.5 - 0.4*shut
        shut(0) = 0
        since(0) = 0
        when I > K: shut = 1, since = t
        when shut == 1 and t > since + D: shut = 0
        K = 50
        D = 3.3
    """),
    "repeats": SIR.extend(
        "at T every P: S = (1 - v)*S, R = R + v*S \n T = 3.3 \n P = 7.1 \n v = 0.1"
    ),
    "a trigger on time": SIR.extend("when t > T and I > 1: I = I/2 + T \n T = 8"),
    "a trigger that a pulse sets off": SIR.extend(
        "at T: I = I + 500 \n when I > 400: S = S/2 \n T = 8"
    ),
    "steps": SIR.extend("beta = steps(0: b, T: b/3, T + 9: 0.6) \n b = 0.5 \n T = 8.5"),
    "ramps": SIR.extend("beta = ramps(2: b, T: b/3, 25: 0.6) \n b = 0.5 \n T = 8.5"),
    "a calendar": SIR.extend(
        "beta = where(mod(t - T, P) < W, 0.5, 0.2) \n T = 1.1 \n P = 7.3 \n W = 5"
    ),
    "whole parts of a state": SIR.extend("beta = 0.6/(1 + floor(R/K)) \n K = 33"),
    "a long table beside a pulse": SIR.extend(
        f"beta = b*steps({LONG}) \n b = 1 \n at T: S = S/2 \n T = 9.1"
    ),
    "other functions": SIR.extend(
        "beta = tan(b) + sinh(b) - cosh(b)/3 + atan(b*I) * asin(b) * acos(b)/9 \n b = 0.3"
    ),
    "each group by itself": eb.Model(
        "index a: x, y \n dX[a]/dt = r[a]*(1 - 2*off[a]) \n r[a] = 1 \n off[a](0) = 0 \n"
        "when X[a] > 3: off[a] = 1"
    ),
}


@pytest.mark.parametrize("case", MOVING)
def test_derivatives_agree_with_differences(case):
    model, times = MOVING[case], [19.9, 41]
    by = list(model.parameters)
    forward = eb.sensitivities(model, times, by=by, rtol=1e-11)
    differences = eb.sensitivities(model, times, by=by, method="finite_difference", step=1e-6)
    assert np.abs(differences.y).max() > 0.1
    for ours, theirs in zip(forward.y, differences.y, strict=True):
        assert_allclose(ours, theirs, atol=2e-5 * np.abs(theirs).max() + 1e-5)


def test_looping_over_directions_gives_what_writing_them_out_does():
    text = """
        index a, b
        infection: S[a] -> I[a]; (1 - shut/2)*S[a]*sum(b, C[a,b]*I[b]/N[b])
        I[a] -> ; I[a]/4
        N[a] = 100
        S[a](0) = N[a]
        I[0](0) = 1
        shut(0) = 0
        when I > high: shut = 1
        high = 50
    """
    model, C = eb.Model(text, groups={"a": range(8)}), np.random.default_rng(0).random((8, 8)) / 7
    everything = eb.sensitivities(model, [40], {"C": C})
    for name in ("C[2,5]", "N[7]", "high", "I[3](0)"):
        alone = eb.sensitivities(model, [40], {"C": C}, by=name)
        for curve in ("S", "infection[1]"):
            assert everything[curve, name] == pytest.approx(alone[curve, name], 1e-5)
            assert alone[curve, name] != 0


def test_random_runs_stop_at_a_threshold_and_move_whole_people():
    model = eb.Model("""
        -> I; 50*(1 - shut)
        shut(0) = 0
        V(0) = 0
        level(0) = 2
        when I >= 20: shut = 1
        at 5 every 1: I = I/2, V = V + I/2, level = level/4
    """)
    runs = eb.simulate(model, [4, 6], runs=2000, seed=1)
    assert (runs["I"][:, 0] == 20).all() and (runs["I + V"][:, 1] == 20).all()
    assert (runs["level"][:, 1] == 0.125).all()
    assert_allclose([runs["I"][:, 1].mean(), runs["I"][:, 1].var()], [5, 3.75], 0.08)


def test_what_has_no_state_of_rest_is_refused_by_name():
    with pytest.raises(eb.InputError, match=r"(?s)when I > high.*depends on its history"):
        eb.stability(LOCKDOWN)
    campaigns = CASES["campaigns"][0]
    for ask in (eb.equilibria, lambda model: eb.r0(model, "I")):
        with pytest.raises(eb.InputError, match="This pulse repeats"):
            ask(campaigns)
    assert float(eb.r0(campaigns, "I", {"t": 0}, params={})) == 2
    assert float(eb.r0(LOCKDOWN, "I", params={})) == 2
