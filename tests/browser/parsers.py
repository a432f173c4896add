"""Read a model's text in the browser, and set the result beside Python's."""

import warnings
from contextlib import suppress

import numpy as np

import epibook as eb
from epibook.display.live import bundle

LOAD = f"""() => {{
    window.Model = ({bundle.script("model/model")})().Model;
    window.createSystem = ({bundle.script("solver/system")})().createSystem;
    window.solve = ({bundle.script("solver/run")})().solve;
}}"""
# Each of those scripts has its own copy of the parser, so its errors are known by their `place`.
READ = """([text, massAction, times, values]) => {
    let model;
    try {
        model = new Model(text, massAction);
    } catch (error) {
        if ("place" in error) return { fault: error.message };
        throw error;
    }
    const { states, parameters, warnings, shown } = model;
    const found = { states, parameters: [...parameters], warnings, shown };
    if (!times) return found;
    const names = [...states, ...model.namedRates.keys()];
    const system = createSystem(model, names.map((name) => model.expression(name)));
    const run = solve(system, 0, times, new Map(values), { rtol: 1e-9 });
    const curves = run.columns.map((column) => run.stops.map((i) => column[i]));
    return { ...found, names, curves, messages: run.messages };
}"""


def in_python(text, mass_action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            return eb.Model(text, mass_action), [str(each.message) for each in caught]
        except eb.ModelError as error:
            return None, str(error)


def compare(page, text, mass_action=False, end=10.0, params=None):
    """Require the same fault, or the same names and curves. Gives which of the three it came to."""
    model, said = in_python(text, mass_action)
    if model is None:
        assert page.evaluate(READ, [text, mass_action, None, None]) == {"fault": said}
        return "fault"
    values = {name: 0.3 if x is None else x for name, x in model.parameters.items()} | (
        params or {}
    )
    times = None
    with suppress(eb.EpibookError, Warning), warnings.catch_warnings(action="error"):
        if end:
            grid = (end * np.linspace(0, 1, 14) ** 1.1).tolist()  # it misses the times of jumps
            expected, times = eb.solve(model, grid, values, rtol=1e-10), grid
    found = page.evaluate(READ, [text, mass_action, times, [*map(list, values.items())]])
    assert found.get("fault") is None
    assert (found["states"], found["shown"]) == (list(model.states), list(model.shown))
    assert found["warnings"] == said
    assert [name for name, _ in found["parameters"]] == list(model.parameters)
    for name, value in found["parameters"]:
        assert value == model.parameters[name] or np.isclose(
            value, model.parameters[name], 1e-12, 0
        )
    if times is None:
        return "model"
    assert found["messages"] == []
    for name, curve in zip(found["names"], found["curves"], strict=True):
        allowed = 1e-5 * np.abs(expected[name]).max() + 1e-12
        assert np.abs(curve - expected[name]).max() <= allowed, name
    return "curves"
