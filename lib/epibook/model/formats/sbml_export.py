"""Write a model as SBML."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from ...errors import DataError, extra
from ..expressions import TIME
from ..model import Model, require_model
from ..parts import Flow
from .mathml import to_tree


def write_sbml(model: Model, path: str | PathLike[str]) -> None:
    """Write SBML Level 3 Version 2: flows as reactions, on species that are amounts.

    Definitions become assignment rules, lines `dX/dt` rate rules, and pulses and triggers
    events. Groups and stages are written out.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_sbml(Model("I -> R; gamma*I \\n gamma = 0.5"), f"{folder}/decay.xml")
    ...     read_model(f"{folder}/decay.xml").equations
    {'I': -I*gamma, 'R': I*gamma}
    """
    require_model(model)
    libsbml = extra("libsbml", "sbml")
    document = libsbml.SBMLDocument(3, 2)
    _Writer(model, document.createModel()).write()
    try:
        Path(path).expanduser().write_text(libsbml.writeSBMLToString(document), encoding="utf-8")
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}. Check the folder.") from None


class _Writer:
    def __init__(self, model: Model, out: Any) -> None:
        self.model, self.out = model, out
        names = Counter(flow.name for flow in model.flows)  # an exit from stages is several flows
        self.flows = [
            flow.name if flow.name and names[flow.name] == 1 else f"{flow.name or 'flow'} {i}"
            for i, flow in enumerate(model.flows, start=1)
        ]
        self.counters = [f"pulses done {i}" for i in range(1, len(model.pulses) + 1)]
        values = [*model.states, *model.parameters, *model.definitions]
        self.ids = _identifiers([*values, *self.flows, *self.counters, "the place"])

    def fill(self, thing: Any, **attributes: Any) -> Any:
        for attribute, value in attributes.items():
            value = to_tree(value, self.ids) if attribute == "Math" else value
            if value is not None:
                getattr(thing, f"set{attribute}")(value)
        return thing

    def write(self) -> None:
        model, out, fill, ids = self.model, self.out, self.fill, self.ids
        place = fill(
            out.createCompartment(), Id=ids["the place"], SpatialDimensions=3, Constant=True
        )
        self.begin(place, "Size", model.volume)
        for state, value in model.initial.items():
            is_amount = model.volume == 1 or state in model.held
            species = fill(
                out.createSpecies(), Id=ids[state], Name=state, Compartment=place.getId()
            )
            fill(species, HasOnlySubstanceUnits=is_amount, BoundaryCondition=False, Constant=False)
            self.begin(species, "InitialAmount" if is_amount else "InitialConcentration", value)
            if state in model.typed_terms:
                fill(out.createRateRule(), Variable=ids[state], Math=model.equations[state])
        for name, default in model.parameters.items():
            fill(out.createParameter(), Id=ids[name], Name=name, Value=default, Constant=True)
        for name, formula in model.definitions.items():
            fill(out.createParameter(), Id=ids[name], Name=name, Constant=False)
            fill(out.createAssignmentRule(), Variable=ids[name], Math=formula)
        for name, flow in zip(self.flows, model.flows, strict=True):
            self.reaction(name, flow)
        for counter, pulse in zip(self.counters, model.pulses, strict=True):
            time, changes = pulse.time, dict(pulse.changes)
            if pulse.every is not None:  # each firing moves the time of the next
                fill(out.createParameter(), Id=ids[counter], Value=0.0, Constant=False)
                time += sp.Symbol(counter) * pulse.every
                changes[counter] = sp.Symbol(counter) + 1
            self.event(sp.Ge(TIME, time, evaluate=False), changes, fires_at_start=True)
        for trigger in model.triggers:
            self.event(trigger.condition, trigger.changes, fires_at_start=False)

    def begin(self, thing: Any, attribute: str, value: sp.Expr) -> None:
        if value.is_number:
            self.fill(thing, **{attribute: float(value)})
        else:
            self.fill(self.out.createInitialAssignment(), Symbol=thing.getId(), Math=value)

    def reaction(self, name: str, flow: Flow) -> None:
        fill, ids = self.fill, self.ids
        reaction = fill(self.out.createReaction(), Id=ids[name], Name=name, Reversible=False)
        sides = (flow.reactants, reaction.createReactant), (flow.products, reaction.createProduct)
        for side, create in sides:
            for state, count in side.items():
                fill(create(), Species=ids[state], Stoichiometry=float(count), Constant=True)
        others = {x.name for x in flow.rate.free_symbols} - {*flow.reactants, *flow.products}
        for state in (state for state in self.model.states if state in others):
            fill(reaction.createModifier(), Species=ids[state])
        size = 1 if self.model.volume == 1 else sp.Symbol("the place")
        fill(reaction.createKineticLaw(), Math=size * flow.written)

    def event(
        self, condition: sp.Basic, changes: Mapping[str, sp.Expr], fires_at_start: bool
    ) -> None:
        event = self.fill(self.out.createEvent(), UseValuesFromTriggerTime=True)
        trigger = self.fill(event.createTrigger(), Math=condition, Persistent=True)
        self.fill(trigger, InitialValue=not fires_at_start)
        for state, new in changes.items():
            self.fill(event.createEventAssignment(), Variable=self.ids[state], Math=new)


def _identifiers(names: Iterable[str]) -> dict[str, str]:
    """SBML allows only ASCII letters, digits and _, so β becomes beta, and S[old] becomes S_old."""
    ids, taken = dict[str, str](), set[str]()
    for name in sorted(names, key=lambda name: not (name.isascii() and name.isidentifier())):
        letters = unicodedata.normalize("NFKD", name.removesuffix("]"))
        plain = [x for x in letters if not unicodedata.combining(x)]
        greek = {
            x: unicodedata.name(x).split()[-1].lower() for x in plain if "α" <= x.lower() <= "ω"
        }
        id = re.sub(r"\W", "_", "".join(greek.get(x, x) for x in plain), flags=re.ASCII)
        while id in taken:
            id += "_"
        taken.add(ids.setdefault(name, id))
    return ids
