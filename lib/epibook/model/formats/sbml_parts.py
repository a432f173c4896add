"""Write the species, reactions and rules of an SBML model in our text."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ...errors import ModelError, require_known, unknown
from ..expressions import parse_expression
from .functions import bracketed, flow_line, own_names
from .mathml import RATE_OF, to_text, write_number


class Translation:
    """What each identifier of a model is, and what it is called in our text."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.species = {each.getId(): each for each in model.getListOfSpecies()}
        others = (*model.getListOfCompartments(), *model.getListOfParameters())
        self.things = self.species | {each.getId(): each for each in others}
        self.reactions = {each.getId(): each for each in model.getListOfReactions()}
        rules = [rule for rule in model.getListOfRules() if rule.isSetMath()]
        self.assigned = {x.getVariable(): x.getMath() for x in rules if x.isAssignment()}
        self.driven = {x.getVariable(): x.getMath() for x in rules if x.isRate()}
        starts = [each for each in model.getListOfInitialAssignments() if each.isSetMath()]
        self.first = {each.getSymbol(): each.getMath() for each in starts}
        self.events = [event for event in model.getListOfEvents() if assignments(event)]
        self.jumping = {id for event in self.events for id in assignments(event)}
        self.varying = {*self.assigned, *self.driven, *self.jumping}

        # The id of a reactant or product stands for its stoichiometry.
        sides = (each for reaction in self.reactions.values() for each, _ in _sides(reaction))
        self.counts = {each.getId(): each for each in sides if each.isSetId()}
        self.things |= {
            id: x for id, x in self.counts.items() if id in {*self.varying, *self.first}
        }
        for id in sorted({*self.varying, *self.first} - self.things.keys()):
            raise ModelError(f"A rule or event sets {id}. {unknown('name', id, self.things)}")
        self.names = own_names([*self.things, *self.reactions])

        # Reactions move amounts. Those are the states, unless one fixed size converts them all.
        self.reacting = {id for reaction in self.reactions.values() for id in self._moved(reaction)}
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
        """Take a name that nothing else has."""
        while name in self.names.values():
            name += "_"
        return self.names.setdefault(f" {name}", name)

    def state(self, id: str) -> str:
        """Name the state that holds something."""
        return self.amounts.get(id, self.names[id])

    def size(self, id: str) -> str | None:
        """Name the compartment whose size turns a species' value into its amount."""
        if id not in self.species:
            return None
        place = self.model.getCompartment(self.species[id].getCompartment())
        if place is None:
            raise ModelError(f"The species {id} is in no compartment. Put it in one.")
        has_size = place.getSpatialDimensionsAsDouble() != 0
        in_amounts = self.species[id].getHasOnlySubstanceUnits()
        return place.getId() if has_size and not in_amounts else None

    def is_state(self, id: str) -> bool:
        """Whether something has an initial value, rather than a value or a definition."""
        floats = id in self.species and _floats(self.species[id])
        return id not in self.assigned and (floats or id in self.varying)

    # Formulas.

    def formula(
        self, tree: Any, at_start: bool = False, reaction: str = "", is_condition: bool = False
    ) -> str:
        """Write a formula, perhaps as it stands at the start, or with a reaction's own names."""
        lookup = partial(self._lookup, at_start=at_start, reaction=reaction)
        return to_text(tree, self.model, lookup, "0" if at_start else "t", is_condition)

    def _lookup(self, id: str, at_start: bool = False, reaction: str = "") -> str:
        if id.startswith(RATE_OF):
            is_local = (reaction, id.removeprefix(RATE_OF)) in self.local
            return "0" if is_local else self._rate_of(id.removeprefix(RATE_OF), at_start)
        if (reaction, id) in self.local:
            return self.local[reaction, id][0]
        if id in self.reactions:
            return self.formula(self.reactions[id].getKineticLaw().getMath(), at_start, id)
        if id in self.counts and id not in self.things:
            return bracketed(self._count(self.counts[id], at_start))
        require_known("name", [id], self.things, ModelError)
        moves = id in self.varying or id in self.amounts or self.is_state(id)
        return bracketed(self._initial(id)) if at_start and moves else self.names[id]

    def after(self, id: str, new: Mapping[str, str]) -> str:
        """Write what something comes to once an event has given `new` values to others."""
        if id in self.assigned and id not in new:
            return to_text(self.assigned[id], self.model, partial(self.after, new=new))
        return bracketed(new.get(id) or self._lookup(id))

    def _rate_of(self, id: str, at_start: bool) -> str:
        require_known("name", [id], [*self.things, *self.counts], ModelError)
        if id in self.assigned:
            raise ModelError(
                f"rateOf({id}) is not supported, since a rule assigns {id}. Use dX/dt."
            )
        if id in self.driven:
            return bracketed(self.formula(self.driven[id], at_start))
        gain, size = self._gain(id, at_start), self.size(id)
        if size is None:
            return bracketed(gain)
        dilution = f"{self._lookup(id, at_start)}*{self._rate_of(size, at_start)}"
        return f"(({gain} - {dilution})/{self._lookup(size, at_start)})"

    def _initial(self, id: str) -> str:
        if id in self.assigned or id in self.first:
            return self.formula((self.first | self.assigned)[id], at_start=True)
        each = self.things[id]
        if id not in self.species:
            value = "Size" if hasattr(each, "isSetSize") else "Value"
            value = "Stoichiometry" if id in self.counts else value
            if getattr(each, f"isSet{value}")():
                return write_number(getattr(each, f"get{value}")())
            if not self.is_state(id):
                return ""
        elif each.isSetInitialAmount() or each.isSetInitialConcentration():
            size = self._lookup(each.getCompartment(), at_start=True)
            if each.isSetInitialAmount():
                return write_number(each.getInitialAmount()) + (f"/{size}" if self.size(id) else "")
            concentration = write_number(each.getInitialConcentration())
            return concentration if self.size(id) else f"{concentration}*{size}"
        raise ModelError(f"{id} has no initial value. Give it one.")

    # Reactions.

    def _moved(self, reaction: Any) -> list[str]:
        """List the species that a reaction changes. A catalyst, with plain counts, is not one."""
        net: dict[str, float] = defaultdict(float)
        for each, sign in _sides(reaction):
            if (species := self.species.get(each.getSpecies())) is None:
                raise ModelError(unknown("species", each.getSpecies(), self.species))
            is_plain = not (each.isSetStoichiometryMath() or each.getId() in self.things)
            if _floats(species):
                net[species.getId()] += sign * each.getStoichiometry() if is_plain else float("nan")
        return [id for id, count in net.items() if count != 0]

    def _count(self, reference: Any, at_start: bool) -> str:
        id = reference.getId()
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath().getMath(), at_start)
        if id not in self.things:
            if reference.getLevel() > 2 and not reference.isSetStoichiometry():
                raise ModelError(f"{reference.getSpecies()} has no stoichiometry. Give it one.")
            return write_number(reference.getStoichiometry())
        if id not in self.varying:
            return self._initial(id)
        is_fixed = (
            id in self.assigned and parse_expression(self.formula(self.assigned[id])).is_number
        )
        return self._initial(id) if is_fixed else self._lookup(id, at_start)

    def _change(self, reaction: Any, at_start: bool = False) -> dict[str, str]:
        """Write the amount that one event of a reaction adds to each species."""
        terms: dict[str, list[str]] = {id: [] for id in self._moved(reaction)}
        for each, sign in _sides(reaction):
            if (id := each.getSpecies()) in terms:
                factor = self.species[id].getConversionFactor() or self.model.getConversionFactor()
                scaled = f"*{self._lookup(factor, at_start)}" if factor else ""
                terms[id].append("-" * (sign < 0) + bracketed(self._count(each, at_start)) + scaled)
        return {id: " + ".join(each) for id, each in terms.items()}

    def _gain(self, id: str, at_start: bool = False) -> str:
        """Write the rate at which reactions add to a species' amount."""
        changes = {x: self._change(reaction, at_start) for x, reaction in self.reactions.items()}
        terms = [
            f"{bracketed(change[id])}*{bracketed(self._lookup(reaction, at_start))}"
            for reaction, change in changes.items()
            if id in change
        ]
        return " + ".join(terms) or "0"

    def _reaction_lines(self) -> Iterator[str]:
        """Flows have fixed counts. If any is a formula with names, write equations instead."""
        per_size = f"/{self.names[self.common]}" if self.common else ""
        changes = {
            id: {self.state(x): parse_expression(n) for x, n in self._change(reaction).items()}
            for id, reaction in self.reactions.items()
        }
        flowing = set[str]()
        if all(count.is_number for change in changes.values() for count in change.values()):
            for id, change in changes.items():
                if change := {state: count for state, count in change.items() if float(count)}:
                    flowing |= change.keys()
                    yield flow_line(self.names[id], change, self._lookup(id) + per_size)
        for id in self.species:
            if id in self.reacting and self.state(id) not in flowing:
                yield f"d{self.state(id)}/dt = {bracketed(self._gain(id))}{per_size}"
        if self.common:
            yield f"per {self.names[self.common]}"

    def lines(self) -> list[str]:
        """Write everything but the events."""
        lines = list(self._reaction_lines())
        for name, parameter in self.local.values():
            if parameter.isSetValue():
                lines.append(f"{name} = {write_number(parameter.getValue())}")
        for id in self.things:
            lines += self._lines_of(id)
        if not any(map(self.is_state, self.things)):  # a solver needs something to carry along
            lines.append(f"d{self.new_name('elapsed')}/dt = 1")
        return lines

    def _lines_of(self, id: str) -> Iterator[str]:
        state = self.state(id)
        if id in self.assigned:
            yield f"{state} = {self.formula(self.assigned[id])}"
            return
        value = self._initial(id)
        if id in self.amounts:
            size = str(self.size(id))
            value = f"{bracketed(value)}*{self._lookup(size, at_start=True)}"
            yield f"{self.names[id]} = {state}/{self.names[size]}"
        if id in self.driven:
            yield f"d{state}/dt = {self.formula(self.driven[id])}"
        elif self.is_state(id) and id not in self.reacting | self.jumping:
            yield f"d{state}/dt = 0"
        if value:
            yield f"{state}{'(0)' * self.is_state(id)} = {value}"


def assignments(event: Any) -> dict[str, Any]:
    """Give the formula for each thing that an event sets. One with no trigger never sets any."""
    if not (event.isSetTrigger() and event.getTrigger().isSetMath()):
        return {}
    return {
        x.getVariable(): x.getMath() for x in event.getListOfEventAssignments() if x.isSetMath()
    }


def _floats(species: Any) -> bool:
    return not (species.getBoundaryCondition() or species.getConstant())


def _sides(reaction: Any) -> list[tuple[Any, int]]:
    taken = [(each, -1) for each in reaction.getListOfReactants()]
    return taken + [(each, 1) for each in reaction.getListOfProducts()]
