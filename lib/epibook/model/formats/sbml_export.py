"""Write a model as SBML."""

import re
import unicodedata
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from ...errors import DataError, extra
from ..expressions import TIME
from ..model import Model, require_model
from .mathml import to_tree


def write_sbml(model: Model, path: str | PathLike[str]) -> None:
    """Write SBML Level 3 Version 2: flows as reactions, on species that are amounts.

    Definitions become assignment rules, lines `dX/dt` rate rules, and pulses events.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_sbml(Model("I -> R; gamma*I \\n gamma = 0.5"), f"{folder}/decay.xml")
    ...     read_model(f"{folder}/decay.xml").equations
    {'I': -I*gamma, 'R': I*gamma}
    """
    require_model(model)
    libsbml = extra("libsbml", "sbml")
    flows = [flow.name or f"flow {i}" for i, flow in enumerate(model.flows, start=1)]
    ids = _identifiers([*model.states, *model.parameters, *model.definitions, *flows, "the place"])
    document = libsbml.SBMLDocument(3, 2)
    out = document.createModel()

    def fill(thing: Any, **attributes: Any) -> Any:
        for attribute, value in attributes.items():
            value = to_tree(value, ids) if attribute == "Math" else value
            if value is not None:
                getattr(thing, f"set{attribute}")(value)
        return thing

    place = ids["the place"]
    fill(out.createCompartment(), Id=place, Size=1.0, SpatialDimensions=3, Constant=True)
    for state, value in model.initial.items():
        species = fill(out.createSpecies(), Id=ids[state], Name=state, Compartment=place)
        fill(species, HasOnlySubstanceUnits=True, BoundaryCondition=False, Constant=False)
        if value.is_number:
            fill(species, InitialAmount=float(value))
        else:
            fill(out.createInitialAssignment(), Symbol=ids[state], Math=value)
        if not any(state in flow.reactants or state in flow.products for flow in model.flows):
            fill(out.createRateRule(), Variable=ids[state], Math=model.equations[state])
    for name, default in model.parameters.items():
        fill(out.createParameter(), Id=ids[name], Name=name, Value=default, Constant=True)
    for name, formula in model.definitions.items():
        fill(out.createParameter(), Id=ids[name], Name=name, Constant=False)
        fill(out.createAssignmentRule(), Variable=ids[name], Math=formula)
    for name, flow in zip(flows, model.flows, strict=True):
        reaction = fill(out.createReaction(), Id=ids[name], Name=name, Reversible=False)
        sides = (flow.reactants, reaction.createReactant), (flow.products, reaction.createProduct)
        for side, create in sides:
            for state, count in side.items():
                fill(create(), Species=ids[state], Stoichiometry=float(count), Constant=True)
        for state in model.states:
            if flow.rate.has(sp.Symbol(state)) and state not in {*flow.reactants, *flow.products}:
                fill(reaction.createModifier(), Species=ids[state])
        fill(reaction.createKineticLaw(), Math=flow.written)
    for pulse in model.pulses:
        event = fill(out.createEvent(), UseValuesFromTriggerTime=True)
        due = sp.Ge(TIME, pulse.time, evaluate=False)
        fill(event.createTrigger(), Math=due, InitialValue=False, Persistent=True)
        for state, new in pulse.changes.items():
            fill(event.createEventAssignment(), Variable=ids[state], Math=new)
    try:
        Path(path).expanduser().write_text(libsbml.writeSBMLToString(document), encoding="utf-8")
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}. Check the folder.") from None


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """SBML allows only ASCII, so β becomes beta."""
    ids: dict[str, str] = {}
    for name in sorted(names, key=lambda name: not (name.isascii() and name.isidentifier())):
        letters = unicodedata.normalize("NFKD", name)
        plain = [x for x in letters if not unicodedata.combining(x)]
        greek = {
            x: unicodedata.name(x).split()[-1].lower() for x in plain if "α" <= x.lower() <= "ω"
        }
        id = re.sub(r"\W", "_", "".join(greek.get(x, x) for x in plain), flags=re.ASCII)
        while id in ids.values():
            id += "_"
        ids[name] = id
    return ids
