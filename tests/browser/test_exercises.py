"""The models of the built book, and its exercises, each with two right answers and a wrong one."""

import json
import re
from html import unescape

import pytest
from playwright.sync_api import expect

from .parsers import LOAD, compare

# For an edit: (what to replace in the starting text, by what, lines to add). For sliders: values.
ANSWERS = {
    "add-waning": (("", "", "R -> ; R*omega \n -> S; R*omega"), ("", "", "R -> S; w*I")),
    "find-the-peak": ({"beta": 0.426, "gamma": 0.187}, {"beta": 0.22, "gamma": 0.1}),
    "vaccinate-the-newborn": (("", "", "S -> R; p*mu"), ("", "", "S -> R; p*S")),
    "born-protected": (
        ("-> S; mu", "-> S; delta*M", "dM/dt = mu - (mu + delta)*M"),
        ("-> S; mu", "-> M; mu", "M -> S; delta*M"),
    ),
    "new-patients": (("alpha*v", "alpha*v + feed", ""), ("alpha*v", "alpha*v + feed*u", "")),
    "finish-the-enzyme": (
        ("", "", "C -> E; (k2 + k3)*C \n -> S; k2*C \n dP/dt = k3*C"),
        ("", "", "C -> S + E; k2*C \n C -> P; k3*C"),
    ),
    "safer-isolation": (
        ("beta_epsilon*J", "steps(0: 1, day: 1/5)*beta_epsilon*J", ""),
        ("beta_epsilon*J", "steps(0: 1, day: 4/5)*beta_epsilon*J", ""),
    ),
    "safe-burials": ({"beta_D": "1.02"}, {"beta_D": 0.2239 / 3}),
    "cross-the-bifurcation": (("", "", "S -> R; mu*p"), ("", "", "-> R; p*mu")),
    "add-carriers": (
        ("", "", "S -> I; epsilon*beta*S*C \n R -> C; q*gamma*I \n C -> ; C*mu"),
        ("", "", "S -> I; epsilon*beta*S*C \n I -> C; q*gamma*I \n C -> ; C*mu"),
    ),
    "add-a-leak": (("", "", "S -> I; leak*beta*S*Q"), ("", "", "Q -> I; leak*Q")),
    "fill-the-ward": ({"delta": 0.0554}, {"delta": 0.15}),
    "add-a-drive": (
        ("", "", "when t >= week: R = R + 0.5*S, S = 0.5*S"),
        ("", "", "at week: S = S/2"),
    ),
    "count-the-reports": (
        ("", "", "dReported/dt = rho*E*sigma"),
        ("", "", "E -> Reported; rho*sigma*E"),
    ),
    "let-them-meet": (
        ("C[a,a]*I[a]/N[a]", "(C[a,child]*I[child]/200 + C[a,adult]*I[adult]/800)", ""),
        ("C[a,a]*I[a]/N[a]", "sum(b, C[b,a]*I[b]/N[b])", ""),
    ),
    "write-a-lockdown": (
        (
            "beta*S",
            "share*beta*S",
            "share(0) = 1 \n when I >= high: share = 1/4 \n when I <= low: share = 1",
        ),
        (
            "beta*S",
            "(1 - shut/4)*beta*S",
            "shut(0) = 0 \n when I > high: shut = 1 \n when I < low: shut = 0",
        ),
    ),
    "sharper-wait": (
        ("E -> I; sigma*E", "E -> F; 3*sigma*E", "F -> G; 3*sigma*F \n G -> I; 3*sigma*G"),
        ("E -> I; sigma*E", "E -> F; sigma*E", "F -> G; sigma*F \n G -> I; sigma*G"),
    ),
    "be-the-analyst": ({"R_after": 0.503, "delay": 14.02}, {"R_after": 0.7, "delay": 14}),
    "find-them-first": (
        ("I -> R; I/4", "I -> ; (0.25 + found)*I", "-> R; I/4 \n -> Q; found*I"),
        ("", "", "S -> Q; found*S"),
    ),
    "add-visitors": (("", "", "S -> I; beta*iota*S/500"), ("", "", "-> I; iota")),
}


def figures_of(site_folder):
    """The page and the description of each live figure."""
    for path in sorted(site_folder.glob("chapters/*.html")):
        for state in re.findall("<div data-epibook-live='(.*?)'>", path.read_text("utf-8"), re.S):
            yield path, json.loads(unescape(state))["_spec"]


def test_every_model_in_the_book_has_the_curves_that_python_gives(page, site_folder):
    page.evaluate(LOAD)
    specs = [spec for _, spec in figures_of(site_folder)]
    assert len(specs) > 45
    for spec in specs:
        params = {name: x for name, x in spec["fixed"] if not name.endswith("(0)")}
        end = min(spec["span"][1] - spec["start"], 5 if spec["start"] > 1900 else 1000)
        assert compare(page, spec["text"], spec["massAction"], end, params) == "curves", spec["id"]


@pytest.mark.parametrize("chapter", range(1, 11))
def test_the_exercises_of_a_chapter_tell_right_from_wrong(page, site_folder, chapter):
    tasks = [
        x
        for x in figures_of(site_folder)
        if x[0].name[:2] == f"{chapter:02}" and "exercise" in x[1]
    ]
    assert len(tasks) >= 2
    page.route("**/mathjax/**", lambda route: route.fulfill(body=""))  # it only slows the page
    page.goto(tasks[0][0].as_uri())
    for _, spec in tasks:
        figure, task = page.locator(f"#figure-{spec['id']}"), spec["exercise"]
        other, wrong = ANSWERS[spec["id"]]
        solution = task["solution"] or dict(task["values"])
        for answer, is_right in (None, False), (solution, True), (other, True), (wrong, False):
            give(figure, spec, answer)
            figure.get_by_role("button", name="Check my answer").click()
            words = (
                "^Right"
                if is_right
                else "^Not yet.*(departs|too high|too low)"
                if answer
                else "^Not"
            )
            expect(figure.locator(".eb-verdict"), f"{spec['id']}: {answer}").to_have_text(
                re.compile(words)
            )


def give(figure, spec, answer):
    if isinstance(answer, dict):
        labels = {slider["name"]: slider["label"] for slider in spec["sliders"]}
        for name, value in answer.items():
            if isinstance(value, str):  # a multiple of the solution's
                value = float(value) * dict(spec["exercise"]["values"])[name]
            figure.get_by_label(f"{labels[name]}, exact value").fill(str(value))
            figure.page.keyboard.press("Enter")
    elif isinstance(answer, tuple):
        old, new, added = answer
        assert old in spec["text"]
        figure.get_by_label("Model", exact=True).fill(spec["text"].replace(old, new, 1) + added)
    elif answer:
        figure.get_by_label("Model", exact=True).fill(answer)
