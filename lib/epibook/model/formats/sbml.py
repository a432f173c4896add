"""Read reaction models in SBML, Levels 2 and 3."""

import re
from collections import Counter
from functools import partial
from typing import Any

import sympy as sp

from ...errors import ModelError, extra, require_known, unknown
from ..expressions import TIME, parse_expression
from ..model import Model
from .functions import bracketed, flow_line, own_names
from .mathml import to_text, write_number


def read_sbml(text: str) -> Model:
    """Translate a document. A species keeps SBML's meaning: a concentration, or else an amount."""
    libsbml = extra("libsbml", "sbml")
    if "<!ENTITY" in text:
        raise ModelError("XML entities (<!ENTITY) are not supported. Write them out.")
    body = re.sub(r"^\s*<\?xml[^>]*>", "", text)  # it may name an encoding that is now undone
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + body)
    for feature in _unsupported(document):
        raise ModelError(f"{feature} is not supported. Rewrite the model without it.")
    for fault in map(document.getError, range(document.getNumErrors())):
        if fault.isError() or fault.isFatal():
            cause = " ".join(fault.getShortMessage().split())
            raise ModelError(f"This is not valid SBML. Line {fault.getLine()}: {cause}.")
    if document.getModel() is None:
        raise ModelError("The SBML file holds no model. Check that it is the right file.")
    try:
        return Model(_Translation(document.getModel()).text())
    except RecursionError:
        raise ModelError("The formulas refer to each other in a circle. Break it.") from None


def _unsupported(document: Any) -> Any:
    if (model := document.getModel()) is None:
        return
    if document.getLevel() == 1:
        yield "SBML Level 1"
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        name = plugin.getPackageName()
        used = document.getLevel() > 2 and (name == "fbc" or document.getPackageRequired(name))
        if used and name != "l3v2extendedmath":
            yield f"The SBML package {name}"
    if any(each.isSetConversionFactor() for each in (model, *model.getListOfSpecies())):
        yield "A conversion factor"
    if any(rule.isAlgebraic() for rule in model.getListOfRules()):
        yield "An algebraic rule"
    if model.getNumConstraints():
        yield "A constraint"
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            yield f"The fast reaction {reaction.getId()}"
        if not reaction.isSetKineticLaw():
            yield f"A reaction with no kinetic law ({reaction.getId()})"
        if any(each.isSetStoichiometryMath() for each, _ in _sides(reaction)):
            yield f"The variable stoichiometry of {reaction.getId()}"
    for event in model.getListOfEvents():
        if event.isSetDelay() or event.isSetPriority():
            what = "delay" if event.isSetDelay() else "priority"
            yield f"The {what} of the event {event.getId()}"


def _sides(reaction: Any) -> list[tuple[Any, int]]:
    taken = [(each, -1) for each in reaction.getListOfReactants()]
    return taken + [(each, 1) for each in reaction.getListOfProducts()]


class _Translation:
    def __init__(self, model: Any) -> None:
        self.model = model
        self.species = {each.getId(): each for each in model.getListOfSpecies()}
        others = (*model.getListOfCompartments(), *model.getListOfParameters())
        self.things = self.species | {each.getId(): each for each in others}
        self.reactions = {each.getId(): each for each in model.getListOfReactions()}
        self.names = own_names([*self.things, *self.reactions])
        rules = model.getListOfRules()
        self.assigned = {x.getVariable(): x.getMath() for x in rules if x.isAssignment()}
        self.driven = {x.getVariable(): x.getMath() for x in rules if x.isRate()}
        self.first = {x.getSymbol(): x.getMath() for x in model.getListOfInitialAssignments()}
        self.events = list(model.getListOfEvents())
        self.jumping = {x.getVariable() for e in self.events for x in e.getListOfEventAssignments()}
        self.varying = {*self.assigned, *self.driven, *self.jumping}
        for id in (self.varying | self.first.keys()) - self.things.keys():
            raise ModelError(f"Setting {id}, as a variable stoichiometry does, is not supported.")
        self.changes = {id: self.change(reaction) for id, reaction in self.reactions.items()}
        self.reacting = {id for change in self.changes.values() for id in change}
        # Reactions move amounts. Those are the states, unless one fixed size converts them all.
        sizes = {self.size(id) for id in self.reacting}
        self.common = sizes.pop() if len(sizes) == 1 and not sizes & self.varying else None
        self.amounts = {
            id: self.new_name(f"{id}_amount")
            for id in self.species
            if self.size(id) not in (None, self.common)
            and id not in self.assigned | self.driven
            and (id in self.reacting or self.size(id) in self.varying)
        }
        self.local = {
            (id, each.getId()): (self.new_name(f"{id}_{each.getId()}"), each)
            for id, reaction in self.reactions.items()
            for law in [reaction.getKineticLaw()]
            for each in map(law.getParameter, range(law.getNumParameters()))
        }

    def new_name(self, name: str) -> str:
        while name in self.names.values():
            name += "_"
        return self.names.setdefault(f" {name}", name)

    def size(self, id: str) -> str | None:
        """Name the compartment whose size turns a species' value into its amount."""
        place = self.model.getCompartment(self.species[id].getCompartment())
        if place is None:
            raise ModelError(f"The species {id} is in no compartment. Put it in one.")
        has_size = place.getSpatialDimensionsAsDouble() != 0
        in_amounts = self.species[id].getHasOnlySubstanceUnits()
        return place.getId() if has_size and not in_amounts else None

    def change(self, reaction: Any) -> dict[str, float]:
        counts: Any = Counter()
        for each, sign in _sides(reaction):
            if (species := self.species.get(each.getSpecies())) is None:
                raise ModelError(unknown("species", each.getSpecies(), self.species))
            if not (species.getBoundaryCondition() or species.getConstant()):
                counts[species.getId()] += sign * float(write_number(each.getStoichiometry()))
        return {id: count for id, count in counts.items() if count}

    def formula(self, tree: Any, at_start: bool = False, reaction: str = "") -> str:
        lookup = partial(self.lookup, at_start=at_start, reaction=reaction)
        return to_text(tree, self.model, lookup, "0" if at_start else "t")

    def lookup(self, id: str, at_start: bool = False, reaction: str = "") -> str:
        if (reaction, id) in self.local:
            return self.local[reaction, id][0]
        if id in self.reactions:
            return self.formula(self.reactions[id].getKineticLaw().getMath(), at_start, id)
        require_known("name", [id], self.things, ModelError)
        moves = id in self.varying or id in self.amounts or self.is_state(id)
        return bracketed(self.initial(id)) if at_start and moves else self.names[id]

    def is_state(self, id: str) -> bool:
        each = self.species.get(id)
        floating = each is not None and not (each.getBoundaryCondition() or each.getConstant())
        return id not in self.assigned and (floating or id in self.varying)

    def initial(self, id: str) -> str:
        if id in self.assigned or id in self.first:
            return self.formula((self.first | self.assigned)[id], at_start=True)
        each = self.things[id]
        if id not in self.species:
            value = "Value" if hasattr(each, "isSetValue") else "Size"  # a compartment has a size
            if getattr(each, f"isSet{value}")():
                return write_number(getattr(each, f"get{value}")())
            if not self.is_state(id):
                return ""
        elif each.isSetInitialAmount() or each.isSetInitialConcentration():
            size = self.lookup(each.getCompartment(), at_start=True)
            if each.isSetInitialAmount():
                return write_number(each.getInitialAmount()) + (f"/{size}" if self.size(id) else "")
            concentration = write_number(each.getInitialConcentration())
            return concentration if self.size(id) else f"{concentration}*{size}"
        raise ModelError(f"{id} has no initial value. Give it one.")

    def text(self) -> str:
        lines = []
        states = {id: self.amounts.get(id, self.names[id]) for id in self.things}
        for id, change in self.changes.items():
            rate = self.lookup(id) + (f"/{self.names[self.common]}" if self.common else "")
            if change:
                by_state = {states[x]: count for x, count in change.items()}
                lines.append(flow_line(self.names[id], by_state, rate))
        for name, parameter in self.local.values():
            if parameter.isSetValue():
                lines.append(f"{name} = {write_number(parameter.getValue())}")
        for id, state in states.items():
            if id in self.assigned:
                lines.append(f"{state} = {self.formula(self.assigned[id])}")
                continue
            value = self.initial(id)
            if id in self.amounts:
                value = f"{bracketed(value)}*{self.lookup(str(self.size(id)), at_start=True)}"
                lines.append(f"{self.names[id]} = {state}/{self.names[str(self.size(id))]}")
            if id in self.driven or (self.is_state(id) and id not in self.reacting):
                rate = self.formula(self.driven[id]) if id in self.driven else "0"
                lines.append(f"d{state}/dt = {rate}")
            if value:
                lines.append(f"{state}{'(0)' * self.is_state(id)} = {value}")
        constants = Model("\n".join(lines))
        return "\n".join([*lines, *(self.pulse(event, constants) for event in self.events), ""])

    def pulse(self, event: Any, constants: Model) -> str:
        trigger = event.getTrigger()
        test = parse_expression(f"where({self.formula(trigger and trigger.getMath())}, 1, 0)")
        test = test.args[0].cond if test.is_Piecewise else test
        timed = isinstance(test, sp.Rel) and test.rel_op not in ("==", "!=") and test.gts == TIME
        tree = trigger.getMath()
        sides = [self.formula(tree.getChild(i)) for i in range(tree.getNumChildren())]
        time = next((side for side in sides if side != "t"), "t") if timed and "t" in sides else "t"
        moment = constants.expression(time)
        if any(x.name not in constants.parameters for x in moment.free_symbols):
            raise ModelError(
                f"The event {event.getId()} is not supported: use a trigger such as time >= 30."
            )
        value = moment.subs({x: constants.parameters[x.name] or 0 for x in moment.free_symbols})
        already = value < 0 or (value == 0 and "=" in test.rel_op)
        if value < 0 or (already and (event.getLevel() == 2 or trigger.getInitialValue())):
            raise ModelError(f"The event {event.getId()} is due before the start: not supported.")
        assignments = event.getListOfEventAssignments()
        new = {each.getVariable(): self.formula(each.getMath()) for each in assignments}
        changes = []
        for id, formula in new.items():
            size = self.size(id) if id in self.amounts else None
            if size in new:
                raise ModelError(
                    f"An event that sets both {id} and its compartment is not supported."
                )
            scaled = f"{formula}*{self.names[size]}" if size else formula
            changes.append(f"{self.amounts.get(id, self.names[id])} = {scaled}")
        return f"at {time}: {', '.join(changes)}" if changes else ""
