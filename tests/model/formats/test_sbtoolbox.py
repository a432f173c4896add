import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import epibook as eb

TWELVE_FLOWS = eb.Model("""
    S -> V; xi*S
    S -> E1; (beta*I + beta_epsilon*J + beta_D*D)*S/N
    V -> E1; (beta*I + beta_epsilon*J + beta_D*D)*eta*V/N
    E1 -> E2; k1*E1
    E2 -> I; k2*E2
    I -> J; alpha*I
    E2 -> J; f_T*E2
    I -> R; (1 - delta)*gamma*I
    I -> D; delta*gamma*I
    J -> D; delta*gamma_r*J
    J -> R; (1 - delta)*gamma_r*J
    D -> ; gamma_D*D
""")
STARS = "*" * 10
SIR = f"""{STARS} MODEL NAME
Épidémie
{STARS} MODEL NOTES
beta=b, and this line is prose
{STARS} MODEL STATES
d/dt(S) = -infection  % a comment
d/dt(I) = infection - recovery
d/dt(R) = recovery
S(0) = 990
I(0) = 10
{STARS} MODEL PARAMETERS
b = 0.5
g = 2.5e-1
{STARS} MODEL VARIABLES
N = S + I + R
{STARS} MODEL REACTIONS
infection = b*share(I, N)*S
recovery = g*I
{STARS} MODEL FUNCTIONS
share(x, y) = x/y
{STARS} MODEL EVENTS
{STARS} MODEL MATLAB FUNCTIONS
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "model.txt"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return eb.read_model(path)

    return read


def under(section, line):
    return SIR.replace(f"MODEL {section}\n", f"MODEL {section}\n{line}\n")


@pytest.mark.parametrize(
    ("country", "recovered", "r0"),
    [
        ("guinea", 512_868.2, 1.162357),
        ("sierra_leone", 2_352_984.2, 2.481710),
        ("liberia", 1_177_602.9, 1.547965),
    ],
)
def test_each_country_file_is_the_model_of_the_twelve_flows(country, recovered, r0):
    model = eb.read_model(eb.data_path(f"models/ebola_{country}.txt"))
    assert set(model.states) == set(TWELVE_FLOWS.states)
    for state, rate in TWELVE_FLOWS.equations.items():
        assert sp.expand(model.equations[state] - rate) == 0
    assert eb.solve(model, [200])["R"][0] == pytest.approx(recovered, abs=0.1)
    nobody_vaccinated = {"S": model.parameters["N"], "V": 0}
    infected = ["E1", "E2", "I", "J", "D"]
    found = eb.r0(TWELVE_FLOWS, infected, nobody_vaccinated, params=model.parameters)
    assert found == pytest.approx(r0, abs=1e-6)


def test_reactions_become_named_flows(read):
    solution = eb.solve(read(SIR), [0, 1])
    assert solution.incidence("infection")[0] == pytest.approx(5.5906, abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", [SIR, "# Épidémie\nS -> I; b*S*I\nb = 2\n"])
def test_files_saved_on_windows_read_the_same(read, text, encoding):
    assert read(text.replace("\n", "\r\n").encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2^3^2", 64),
        ("-2^2", -4),
        ("2^-1^2", 0.25),
        ("power(2, 1 + 2)*log10(100)", 16),
        ("piecewiseSB(1, lt(time, 1), 5, andSB(ge(time, 1), lt(time, 3)), 9)", 5),
        ("share(1 + 1, 2*2) + t", 7.5),
        ("1 + ...\n 2", 3),
    ],
)
def test_formulas_mean_what_they_do_in_matlab(read, formula, value):
    model = read(under("VARIABLES", f"t = 7\nx = {formula}"))
    assert eb.solve(model, [2])["x"][0] == pytest.approx(value)


def test_timed_events_set_states_and_parameters(read):
    model = read(under("EVENTS", "shut = gt(time, 3), b, 0, I, 100"))
    assert eb.solve(model, [7])["I"][0] == pytest.approx(100 / np.e)


@pytest.mark.parametrize(
    ("section", "line", "message"),
    [
        ("EVENTS", "e = gt(I, 50), b", "come pairs"),
        ("MATLAB FUNCTIONS", "function y = f(x)", "MODEL MATLAB FUNCTIONS is not supported"),
        ("VARIABLES", "x = delaySB(I, 3)", "delay is not supported"),
        ("VARIABLES", "x = bb*2", "(?s)x = bb.*no name 'bb'"),
        ("STATES", "0 = S + I - 1 : R", "Algebraic rules"),
        ("STATES", "d/dt(I) = 0", "I is given twice"),
        ("REACTIONS", "fast = b*S {fast}", "{fast} is not supported"),
        ("FUNCTIONS", "share(x, y) = 1", "share is given twice"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(read, section, line, message):
    with pytest.raises(eb.ModelError, match=message):
        read(under(section, line))


def test_a_function_that_calls_itself_is_refused(read):
    with pytest.raises(eb.ModelError, match="too deeply"):
        read(SIR.replace("= x/y", "= share(y, x)"))


@given(st.integers(0, len(SIR)), st.integers(0, 6), st.text("()*/^,=%{}.1a \n", max_size=4))
def test_a_damaged_file_gives_a_model_or_a_clear_error(read, at, cut, inserted):
    try:
        assert read(SIR[:at] + inserted + SIR[at + cut :]).states
    except eb.ModelError as error:
        assert str(error).strip()


def test_a_missing_or_binary_file_is_named(read, tmp_path):
    with pytest.raises(eb.DataError, match="Cannot read.*absent"):
        eb.read_model(tmp_path / "absent.txt")
    with pytest.raises(eb.DataError, match="not a text file"):
        read(b"PK\x03\x04\x00\x00" + bytes(range(32, 120)))
