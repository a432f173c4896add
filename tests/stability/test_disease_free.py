"""R0 comes from the equations, however they are spelt, or says what it had to guess."""

from itertools import permutations

import pytest
import sympy as sp

import epibook as eb
from epibook.model import parse_expression


def model(text):
    return eb.Model(text.replace("|", "\n"))


def assert_r0(text, infected, expected, **options):
    found = eb.r0(model(text), infected, **options)
    assert sp.simplify(found - parse_expression(expected)).evalf(12, chop=1e-12) == 0, found


BORN_IMMUNE = (
    "-> S; (1 - p)*mu | -> V; p*mu | S -> I; 0.5*S*I | I -> ; 0.1*I | S -> ; mu*S | V -> ; mu*V |"
    "mu = 0.01 | p = 0.5 | S(0) = 0.99 | I(0) = 0.01"
)
SELF_GROWTH = "dS/dt = 0.01 - 0.02*S*I - 0.01*S | dI/dt = 0.02*S*I + {}*I - {}*I"
GROWTH = (
    "-> S; {} | S -> I; beta*S*I | I -> ; gamma*I | b = 1 | K = 1000 | beta = 0.001 | gamma = 0.5 |"
    "S(0) = 300 | I(0) = 1"
)
STRAINS = (
    "-> S; m | S -> ; m*S | S -> I; b*S*I | I -> ; g*I | S -> J; c*S*J | J -> ; g*J |"
    "m = 0.1 | b = 2 | c = 3 | g = 1 | S(0) = 1 | I(0) = 0.1"
)
BALANCED = (
    "-> S; B*(S + I) | S -> ; d*S | I -> ; d*I | S -> I; b*S*I | I -> S; g*I |"
    "B = 0.01 | d = 0.01 | S(0) = 0.99 | I(0) = 0.01"
)
CAMPAIGN = "S -> V; v*S | S -> I; b*S*I | V -> I; b*V*I/5 | I -> R; g*I | S(0) = 0.99 | I(0) = 0.01"
CASES = {
    "a class of reinfected": (
        "S -> I; 3*S*(I + J) | I -> R; I | R -> J; 1.5*R*(I + J) | J -> R; J | R -> S; 0.1*R |"
        "S(0) = 0.1 | I(0) = 0.01 | R(0) = 0.89",
        "I J",
        "3",
    ),
    "no susceptible births": (BORN_IMMUNE.replace("-> S; (1 - p)*mu |", ""), "I", "0"),
    "self-growth": (SELF_GROWTH.format("q", "gamma"), "I", "(0.02 + q)/gamma"),
    "self-growth in numbers": (SELF_GROWTH.format(0.3, 0.25), "I", "1.28"),
    "cubic growth": (GROWTH.format("b*S*(1 - (S/K)^2)"), "I", "K*beta/gamma"),
    "an Allee effect": (GROWTH.format("b*S*(S/100 - 1)*(1 - S/K)"), "I", "K*beta/gamma"),
    "multiplied out": (
        "dS/dt = 0.01 - (1 - e)*S*I - 0.01*S | dI/dt = S*I - e*S*I - I/4",
        "I",
        "4*(1 - e)",
    ),
    "shedding that mentions N": (
        "N = S + I + R | S -> I; S*W | I -> R; I/4 | -> W; 2*I/N | W -> ; W | S(0) = 1",
        "I W",
        "8",
    ),
    "shedding with stages": (
        "S -> I; S*(a*H + b*W) | I -> ; I | -> H; 2*I | H -> W; H | W -> ; W | S(0) = 1",
        "I H W",
        "2*a + 2*b",
    ),
    "one equation": ("dI/dt = beta*(N - I)*I/N - gamma*I", "I", "beta/gamma"),
    "implicit susceptibles": (
        "dE/dt = b*(1 - E - I - V)*I - s*E | dI/dt = s*E - g*I | dV/dt = m*(p - V)",
        "E I",
        "b*(1 - p)/g",
    ),
    "Ross, typed": (
        "dX/dt = a*(1 - X)*Y - g*X | dY/dt = b*X - b*X*Y - m*Y",
        "X Y",
        "sqrt(a*b/g/m)",
    ),
    "crowding": (
        "N = S + I | dS/dt = r*N - b*S*I - (d + k*N)*S | dI/dt = b*S*I - (d + k*N)*I - a*I",
        "I",
        "b*(r - d)/k/(r + a)",
    ),
    "a cap": (
        "S -> I; S*I/2 | I -> S; 0.1*I | I -> S; min(r*I, c) | S(0) = 1",
        "I",
        "0.5/(0.1 + r)",
    ),
    "other switches": (
        "S -> I; S*I | I -> S; where(I > 0, g, 0)*I + abs(I) + max(0, I - c) | S(0) = 1",
        "I",
        "1/(g + 1)",
    ),
    "a net flow": ("S -> I; b*S*I - g*I | S(0) = 1", "I", "b/g"),
    "a tally of deaths": ("-> S; A | S -> D; m*S | S -> I; b*S*I | I -> D; g*I", "I", "b*A/(m*g)"),
    "a predator": (
        "-> S; S*(1 - S) | S -> ; S*P | -> P; e*S*P | P -> ; d*P | S -> I; b*S*I | I -> ; I |"
        "e = 0.5 | d = 0.1 | S(0) = 1 | P(0) = 1",
        "I",
        "b*d/e",
    ),
    "births that equal deaths": (BALANCED, "I", "b/(d + g)"),
    "and with a share infected": (BALANCED.replace("b*S*I", "b*S*I/(S + I)"), "I", "b/(d + g)"),
    "a campaign that is switched off": (CAMPAIGN + "| v = 0", "I", "b/g"),
    "Gompertz growth": (GROWTH.format("b*S*log(K/S)"), "I", "K*beta/gamma"),
    "Ricker growth": (GROWTH.format("3*S*exp(-S/K) - S"), "I", "K*log(3)*beta/gamma"),
    "another strain that is absent": (STRAINS, "I", "b/g"),
}


@pytest.mark.parametrize("name", CASES)
def test_right_with_no_warning(name):
    assert_r0(*CASES[name])


@pytest.mark.parametrize(
    ("waning", "expected"), [("V -> S; V/10 | R -> S; R/10", "3"), ("", "(0.9 + 0.207)/0.99")]
)
def test_the_order_of_the_lines_does_not_matter(waning, expected):
    for lines in permutations(["S -> I; 3*S*I", "V -> I; 0.3*V*I | I -> R; I", waning]):
        assert_r0("|".join([*lines, "S(0) = 0.3 | V(0) = 0.69 | I(0) = 0.01"]), "I", expected)


def test_with_everyone_vaccinated_it_is_zero():
    assert_r0(BORN_IMMUNE, "I", "0.005", params={"p": 0.999})
    assert_r0(BORN_IMMUNE, "I", "0", params={"p": 1})


@pytest.mark.parametrize(
    ("births", "why"),
    [("10", "no rest"), ("b*S", "no rest"), ("b*(1 + cos(t)) - S/K", "change with time")],
)
def test_falling_back_on_the_initial_values_is_said(births, why):
    with pytest.warns(eb.EpibookWarning, match=f"{why}.* S = 301"):
        assert_r0(GROWTH.format(births), "I", "301*beta/gamma")
    assert_r0(GROWTH.format(births), "I", "5*beta/gamma", at={"S": 5})


@pytest.mark.parametrize("births", ["S*log(K/S) + 1 - S/K", "b*S*(1 - (S/K)^1.5)"])
def test_a_state_with_no_closed_form_is_searched_for(births):
    assert_r0(GROWTH.format(births), "I", "2", params={})


def test_defaults_that_die_out_do_not_spoil_the_formula():
    dying = "dS/dt = r*S - S^2 - S*I - S | dI/dt = S*I - I/2 | r = 0.5"
    assert_r0(dying, "I", "0", params={})
    with pytest.warns(eb.EpibookWarning, match="does not hold at the parameters' own values"):
        assert_r0(dying, "I", "2*(r - 1)")


@pytest.mark.parametrize("values", [{"B": 0.02}, {"B": 0.005}])
def test_a_population_that_grows_or_shrinks_for_ever_is_taken_at_the_start(values):
    with pytest.warns(eb.EpibookWarning, match="taken at the start, S = 1"):
        assert_r0(BALANCED + "| b = 1 | g = 0.49", "I", "2", params=values)


@pytest.mark.parametrize(
    "text",
    [
        "N = S + I + V | -> S; N - p*N | -> V; p*N | S -> I; S*I | S -> ; S | I -> ; I | V -> ; V",
        "N = S + I + V | dS/dt = (1 - p)*N - S*I - S | dI/dt = S*I - I | dV/dt = p*N - V",
        "-> S; 1 - p | S -> ; S | S -> I; S*I | I -> ; I",
    ],
)
def test_when_no_susceptible_is_born_it_is_zero(text):
    assert_r0(text + "| S(0) = 1", "I", "0", params={"p": 1})


def test_the_end_of_a_leaky_campaign_is_not_taken_for_its_start_in_silence():
    with pytest.warns(eb.EpibookWarning, match="emptied S.* S = 1, V = 0"):
        assert_r0(CAMPAIGN, "I", "b/(5*g)")
    assert_r0(CAMPAIGN, "I", "b/g", at={"S": 1, "V": 0})


def test_a_formula_that_fails_at_its_own_defaults_says_so_and_a_fit_mends_it():
    text = "S -> I; b*S*I/1000 | I -> R; I/4 | R -> S; w*R | w = 0 | b = 1.2 |"
    waning = model(text + "S(0) = 495 | R(0) = 500 | I(0) = 5")
    with pytest.warns(eb.EpibookWarning, match="does not hold at the default w = 0"):
        formula = eb.r0(waning, "I")
    data = eb.solve(waning, range(1, 30)).to_frame()
    fit = eb.fit(waning, data, {"I": "I"}, ["b"])
    assert fit.derive(formula).value == pytest.approx(2.4)


def test_equilibria_that_need_births_to_equal_deaths_are_given():
    with pytest.warns(eb.EpibookWarning, match="special values.* d = B"):
        assert len(eb.equilibria(model(BALANCED.replace("b*S*I", "b*S*I/(S + I)")))) == 2


def test_another_strain_that_is_present_is_pointed_out():
    with pytest.warns(eb.EpibookWarning, match="another infection.* J = 0, and not at S = g/c"):
        assert_r0(STRAINS + "| J(0) = 0.1", "I", "b/g")
    assert_r0(STRAINS + "| J(0) = 0.1", "I", "b/g", at={"J": 0})


@pytest.mark.parametrize(
    "rest",
    [
        "S -> E; S*(0.5*I + 0.3*A) | E -> A; 0.1*E | A -> R; A/4",
        "S -> E; S*A | I -> S; I | I -> A; I | A -> ; A",
        "S -> E; S*I | I -> B; I | B -> A; B | A -> I; A",
        "S -> E; S*(I + A) | dA/dt = I - A",
        "S -> E; S*I | I -> A; I | A -> E; A/100",
    ],
)
def test_an_infectious_state_that_is_left_out_is_named(rest):
    with pytest.raises(eb.InputError, match=r"^A carries the infection too"):
        eb.r0(model(f"{rest} | E -> I; 0.1*E | I -> R; I/4 | S(0) = 1"), ["E", "I"])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("S -> I; (1 - k)*S*I | I -> ; I", "negative rate"),
        ("S -> I; S*I | I -> ; (1 - k)*I", "no matrix of losses"),
        ("S -> I; S*J | I -> J; (1 - k)*I | I -> ; 3*I | J -> ; J", "passes into J"),
    ],
)
def test_what_breaks_the_theory_is_refused(text, fault):
    broken = model(f"{text} | S(0) = 1 | k = 2")
    infected = [x for x in broken.states if x != "S"]
    with pytest.raises(eb.InputError, match=fault):
        eb.r0(broken, infected, params={})
    with pytest.warns(eb.EpibookWarning, match=fault):
        eb.r0(broken, infected)


def test_next_generation_shows_what_it_used():
    shown = repr(eb.next_generation(model(BORN_IMMUNE), "I"))
    assert "disease-free state: S = 1 - p, V = p, I = 0" in shown
    assert "new infections in I: 0.5*I*S" in shown
