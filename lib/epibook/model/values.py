"""The names by which a model's values are given: one at a time, or a family's all at once."""

from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from ..errors import InputError
from .groups import split_name
from .model import Model
from .tokens import plain_label, plain_name


@lru_cache(maxsize=64)
def start_names(model: Model) -> dict[str, str]:
    """Name each state's initial value. People start in a first stage, so that of E[1] is `E(0)`."""
    whole = {stages[0]: state for state, stages in model.stages.items()}
    return {state: f"{whole.get(state, state)}(0)" for state in model.states}


def value_names(model: Model) -> tuple[str, ...]:
    """List the parameters, and then the initial values."""
    return (*model.parameters, *start_names(model).values())


def each_value(model: Model, name: str) -> list[str]:
    """List the parameters or initial values that a name stands for: `q` for each `q[a]`."""
    if not isinstance(name, str):
        return [name]
    stem, mark = (plain_name(name[:-3]), "(0)") if name.endswith("(0)") else (plain_name(name), "")
    members = model.families.get(stem, (stem,))
    if mark:
        return [start_names(model).get(member, member + mark) for member in members]
    return [member for member in members if member in model.parameters] or [stem]


def for_each_value(model: Model, given: Mapping[str, Any], arrays: bool = False) -> dict[str, Any]:
    """Give what is said of a family, such as a prior, to each member that has none of its own.

    With `arrays`, it may instead be an array, with an entry for each member.
    """
    result = {}
    for name, value in given.items():
        members = each_value(model, name)
        stem = str(name).removesuffix("(0)")
        if stem not in model.families:
            result[members[0]] = value
            continue
        shared = dict.fromkeys(members, value)
        if arrays and (isinstance(value, Mapping) or np.ndim(value)):
            entries = _entries(model, stem, value)
            shared = {member: entries[member.removesuffix("(0)")] for member in members}
        result |= {member: x for member, x in shared.items() if member not in result}
    return result


def not_held(model: Model, estimates: Mapping[str, Any], named: Any, params: Any) -> dict[str, Any]:
    """Where a whole family is `named` for estimation, keep out the members that `params` give."""
    held = {plain_name(x) for x in params or () if isinstance(x, str) and "[" in x}
    held -= {plain_name(x) for x in named if isinstance(x, str)}
    return {name: value for name, value in estimates.items() if name not in held}


def by_member(model: Model, given: Any, kind: str) -> Any:
    """Take apart the values given for whole families of this `kind`: "parameter" or "state"."""
    if not (model.families or model.stages) or not hasattr(given, "items"):
        return given
    known: Collection[str] = model.parameters if kind == "parameter" else start_names(model)
    whole, single = dict[str, Any](), dict[str, Any]()
    for name, value in given.items():
        name = plain_name(name) if isinstance(name, str) else name
        members = {x: model.stages.get(x, (x,))[0] for x in model.families.get(name, (name,))}
        members = {member: first for member, first in members.items() if first in known}
        if name in model.families and members:
            entries = _entries(model, name, value)
            whole |= {first: entries[member] for member, first in members.items()}
        else:
            single[members.get(name, name)] = value
    return whole | single


def _entries(model: Model, family: str, value: Any) -> dict[str, Any]:
    """Give each member's number, or its numbers in a batch."""
    axes = [model.groups[letter] for letter in model.letters(family)]
    shape = tuple(map(len, axes))
    try:
        array = np.asarray(_in_order(family, value, axes), dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"The values of {family} must be an array of numbers.") from None
    if array.shape != shape and (array.shape[1:] != shape or not array.size):
        given = f"the shape {array.shape}" if array.ndim else "one number"
        raise InputError(
            f"{family} has a value for each group, in the shape {shape}, but was given {given}. "
            f"Its groups are {' by '.join(', '.join(labels) for labels in axes):.200}. For one "
            f"value in all, pass np.full({shape}, value); for a batch, put the runs first."
        )
    places = [{label: i for i, label in enumerate(labels)} for labels in axes]
    entries = {}
    for member in model.families[family]:
        place: Any = (at[label] for at, label in zip(places, split_name(member)[1], strict=True))
        entry = array[(..., *place)]
        entries[member] = entry if entry.ndim else float(entry)
    return entries


def _in_order(family: str, value: Any, axes: list[tuple[str, ...]]) -> Any:
    """Match a labelled table to the groups. Anything else is taken as it stands."""
    if not hasattr(value, "items"):
        return value
    import pandas as pd

    if isinstance(value, Mapping):
        nested = any(hasattr(each, "items") for each in value.values())
        value = pd.DataFrame.from_dict(dict(value), orient="index") if nested else pd.Series(value)
    if isinstance(value, pd.DataFrame) and len(axes) == 1 and value.shape[1] == 1:
        value = value.iloc[:, 0]
    indices = value.axes
    if isinstance(value, pd.DataFrame) and len(axes) == 1:  # a row for each run
        indices = indices[1:]
    if sum(index.nlevels for index in indices) != len(axes):
        raise InputError(
            f"{family} has {len(axes)} subscripts. Give a table with a level of labels for each."
        )
    numbers, left = value.to_numpy(dtype=float, na_value=np.nan), iter(axes)
    for axis, index in enumerate(indices, start=-len(indices)):
        own = [next(left) for _ in range(index.nlevels)]
        numbers = numbers.take(_positions(family, index, own), axis=axis)
    return numbers.reshape(*numbers.shape[: -len(indices)], *map(len, axes))


def _positions(family: str, index: Iterable[Any], axes: list[tuple[str, ...]]) -> list[int]:
    found = [",".join(map(plain_label, x if isinstance(x, tuple) else [x])) for x in index]
    wanted = [",".join(labels) for labels in product(*axes)]
    place = {label: i for i, label in enumerate(found)}
    faults = [f"has no label {x!r}" for x in wanted if x not in place]
    faults += [f"has the unknown label {x!r}" for x in sorted(place.keys() - wanted)]
    faults += [f"has the label {x!r} twice" for i, x in enumerate(found) if place[x] != i]
    if faults:
        raise InputError(
            f"The table for {family} {faults[0]}. Its labels must be {'; '.join(wanted):.200}. To "
            "go by position instead, pass table.to_numpy()."
        )
    return [place[label] for label in wanted]
