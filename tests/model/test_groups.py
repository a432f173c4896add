import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import epibook as eb

LABELS = ["child", "adult", "senior"]
TEXT = """
    index a, b: child, adult, senior
    infection: S[a] -> I[a]; q*S[a]*sum(b, C[a,b]*I[b]/N[b])
    I[a] -> R[a]; I[a]/4
    q = 0.05
    N[a] = [200, 600, 200]
    C[a,b] = [[9, 4, 1],   # a list may run over lines
              [2, 7, 1],
              [1, 3, 2]]
    S[a](0) = N[a]
    I[adult](0) = 1
"""
AGES = eb.Model(TEXT)
C, N = np.array([[9.0, 4, 1], [2, 7, 1], [1, 3, 2]]), np.array([200.0, 600, 200])
TIMES = np.arange(0, 61, 10)


def by_scipy(C=C, N=N):
    def rates(t, y):
        S, I = y.reshape(2, -1)
        infections = 0.05 * S * (C @ np.divide(I, N, out=np.zeros(3), where=N > 0))
        return np.append(-infections, infections - I / 4)

    found = solve_ivp(rates, (0, 60), [*N, 0, 1, 0], "DOP853", TIMES, rtol=1e-12, atol=1e-12)
    return found.y.reshape(2, 3, -1)


@pytest.mark.parametrize("method", ["auto", "RK45", "RK23", "DOP853", "Radau", "BDF", "LSODA"])
def test_a_model_by_age_agrees_with_scipy(method):
    S, I = by_scipy()
    solution = eb.solve(AGES, TIMES, method=method)
    assert_allclose(solution.by_group("I").T, I, 1e-5)
    assert_allclose(solution["I[ senior ]"], I[2], 1e-5)
    assert_allclose(solution["S"], S.sum(axis=0), 1e-6)
    assert_allclose(solution["infection[child]"], N[0] - S[0], 1e-5)
    assert_allclose(solution.incidence("infection"), -np.diff(S.sum(axis=0)), 1e-4)


def test_a_matrix_is_matched_by_label_or_by_position():
    labelled = pd.DataFrame(C.T, LABELS, LABELS).iloc[::-1, [1, 2, 0]]
    expected = by_scipy(C.T)[1].sum(axis=0)
    for matrix in (C.T, C.T.tolist(), labelled, labelled.stack(), labelled.to_dict("index")):
        assert_allclose(eb.solve(AGES, TIMES, {"C": matrix})["I"], expected, 1e-6)


@pytest.mark.parametrize("runs", [3, 300])
def test_one_more_leading_axis_is_a_batch(runs):
    scales = np.linspace(0.5, 1, runs)
    batch = eb.solve(AGES, TIMES, {"C": scales[:, None, None] * C, "N": [0, 600, 200]})
    assert batch["I"].shape == (runs, len(TIMES))
    assert_allclose(batch["I"][0], by_scipy(C / 2, N * [0, 1, 1])[1].sum(axis=0), 1e-6)


def test_a_member_overrides_its_family_in_either_order():
    for params in ({"N[child]": 50, "N": N}, {"N": N, "N[child]": 50}):
        assert eb.solve(AGES, [0], params)["S"][0] == 850
    assert AGES.extend("N[child] = 50").parameters["N[child]"] == 50
    assert AGES.extend("C[b,a] = 1").parameters["C[child,adult]"] == 1
    assert eb.solve(AGES, [0], initial={"I": [1, 2, 3], "I[child]": 5})["I"][0] == 10


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"C": np.ones((2, 2))}, r"shape \(3, 3\), but was given the shape \(2, 2\)"),
        ({"C": np.ones(3)}, r"shape \(3, 3\)"),
        ({"N": 1000}, "one number"),
        ({"N": pd.Series(N)}, "no label 'child'"),
        ({"N": dict.fromkeys([*LABELS, "baby"], 1)}, "unknown label 'baby'"),
        ({"N": ["many", 1, 2]}, "array of numbers"),
        ({"N": [1, np.nan, 2]}, r"N\[adult\] must be finite"),
        ({"N[chlid]": 1}, r"Did you mean 'N\[child\]'"),
        ({"I": [1, 2, 3]}, "I is a state"),
    ],
)
def test_values_that_do_not_suit_a_family(params, message):
    with pytest.raises(eb.InputError, match=message):
        eb.solve(AGES, [1], params)


def test_a_group_with_nobody_in_it_infects_nobody():
    living = AGES.extend("N[a] = S[a] + I[a] + R[a] \n S[a](0) = [0, 599, 200]")
    solution = eb.solve(living, TIMES)
    assert not solution["I[child]"].any() and solution["R"][-1] > 100
    assert eb.simulate(living, TIMES, runs=3, seed=1)["R"].shape == (3, 7)
    assert np.isfinite(eb.sensitivities(AGES, TIMES, {"N[child]": 0}).y).all()
    radius = np.abs(np.linalg.eigvals(0.2 * C[1:, 1:])).max()
    assert eb.r0(living, "I", params={}) == pytest.approx(radius)


def test_cases_in_a_group_of_size_zero_name_the_rate():
    with pytest.raises(eb.SolverError, match=r"the rate S\[child\]\*q.* is inf"):
        eb.solve(AGES, [1], {"N[adult]": 0})


def test_labels_given_apart_become_part_of_the_text():
    text = "index a, b  # ages\n I[a] -> ; k[a]*I[a] \n I[a](0) = 1"
    model = eb.Model(text, groups={"a": ["0–4", "75+", "New  York", 7]})
    assert model.groups["b"] == ("0-4", "75+", "New York", "7")
    assert pickle.loads(pickle.dumps(model)) == model == eb.Model(model.text)
    rates = pd.Series([4.0, 3, 2, 1], [7, "New York", "75+", "0–4"])
    solution = eb.solve(model, [1], {"k": rates})
    assert solution["I[0-4] + I[New York]"] == pytest.approx([np.exp(-1) + np.exp(-3)])
    for labels in (["a,b"], ["x]"], ["x # y"], [""], [], "ab"):
        with pytest.raises(eb.InputError, match="label"):
            eb.Model(text, groups={"a": labels})


PLACES = eb.Model("""
    index a: y, o
    index p, q: west, east
    travel: X[a,p] -> X[a,q]; m[p,q]*X[a,p]
    ageing: X[a,p] -> X[a+1,p]; X[a,p]/2
    m[p,q] = [[0, 1], [0, 0]]
    X[y,west](0) = 1
""")


def test_indices_cross():
    solution, young, west = eb.solve(PLACES, [2]), np.exp(-1), np.exp(-2)
    assert solution["X[o,east]"] == pytest.approx([(1 - young) * (1 - west)])
    assert_allclose(solution.by_group("X", "p").loc[2], [west, 1 - west], 1e-7)
    assert_allclose(solution.by_group("sum(p, X[a,p])/X").loc[2], [young, 1 - young], 1e-7)
    assert solution.by_group("X").columns.names == ["a", "p"]
    assert solution["ageing"] == pytest.approx([1 - young])


def test_tables_of_results():
    solution = eb.solve(AGES, TIMES, {"q": [0.05, 0.1]})
    wide, tidy = solution.to_frame(), solution.to_frame(tidy=True)
    assert list(tidy.columns) == ["run", "t", "name", "a", "value"]
    assert_allclose(tidy.query("name == 'I'").groupby(["run", "t"])["value"].sum(), wide["I"])
    assert_allclose(
        tidy.query("name == 'infection' and a == 'adult'")["value"], wide["infection[adult]"]
    )


def test_it_is_shown_as_it_was_written():
    shown = AGES._repr_latex_()
    assert shown.count(r"\frac{d") == 3 and r"q S_{a} \sum_{b} \frac{I_{b} C_{a,b}}{N_{b}}" in shown
    assert repr(AGES) == "<Model of S[a], I[a], R[a]; parameters: q, N[a], C[a,b]>"
    arrivals = r"\sum_{q} m_{q,p} X_{a,q}", r"\frac{X_{a-1,p}}{2}"
    assert all(term in PLACES._repr_latex_() for term in arrivals)
    assert r"\delta_{a,\mathrm{adult}}" in AGES.extend("S[child] -> S[adult]; 1")._repr_latex_()
    boxes = [text.get_text() for text in eb.diagram(AGES).axes[0].texts][:4]
    assert boxes[:3] == ["$S_{a}$", "$I_{a}$", "$R_{a}$"] and "child" not in boxes[3]


def test_a_label_stays_text():
    model = eb.Model("index a \n I[a] -> ; I[a]", groups={"a": [r"$\input{x}<b>", "50%"]})
    assert r"\input" not in model._repr_latex_() and model._repr_latex_().count("$") == 4
    eb.diagram(model).canvas.draw()
    eb.plot(eb.solve(model, [0, 1]), "I[a]").canvas.draw()


def test_plot_draws_totals_and_groups():
    solution = eb.solve(AGES, TIMES)
    assert [line.get_label() for line in eb.plot(solution).axes[0].lines] == ["S", "I", "R"]
    lines = eb.plot(solution, {"I[a]/N[a]": "ill"}).axes[0].lines
    assert [line.get_label() for line in lines] == [f"ill, {label}" for label in LABELS]
    assert len({line.get_color() for line in lines}) == 3
    assert_allclose(lines[2].get_ydata(), by_scipy()[1, 2] / 200, 1e-6)


@pytest.mark.parametrize(
    ("line", "caret", "message"),
    [
        (
            "M[a,b] = [[1, 2, 3], [4, 5], [6, 7, 8]]",
            "[4, 5]",
            "2 entries, but M[a,b] has the shape 3 × 3",
        ),
        ("M[a,b] = [1, 2, 3]", "1, 2", "Expected a list"),
        ("M[a] = [[1], [2], [3]]", "[1]", "Expected one value"),
        ("M = [1, 2, 3]", "[1", "write M[a] on the left"),
        ("R[chlid](0) = 1", "chlid", "Did you mean 'child'"),
        ("R[a] -> S[a]; C[a, b]*R[a]", "b]", "write sum(b, ...)"),
        ("at 3: R[child] = S[a]", "a]", "Nothing here says which group a is"),
        ("x = sum(c, I[c])", "c, I", "c is no index"),
        ("x = sum(I)", "I)", "names its letter first"),
        ("R(0) = 5", "R(0)", "Write R[a]"),
        ("N = 5", "N =", "bare name is their total"),
        ("x = C[child]", "C[", "same number of subscripts"),
        ("x[a] = S[a+1]", "a+1", "Only the states of a flow"),
        ("N[b] = 5", "N[b]", "already given in line 6"),
        ("index c", "c", "has no groups"),
        ("index a: x, y", "a:", "already an index"),
        ("index c: x, y, x ", "x ", "listed twice"),
        ("index child: x", "child", "also a group's label"),
        ("x = q[S + I]", "S + I", "no letter or group"),
        (
            "x[a] = sum(b, sum(a, sum(b, a, b, a, b, a, b, a, b, a, I[b])))",
            "sum(b, sum",
            "500,000 terms",
        ),
    ],
)
def test_faults_get_the_line_a_caret_and_a_remedy(line, caret, message):
    with pytest.raises(eb.ModelError) as caught:
        eb.Model(TEXT + line)
    _, quoted, mark, *said = str(caught.value).splitlines()
    assert quoted.strip() == line.strip() and message in said[0]
    assert (quoted + " ")[mark.index("^") :].startswith(caret)


def test_new_words_stay_free_as_names():
    model = eb.Model("""
        when: index -> stages; floor*mod*index/sum
        dper/dt = every*steps + tanh
        sum = index + stages
        floor = 0.1
        mod = 2
        steps = floor(2.5)
        tanh = 1
        every = 3
        index(0) = 1
        at every every every: per = 0
    """)
    solution = eb.solve(model, [7])
    assert_allclose([solution["when"][0], solution["per"][0]], [1 - np.exp(-1.4), 7], 1e-7)


PIECES = """S[a] I[b] S[x] S[a+1] N[a] S I[1] [ ] , sum( a b ( ) steps( ramps( : -> ; 2 0 stages
when at every = (0) + * > t mod( floor( per index""".split()


@settings(max_examples=400)
@given(
    st.sampled_from(["", "S[a] -> I[a]; ", "N[a] = ", "when S > 1: ", "S[a] -> ; S[a]; "]),
    st.lists(st.sampled_from([*PIECES, "\n"]), max_size=10).map(" ".join),
)
def test_any_text_gives_a_model_or_an_error_that_locates_it(opening, text):
    try:
        outcome = eb.Model(
            f"index a, b: x, y \n I[a] -> ; I[a]; 2 stages \n {opening}{text}"
        )._repr_latex_()
    except eb.ModelError as error:
        outcome = str(error)
    assert outcome.startswith(("$$", "In line"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("index a: 1..5 \n I[a] -> ; I[a]", "List every label"),
        ("index a: 1, ..., 5 \n I[a] -> ; I[a]", "List every label"),
        ("index a, b: m, f \n I[a] -> ; sum(b, I[a])", "Nothing in this sum has the letter b"),
        ("index a, b: m, f \n I[a] -> ; sum(a, C[a,a]*I[a])", "already uses a"),
        ("I -> ; I \n at 2020-03-16: I = 0", "would be a subtraction"),
        ("I -> ; I*steps(2020-10-10: 1, 2021-10-10: 2)", "with_table"),
        ("I -> ; I*(t > 2020-10-10)", "with_table"),
        ("I -> ; I \n at 5: I -> R; I/2", "holds no flow"),
        ("I -> ; I \n at 5 every 7 until 30: I = 0", "has no end"),
        ("I -> ; I \n when I = 5: I = 0", "needs >= or <="),
    ],
)
def test_slips_that_would_make_another_model_are_refused(text, message):
    with pytest.raises(eb.ModelError, match=message):
        eb.Model(text)


def test_labels_with_no_commas_draw_a_warning():
    with pytest.warns(eb.EpibookWarning, match="is one group"):
        eb.Model("index a: child adult \n I[a] -> ; I[a]")


def test_extend_replaces_just_what_the_new_line_covers():
    model = eb.Model("""
        index a, b: m, f
        I[a] -> ; k*g[a]*sum(b, C[a,b]*I[b])
        C[a,b] = [[1, 2], [3, 4]]
        g[a] = 1
        g[f] = 9
        k = 1
    """)
    values = model.extend("C[a,a] = 0 \n g[b] = [5, 6]").parameters
    assert [values[x] for x in ("C[m,m]", "C[m,f]", "g[f]")] == [0, 2, 6]
    assert model.extend("g[m] = 2").parameters["g[f]"] == 9
    assert model.extend("k(0) = 1 \n at 3: k = 0").held == ("k",)
