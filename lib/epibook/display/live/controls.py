"""What the reader can change: sliders and presets, checked and given their starting values."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ...errors import InputError, require_known
from ...model import Model
from ...model.groups import split_name, stem_of
from ...model.values import by_member, each_value, for_each_value, start_names
from ...solvers.inputs import Values, assign, inputs_of

Sliders = Mapping[str, Sequence[float | str] | str | None] | Iterable[str]


def number(value: Any, what: str) -> float:
    """`value` as a float, or an error that says what it was meant to be."""
    try:
        if not isinstance(value, str) and math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{what} must be one finite number, not {value!r}.")


def _checked(values: Any, known: Collection[str], kind: str) -> dict[str, float]:
    """A copy of `values`, whose names must be among `known` and whose values must be numbers."""
    if values is not None and not hasattr(values, "items"):
        raise InputError(f"Give each {kind} by name, as in {{'name': 0.5}}, not as {values!r}.")
    result = {str(name): value for name, value in ({} if values is None else values).items()}
    require_known(kind, result, known)
    return {name: number(value, name) for name, value in result.items()}


class Controls:
    """The sliders and presets of a figure, and the values from which it starts.

    `fixed` has every parameter, and as "S(0)" each initial value that the caller gave. `start` has
    the names that the reader can change; None there means that the model's formula still holds.
    """

    def __init__(
        self, model: Model, sliders: Sliders | None, params: Any, initial: Any, choices: Any
    ) -> None:
        self.model, self.names = model, inputs_of(model).names
        if choices is not None and not isinstance(choices, Mapping):
            raise InputError("choices maps labels to values, as in {'Measles': {'beta': 3}}.")
        self.choices = {
            str(label): _checked(self._by_member(values), self.names, "parameter or initial value")
            for label, values in (choices or {}).items()
        }
        self.fixed = self._parameters(by_member(model, params, "parameter"))
        in_states = inputs_of(model).in_amounts(initial, np.array([*self.fixed.values()]))
        given = _checked(in_states, model.states, "state")
        self.fixed |= {start_names(model)[state]: x for state, x in given.items()}
        forms = self._forms(sliders)
        self.sliders = [self._slider(name, form) for name, form in forms.items()]

        self.start: dict[str, float | None] = {name: self._value(name) for name in forms}
        preset = dict.fromkeys(name for values in self.choices.values() for name in values)
        self.start |= {name: self.fixed.get(name) for name in preset if name not in self.start}
        self.choice = next(filter(self._holds, self.choices), None)
        # Each preset undoes the others, so the order in which they are picked does not matter.
        undo = {name: self.start[name] for name in preset}
        self.presets: dict[str | None, dict[str, float | None]] = (
            {None: undo} if self.choices and self.choice is None else {}
        )
        self.presets.update({label: undo | values for label, values in self.choices.items()})

    def arguments(self, values: Values) -> tuple[dict[str, float], dict[str, float]]:
        """The `params` and `initial` with which `solve` gives the figure at the reader's values."""
        chosen = {name: x for name, x in values.items() if x is not None}
        return assign(None, None, self.fixed | chosen)

    def _by_member(self, values: Any) -> Any:
        return (
            for_each_value(self.model, values, arrays=True) if hasattr(values, "items") else values
        )

    def _holds(self, label: str) -> bool:
        return all(self._value(name) == value for name, value in self.choices[label].items())

    def _parameters(self, params: Any) -> dict[str, float]:
        """The caller's values, else the model's, else those of the first preset."""
        first: dict[str, float] = next(iter(self.choices.values()), {})
        defaults = self.model.parameters
        values = {name: first.get(name) if x is None else x for name, x in defaults.items()}
        values |= _checked(params, defaults, "parameter")
        if missing := [name for name, x in values.items() if x is None]:
            missing = list(dict.fromkeys(map(stem_of, missing))) if len(missing) > 3 else missing
            raise InputError(
                f"The figure needs a starting value for {', '.join(missing)}. "
                f"Pass params={{{missing[0]!r}: ...}}, or give it one in the model's text."
            )
        return {name: x for name, x in values.items() if x is not None}

    def _value(self, name: str) -> float:
        require_known("parameter or initial value", [name], self.names)
        if name in self.fixed:
            return self.fixed[name]
        values = {sp.Symbol(each): sp.Float(x) for each, x in self.fixed.items()}
        state = self.model.members(name.removesuffix("(0)"))[0]
        return number(self.model.initial[state].xreplace(values), name)

    def _forms(self, sliders: Sliders | None) -> dict[str, Any]:
        if sliders is None:
            sliders = [name for name in self.model.parameters if "[" not in name]
        if not isinstance(sliders, Mapping):
            sliders = dict.fromkeys([sliders] if isinstance(sliders, str) else sliders)
        forms = {}
        for name, form in sliders.items():
            members = each_value(self.model, str(name))
            parts = list(form) if isinstance(form, tuple | list) else [form]
            is_labelled = parts and isinstance(parts[-1], str) and parts[-1] != "log"
            for member in members:
                forms[member] = form
                if is_labelled and len(members) > 1:
                    groups = split_name(member.removesuffix("(0)"))[1]
                    forms[member] = [*parts[:-1], ", ".join([str(parts[-1]), *groups])]
        return forms

    def _slider(self, name: str, form: Any) -> dict[str, Any]:
        """Read (low, high), which a step or "log" may follow, and then a label."""
        value = self._value(name)
        parts = list(form) if isinstance(form, tuple | list) else [] if form is None else [form]
        labelled = parts and isinstance(parts[-1], str) and parts[-1] != "log"
        label = parts.pop() if labelled else name
        log = bool(parts) and parts[-1] == "log"
        if log:
            parts.pop()
        parts = parts or _range_about(value, log)
        if len(parts) not in ((2,) if log else (2, 3)):
            raise InputError(
                f"The slider for {name} is {form!r}. Write (low, high), (low, high, step) or "
                "(low, high, 'log'), with a label at the end if you like."
            )
        low, high, *step = (number(x, f"Each limit and step of the slider {name}") for x in parts)
        if low >= high:
            raise InputError(f"The slider for {name} runs from {low:g} to {high:g}. Put low first.")
        if step and not 0 < step[0] <= high - low:
            raise InputError(f"The step for {name} must be above 0 and at most {high - low:g}.")
        if log and min(low, value) <= 0:
            raise InputError(
                f"A log slider cannot reach {min(low, value):g}. Give {name} a range and a "
                "starting value above 0, or leave out 'log'."
            )
        # The range gives way to the values, never the other way round.
        reached = [value, *(each[name] for each in self.choices.values() if name in each)]
        reached = [x for x in reached if x > 0 or not log]
        if step and min(reached) < low:
            low -= step[0] * math.ceil((low - min(reached)) / step[0])
        low, high = min(low, *reached), max(high, *reached)
        moves = {"step": step[0] if step else None, "log": log}  # with neither, it moves finely
        return {"name": name, "label": label, "low": low, "high": high, **moves}


def _range_about(value: float, log: bool) -> list[float]:
    """From 0 to a round number near three times the value; if `log`, a hundredfold each way."""
    if value == 0:
        return [0, 1]
    if log:
        return [float(f"{value * factor:.0e}") for factor in (0.01, 100)]
    return sorted([0, float(f"{3 * value:.0e}")])
