"""Equilibria that algebra cannot give, and the branches that they lie on."""

import warnings

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import epibook as eb
from epibook.stability.branches import continuation

SEEDED = "| S(0) = 0.99 | I(0) = 0.01"
EXCHANGE = "exchange of stability"


def model(text):
    return eb.Model(text.replace("|", "\n"))


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("-> S; 1000 | S -> ; 1e-4*S | S -> I; 5e-8*S*I*exp(-I/1e4) | I -> ; 0.1*I", [0, 6259.83]),
        ("S -> I; 0.5*S*sqrt(I) | I -> S; I" + SEEDED, [0, 3 - 8**0.5]),
        ("S -> I; 0.5*S*I*exp(-50*I) | I -> R; I/4 | R -> S; 0.01*R" + SEEDED, [0, 0.0087204]),
        ("S -> I; 100*S*I^1.2 | I -> S; 0.1*I" + SEEDED, [0, 1e-15, 0.9989998]),
        ("S -> I; S*I*exp(-I) | I -> S; I" + SEEDED, [0]),  # R0 is exactly 1
        ("dI/dt = I*exp(-I)", [0]),  # and not where exp underflows
        ("dI/dt = y | dy/dt = I*(1 - exp(I - 1)) - y", [0, 1]),
    ],
)
def test_the_search_finds_them_all_and_invents_none(text, levels):
    found = eb.stability(model(text))
    assert sorted(each.state["I"] for each in found) == pytest.approx(levels, rel=1e-5, abs=0)
    assert all(each.searched and "by search" in repr(each) for each in found)


@pytest.mark.parametrize("births", ["10*({i} + 1)", "S{i}*(0.1 - S{i}/1e4)"])
@pytest.mark.parametrize("moving", [True, False])
def test_a_large_model_keeps_its_disease_free_state_and_gains_no_false_one(births, moving):
    lines, everyone = [], " + ".join(f"{x}{i}" for x in "SIR" for i in range(6))
    for i in range(6):
        force = f"I{i}/(S{i} + I{i} + R{i})" if moving else f"(I{i} + I{(i + 1) % 6})/({everyone})"
        lines += [
            f"-> S{i}; {births.format(i=i)} | S{i} -> I{i}; S{i}*{force} | I{i} -> R{i}; I{i}/5"
        ]
        lines += [f"{x}{i} -> ; {x}{i}/1000" for x in "SIR"]
        lines += [f"{x}{i} -> {x}{(i + 1) % 6}; {x}{i}/100" for x in "SIR" if moving]
    ring = model("|".join(lines))
    with warnings.catch_warnings():  # apart, each patch may also be empty
        warnings.filterwarnings("ignore", "The search stopped")
        found = eb.stability(ring)
    assert any(
        all((value > 0) == (x[0] == "S") for x, value in each.state.items()) for each in found
    )
    rates = sp.lambdify(sp.symbols(ring.states), [*ring.equations.values()])
    for each in found:
        assert_allclose(
            rates(*each.state.values()), 0, atol=1e-6 * max(map(abs, each.state.values()))
        )


def test_no_equilibrium_is_made_of_a_total_that_cancels():
    ill = " + ".join(f"I{i}" for i in range(5))
    lines = ["-> S0; 100", "N = " + " + ".join(f"S{i} + I{i} + R{i}" for i in range(5))]
    for i in range(5):
        lines += [f"S{i} -> I{i}; S{i}*({ill})/N/2 | I{i} -> R{i}; I{i}/5"]
        lines += [f"{x}{i} -> {f'{x}{i + 1}' * (i < 4)}; 1e-4*{x}{i}" for x in "SIR"]
    for each in eb.stability(model("|".join(lines))):
        assert sum(each.state.values()) == pytest.approx(5e6)


def test_a_point_with_an_infinite_slope_is_no_line():
    free, _ = eb.stability(model("dS/dt = 0.1 - 0.1*S - S*sqrt(I) | dI/dt = S*sqrt(I) - I/2"))
    assert (free.state, free.free) == (pytest.approx({"S": 1, "I": 0}), ())


def test_a_search_that_keeps_finding_more_says_so():
    with pytest.warns(eb.EpibookWarning, match="probably more"):
        eb.stability(model("dX/dt = sin(X)"))


def test_a_cap_leaves_the_line_feasible():
    (line,) = eb.stability(model("S -> I; 0.5*S*I | I -> R; min(0.25*I, 0.01)" + SEEDED))
    assert (line.kind, line.feasible, line.state["I"]) == ("line of equilibria", True, 0)


@pytest.mark.parametrize("shed", [1e-9, 1, 1e9, 1e15])
def test_the_units_of_a_state_do_not_change_the_verdict(shed):
    free, endemic = eb.stability(
        model(
            f"-> S; mu | S -> ; mu*S | S -> I; 0.5*S*I | I -> ; 0.2*I | -> W; {shed}*I |"
            "W -> ; 0.5*W | mu = 4e-5"
        )
    )
    assert (free.kind, endemic.kind) == ("saddle", "stable spiral")
    assert_allclose(endemic.eigenvalues, [-5e-5 + 0.00346374j, -5e-5 - 0.00346374j, -0.5], 1e-6)


def test_every_branch_is_there_at_every_value():
    found = eb.bifurcation(
        model("S -> I; b*S*I^1.2 | I -> S; 0.1*I" + SEEDED), "b", np.linspace(1, 3, 21)
    )
    for b, (free, low, high) in zip(found.values, found.equilibria, strict=True):
        assert (free.state["I"], free.stable, low.stable, high.stable) == (0, True, False, True)
        root = brentq(lambda x, b=b: b * (1 - x) * x**0.2 - 0.1, 1e-12, 0.1, xtol=1e-20)
        assert low.state["I"] == pytest.approx(root)


WANING = "I -> R1; I | R1 -> R2; R1/20 | R2 -> R3; R2/20 | R3 -> R4; R3/20 | R4 -> S; R4/20"
STRAINS = "-> S; 0.02 | S -> ; 0.02*S | S -> J; 0.4*S*J | I -> ; 0.1*I | J -> ; 0.1*J"
SIS, AROUND_ZERO = "S -> I; b*S*I | I -> S; ", np.linspace(-1, 1, 7)
BRANCHES = {
    "backward": (
        SIS + "0.1*I + min(0.5*I, 0.02)" + SEEDED,
        [0.1, 0.3, 0.5, 0.7],
        {0.23798: "fold", 0.6: EXCHANGE, 0.625: "fold"},
    ),
    "two Hopf points between two values": (
        f"S -> I; b*S*I | {WANING} | S(0) = 1",
        np.linspace(0.5, 10, 20),
        {1: EXCHANGE, 1.25444: "Hopf", 1.36440: "Hopf"},
    ),
    "and with three values": (
        f"S -> I; b*S*I | {WANING} | S(0) = 1",
        [0, 50, 100],
        {1: EXCHANGE, 1.25444: "Hopf", 1.36440: "Hopf"},
    ),
    "strains": (
        f"S -> I; b*S*I | {STRAINS}",
        np.linspace(0.05, 0.8, 20),
        {0.1: EXCHANGE, 0.4: EXCHANGE},
    ),
    "strains, at a value": (
        f"S -> I; b*S*I | {STRAINS}",
        [0.05, 0.1, 0.4, 0.8],
        {0.1: EXCHANGE, 0.4: EXCHANGE},
    ),
    "a logarithmic grid": (
        SIS + "I/4 | S(0) = 1e7",
        np.geomspace(1e-9, 0.1, 33),
        {2.5e-8: EXCHANGE},
    ),
    "a grid far too coarse": (SIS + "I/4 | S(0) = 1e10", [0, 0.5, 1], {2.5e-11: EXCHANGE}),
    "a line": ("S -> I; b*S*I | I -> R; I/4" + SEEDED, np.linspace(0, 1, 7), {0.25: EXCHANGE}),
    "enrichment": (
        "-> S; S*(1 - S/b) | S -> I; S*I/(1 + S) | I -> ; I/2",
        [0.1, 2, 5],
        {1: EXCHANGE, 3: "Hopf"},
    ),
    "a second eigenvalue": (
        "S -> I; b*S*(I + J/10) | T -> J; b*T*(I/10 + J/2) | I -> S; I | J -> T; J |"
        "S(0) = 1 | T(0) = 1",
        [0.5, 2, 5],
        {1 / (0.75 + 0.0725**0.5): EXCHANGE, 1 / (0.75 - 0.0725**0.5): "branch point"},
    ),
    "a fold at zero": ("dX/dt = b - X^2", AROUND_ZERO, {0: "fold"}),
    "a pitchfork": ("dX/dt = b*X - X^3", AROUND_ZERO, {0: EXCHANGE}),
    "an island": ("dX/dt = 1 - (X - 3)^2 - (5*b)^2", AROUND_ZERO, {-0.2: "fold", 0.2: "fold"}),
    "through zero": ("dX/dt = b - X", AROUND_ZERO, {0: "boundary"}),
    "through infinity": ("dX/dt = 1 - b*X", AROUND_ZERO, {0: "infinity"}),
    "a jump": ("dX/dt = where(X < 1, 1.5, 1.8) + b - 2*X", AROUND_ZERO, {0.2: "jump", 0.5: "jump"}),
}


@pytest.mark.parametrize("name", BRANCHES)
def test_points_are_found_and_named(name):
    text, values, expected = BRANCHES[name]
    found = eb.bifurcation(model(text), "b", values)
    assert found.points == pytest.approx([*expected], rel=1e-5, abs=0)
    assert found.kinds == tuple(expected.values())
    assert f"({found.kinds[0]})" in repr(found)


def test_a_branch_that_cannot_be_followed_is_reported(monkeypatch):
    monkeypatch.setattr(continuation.Tracer, "through", lambda *_: [])
    with pytest.warns(eb.EpibookWarning, match="between b = 0.1 and 0.5"):
        eb.bifurcation(model(SIS + "I/4 | S(0) = 1"), "b", [0.1, 0.5, 1])
