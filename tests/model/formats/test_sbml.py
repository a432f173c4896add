"""libRoadRunner is the independent judge. It runs apart, since it has an LLVM of its own."""

import json
import subprocess
import sys

import libsbml
import numpy as np
import pandas as pd
import pytest

import epibook as eb

ROADRUNNER = """
import json, sys, roadrunner
path, end, *names = sys.argv[1:]
run = roadrunner.RoadRunner(path)
run.integrator.relative_tolerance, run.integrator.absolute_tolerance = 1e-11, 1e-14
run.integrator.maximum_num_steps = 10**6
print(json.dumps(run.simulate(0, float(end), 12, names).T.tolist()))
"""
RICH = eb.Model("""
    infection: S + I -> 2 I; β*season*S*I/N
    I -> R; where(3 <= t < 6 or I > 500, 2, 1)*lambda*I
    -> S; min(5, sqrt(R + 1))
    dtime/dt = I^1.5/1000 - abs(time)*exp(-t) + log(2)
    N = S + I + R
    season = 1 + 0.2*cos(2*pi*t/7)
    β = 0.9
    lambda = 1/4
    day = 4.5
    S(0) = 1000 - 40*lambda
    I(0) = 10
    at day: S = S/2, R = R + S/2
""")


def assert_as_roadrunner(path, model, end, names):
    """`names` maps ours to libRoadRunner's."""
    command = [sys.executable, "-c", ROADRUNNER, path, str(end), *names.values()]
    theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    ours = eb.solve(model, np.linspace(0, end, 12))
    for name, curve in zip(names, theirs, strict=True):
        np.testing.assert_allclose(ours[name], curve, 0, 2e-6 * np.abs(curve).max(), err_msg=name)


def math(formula):
    text = libsbml.writeMathMLToString(libsbml.parseL3Formula(formula))
    return text.split("?>")[1]


def document(
    extra="", reaction="", outer='size="5"', level='level2/version4" level="2" version="4'
):
    return f"""<sbml xmlns="http://www.sbml.org/sbml/{level}"><model>
    <listOfFunctionDefinitions><functionDefinition id="hill">{math("lambda(x, n, x^n/(1 + x^n))")}
    </functionDefinition></listOfFunctionDefinitions>
    <listOfCompartments><compartment id="cell" size="2"/><compartment id="outer" {outer}/>
    </listOfCompartments><listOfSpecies>
    <species id="A" compartment="cell" initialAmount="6"/>
    <species id="B" compartment="outer" initialConcentration="0.5"/>
    <species id="X" compartment="outer" initialConcentration="2" boundaryCondition="true"/>
    </listOfSpecies><listOfParameters><parameter id="k" value="0.3" constant="false"/>
    <parameter id="t" value="2"/><parameter id="y" value="1" constant="false"/></listOfParameters>
    {extra.partition("<listOfEvents")[0]}<listOfReactions><reaction id="move" {reaction}>
    <listOfReactants><speciesReference species="A" stoichiometry="2"/>
    <speciesReference species="X"/></listOfReactants>
    <listOfProducts><speciesReference species="B"/></listOfProducts>
    <kineticLaw>{math("cell*k*y*X*hill(A, t)")}
    <listOfParameters><parameter id="y" value="0.4"/></listOfParameters></kineticLaw>
    </reaction></listOfReactions>{"".join(extra.partition("<listOfEvents")[1:])}</model></sbml>"""


def rule(kind, variable, formula):
    target = f'variable="{variable}"' if variable else ""
    return f"<listOfRules><{kind}Rule {target}>{math(formula)}</{kind}Rule></listOfRules>"


def event(trigger, variable, formula, more=""):
    return f"""<listOfEvents><event id="e"><trigger>{math(trigger)}</trigger>{more}
    <listOfEventAssignments><eventAssignment variable="{variable}">{math(formula)}
    </eventAssignment></listOfEventAssignments></event></listOfEvents>"""


def first(symbol, formula):
    return f"""<listOfInitialAssignments><initialAssignment symbol="{symbol}">{math(formula)}
    </initialAssignment></listOfInitialAssignments>"""


CASES = {
    "two compartments": document(rule("rate", "y", "move - y")),
    "one compartment": document(event("time >= t", "k", "A")).replace('="outer" i', '="cell" i'),
    "growing": document(rule("rate", "outer", "0.2*outer"), outer='size="5" constant="false"'),
    "piecewise": document(rule("assignment", "k", "piecewise(log(2, 8), time < 1, root(3, B))")),
    "floor": document(rule("assignment", "k", "floor(A)")),
    "state trigger": document(event("A < 2", "k", "0")),
    "time against a state": document(event("time > A", "k", "0")),
    "true from the start": document(event("time < 2", "k", "0")),
    "stoichiometry by formula": document().replace(
        '"B"/></listOfProducts>',
        f'"B"><stoichiometryMath>{math("t + 1")}</stoichiometryMath></speciesReference>'
        "</listOfProducts>",
    ),
    "initial": document(first("t", "A/2 + B") + event("t < time", "B", "2*B + A")),
}


@pytest.mark.parametrize("case", CASES)
def test_sbml_means_what_it_does_to_roadrunner(case, tmp_path):
    (path := tmp_path / "model.xml").write_text(CASES[case])
    names = {"A": "[A]", "B": "[B]", "X": "[X]", "y": "y"}
    assert_as_roadrunner(path, eb.read_model(path), 5, names)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(rule("algebraic", "", "y - A")), "algebraic rule"),
        (document(reaction='fast="true"'), "fast reaction move"),
        (document(rule("assignment", "k", "delay(A, 1)")), "delay is not"),
        (
            document(event("time > 1", "k", "0", f"<delay>{math('1')}</delay>")),
            "delay of the event",
        ),
        (document(first("A", "A + 1")), "in a circle"),
        (document()[:-20], "not valid SBML"),
        ("<html></html>", "SBML"),
    ],
    ids=lambda value: value[-24:].strip(),
)
def test_anything_else_is_refused_by_name(text, message, tmp_path):
    (path := tmp_path / "model.xml").write_text(text)
    with pytest.raises(eb.ModelError, match=message):
        eb.read_model(path)


def test_our_export_is_valid_and_gives_our_curves(tmp_path):
    eb.write_sbml(RICH, path := tmp_path / "rich.xml")
    written = libsbml.readSBMLFromFile(str(path))
    written.checkConsistency()
    assert written.getErrorLog().getNumFailsWithSeverity(libsbml.LIBSBML_SEV_ERROR) == 0
    assert_as_roadrunner(path, RICH, 10, {name: name for name in "SIRN"})
    back = eb.solve(eb.read_model(path), range(11))
    for name in (*RICH.states, "infection"):
        np.testing.assert_allclose(back[name], eb.solve(RICH, range(11))[name], rtol=1e-6)


def test_the_whooping_cough_model(reference):
    path = reference / "BIOMD0000000249_Restif2006.xml"
    model = eb.read_model(path)
    assert_as_roadrunner(path, model, 2, {state: f"[{state}]" for state in model.states})


def test_the_hiv_model_gives_its_published_simulation(reference):
    folder = reference / "Rahman_MBS2016"
    model = eb.read_model(folder / "model_Rahman_MBS2016.xml")
    table = pd.read_csv(folder / "parameters_Rahman_MBS2016.tsv", sep="\t", index_col=0)
    expected = pd.read_csv(folder / "simulatedData_Rahman_MBS2016.tsv", sep="\t")
    found = eb.solve(model, expected["time"], table["nominalValue"].to_dict())["prevalence"]
    np.testing.assert_allclose(found, expected["simulation"], rtol=1e-4)
