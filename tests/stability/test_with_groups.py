"""R0 of models with groups. Its short cut for numbers must agree with the algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import epibook as eb
from epibook.stability.threshold.by_numbers import by_numbers

BASE = eb.Model("""
    index a, b: x, y
    infection: S[a] -> E[a]; q*S[a]*sum(b, C[a,b]*I[b]/N[b])
    E[a] -> I[a]; E[a]/3
    recovery: I[a] -> R[a]; I[a]/4
    q = 0.1
    C[a,b] = [[5, 2], [1, 3]]
    N[a] = [300, 600]
    S[a](0) = [290, 500]
    I[x](0) = 10
    R[y](0) = 100
""")
AGEING = "-> S[x]; 10 \n" + "".join(
    f"{s}[a] -> {s}[a+1]; {s}[a]/50 \n {s}[a] -> ; {s}[a]/90 \n" for s in "SEIR"
)
USUAL = {
    "closed": "",
    "waning": "R[a] -> S[a]; R[a]/100",
    "ageing": AGEING + "N[a] = S[a] + E[a] + I[a] + R[a]",
    "births for deaths": "".join(f"{s}[a] -> S[a]; {s}[a]/70 \n" for s in "EIR"),
    "vaccination": "S[a] -> V[a]; S[a]/9 \n V[a] -> S[a]; V[a]/5 \n V[a] -> E[a]; V[a]*I/9000",
    "the dead are counted": "-> S[a]; 3 \n S[a] -> D; S[a]/80 \n R[a] -> D; R[a]/80",
    "stages": "recovery: I[a] -> R[a]; I[a]/4; 3 stages \n I[a] -> ; I[a]/9",
    "born infected": "-> E[x]; I/50",
    "mosquitoes": "-> M; 90 \n M -> ; M/9 \n M -> W; M*I/7000 \n W -> ; W/9 \n"
    "S[a] -> E[a]; S[a]*W/5000 \n M(0) = 5",
    "a reservoir": "-> W; I \n W -> ; W/2 \n S[a] -> E[a]; S[a]*W/9000",
}
UNUSUAL = {
    "limited care": "I[a] -> R[a]; min(I[a], 5)",
    "logistic births": "-> S[a]; S[a]*(1 - S[a]/400)",
    "an equation": "dW/dt = I - W \n S[a] -> E[a]; S[a]*W/9000",
}


@pytest.mark.parametrize("case", USUAL | UNUSUAL)
def test_numbers_agree_with_the_formula(case):
    model = BASE.extend((USUAL | UNUSUAL)[case])
    infected = ["E", "I", *["W"] * ("W" in model.states)]
    formula = eb.r0(model, infected).subs(
        dict(zip(model.symbols(" ".join(model.parameters)), model.parameters.values(), strict=True))
    )
    assert eb.r0(model, infected, params={}) == pytest.approx(float(formula), 1e-9)
    names = [member for name in infected for member in model.members(name)]
    assert (by_numbers(model, names, {}, {}) is not None) == (case in USUAL)


def test_what_is_wrong_is_still_named():
    with pytest.raises(eb.InputError, match=r"E\[x\] carries the infection too"):
        eb.r0(BASE, "I", params={})
    with pytest.raises(eb.InputError, match="never leave"):
        eb.r0(BASE, "E I R", params={})
    with pytest.warns(eb.EpibookWarning, match="one-way flow"):
        eb.r0(
            BASE.extend("S[x] -> R[x]; S[x]/9 \n S[x] -> V; S[x] \n V -> E[x]; V*I/1e5"),
            "E I",
            params={},
        )


SIXTEEN = eb.Model(
    """
    index a, b
    S[a] -> I[a]; q*S[a]*sum(b, C[a,b]*I[b]/N[b])
    I[a] -> S[a]; I[a]/4
    S[a](0) = N[a]
    """,
    groups={"a": range(16)},
)
RANDOM = np.random.default_rng(3)
VALUES = {"q": 0.06, "C": RANDOM.random((16, 16)), "N": RANDOM.uniform(1e3, 1e4, 16).round()}


def test_sixteen_groups():
    C, N = VALUES["C"], VALUES["N"]
    assert eb.r0(SIXTEEN, "I", params=VALUES) == pytest.approx(
        0.24 * np.linalg.eigvals(C).real.max()
    )
    half = eb.next_generation(SIXTEEN, "I", {"S": N / 2}, params=VALUES)
    assert_allclose(np.array(half.K, float), 0.12 * C * np.outer(N, 1 / N))
    free, endemic = (each for each in eb.stability(SIXTEEN, VALUES) if each.feasible)
    assert not free.stable and endemic.stable
    assert free.eigenvalues[0].real == pytest.approx(0.06 * np.linalg.eigvals(C).real.max() - 0.25)
    settled = eb.solve(SIXTEEN, [900], VALUES, {"I[0]": 1, "S[0]": N[0] - 1})
    assert_allclose(list(endemic.state.values()), settled.y[:, 0], 1e-6)


def test_a_long_chain_of_ages_keeps_its_disease_free_state():
    ageing = "".join(
        f"{s}[a] -> {s}[a+1]; {s}[a]/1825 \n {s}[a] -> ; {s}[a]/25000 \n" for s in "SI"
    )
    model = SIXTEEN.extend(f"-> S[0]; 10 \n {ageing}")
    first = eb.stability(model, VALUES)[0].state
    assert first["I[7]"] == 0 and first["S[0]"] == pytest.approx(10 / (1 / 1825 + 1 / 25000))
