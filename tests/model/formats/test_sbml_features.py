"""Small Level 3 models, one for each feature, against libRoadRunner."""

import json
import subprocess
import sys

import libsbml
import numpy as np
import pytest
from numpy.testing import assert_allclose

import epibook as eb

TIMES = np.linspace(0, 5.3, 12)
ROADRUNNER = """
import json, sys, roadrunner
found = {}
for path, names in json.load(sys.stdin).items():
    run = roadrunner.RoadRunner(path)
    run.integrator.relative_tolerance, run.integrator.absolute_tolerance = 1e-11, 1e-13
    run.integrator.maximum_time_step, run.integrator.maximum_num_steps = 0.01, 10**6
    found[path] = run.simulate(0, 5.3, 12, names).T.tolist()
print(json.dumps(found))
"""


def roadrunner(names_by_path):
    command = [sys.executable, "-c", ROADRUNNER]
    done = subprocess.run(command, input=json.dumps(names_by_path), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def fill(thing, **attributes):
    for name, value in attributes.items():
        value = libsbml.parseL3Formula(value) if name == "Math" else value
        assert getattr(thing, f"set{name}")(value) in (0, None)
    return thing


def event(trigger, *, initial=True, persistent=True, early=True, priority=None, delay=None, **new):
    return locals()


def build(model, values=(), species=(), rates=(), rules=(), first=(), reactions=(), events=()):
    """Compartments c and d; species by (compartment, concentration); reactions as triples."""
    values = {"c": 1, "d": 2, **dict(values)}
    for id, value in values.items():
        if id in "cd":
            fill(model.createCompartment(), Id=id, Size=value, SpatialDimensions=3, Constant=False)
        else:
            fill(model.createParameter(), Id=id, Value=value, Constant=False)
    for id, (place, value) in dict(species).items():
        each = fill(model.createSpecies(), Id=id, Compartment=place, InitialConcentration=value)
        fill(each, HasOnlySubstanceUnits=False, BoundaryCondition=False, Constant=False)
    for formulas, create in (rates, model.createRateRule), (rules, model.createAssignmentRule):
        for id, formula in dict(formulas).items():
            fill(create(), Variable=id, Math=formula)
    for id, formula in dict(first).items():
        fill(model.createInitialAssignment(), Symbol=id, Math=formula)
    for i, (source, target, rate) in enumerate(reactions):
        each = fill(model.createReaction(), Id=f"r{i}", Reversible=False)
        fill(each.createReactant(), Species=source, Stoichiometry=1, Constant=True)
        if target:
            fill(each.createProduct(), Id=f"n{i}", Species=target, Stoichiometry=2, Constant=False)
        fill(each.createKineticLaw(), Math=rate)
    for e in events:
        each = fill(model.createEvent(), UseValuesFromTriggerTime=e["early"])
        trigger = fill(each.createTrigger(), Math=e["trigger"], InitialValue=e["initial"])
        fill(trigger, Persistent=e["persistent"])
        for kind in ("priority", "delay"):
            if e[kind] is not None:
                fill(getattr(each, f"create{kind.title()}")(), Math=e[kind])
        for id, formula in e["new"].items():
            fill(each.createEventAssignment(), Variable=id, Math=formula)
    return model


def written(path, **parts):
    document = libsbml.SBMLDocument(3, 2)
    build(document.createModel(), **parts)
    path.write_text(libsbml.writeSBMLToString(document))
    return path


def with_events(*events, **parts):
    return {"values": {"a": 1, "b": 2, "T": 1, "U": 1}, "events": events, **parts}


GROWS = {"species": {"I": ("c", 10)}, "rates": {"I": "1"}}
FLOWS = {"species": {"I": ("c", 10), "J": ("d", 0)}, "reactions": [("I", "J", "c*I")]}
DECAYS = {"species": {"I": ("c", 10)}, "reactions": [("I", "", "c*I")]}
FUNCTIONS = "floor ceil tan sec csc cot sinh cosh tanh sech csch coth arctan arcsinh arccsch"
CASES = {
    "size jumps under a rate rule": {**GROWS, "events": [event("time >= 1", c="2")]},
    "size and species both set": {**GROWS, "events": [event("time >= 1", c="2", I="3")]},
    "size and amount both set": {**FLOWS, "events": [event("time >= 1", c="2", I="3")]},
    "size set through a rule": with_events(event("time >= 1", a="4"), **GROWS, rules={"c": "a"}),
    "rate rules on size and species": {**GROWS, "rates": {"I": "1", "c": "0.5"}},
    "zero delay": with_events(event("time >= 1", delay="0", a="5")),
    "window": with_events(event("T < time && time < 2", a="5")),
    "constants and time": with_events(event("T > 0 && time > 2", a="5")),
    "threshold": {**DECAYS, "events": [event("I < 4", I="I + 5")]},
    "true at the start": with_events(event("b > 1", a="5")),
    "fires at the start": with_events(event("b > 1", initial=False, a="5")),
    "swap": with_events(event("time >= T", a="b"), event("time >= U", b="a")),
    "late values": with_events(
        event("time >= T", early=False, priority="1", a="b"),
        event("time >= U", early=False, priority="2", b="a"),
    ),
    "two set one": with_events(event("time >= T", a="a + 1"), event("time >= U", a="a + 1")),
    "priorities": with_events(
        event("time >= 1", priority="1", a="3"), event("time >= 1", priority="b", a="4")
    ),
    "a cascade jumps the queue": with_events(
        event("time >= 1", priority="3", early=False, a="a + 1"),
        event("time >= 1", priority="1", early=False, b="b*2"),
        event("a > 1.5", priority="2", early=False, b="b + 1"),
    ),
    "not persistent": with_events(
        event("time >= 1", priority="2", a="0"),
        event("time >= 1 && a > 0", priority="1", persistent=False, b="9"),
    ),
    "negative is true": {"values": {"a": 0, "b": -1}, "rates": {"a": "piecewise(1, b, 0)"}},
    "no otherwise": {"values": {"a": 0}, "rates": {"a": "piecewise(1, time < 2, 3, time >= 2)"}},
    "no states": {"values": {"a": 0, "b": 2}, "rules": {"a": "b*time"}},
    "stoichiometry read": {**FLOWS, "reactions": [("I", "J", "n0*I")]},
    "stoichiometry set": {**FLOWS, "first": {"n0": "1 + 2"}},
    "stoichiometry of a parameter": with_events(**FLOWS, first={"n0": "2*b"}),
    "stoichiometry that varies": {**FLOWS, "rules": {"n0": "1 + time"}},
    "rateOf": with_events(**FLOWS, rules={"a": "rateOf(J) + rateOf(b)"}, rates={"b": "-b"}),
    "logic": {"values": {"a": 0}, "rates": {"a": "piecewise(1, xor(time > 1, time > 2), 0)"}},
    "division": {"values": {"a": 0}, "rates": {"a": "rem(time - 3, 2) + factorial(ceil(time))"}},
    **{
        name: {"values": {"a": 0}, "rules": {"a": f"{name}(time/4 + 0.1) + {name}(-1.3)"}}
        for name in FUNCTIONS.split()
    },
    **{
        name: {"values": {"a": 0}, "rules": {"a": f"{name}({inside})"}}
        for names, inside in [
            ("arcsin arccos arctanh arcsech", "time/9 + 0.1"),
            ("arccosh arcsec arccsc arccoth arccot", "time + 2"),
        ]
        for name in names.split()
    },
}


def names_of(case):
    species = {id: f"[{id}]" for id in case.get("species", ())}
    return species | {id: id for id in ("c", *case.get("values", ()))}


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sbml")
    paths = {name: written(folder / f"{i}.xml", **CASES[name]) for i, name in enumerate(CASES)}
    found = roadrunner({str(paths[x]): [*names_of(CASES[x]).values()] for x in CASES})
    return {name: (path, found[str(path)]) for name, path in paths.items()}


@pytest.mark.xdist_group("roadrunner")
@pytest.mark.parametrize("case", CASES)
def test_it_means_what_it_does_to_roadrunner(case, judged):
    path, theirs = judged[case]
    ours = eb.solve(eb.read_model(path), TIMES)
    for name, curve in zip(names_of(CASES[case]), theirs, strict=True):
        assert_allclose(ours[name], curve, 2e-6, 1e-7, err_msg=name)


def read(tmp_path, **parts):
    return eb.read_model(written(tmp_path / "model.xml", **parts))


def test_the_amount_is_kept_when_a_compartment_grows(tmp_path):
    model = read(tmp_path, **CASES["size jumps under a rate rule"])
    assert eb.solve(model, [2])["I"] == pytest.approx([6.5])


def test_events_with_no_priority_go_as_they_are_listed(tmp_path):
    events = event("time >= T", early=False, a="b"), event("time >= U", early=False, b="a")
    assert eb.solve(read(tmp_path, **with_events(*events)), [2])["10*a + b"].tolist() == [22]


def test_an_event_at_an_exact_time(tmp_path):
    model = read(tmp_path, **with_events(event("time == 2*T", a="5")))
    assert eb.solve(model, [1.9, 2, 3])["a"].tolist() == [1, 5, 5]


def test_where_no_case_holds_there_is_no_value(tmp_path):
    model = read(tmp_path, values={"a": 0}, rates={"a": "piecewise(1, time < 2)"})
    assert eb.solve(model, [1.5])["a"] == pytest.approx([1.5])
    with pytest.raises(eb.SolverError, match="past t = 2 "):
        eb.solve(model, [3])


def test_random_runs_count_amounts_and_report_concentrations(tmp_path):
    model = read(tmp_path, **DECAYS, values={"c": 100}, events=[event("time >= 2", I="I + 1")])
    runs = eb.simulate(model, [0, 1, 2], runs=2000, seed=1)
    survives = np.exp(-1)
    assert_allclose(runs["I"].mean(axis=0), [10, 10 * survives, 10 * survives**2 + 1], 0.005)
    assert runs["I"][:, 1].std() == pytest.approx(
        (1000 * survives * (1 - survives)) ** 0.5 / 100, 0.05
    )
    assert_allclose(runs["r0"][:, 1], 10 - runs["I"][:, 1])


def test_a_files_own_names_work_where_the_states_are_amounts(tmp_path):
    model = read(tmp_path, **FLOWS)
    solution = eb.solve(model, [0, 1], {"d": 4}, {"I": 5, "J": 3})
    table = solution.to_frame()
    assert table.loc[0, ["I", "J", "I_amount", "J_amount"]].tolist() == [5, 3, 5, 12]
    assert [line.get_label() for line in eb.plot(solution).axes[0].lines] == ["I", "J"]
    assert eb.sensitivities(model, [0], initial={"J": 3}).solution["J"][0] == 3


def test_a_conversion_factor_scales_what_reactions_add(tmp_path):
    path = written(tmp_path / "model.xml", **with_events(**DECAYS))
    path.write_text(path.read_text().replace("<model>", '<model conversionFactor="b">'))
    assert eb.solve(eb.read_model(path), [1])["I"] == pytest.approx([10 * np.exp(-2)])


def test_a_fault_in_a_drawing_does_not_matter(tmp_path):
    path = written(tmp_path / "model.xml", **DECAYS)
    package = 'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1"'
    drawing = '<layout:listOfLayouts><layout:layout layout:odd="1"/></layout:listOfLayouts>'
    text = path.read_text().replace("<sbml ", f'<sbml {package} layout:required="false" ')
    path.write_text(text.replace("</model>", f"{drawing}</model>"))
    assert libsbml.readSBMLFromFile(str(path)).getErrorLog().getNumFailsWithSeverity(2) > 0
    assert eb.read_model(path).states == ("I",)


@pytest.mark.parametrize("external", [False, True])
def test_submodels_are_flattened(external, tmp_path):
    document = libsbml.SBMLDocument(libsbml.SBMLNamespaces(3, 1, "comp", 1))
    document.setPackageRequired("comp", True)
    parts = {"values": {"a": 1}, "rates": {"a": "-a"}}
    if external:
        inner = libsbml.SBMLDocument(3, 1)
        fill(build(inner.createModel(), **parts), Id="town")
        (tmp_path / "town.xml").write_text(libsbml.writeSBMLToString(inner))
        link = document.getPlugin("comp").createExternalModelDefinition()
        fill(link, Id="town", Source="town.xml", ModelRef="town")
    else:
        fill(build(document.getPlugin("comp").createModelDefinition(), **parts), Id="town")
    outer = fill(document.createModel(), Id="land").getPlugin("comp")
    for id in ("north", "south"):
        fill(outer.createSubmodel(), Id=id, ModelRef="town")
    (path := tmp_path / "land.xml").write_text(libsbml.writeSBMLToString(document))
    solution = eb.solve(eb.read_model(path), [1], initial={"south__a": 2})
    assert_allclose(solution.y[:, 0], np.exp(-1) * np.array([1, 2]))
    if external:
        (tmp_path / "town.xml").unlink()
        with pytest.raises(eb.ModelError, match=r"town\.xml', which is not here"):
            eb.read_model(path)


def test_a_true_delay_is_refused(tmp_path):
    with pytest.raises(eb.ModelError, match="delay of the event event1"):
        read(tmp_path, **with_events(event("time >= 1", delay="T", a="5")))


EVERYTHING = f"""
    index a, b: 0-17, 18+
    infection: S[a] -> E[a]; beta*(1 - shut/2)*week*S[a]*sum(b, C[a,b]*I[b]/N[b])
    E[a] -> I[a]; 2*E[a]; 3 stages
    death: E[a] -> ; ramps({", ".join(f"{i / 4}: {i % 3 / 10}" for i in range(70))})*E[a]
    I[a] -> R[a]; tanh(t + 1)*I[a]*steps(0: 1, T: 0.5)
    beta = steps({", ".join(f"{i / 4 + 0.01}: {1 + i % 5 / 5}" for i in range(70))})
    week = where(mod(t, 2) < 1.5, 1, ceil(t)/9)
    C[a,b] = [[3, 1], [0.5, 2]]
    N[a] = [300, 600]
    T = 2.2
    S[a](0) = N[a]
    E[18+](0) = 10
    shut(0) = 0
    when I > 20: shut = 1
    at 0.7 every 1.5: S[a] = 0.9*S[a], R[a] = R[a] + 0.1*S[a]
"""


def test_each_new_form_is_exported_and_read_back(tmp_path):
    model = eb.Model(EVERYTHING)
    eb.write_sbml(model, path := tmp_path / "model.xml")
    document = libsbml.readSBMLFromFile(str(path))
    document.checkConsistency()
    assert document.getErrorLog().getNumFailsWithSeverity(libsbml.LIBSBML_SEV_ERROR) == 0
    names = {"S[0-17]": "S_0_17", "E[18+,3]": "E_18__3", "I": "I", "shut": "shut"}
    (theirs,) = roadrunner({str(path): [*names.values()]}).values()
    ours, back = eb.solve(model, TIMES), eb.solve(eb.read_model(path), TIMES)
    assert ours["shut"][-1] == 1
    for (name, id), curve in zip(names.items(), theirs, strict=True):
        assert_allclose(ours[name], curve, 1e-5, err_msg=name)
        assert_allclose(ours[name], back[id], 1e-6, err_msg=name)


def test_a_volume_is_exported_as_the_compartment(tmp_path):
    model = eb.Model("I -> ; I \n I(0) = 10 \n per v \n v = 100")
    eb.write_sbml(model, path := tmp_path / "model.xml")
    spreads = [
        eb.simulate(x, [1], runs=50, seed=1)["I"].std() for x in (model, eb.read_model(path))
    ]
    assert spreads[0] == pytest.approx(spreads[1]) and spreads[0] < 0.2


@pytest.mark.parametrize(
    "text",
    [
        "at 1 every 1: X = 0.5*X, Y = Y + 0.5*X \n at 2 every 2: X = 0.8*X, Y = Y + 0.2*X",
        "index a: m, f \n T[a] = [2, 2] \n at T[a]: X = X + 1",
        "when t > 1: X = X + 1 \n when t^2 > 1: X = X + 2",
        "at -7 every 2: X = X + 1",
        "at first every 2: X = X + 1 \n first = -0.5",
        "at -5: X = X + 1",
        "at 1: X = factorial(k) \n k = 4",
    ],
)
def test_exported_events_count_as_often_as_ours(text, tmp_path):
    model = eb.Model(f"dX/dt = 0 \n dY/dt = 0 \n X(0) = 100 \n {text}")
    eb.write_sbml(model, path := str(tmp_path / "events.xml"))
    ours, again = (eb.solve(each, TIMES) for each in (model, eb.read_model(path)))
    for name, theirs in zip("XY", roadrunner({path: ["X", "Y"]})[path], strict=True):
        assert_allclose(theirs, ours[name])
        assert_allclose(again[name], ours[name])
