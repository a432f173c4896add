"""What people paste from papers is read where it has one meaning, and well advised where not."""

import re

import pytest

import epibook as eb


@pytest.mark.parametrize(
    ("pasted", "plain"),
    [
        *((f"dS/dt = {dash}beta*S*I", "dS/dt = -beta*S*I") for dash in "–—−‐‑"),
        ("S –> I; β⋅S∗I÷N", "S -> I; β*S*I/N"),
        ("S ⟶ I; 5×10⁻⁴·S·I²", "S -> I; 5*10^-4*S*I^2"),
        ("dS/dt = 1e−3*S", "dS/dt = 0.001*S"),
        ("dS/dt = S¹²/(1 + S)²,", "dS/dt = S^12/(1 + S)^2"),
        ("dS/dt =\u00a0ln(S)\u200b.", "dS/dt = log(S)"),
        ("dS/dt = ln*(t ⩾ 2)*(k ≠ 1)", "dS/dt = ln*(t >= 2)*(k != 1)"),
        ("dS/dt = 0·25*S + 5·10⁻⁴*(1–0.3)", "dS/dt = 0.25*S + 5*10^-4*(1 - 0.3)"),
        ("dS/dt = 2.", "dS/dt = 2.0"),
    ],
)
def test_what_has_one_meaning_is_read(pasted, plain):
    assert eb.Model(pasted).equations == eb.Model(plain).equations


def advice(text):
    with pytest.raises(eb.ModelError) as caught:
        eb.Model(text)
    return str(caught.value).splitlines()[-1]


@pytest.mark.parametrize(
    ("text", "says", "must_not_say"),
    [
        ("dS/dt = -beta*S(t)*I(t)", "Write S for S(t)", "*("),
        ("dS(t)/dt = -S", "Write S for S(t)", "*("),
        ("beta(t) = 1 + cos(t)", "Write beta for beta(t)", "*("),
        ("dS/dt = -I(t - tau)", "no fixed delays", "To multiply"),
        ("S(0) = N - I(0)", "I(0) = I0", "*("),
        ("k = 0.1–0.3", "range", "Remove"),
        ("dS/dt = erf(S)", "Choose from", "erf*"),
        ("dS/dt = round(S)", "floor(x + 0.5)", "round*"),
        ("dS/dt = Exp(S)", "small letters", "*("),
        ("dS/dt = f(S)", "function of your own", "To multiply"),
        ("dS/dt = √S", "sqrt(x)", "Remove"),
        ("dS/dt = a ± S", "what it stands for", "Remove"),
        ("dS/dt = -k*(S + 1)   (2)", "equation's number", "To multiply"),
        ("N = 1 000", "no spaces", "*"),
        ("N = 1,000", "nothing between its thousands", "*"),
        ("N = 2 x 10^6", "2*10^6", "missing"),
        ("dS/dt = 1/2N", "1/(2*N)", "Remove"),
        ("S <-> I; k", "each direction", "Expected"),
        ("S′ = -S", "dX/dt", "Remove"),
        (r"dS/dt = -\lambda S", "LaTeX", "Remove"),
        ("dS/dt = -k*S_{1}", "LaTeX", "round brackets"),
        ("\frac{dS}{dt} = -\beta S I", "LaTeX", "round brackets"),  # not a raw string
    ],
)
def test_advice_never_leads_to_another_model(text, says, must_not_say):
    assert says in advice(text)
    assert must_not_say not in advice(text)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\frac{dS}{dt} = -\beta S I", "dS/dt = -beta*S*I"),
        (r"$\dfrac{dI}{dt} &= \beta SI - 2\gamma \cdot I$ \\", "dI/dt = beta*S*I - 2*gamma*I"),
    ],
)
def test_latex_is_shown_as_it_is_written_here(latex, plain):
    assert advice(latex).endswith(f"This line is written  {plain}")


def test_latex_that_could_be_misread_is_not_rewritten():
    assert "This line" not in advice(r"\frac{dS}{dt} = -\beta f(I) S")


@pytest.mark.parametrize(
    ("rate", "says"),
    [
        ("βSI", "β*S*I"),
        ("e^(-t)*S", "exp(x)"),
        ("π*S", "write pi"),
        ("𝛽*S", "looks like β"),
        ("½*S", "(1/2)"),
    ],
)
def test_a_name_without_a_value_may_be_something_else(rate, says):
    with pytest.raises(eb.InputError, match=re.escape(says)):
        eb.solve(eb.Model(f"S -> I; {rate} \n β = 1"), [1])


def test_a_raised_point_that_may_be_a_product_is_pointed_out():
    with pytest.warns(eb.EpibookWarning, match="1·5 is read as a product"):
        assert eb.Model("dS/dt = 1·5").equations == {"S": 5}
