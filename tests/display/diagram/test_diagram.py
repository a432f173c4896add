"""Diagrams are judged as rendered: by where Matplotlib really puts each box, line and label."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import FancyBboxPatch

import epibook as eb

SIR = "S -> I; beta*S*I\nI -> R; gamma*I"
EBOLA = """
    S -> V; xi*S
    infection: S -> E1; (beta*I + beta_c*J + beta_D*D)*S/N
    breakthrough: V -> E1; (beta*I + beta_c*J + beta_D*D)*eta*V/N
    E1 -> E2; k1*E1
    E2 -> I; k2*E2
    E2 -> J; f_T*E2
    I -> J; alpha*I
    I -> D; delta*gamma*I
    I -> R; (1 - delta)*gamma*I
    J -> D; delta*gamma_r*J
    J -> R; (1 - delta)*gamma_r*J
    D -> ; gamma_D*D
"""
MODELS = {
    "sir": SIR,
    "seirs": "-> S; mu*N\nS -> E; beta*S*I/N\nE -> I; sigma*E\nI -> R; gamma*I\nR -> S; omega*R\n"
    "N = S + E + I + R\n" + "".join(f"{x} -> ; mu*{x}\n" for x in "SEIR"),
    "sis": "S -> I; beta*S*I\nI -> S; gamma*I",
    "catalysed": "S + I -> 2 I; beta*S*I\nI -> R; gamma*I\nS -> R; rho*S",
    "enzyme": "E + S -> C; k1*E*S\nC -> E + S; k_r*C\nC -> E + P; k2*C",
    "dimer": "2 A -> B; k*A^2\n-> 3 A; s\nB -> ; d*B",
    "vector": "S_h -> I_h; a*b*S_h*I_v/N\nI_h -> R_h; gamma*I_h\n-> S_v; mu*M\n"
    "S_v -> I_v; a*c*S_v*I_h/N\nS_v -> ; mu*S_v\nI_v -> ; mu*I_v\nN = S_h + I_h + R_h",
    "equations": "du/dt = -u*(1 - v) + alpha*v\ndv/dt = (u*(1 - v) - beta*v)/epsilon",
    "pulse": SIR + "\nS -> R; where(t < 30, 0, rho)*S\nat 30: S = 0.2*S, R = R + 0.8*S",
    "ebola": EBOLA,
    "quarantine": "-> S; A\nS -> I; beta*S*I\nI -> S; gamma*I\nI -> Q; delta*I\nQ -> S; epsilon*Q\n"
    "S -> ; d*S\nI -> ; d*I\nI -> ; alpha*I\nQ -> ; d*Q\nQ -> ; alpha*Q",
    "chain": "".join(f"stage_{i} -> stage_{i + 1}; k*stage_{i}\n" for i in range(8)),
}


def overlaps(fig):
    renderer = FigureCanvasAgg(fig).get_renderer()
    fig.draw(renderer)
    (ax,) = fig.axes
    texts = [(text.get_text(), text.get_window_extent(renderer)) for text in ax.texts]
    boxes = [p.get_window_extent(renderer) for p in ax.patches if isinstance(p, FancyBboxPatch)]
    things = [(name, box) for (name, _), box in zip(texts, boxes, strict=False)]
    things += texts[len(boxes) :]
    found = [(a, b) for (a, one), (b, other) in combinations(things, 2) if one.overlaps(other)]
    for name, box in things:
        if fig.bbox.count_contains(box.corners()) < 4:
            found.append((name, "the edge"))
        for line in ax.lines:
            if box.count_contains(ax.transData.transform(line.get_xydata())):
                found.append((name, "an arrow"))
    return found


def texts(fig):
    return {text.get_text(): text.get_position() for text in fig.axes[0].texts}


@pytest.mark.parametrize("name", MODELS)
def test_nothing_overlaps_and_the_diagram_fits_a_page(name):
    fig = eb.diagram(eb.Model(MODELS[name]))
    assert overlaps(fig) == []
    assert fig.get_figwidth() < 10


def test_the_overlap_check_can_fail():
    fig = eb.diagram(eb.Model(SIR))
    fig.axes[0].texts[-1].set_position(fig.axes[0].lines[-1].get_xydata()[5])
    assert overlaps(fig) == [(r"$\gamma I$", "an arrow")]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.sets(st.permutations(["A", "B", "C", "D", "F", ""]).map(tuple), min_size=1, max_size=8))
def test_any_small_model_is_drawn_cleanly(orders):
    flows = [f"{a} -> {b}; k{i}" for i, (a, b, *_) in enumerate(sorted(orders))]
    fig = eb.diagram(eb.Model("\n".join(flows)))
    assert len(fig.axes[0].lines) == len(flows)
    assert overlaps(fig) == []


@pytest.mark.parametrize(("name", "states"), [("sir", "SIR"), ("seirs", "SEIR")])
def test_a_chain_reads_from_left_to_right(name, states):
    places = texts(eb.diagram(eb.Model(MODELS[name])))
    x, y = zip(*(places[f"${state}$"] for state in states), strict=True)
    assert list(x) == sorted(x) and len(set(y)) == 1


def test_an_arrow_runs_from_source_to_target_with_its_rate_beside_it():
    fig = eb.diagram(eb.Model(SIR))
    places, path = texts(fig), fig.axes[0].lines[0].get_xdata()
    assert places["$S$"][0] < path[0] < places[r"$\beta S I$"][0] < path[-1] < places["$I$"][0]


def test_the_key_holds_what_arrows_cannot():
    def written(name):
        return "\n".join(texts(eb.diagram(eb.Model(MODELS[name]))))

    assert "(2)  breakthrough:" in written("ebola")
    assert "at $t$ = $30$" in written("pulse") and r"\mathrm{if}" in written("pulse")
    assert written("equations").count("/dt") == 2
    assert "$N$ = $S + E + I + R$" in written("seirs")
    assert "×2" in written("dimer")


def test_host_and_vector_are_joined_by_two_dashed_arrows():
    lines = eb.diagram(eb.Model(MODELS["vector"])).axes[0].lines
    assert sum(line.is_dashed() for line in lines) == 2


def test_the_layout_is_the_same_every_time():
    assert texts(eb.diagram(eb.Model(EBOLA))) == texts(eb.diagram(eb.Model(EBOLA)))


def test_text_is_not_a_model():
    with pytest.raises(eb.InputError, match=r"Use eb.Model\(text\)"):
        eb.diagram(SIR)
