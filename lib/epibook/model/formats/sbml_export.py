"""Write a model as SBML."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

import sympy as sp

from ...errors import DataError, extra, warn
from ..expressions import TIME
from ..model import Model, require_model
from ..parts import Flow, Pulse, Trigger, commute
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
    if model.noises:
        warn("SBML cannot say that a rate has noise, so the file has the rate alone.")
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
        events = [*map(self.timed, self.counters, model.pulses), *model.triggers]
        in_turn = _adding_up([*model.pulses, *model.triggers])
        for i, event in enumerate(events):
            priority = int(i in in_turn) if in_turn else None
            self.event(event, fires_at_start=i < len(model.pulses), priority=priority)

    def timed(self, counter: str, pulse: Pulse) -> Trigger:
        """Write a pulse as a condition on time. SBML begins at 0, and earlier ones are past."""
        defaults = {sp.Symbol(x): value for x, value in self.model.parameters.items() if value}
        is_past = sp.sympify(pulse.time.xreplace(defaults)).is_negative
        time, changes = pulse.time, dict(pulse.changes)
        if pulse.every is not None:  # each firing moves the time of the next
            done = self.fill(self.out.createParameter(), Id=self.ids[counter], Constant=False)
            missed = sp.Max(0, sp.ceiling(-time / pulse.every)) if is_past else sp.Integer(0)
            self.begin(done, "Value", missed)
            time += sp.Symbol(counter) * pulse.every
            changes[counter] = sp.Symbol(counter) + 1
        elif is_past:
            return Trigger(sp.And(time <= TIME, time >= 0), changes)
        return Trigger(sp.Ge(TIME, time, evaluate=False), changes)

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

    def event(self, ours: Trigger, fires_at_start: bool, priority: int | None) -> None:
        """An event with the priority 1 goes first, and reads the values as it finds them."""
        event = self.fill(self.out.createEvent(), UseValuesFromTriggerTime=not priority)
        trigger = self.fill(event.createTrigger(), Math=ours.condition, Persistent=True)
        self.fill(trigger, InitialValue=not fires_at_start)
        if priority is not None:
            self.fill(event.createPriority(), Math=sp.Integer(priority))
        for state, new in ours.changes.items():
            self.fill(event.createEventAssignment(), Variable=self.ids[state], Math=new)


def _adding_up(events: list[Pulse | Trigger]) -> set[int]:
    """Find the events that may change one state at once, as two doses do, and must both count.

    If each read the values from before, the later would undo the earlier. So they act in turn.
    """
    jumps = [{sp.Symbol(x): new for x, new in event.changes.items()} for event in events]
    pairs = [
        (i, j) for i, j in combinations(range(len(events)), 2) if _may_meet(events[i], events[j])
    ]
    found = set[int]()
    for i, j in pairs:
        shared = jumps[i].keys() & jumps[j].keys()
        if any(jumps[i][x].has(x) for x in shared) and commute(jumps[i], jumps[j]):
            found |= {i, j}
    for i, j in pairs:
        if (
            {i, j} <= found
            and jumps[i].keys().isdisjoint(jumps[j])
            and not commute(jumps[i], jumps[j])
        ):
            warn(
                f"{events[j].quoted}In SBML, this event and one that it shares values with act in "
                "turn, so if they ever coincide the result will differ. Combine them in one line."
            )
            break
    return found


def _may_meet(*events: Pulse | Trigger) -> bool:
    return not all(isinstance(x, Pulse) and x.every is None and x.time.is_number for x in events)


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
