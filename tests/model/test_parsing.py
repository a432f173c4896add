import math

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import epibook as eb
from epibook.model import parse_expression


@pytest.mark.parametrize(
    ("text", "values", "expected"),
    [
        ("I*I", {"I": 3}, 9),
        ("lambda*x", {"lambda": 2, "x": 3}, 6),
        ("E + N*Q - β", {"E": 1, "N": 2, "Q": 3, "β": 4}, 3),
        ("-2^2 + 2**3**2 + 2^-1", {}, 508.5),
        ("8/2/2 - 1 - 1", {}, 0),
        ("where(1 <= x < 2 and not x == 3 or x > 9, 5, 7)", {"x": 1}, 5),
        ("(x > 1)*4 + max(x, 1, 3) + abs(−x)", {"x": 2}, 9),
    ],
)
def test_expressions_mean_what_they_say(text, values, expected):
    expression = parse_expression(text)
    assert expression.free_symbols == set(map(sp.Symbol, values))
    assert float(expression.subs({sp.Symbol(k): v for k, v in values.items()})) == expected


formulas = st.recursive(
    st.sampled_from(["x", "y", "t", "2", "0.5", "3e-1", "pi"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from("+-*"), inner),
        st.builds("{} / (1 + ({})**2)".format, inner, inner),
        st.builds("{}({})".format, st.sampled_from(["sin", "cos", "abs", "-", ""]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("where({} < 0.123, {}, {})".format, inner, inner, inner),
    ),
    max_leaves=8,
)


@given(formulas)
def test_formulas_agree_with_python_when_compiled_and_when_interpreted(text):
    names = vars(math) | {"where": lambda c, a, b: a if c else b, "x": 0.7, "y": -1.3}
    expected = eval(text, names | {"t": 0.4})
    frozen = text.replace("t", "u")
    model = eb.Model(f"dZ/dt = {frozen} \n dx/dt = 0 \n x(0) = 0.7 \n y = -1.3 \n u = 0.4")
    solution = eb.solve(model, [0.4, 1])
    assert solution["Z"][1] == pytest.approx(expected, abs=1e-9)
    assert solution[text][0] == pytest.approx(expected, abs=1e-9)


PIECES = [
    *"S I t at dS / dt -> ; : = ( ) 0 2 1e9 + - * ^ , < == and not where min log #".split(),
    "\n",
]


@settings(max_examples=400)
@given(
    st.sampled_from(["", "S -> I; ", "dS/dt = ", "S -> I; 1 \n at "]),
    st.lists(st.sampled_from(PIECES), max_size=10).map(" ".join) | st.text(max_size=20),
)
def test_any_text_gives_a_model_or_an_error_that_locates_it(opening, text):
    try:
        outcome = eb.Model(opening + text)._repr_latex_()
    except eb.ModelError as error:
        outcome = str(error)
    assert outcome.startswith(("$$", "In line", "The model has no states"))


def test_an_error_quotes_the_line_with_a_caret():
    with pytest.raises(eb.ModelError) as caught:
        eb.Model("gamma = 1\n    S -> I; beta S*I")
    assert str(caught.value).splitlines()[:3] == [
        "In line 2:",
        "    S -> I; beta S*I",
        "                 ^",
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("S -> R", "rate follows a semicolon"),
        ("S -> R; (a", "Close the bracket"),
        ("S -> R; a)", "never opened"),
        ("S -> R; a*", "Complete the expression"),
        ("S -> R; epx(S)", "Did you mean 'exp'"),
        ("S -> R; __import__('os')", "no meaning here"),
        ("S -> R; S/0", "divides by zero"),
        ("S -> R; where(t == 3, 1, 0)", "Use a window"),
        ("S -> R; infection", "infection is a flow"),
        ("infection: I -> R; I", "already given in line 1"),
        ("a = 1 \n a = 2", "already given in line 2"),
        ("a = 0,5", "decimal mark"),
        ("a = b \n b = 2*a", "circular"),
        ("a = 9^9^9", "not a finite"),
        ("a = (((9*x)^60)^60)^60", "not a finite"),
        ("a = sqrt(-1)", "not a finite real"),
        ("a = steps(0: 1, 2: 3) > log(S < 1)", "In one of its cases"),
        ("t = 3", "already has a meaning"),
        ("S = 99", r"write S\(0\)"),
        ("s(0) = 99", "Did you mean 'S'"),
        ("S(0) = 1 - I", "cannot depend on I"),
        ("dS/dt = 1", "not both"),
        ("at 3: beta = 0", "where"),
        ("at 3: S = 0, S = 1", "set twice"),
        pytest.param("a = " + "(" * 500 + "1" + ")" * 500, "nested more than", id="deep"),
        pytest.param("#" * 3_000_000, "limit is", id="long"),
        pytest.param(
            "\n".join(f"a{i + 1} = a{i}*(1 + a{i})*a{i}" for i in range(40)),
            "written out",
            id="exploding",
        ),
    ],
)
def test_faults_name_a_cause_or_remedy(line, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Model(f"infection: S -> I; beta*S*I \n {line}")
