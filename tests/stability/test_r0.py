import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import epibook as eb
from epibook.model import parse_expression


def dying(states):
    return "".join(f"\n {state} -> ; mu*{state}" for state in states.split())


# Each has its disease-free state unique, given the total population.
OPEN = {
    "SIR": ("-> S; A \n S -> I; b*S*I \n I -> R; g*I" + dying("S I R"), "I", "b*A/(mu*(g + mu))"),
    "SIS": ("S + I -> 2 I; b*S*I \n I -> S; g*I \n S(0) = N - 0.01 \n I(0) = 0.01", "I", "b*N/g"),
    "SEIR": (
        "-> S; A \n S -> E; b*S*I/(S + E + I + R) \n E -> I; s*E \n I -> R; g*I" + dying("S E I R"),
        "E I",
        "b*s/((s + mu)*(g + mu))",
    ),
    "stages": (
        "-> S; mu \n S -> I; S*(b*I + c*J) \n I -> J; s*I \n J -> ; g*J" + dying("S I J"),
        "I J",
        "b/(s + mu) + c*s/((s + mu)*(g + mu))",
    ),
    "vaccine": (
        "-> S; mu \n S -> V; v*S \n V -> S; w*V \n S -> I; b*S*I \n V -> I; e*b*V*I"
        + dying("S V I"),
        "I",
        "b*(mu + w + e*v)/(mu*(mu + w + v))",
    ),
    "vertical": (
        "-> S; A \n -> I; c*I \n S -> I; b*S*I \n I -> ; g*I" + dying("S I"),
        "I",
        "(b*A/mu + c)/(g + mu)",
    ),
    "water": (
        "-> S; mu \n S -> I; S*(b*I + c*W) \n -> W; x*I \n W -> ; d*W" + dying("S I"),
        "I W",
        "(b + c*x/d)/mu",
    ),
    "vectors": (
        "S -> I; b*S*Y \n I -> S; g*I \n -> X; A \n X -> Y; c*X*I \n S(0) = 1" + dying("X Y"),
        "I Y",
        "sqrt(b*c*A/(g*mu^2))",
    ),
    "logistic": ("-> S; r*S \n S -> ; r*S^2/K \n S -> I; b*S*I \n I -> ; g*I", "I", "b*K/g"),
    "quarantine": (
        "-> S; A \n S -> I; b*S*I \n I -> Q; d*I \n I -> S; g*I \n Q -> S; e*Q" + dying("S I Q"),
        "I Q",
        "b*A/(mu*(g + d + mu))",
    ),
}
CLOSED = "S -> I; b*S*I \n I -> R; g*I \n"
OTHERS = {
    "seeded": (CLOSED + "S(0) = 0.99 \n I(0) = 0.01", "I", "b/g"),
    "immune": (CLOSED + "S(0) = 0.5 \n I(0) = 0.1 \n R(0) = 0.4", "I", "0.6*b/g"),
    "no start": (CLOSED, "I", "b*S/g"),
    "campaign": (CLOSED + "S -> V; v*S \n S(0) = N", "I", "b*N/g"),
    "frequency": ("S -> I; b*S*I/(S + I + R) \n I -> R; g*I", "I", "b/g"),
    "waning": (CLOSED + "R -> S; w*R \n S(0) = 0.5 \n R(0) = 0.5", "I", "b/g"),
    "births": (
        "N = S + I + R \n -> S; (1 - p)*mu*N \n -> R; p*mu*N \n S -> I; b*S*I/N \n I -> D; g*I \n"
        "S(0) = 10" + dying("S I R"),
        "I",
        "b*(1 - p)/(g + mu)",
    ),
    "typed": (
        "dS/dt = -b*S*I \n dE/dt = b*S*I - s*E \n dI/dt = p*s*E - g*I \n S(0) = 9 \n E(0) = 1",
        "E I",
        "10*b*p/g",
    ),
    "strains": (CLOSED + "S -> J; c*S*J \n J -> R; h*J \n S(0) = 1", "I J", "max(b/g, c/h)"),
    "Ross": (
        "-> X; a*(1 - X)*Y \n X -> ; g*X \n -> Y; b*(1 - Y)*X \n Y -> ; m*Y",
        "X Y",
        "sqrt(a*b/g/m)",
    ),
}


@pytest.mark.parametrize("name", OPEN | OTHERS)
def test_textbook_models(name):
    text, infected, expected = (OPEN | OTHERS)[name]
    ours, theirs = eb.r0(eb.Model(text), infected.split()), parse_expression(expected)
    assert ours.free_symbols == theirs.free_symbols
    for values in np.random.default_rng(0).uniform(0.1, 0.9, (3, len(ours.free_symbols))):
        point = dict(zip(sorted(ours.free_symbols, key=str), values, strict=True))
        assert float(ours.subs(point)) == pytest.approx(float(theirs.subs(point)))


@settings(max_examples=40)
@given(st.sampled_from(sorted(OPEN)), st.integers(0, 10**6))
def test_r0_exceeds_one_exactly_when_the_disease_free_state_is_unstable(name, seed):
    text, infected, _ = OPEN[name]
    model = eb.Model(text)
    values = np.random.default_rng(seed).uniform(0.1, 2, len(model.parameters)).round(3)
    params = dict(zip(model.parameters, values, strict=True))
    (free,) = [
        each
        for each in eb.stability(model, params)
        if each.state["S"] > 0 and not any(each.state[x] for x in infected.split())
    ]
    assert (eb.r0(model, infected, params=params) > 1) == (not free.stable)


@pytest.mark.parametrize("size", [2, 5])
def test_groups_give_the_spectral_radius_with_or_without_a_closed_form(size):
    contacts = np.random.default_rng(size).uniform(size=(size, size))
    lines = [
        f"S{i} -> I{i}; S{i}*({' + '.join(f'c{i}{j}*I{j}' for j in range(size))}) \n"
        f"I{i} -> ; I{i}/4 \n S{i}(0) = 1"
        for i in range(size)
    ]
    params = {f"c{i}{j}": contacts[i, j] for i, j in np.ndindex(size, size)}
    model, infected = eb.Model("\n".join(lines)), [f"I{i}" for i in range(size)]
    expected = pytest.approx(4 * np.abs(np.linalg.eigvals(contacts)).max())
    assert float(eb.r0(model, infected).subs(params)) == expected
    assert float(eb.r0(model, infected, params=params)) == expected


def test_at_overrides_states_and_time():
    b, g = sp.symbols("b g")
    assert eb.r0(eb.Model(CLOSED + "S(0) = 1"), "I", at={"S": "g/2"}) == b / 2
    seasonal = eb.Model("S -> I; b*(2 + cos(t))*S*I \n I -> R; g*I \n S(0) = 1")
    assert eb.r0(seasonal, "I", at={"t": 0}) == 3 * b / g
    with pytest.raises(eb.InputError, match="depend on the time"):
        eb.r0(seasonal, "I")


def test_a_disease_free_state_with_no_closed_form_still_gives_a_number():
    model = eb.Model("-> S; exp(-S) \n S -> ; a*S \n S -> I; 2*S*I \n I -> ; I \n a = 1")
    with pytest.warns(eb.EpibookWarning, match="no closed form"):
        assert float(eb.r0(model, "I")) == pytest.approx(2 * float(sp.LambertW(1)))


@pytest.mark.parametrize(
    ("text", "infected", "message"),
    [
        (OPEN["SEIR"][0], ["I"], "Add the state that they come from"),
        (CLOSED + "-> I; k", ["I"], "imported"),
        (CLOSED, ["I", "R"], "never leave"),
        (CLOSED, ["i"], "Did you mean 'I'"),
        (CLOSED, [], "List the states"),
        ("I -> R; I", ["I"], "No flow brings"),
    ],
)
def test_a_wrong_list_is_explained(text, infected, message):
    with pytest.raises(eb.InputError, match=message):
        eb.r0(eb.Model(text), infected)
