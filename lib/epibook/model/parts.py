"""The plain, frozen pieces that a model is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, TypeVar

import sympy as sp

Value = TypeVar("Value")
Jump = dict[sp.Symbol, sp.Expr]  # the new value of each state that an event sets


class Frozen(dict[str, Value]):
    """A dictionary that cannot be changed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("A model cannot be changed. Pass params={...}, or use model.extend(text).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[str, Value]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True)
class Flow:
    """Individuals leave `reactants` and enter `products`, `rate` times per unit of time."""

    name: str | None
    reactants: Mapping[str, sp.Rational]
    products: Mapping[str, sp.Rational]
    rate: sp.Expr
    written: sp.Expr  # the same rate, with definitions left as names
    noise: int | None = None  # its place among the model's `noises`

    @property
    def change(self) -> dict[str, sp.Rational]:
        """What one event of this flow adds to each state that it changes."""
        states = {**self.reactants, **self.products}
        net = {x: self.products.get(x, 0) - self.reactants.get(x, 0) for x in states}
        return {state: count for state, count in net.items() if count != 0}


@dataclass(frozen=True)
class Pulse:
    """At `time`, each state in `changes` jumps to a value computed from those just before.

    It does so again after `every` such span of time, if that is not None.
    """

    time: sp.Expr
    changes: Mapping[str, sp.Expr]
    every: sp.Expr | None = None
    quoted: str = field(default="", repr=False, compare=False)  # its line, for messages


@dataclass(frozen=True)
class Trigger:
    """Each time that `condition` turns true, the states in `changes` jump as in a pulse."""

    condition: sp.Basic
    changes: Mapping[str, sp.Expr]
    quoted: str = field(default="", repr=False, compare=False)


class Order(NamedTuple):
    """Two neighbouring times of a table, which parameters could put out of order."""

    earlier: sp.Expr
    later: sp.Expr
    quoted: str

    def fault(self, earlier: float, later: float) -> str:
        """Say what is wrong with these values of the two."""
        return (
            f"{self.quoted}The times of a table must rise, but {later:g} follows {earlier:g}. Put "
            "the rows in order. To fit two times, write the second as the first plus a gap."
        )


def exact(expression: sp.Expr, digits: int = 15) -> sp.Expr:
    """Replace each decimal by the fraction that it was written as, so that 0.2 + 0.8 is 1."""
    decimals = expression.atoms(sp.Float)
    return expression.xreplace({x: sp.Rational(f"{float(x):.{digits}g}") for x in decimals})


def commute(one: Jump, other: Jump) -> bool:
    """Whether two jumps come to the same, whichever goes first."""

    def touched(jump: Jump) -> set[sp.Symbol]:
        return set(jump).union(*(new.free_symbols for new in jump.values()))

    if touched(one).isdisjoint(other) and touched(other).isdisjoint(one):
        return True
    one, other = ({x: exact(jump.get(x, x)) for x in one | other} for jump in (one, other))
    return all(sp.expand(one[x].xreplace(other) - other[x].xreplace(one)) == 0 for x in one)
