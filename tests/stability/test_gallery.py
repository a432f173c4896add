"""Each model in the manual's gallery has the R0 and the equilibria that are printed under it."""

import re
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import epibook as eb
from epibook.model import parse_expression
from epibook.stability.equilibria import Analysis

PAGE = (Path(__file__).parents[2] / "docs" / "gallery.md").read_text("utf-8")
GALLERY = dict(re.findall(r"### (.+)\n((?:(?!##).*\n)+)", PAGE))


def as_equations(model):
    terms = {x: [] for x in model.states}
    for flow in model.flows:
        for state, count in flow.change.items():
            terms[state].append(f"{count}*({flow.rate})")
    rest = [line for line in model.text.splitlines() if "->" not in line]
    return eb.Model("\n".join([*(f"d{x}/dt = {' + '.join(terms[x])}" for x in terms), *rest]))


@pytest.fixture(params=["flows", "equations"])
def form(request):
    return as_equations if request.param == "equations" else lambda model: model


def read(name, form):
    """Give the model, its infected, some parameters other than the defaults, R0 and equilibria."""
    model = form(eb.Model(re.search(r"```text\n(.*?)```", GALLERY[name], re.S)[1]))
    (infected,), (r0,), *rests = (
        re.findall("`(.*?)`", x) for x in re.findall("^- .*", GALLERY[name], re.M)
    )
    random = np.random.default_rng(len(name))
    params = {
        k: float(f"{v * random.uniform(0.95, 1.05):.3g}") for k, v in model.parameters.items()
    }

    def value(text, known):
        return float(parse_expression(text).xreplace({sp.Symbol(k): v for k, v in known.items()}))

    points = []
    for lines in rests:
        known = params | {"R0": value(r0, params)}
        for state, formula in (line.split(" = ") for line in lines):
            known[state] = value(formula, known)
        points.append({state: known.get(state, 0) for state in model.states})
    return model, infected, params, value(r0, params), points


def assert_same_points(found, expected):
    assert len(found) == len(expected)
    for point in expected:
        assert any(each == pytest.approx(point, rel=1e-8, abs=0) for each in found), point


def test_the_gallery_is_all_read():
    assert len(GALLERY) == PAGE.count("```text") >= 20


@pytest.mark.parametrize("name", GALLERY)
def test_r0_and_the_disease_free_state(name, form):
    model, infected, params, r0, (free, *_) = read(name, form)
    assert float(eb.r0(model, infected).subs(params)) == pytest.approx(r0)
    assert float(eb.r0(model, infected, params=params)) == pytest.approx(r0)
    state = eb.next_generation(model, infected, params=params).state
    assert {x: float(value) for x, value in state.items()} == pytest.approx(free)


@pytest.mark.parametrize("name", GALLERY)
def test_the_formulas_of_the_equilibria(name):
    model, _, params, _, points = read(name, lambda model: model)
    found = [{x: float(v.subs(params)) for x, v in each.items()} for each in eb.equilibria(model)]
    assert_same_points([each for each in found if min(each.values()) >= 0], points)


@pytest.mark.parametrize("method", ["algebra", "search"])
@pytest.mark.parametrize("name", GALLERY)
def test_the_equilibria_and_the_threshold(name, form, method, monkeypatch):
    if method == "search":
        monkeypatch.setattr(Analysis, "formulas", None)
    model, _, params, r0, points = read(name, form)
    found = [each for each in eb.stability(model, params) if each.feasible]
    assert_same_points([each.state for each in found], points)
    (free,) = [each for each in found if each.state == pytest.approx(points[0])]
    assert free.stable == (r0 < 1)
