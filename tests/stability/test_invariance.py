"""No answer changes with how a model is written, or with the method that finds it."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import epibook as eb
from epibook.stability.equilibria import Analysis

from .generated import DISGUISES, disguise, generate

cases = given(st.integers(0, 10**6), st.sets(st.sampled_from(DISGUISES), min_size=1))


def feasible(disguised):
    found = [each for each in eb.stability(disguised.model) if each.feasible]
    return sorted(found, key=lambda each: sum(map(bool, each.state.values())))


@settings(max_examples=40)
@cases
def test_r0(seed, how):
    made = generate(seed, for_life=seed % 2)
    other = disguise(made, how, seed)
    infected = [other.names[x] for x in made.infected]
    assert float(eb.r0(other.model, infected, params={})) == pytest.approx(made.r0)
    assert float(eb.r0(other.model, infected).subs(other.model.parameters)) == pytest.approx(
        made.r0
    )
    state = eb.next_generation(other.model, infected, params={}).state
    assert_allclose(
        np.array([*other.plain(state).values()], float), np.array([*made.free.values()], float)
    )


@settings(max_examples=15)
@cases
def test_equilibria_and_their_kinds(seed, how):
    made = generate(seed)
    assume(abs(made.r0 - 1) > 1e-9)
    plain, other = disguise(made, ()), disguise(made, how, seed)
    expected = feasible(plain)
    assert expected[0].stable == (made.r0 < 1)
    assert len(expected) > 1 or made.r0 < 1
    with patch.object(Analysis, "formulas", None):
        searched = feasible(other)
    for found in feasible(other), searched:
        assert [each.kind for each in found] == [each.kind for each in expected]
        for ours, theirs in zip(found, expected, strict=True):
            assert other.plain(ours.state) == pytest.approx(
                plain.plain(theirs.state), rel=1e-7, abs=0
            )
            assert_allclose(
                np.poly(ours.eigenvalues / other.speed), np.poly(theirs.eigenvalues), 1e-6
            )
    for each in expected:
        rates = [
            float(x.subs(plain.model.parameters | each.state))
            for x in plain.model.equations.values()
        ]
        assert_allclose(rates, 0, atol=1e-12)


@pytest.mark.slow
@settings(max_examples=8)
@cases
def test_a_branch_exchanges_stability_where_r0_is_one(seed, how):
    made = generate(seed)
    other = disguise(made, how - {"numbers"}, seed)
    found = eb.bifurcation(other.model, "p0", np.geomspace(0.01, 30, 4))
    r0 = eb.r0(other.model, [other.names[x] for x in made.infected])
    at = [float(r0.subs(other.model.parameters | {"p0": p})) for p in (0.01, *found.points, 30)]
    crossings = [
        x for x, kind in zip(at[1:-1], found.kinds, strict=True) if kind.startswith("exchange")
    ]
    assert crossings == pytest.approx([1] * (at[0] < 1 < at[-1]))


@settings(max_examples=15)
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(DISGUISES)),
    st.sampled_from(["auto", "RK45", "DOP853", "Radau", "BDF", "LSODA"]),
)
def test_solutions(seed, how, method):
    made, times = generate(seed), np.array([1, 10, 100, 300])
    plain, other = disguise(made, ()), disguise(made, how, seed)
    expected = eb.solve(plain.model, times, rtol=1e-11, atol=1e-250)
    found = other.plain(eb.solve(other.model, times / other.speed, method=method))
    for state, curve in found.items():
        assert_allclose(curve, expected[state.name], rtol=1e-4)
