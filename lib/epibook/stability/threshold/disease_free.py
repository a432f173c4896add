"""The state that a population is in when an infection first arrives.

With nobody infected, the healthy fall into parts that do not affect each other. Each part is taken
at its own stable equilibrium. The initial values count only where the equations leave that open.
"""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp
from sympy.utilities.iterables import connected_components

from ...model import TIME, exact
from ...model.conservation import Change, conservation_laws
from ..algebra import Substitution, is_undefined
from ..bounded import NoClosedForm
from ..factors import factor
from ..reduced import coincidences, listed, put
from .infections import Infections
from .rests import Rest, Rests


def disease_free(
    infections: Infections,
    start: Substitution,
    at: Substitution,
    wanted: set[sp.Symbol],
    trust_defaults: bool,
) -> "DiseaseFree":
    """Find the state for any parameters, unless the defaults make a special case."""
    onset = infections.onset
    changes: list[Change] = []
    for change, rate in onset.model.changes:
        rest = {name: count for name, count in change.items() if sp.Symbol(name) in start}
        if rest and (value := onset.value(rate)) != 0:
            changes.append((rest, value))
    general = DiseaseFree(infections, changes, start, at, wanted)
    names, defaults = [x.name for x in start], onset.model.parameters
    if not (trust_defaults and (pins := coincidences(names, changes, defaults))):
        return general
    pinned = [(change, value) for change, rate in changes if (value := put(rate, pins)) != 0]
    special = DiseaseFree(infections, pinned, start, at, wanted)
    if general.doubts or general.drained:
        return special
    gaps = [
        sp.sympify((general.point[x] - special.point[x]).xreplace(pins)) for x in wanted & {*start}
    ]
    if not special.doubts and any(is_undefined(gap) or factor(gap) != 0 for gap in gaps):
        general.doubts.append(
            f"This formula does not hold at the default {listed(pins)}, where the disease-free "
            f"state depends on the initial values. For that case, pass it in at={{...}}."
        )
    return general


class DiseaseFree:
    """The `point` that some changes lead to, and any `doubts` about a `wanted` part of it.

    `drained` are the susceptible states of a closed population that are empty only in the end.
    """

    def __init__(
        self,
        infections: Infections,
        changes: list[Change],
        start: Substitution,
        at: Substitution,
        wanted: set[sp.Symbol],
    ) -> None:
        self.onset, self.susceptible = infections.onset, infections.susceptible
        self.changes, self.start, self.at, self.wanted = changes, start, at, wanted
        self.rates = {
            x: sp.Add(*(change.get(x.name, 0) * rate for change, rate in changes)) for x in start
        }
        self.point, self.doubts, self.drained = dict(start), list[str](), list[sp.Symbol]()
        for part in self._parts():
            try:
                self.point |= self._settle(part) if any(self.rates[x] for x in part) else {}
            except NoClosedForm:
                if wanted.intersection(part):
                    raise

    def _parts(self) -> list[list[sp.Symbol]]:
        links = []
        for change, rate in self.changes:
            involved = [*map(sp.Symbol, change), *(x for x in self.rates if rate.has(x))]
            links += [(involved[0], other) for other in involved]
        parts = connected_components((list(self.rates), links))
        return [[x for x in self.rates if x in part] for part in parts]

    def _settle(self, part: list[sp.Symbol]) -> Substitution:
        laws = self._laws(part)
        closed = all(any(law.has(x) for law in laws) for x in part) and not self._births(part)
        core = self._without_tallies(part)
        if any(self.rates[x].has(TIME) for x in core):
            remedy = "Set the parameter that makes them vary to 0, to get their average."
            return {} if closed else self._guess(part, "its rates change with time", remedy)
        rests = self._candidates(core)
        if any(rest.is_line and rest.stable for rest in rests):
            at_rest = all(factor(self.rates[x].xreplace(self.start)) == 0 for x in core)
            return {} if closed or at_rest else self._guess(part, "it has a whole line of them")
        emptied = [rest.point for rest in rests if rest.stable]
        if peopled := [rest for rest in rests if self._has_susceptibles(rest)]:
            point = self._choose(peopled, part)
            classes = (x for x in part if closed and x in self.susceptible & self.wanted)
            self.drained += [x for x in classes if point[x] == 0 and self.start[x] != 0]
        elif not emptied:
            return self._guess(part, "it comes to no rest")
        elif self._is_renewed(part, core, closed):  # as when every newborn is vaccinated
            point = emptied[0]
        else:
            return (
                {}
                if closed
                else self._guess(part, "its susceptibles drain away, or grow without end")
            )
        for law in laws:  # a tally holds what the others have lost
            if len(tallies := law.free_symbols - point.keys()) == 1:
                (x,) = tallies
                point[x] = (law.xreplace(self.start) - law.xreplace(point | {x: 0})) / law.coeff(x)
        return point

    def _candidates(self, states: list[sp.Symbol]) -> list[Rest]:
        """List the feasible equilibria. If some agree with what `at` gives, list only those."""
        absent = dict.fromkeys(self._absent(states), sp.Integer(0))
        if not (present := [x for x in states if x not in absent]):
            return [Rest(absent, stable=True, is_line=False)]
        rates = [sp.sympify(self.rates[x].xreplace(absent)) for x in present]
        rests = Rests(present, rates, self._laws(present, absent), self.start)
        found = rests.judged(self.onset.model.parameters)
        if not any(map(self._has_susceptibles, found)):  # a formula is for other values too
            found = [rest for rest in rests.judged({}) if self._has_susceptibles(rest)] or found
        found = [rest._replace(point=rest.point | absent) for rest in found]
        given = self.at.keys() & {*states}
        agreeing = [rest for rest in found if all(rest.point[x] == self.at[x] for x in given)]
        if given and any(map(self._has_susceptibles, agreeing)):
            settled = any(rest.stable for rest in agreeing)
            return [rest._replace(stable=rest.stable or not settled) for rest in agreeing]
        return found

    def _choose(self, rests: list[Rest], part: list[sp.Symbol]) -> Substitution:
        """Take the one stable equilibrium. Failing that, take the emptiest, and say so."""
        points, stable = [x.point for x in rests], [x.point for x in rests if x.stable]
        if len(rests) > 1 and self._spreads_by_contact(part):
            choices, why = points, "something else spreads by contact, perhaps another infection"
        elif len(stable) == 1:
            return stable[0]
        else:
            choices, why = stable or points, "several are stable" if stable else "none is stable"
        point = min(
            choices, key=lambda x: (sum(map(bool, x.values())), sorted(map(str, x.items())))
        )
        if self.wanted.intersection(part):
            others = "".join(f", and not at {listed(x)}" for x in points if x != point)
            self.doubts.append(
                f"With nobody infected, the equilibrium is in doubt: {why}. R0 is taken at "
                f"{listed(point)}{others}. Give the state that you mean with at={{...}}."
            )
        return point

    def _guess(self, part: list[sp.Symbol], why: str, remedy: str = "") -> Substitution:
        if self.wanted.intersection(part):
            self.doubts.append(
                f"With nobody infected, the population has no one equilibrium: {why}. R0 is taken "
                f"at the start, {listed({x: self.start[x] for x in part})}. Give the state that "
                f"you mean with at={{...}}. {remedy}".strip()
            )
        return {}

    def _laws(
        self, states: list[sp.Symbol], absent: Substitution | None = None
    ) -> tuple[sp.Expr, ...]:
        names = [x.name for x in states]
        own = [
            ({x: change[x] for x in names if x in change}, sp.sympify(rate.xreplace(absent or {})))
            for change, rate in self.changes
        ]
        return conservation_laws(names, own) if names else ()

    def _without_tallies(self, states: list[sp.Symbol]) -> list[sp.Symbol]:
        """Leave out what affects nothing, such as a count of the dead. It need never rest."""
        needed = self.wanted | self.susceptible
        used = [x for x in states if x in needed or any(self.rates[y].has(x) for y in states)]
        return states if used == states else self._without_tallies(used)

    def _absent(self, states: list[sp.Symbol]) -> list[sp.Symbol]:
        """List the states that begin empty and that nothing can fill, such as a second strain."""
        if any(value == x for x, value in self.start.items()):  # there are no initial values
            return []
        empty = [x for x in states if self.start[x] == 0 and x not in self.susceptible | {*self.at}]
        empty = [x for x in empty if not any(self.onset.terms(x, j) for j in self.onset.infected)]
        while filling := [x for x in empty if self.rates[x].xreplace(dict.fromkeys(empty, 0)) != 0]:
            empty = [x for x in empty if x not in filling]
        return empty

    def _has_susceptibles(self, rest: Rest) -> bool:
        """Whether some are left, in a part that can have any."""
        classes = self.susceptible.intersection(rest.point)
        return not classes or any(rest.point[x] != 0 for x in classes)

    def _births(self, states: Iterable[sp.Symbol]) -> bool:
        """Whether any of these states is filled from outside."""
        names = {x.name for x in states}
        births = (flow for flow in self.onset.model.flows if not flow.reactants)
        if any(names & {*flow.change} and self.onset.value(flow.rate) for flow in births):
            return True
        return any(self._inflow(sp.Symbol(x)) for x in names)

    def _inflow(self, state: sp.Symbol) -> bool:
        rate = sp.sympify(self.rates[state].xreplace(dict.fromkeys(self.rates, 0)))
        return rate != 0 and not is_undefined(rate)

    def _is_renewed(self, part: list[sp.Symbol], core: list[sp.Symbol], closed: bool) -> bool:
        """Whether others are born in place of susceptibles, or other values would keep some."""
        onset, classes = self.onset, self.susceptible.intersection(part)
        if self._laws(part) and self._births(part):
            return True
        if any(self._inflow(x) for x in {*part, *(self.rates.keys() - self.susceptible)}):
            return True
        breeding = (
            x in meets and product.as_coeff_Mul()[0] > 0
            for x in classes
            for rate in onset.written(x)
            for product, meets in onset.products(rate)
        )
        if closed and not any(breeding):
            return False
        # The same part, with no values put in. It may then involve more states.
        equations = {x: exact(onset.model.equations[x.name]) for x in self.rates}
        rates = {x: sp.sympify(rate.xreplace(onset.nobody)) for x, rate in equations.items()}
        states = [x for x in rates if x in core or any(rates[y].has(x) for y in core)]
        laws = conservation_laws(
            [x.name for x in states], [({x.name: sp.Integer(1)}, rates[x]) for x in states]
        )
        with suppress(NoClosedForm):
            rests = Rests(states, [rates[x] for x in states], laws, self.start).judged({})
            return any(rest.point[x] != 0 for rest in rests for x in classes)
        return True

    def _spreads_by_contact(self, part: list[sp.Symbol]) -> bool:
        contacts = {
            x for y in part for x, meets in self.onset.products(self.rates[y]) if len(meets) > 1
        }
        return any(-each in contacts for each in contacts)
