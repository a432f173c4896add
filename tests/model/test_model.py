import pickle

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb
from epibook.model import latex

S, I, R, N, beta, gamma, mu = sp.symbols("S I R N beta gamma mu")
LINES = [
    "infection: S -> I; beta*S*I/N  # a comment",
    "recovery: I -> R; gamma*I",
    "N = S + I + R",
    "beta = 1.66",
    "gamma = 1/60",
    "S(0) = 763 - I0",
    "at 30: S = 0.2*S",
    "at 30.0: R = R + 0.8*S",
]
SIR = eb.Model("\n".join(LINES))


def test_flows_give_equations_stoichiometry_and_jacobian():
    force = beta * S * I / (S + I + R)
    assert SIR.states == ("S", "I", "R")
    assert SIR.parameters == {"beta": 1.66, "gamma": 1 / 60, "I0": None}
    assert SIR.equations == {"S": -force, "I": force - gamma * I, "R": gamma * I}
    assert SIR.stoichiometry == sp.Matrix([[-1, 0], [1, -1], [0, 1]])
    assert list(SIR.stoichiometry * SIR.rates) == list(SIR.equations.values())
    assert SIR.jacobian.subs({S: 1, I: 0, R: 0}) == sp.Matrix(
        [[0, -beta, 0], [0, beta - gamma, 0], [0, gamma, 0]]
    )


@given(st.permutations(LINES))
def test_the_order_of_lines_does_not_matter(lines):
    model = eb.Model("\r\n".join(lines))
    for part in ("equations", "parameters", "initial", "pulses", "conservation_laws"):
        assert getattr(model, part) == getattr(SIR, part)


def test_mass_action_counts_reactants():
    A, B, k = sp.symbols("A B k")
    model = eb.Model.mass_action("2 A + B -> 3 B; k \n -> A; 5")
    assert model.equations == {"A": 5 - 2 * k * A**2 * B, "B": 2 * k * A**2 * B}


@pytest.mark.parametrize(
    ("text", "laws"),
    [
        ("E + S -> C; a*E*S \n C -> E + S; b*C \n C -> E + P; c*C", {"C + E", "C + P + S"}),
        ("2 A -> B; k*A^2", {"A + 2*B"}),
        ("-> S; mu*(S + I) \n S -> I; S*I \n S -> ; mu*S \n I -> ; mu*I", {"I + S"}),
        ("-> S; mu \n S -> I; S*I \n S -> ; mu*S \n I -> ; mu*I", set()),
        ("dS/dt = -b*S*I \n dI/dt = I*(b*S - g) \n dR/dt = g*I", {"I + R + S"}),
        ("S -> I; S \n at 3: S = 0.3*S, I = I + 0.7*S", {"I + S"}),
        ("S -> I; S \n at 3: I = I + 1", set()),
    ],
)
def test_conservation_laws(text, laws):
    assert set(map(str, eb.Model(text).conservation_laws)) == laws


sides = st.lists(st.sampled_from("ABCD"), max_size=3).map(" + ".join)


@given(st.lists(st.tuples(sides, sides).filter(any), min_size=1, max_size=4))
def test_laws_span_the_left_null_space(flows):
    model = eb.Model.mass_action("\n".join(f"{a} -> {b}; k{i}" for i, (a, b) in enumerate(flows)))
    weights = [[law.coeff(sp.Symbol(s)) for s in model.states] for law in model.conservation_laws]
    assert sp.Matrix(weights).rank() == len(model.states) - model.stoichiometry.rank()
    assert all((sp.Matrix([row]) * model.stoichiometry).is_zero_matrix for row in weights)


def test_a_model_is_immutable_and_picklable():
    with pytest.raises(AttributeError):
        SIR.states = ()
    with pytest.raises(TypeError, match="params="):
        SIR.parameters["beta"] = 2
    kinetics = eb.Model.mass_action("A + B -> ; k")
    assert pickle.loads(pickle.dumps(kinetics)).equations == kinetics.equations
    assert pickle.loads(pickle.dumps(SIR.parameters)) == SIR.parameters


def test_extend_adds_and_replaces_lines():
    model = SIR.extend("infection: S -> I; beta*S*I \n R -> S; mu*R \n beta = 2")
    assert model.states == SIR.states
    assert model.equations["S"] == -beta * S * I + mu * R
    assert (model.parameters["beta"], SIR.parameters["beta"]) == (2, 1.66)


def test_typeset_equations_keep_definitions_and_textbook_order():
    shown = SIR._repr_latex_()
    assert r"\frac{dI}{dt} &= \frac{\beta S I}{N} - \gamma I" in shown
    assert "N &= S + I + R" in shown
    assert r"\lambda + \mathrm{farm}_{2}" in eb.Model("-> X; λ \n -> X; farm2")._repr_latex_()


def test_signs_are_typeset_as_in_a_textbook():
    x, y = sp.symbols("x y")
    assert latex(sp.factor(y / (1 - x))) == r"\frac{y}{1 - x}"
    assert latex(sp.Mul(sp.Rational(-1, 2), x + y, x**-2)) == r"- \frac{x + y}{2 x^{2}}"
