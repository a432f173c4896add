"""Stepped runs: against exact runs, and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import epibook as eb

SIR = eb.Model("infection: S -> I; 0.5*S*I/200 \n I -> R; I/4 \n S(0) = 190 \n I(0) = 10")


def test_runs_near_the_exact_ones_as_the_step_shrinks():
    exact, *stepped = (
        eb.simulate(SIR, [12], runs=20000, seed=1, step=step)["infection"][:, 0]
        for step in (None, 2, 0.5, 0.02)
    )
    errors = [abs(x.mean() - exact.mean()) for x in stepped]
    assert errors[0] > 2 * errors[1] and errors[2] < 4 * exact.std() / 100 < errors[0]
    assert stats.ks_2samp(exact, stepped[-1]).pvalue > 1e-3


def test_competing_exits_are_exact_for_any_step_and_any_size():
    model = eb.Model("I -> R; 3*I \n I -> D; I \n I -> X; 0*I \n -> B; 40 \n I(0) = 1e9")
    runs = eb.simulate(model, [0.5], runs=2000, seed=1, step=10)
    for state, chance in (
        ("I", np.exp(-2)),
        ("R", 0.75 * -np.expm1(-2)),
        ("D", 0.25 * -np.expm1(-2)),
    ):
        z = (runs[state] - 1e9 * chance) / np.sqrt(1e9 * chance * (1 - chance))
        assert abs(z.mean()) < 0.1 and abs(z.std() - 1) < 0.06
    assert (runs["I + R + D"] == 1e9).all() and not runs["X"].any()
    assert_allclose([runs["B"].mean(), runs["B"].var()], 20, 0.1)
    assert runs.method == "Euler-multinomial"


@pytest.mark.parametrize("step", [1, 0.05])
def test_noise_adds_the_variance_of_a_gamma_process_whatever_the_step(step):
    model = eb.Model("index a: m, f \n -> X[a]; 1000; noise s[a] \n s[a] = [0.1, 0.3]")
    runs = eb.simulate(model, [4], runs=20000, seed=1, step=step)
    m, f = runs["X[m]"][:, 0], runs["X[f]"][:, 0]
    assert_allclose([m.mean(), f.mean()], 4000, 0.005)
    assert_allclose([m.var(), f.var()], 4000 + 4e6 * np.array([0.1, 0.3]) ** 2, 0.05)
    assert abs(np.corrcoef(m, f)[0, 1]) < 0.03
    assert_allclose(eb.solve(model, [4])["X"], 8000)


def test_a_flow_that_takes_two_never_overdraws():
    model = eb.Model.mass_action("A + B -> C; 1 \n 2 A -> D; 1 \n A(0) = 21 \n B(0) = 5")
    runs = eb.simulate(model, [1], runs=200, seed=1, step=0.5)
    assert runs.y.min() >= 0 and (runs["A + C + 2*D"] == 21).all()


def test_events_tables_and_batches():
    model = eb.Model("""
        -> X; steps(0: 1e6, 0.3: 0, 1: 1e6)*(1 - shut)
        shut(0) = 0
        when X > 1.25e6: shut = 1
        dose(0) = 0
        at T every 1: dose = dose + 1
    """)
    runs = eb.simulate(model, [0, 1, 3], {"T": [0, 0.55, 4]}, runs=3, seed=1, step=0.01)
    assert_allclose(runs["X"][:, 1:], [[3e5, 1.255e6]] * 3, 0.01)
    assert_array_equal(runs["dose"], [[1, 2, 4], [0, 1, 3], [0, 0, 0]])


def test_the_seed_alone_decides(monkeypatch):
    usual = eb.simulate(SIR, range(20), runs=200, seed=1, step=0.5).y
    monkeypatch.setenv("EPIBOOK_THREADS", "1")
    assert_array_equal(eb.simulate(SIR, range(20), runs=200, seed=1, step=0.5).y, usual)


@pytest.mark.parametrize(
    ("text", "step", "message"),
    [
        ("I -> ; I; noise 0.1", None, "Pass step="),
        ("I -> ; I", 0, "length of time"),
        ("I -> ; I", 1e-12, "longer step"),
        ("I -> ; 5", 0.1, "takes I below zero"),
        ("I -> ; I - 20", 0.1, "which no event can have"),
        ("I -> ; I; noise I", 0.1, "cannot depend on I"),
        ("I -> ; I; noise -1", 0.1, "0 or more"),
        ("I -> ; I; noise", 0.1, "follows the word"),
    ],
)
def test_faults_are_named(text, step, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.simulate(eb.Model(f"{text} \n I(0) = 10"), [50], runs=5, seed=1, step=step)


def test_noise_is_shown_goes_with_stages_and_stays_a_free_name(tmp_path):
    model = eb.Model("E -> I; noise*E; noise s; 2 stages \n I -> ; I; 3 stages; noise 0.2")
    assert list(model.parameters) == ["noise", "s"] and [x.noise for x in model.flows] == [
        0,
        0,
        1,
        1,
        1,
    ]
    assert "has noise of strength" in model._repr_latex_()
    assert any(
        "has noise" in text.get_text()
        for text in eb.diagram(model).findobj(lambda x: hasattr(x, "get_text"))
    )
    with pytest.warns(eb.EpibookWarning, match="SBML cannot say"):
        eb.write_sbml(model, tmp_path / "noisy.xml")


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("X^a", lambda x, a: x**a),
        ("(X - 7)^(4*a + 2)", lambda x, a: (x - 7) ** (4 * a + 2)),
        ("(1 + X^a)^a + a^X + t", lambda x, a: (1 + x**a) ** a + a**x),
        ("where(X < 10, 1 + X/5, 3)", lambda x, a: np.interp(x, [0, 10], [1, 3])),
        (
            "exp(-X)*X + sin(X)^2 + min(X, a)",
            lambda x, a: x / np.e**x + np.sin(x) ** 2 + a * (x > 0),
        ),
        ("a", lambda x, a: a + 0 * x),
        ("X", lambda x, a: x),
    ],
)
@pytest.mark.parametrize("a", [1.0, np.resize([0.5, 1.0], 21)], ids=["shared", "own"])
def test_each_run_gets_its_own_rate(rate, expected, a):
    model, x = eb.Model(f"-> Y; 1e12*({rate}) \n dX: X -> ; 0*a"), np.arange(21.0)
    runs = eb.simulate(model, [1], {"a": a}, {"X": x}, runs=21, seed=1, step=1)
    assert_allclose(runs["Y"][:, 0] / 1e12, expected(x, a), rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize("step", [None, 0.001])
def test_pairs_in_a_volume_meet_as_the_equations_say(step):
    model = eb.Model.mass_action("per volume \n volume = 10000 \n 2 A -> B; 1 \n A(0) = 2")
    runs = eb.simulate(model, [1], runs=20, seed=1, step=step)
    assert runs["A"].mean() == pytest.approx(2 / (1 + 4), 0.01)
