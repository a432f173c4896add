import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import epibook as eb
from epibook.stability.bounded import NoClosedForm, bounded
from epibook.stability.equilibria import Analysis

SIRS = eb.Model("""
    S -> I; beta*S*I/N
    I -> R; gamma*I
    R -> S; omega*R
    N = S + I + R
    beta = 0.5
    gamma = 0.25
    omega = 0.1
    S(0) = 0.99
    I(0) = 0.01
""")
BIRTHS = eb.Model("""
    -> S; mu
    S -> I; beta*S*I
    I -> R; gamma*I
    S -> ; mu*S
    I -> ; mu*I
    R -> ; mu*R
    beta = 0.3942
    gamma = 0.025
""")
LORENZ = eb.Model("dx/dt = 10*(y - x) \n dy/dt = x*(r - z) - y \n dz/dt = x*y - 8/3*z \n r = 28")


@pytest.fixture(params=["algebra", "root finding"])
def either_way(request, monkeypatch):
    if request.param == "root finding":
        monkeypatch.setattr(Analysis, "formulas", None)


def test_conservation_adds_no_zero_eigenvalue(either_way):
    free, endemic = eb.stability(SIRS)
    assert (free.state, free.kind) == (pytest.approx({"S": 1, "I": 0, "R": 0}), "saddle")
    assert endemic.state == pytest.approx({"S": 1 / 2, "I": 1 / 7, "R": 5 / 14})
    assert_allclose(endemic.eigenvalues, [-0.0857 + 0.1329j, -0.0857 - 0.1329j], atol=1e-4)
    assert (endemic.kind, endemic.stable, endemic.feasible) == ("stable spiral", True, True)


@pytest.mark.parametrize(
    ("mu", "kinds"),
    [
        (0.53, [("stable node", True), ("saddle", False)]),
        (0.3, [("saddle", True), ("stable node", True)]),
        (0.1, [("saddle", True), ("stable spiral", True)]),
    ],
)
def test_kinds_and_negative_equilibria(mu, kinds, either_way):
    assert [(each.kind, each.feasible) for each in eb.stability(BIRTHS, {"mu": mu})] == kinds


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("dx/dt = y \n dy/dt = -x", "non-hyperbolic"),
        ("dx/dt = x + y \n dy/dt = y - x", "unstable spiral"),
        ("dx/dt = x \n dy/dt = x + y", "unstable node"),
        ("dx/dt = y \n dy/dt = -0.01*x - 0.2*y", "stable node"),  # a repeated eigenvalue
        ("dx/dt = -1e-6*x \n dy/dt = -1e6*y", "stable node"),
        (BIRTHS.text + "mu = 0.3692", "non-hyperbolic"),  # R0 is exactly 1
    ],
)
def test_borderline_kinds(text, kind):
    assert [each.kind for each in eb.stability(eb.Model(text))] == [kind]


def test_symbolic_equilibria_are_the_textbook_ones():
    beta, gamma, mu = BIRTHS.symbols("beta gamma mu")
    free, endemic = eb.equilibria(BIRTHS)
    assert free == {"S": 1, "I": 0, "R": 0}
    assert sp.simplify(endemic["I"] - (mu / (gamma + mu) - mu / beta)) == 0
    for model in SIRS, LORENZ:
        for point in eb.equilibria(model):
            assert all(sp.simplify(rate.subs(point)) == 0 for rate in model.equations.values())


def test_a_line_of_equilibria_is_named(either_way):
    (line,) = eb.stability(SIRS, {"omega": 0})
    assert (line.kind, line.stable, line.state["I"]) == ("line of equilibria", False, 0)
    assert "S" in line.free
    (family,) = eb.equilibria(SIRS, {"omega": 0})
    assert (family["I"], family["S"] + family["R"]) == (0, 1)


def test_time_and_missing_totals_get_a_clear_answer():
    seasonal = SIRS.extend("beta = 0.5*(1 + a*cos(t)) \n a = 0.1")
    for function in eb.stability, eb.equilibria:
        with pytest.raises(eb.InputError, match="depend on the time"):
            function(seasonal)
    assert len(eb.stability(seasonal, {"a": 0})) == 2
    sis = eb.Model("S -> I; 2*S*I \n I -> S; I")
    assert eb.equilibria(sis)[0]["S"] == sp.Symbol("total")
    with pytest.raises(eb.InputError, match="is conserved"):
        eb.stability(sis)


def test_root_finding_takes_over_where_algebra_cannot():
    model = eb.Model("dX/dt = exp(-a*X) - X \n a = 1")
    with pytest.warns(eb.EpibookWarning, match="numerically"):
        (point,) = eb.equilibria(model)
    assert float(point["X"]) == pytest.approx(float(sp.LambertW(1)))


def test_many_groups_settle_where_the_solver_ends():
    lines = [
        f"S{i} -> I{i}; S{i}*({' + '.join(f'I{j}/{1 + abs(i - j) + i}' for j in range(6))}) \n"
        f"I{i} -> S{i}; I{i}/2 \n S{i}(0) = 0.9 \n I{i}(0) = 0.1"
        for i in range(6)
    ]
    model = eb.Model("\n".join(lines))
    feasible = [each for each in eb.stability(model) if each.feasible]
    assert [each.stable for each in feasible] == [False, True]
    assert_allclose([*feasible[1].state.values()], eb.solve(model, [500]).y[:, 0], rtol=1e-6)


def test_endless_work_is_stopped():
    def forever():
        while True:
            try:
                sp.expand(sp.Dummy() + 1)
            except Exception:
                continue

    with pytest.raises(NoClosedForm):
        bounded(forever, 1000)


@given(st.lists(st.integers(-2, 9), min_size=1, max_size=6))
def test_routh_hurwitz_agrees_with_the_roots(coefficients):
    stable = np.roots([1, *coefficients]).real.max() < -1e-7
    assert all(each > 0 for each in eb.routh_hurwitz([1, *coefficients])) == stable


def test_the_characteristic_polynomial_has_the_eigenvalues_as_roots():
    linear = eb.characteristic(SIRS, eb.equilibria(SIRS)[1])
    coefficients = [float(a.subs(SIRS.parameters)) for a in linear.polynomial.all_coeffs()]
    assert_allclose(np.poly(eb.stability(SIRS)[1].eigenvalues), coefficients)
    assert all(each.subs(SIRS.parameters) > 0 for each in linear.conditions)


def test_bifurcations_are_located():
    assert eb.bifurcation(SIRS, "beta", np.linspace(0, 1, 14)).points == pytest.approx([0.25])
    hopf = eb.bifurcation(LORENZ, "r", np.linspace(2, 30, 8))
    assert hopf.points == pytest.approx([470 / 19])
    fold = eb.bifurcation(eb.Model("dX/dt = a - 1 - (X - 5)^2"), "a", np.linspace(0, 3, 8))
    assert fold.points == pytest.approx([1])
    assert list(fold.to_frame().loc[3, "stable"]) == [True, False]


@pytest.mark.parametrize("taper", [False, True])
def test_a_spectrum_gives_periods_and_amplitudes(taper):
    t = np.arange(0, 500, 0.5)
    x = 9 + 2 * np.cos(2 * np.pi * t / 37) + 0.7 * np.sin(2 * np.pi * t / 5.1)
    peaks = eb.spectrum(t, x, taper=taper).peaks(2)
    assert_allclose(peaks["period"], [37, 5.1], rtol=2e-3)
    assert_allclose(peaks["amplitude"], [2, 0.7], rtol=0.03)
    assert eb.spectrum(t, x, keep_mean=True).amplitude[0] == pytest.approx(x.mean())
    with pytest.raises(eb.InputError, match="equal steps"):
        eb.spectrum(t**2, x)


def test_a_portrait_draws_the_nullclines_through_the_equilibrium():
    (ax,) = eb.phase_portrait(SIRS, ("S", "I")).axes
    for nullcline in ax.collections[1:]:
        points = np.concatenate([path.vertices for path in nullcline.get_paths()])
        assert np.linalg.norm(points - [1 / 2, 1 / 7], axis=1).min() < 0.005
    seirs = SIRS.extend("R -> W; R \n W -> S; W")
    with pytest.raises(eb.InputError, match="closed system"):
        eb.phase_portrait(seirs, ("S", "I"))


def test_a_bifurcation_diagram_draws_stable_branches_solid():
    (ax,) = eb.plot(eb.bifurcation(SIRS, "beta", np.linspace(0.05, 1, 20)), "S").axes
    solid = np.concatenate([x.get_xydata() for x in ax.lines[:-1] if x.get_linestyle() == "-"])
    assert_allclose(solid[:, 1], np.minimum(1, 0.25 / solid[:, 0]))
