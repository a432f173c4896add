"""Stand-ins for the numbers and arrays of a loop. Arithmetic on them writes LLVM's assembly."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from functools import partialmethod
from itertools import count
from typing import Any

TRUTH, WHOLE, REAL, FOUR, ADDRESS = "i1", "i64", "double", "<4 x double>", "ptr"
_WIDENING = [TRUTH, WHOLE, REAL, FOUR]  # each converts to the next without loss

# The instruction for whole numbers, and that for real ones. `//` and `%` are for counts only: for
# a negative number they would differ from Python's.
_ARITHMETIC = {
    "+": ("add nsw", "fadd contract"),
    "-": ("sub nsw", "fsub contract"),
    "*": ("mul nsw", "fmul contract"),
    "/": (None, "fdiv"),
    "//": ("sdiv", None),
    "%": ("srem", None),
}
_COMPARISONS = {
    "<": ("icmp slt", "fcmp olt"),
    "<=": ("icmp sle", "fcmp ole"),
    "==": ("icmp eq", "fcmp oeq"),
    "!=": ("icmp ne", "fcmp une"),
}


class Code:
    """The lines of one LLVM function."""

    def __init__(self) -> None:
        self.opening, self.lines = list[str](), list[str]()
        self.declarations, self._numbers = dict[str, None](), count()
        self.allocations: list[Value] = []  # cells that hold memory to be freed at the end
        self.out_of_memory = self.label()

    def value(self, kind: str, instruction: str) -> "Value":
        """Add an instruction, and give its result."""
        result = Value(self, kind, f"%v{next(self._numbers)}")
        self.lines.append(f"{result.name} = {instruction}")
        return result

    def call(self, kind: str, function: str, *arguments: "Value") -> "Value":
        """Call a function of LLVM, of the C library or of Python."""
        kinds = ", ".join(each.kind for each in arguments)
        self.declarations[f"declare {kind} @{function}({kinds})"] = None
        instruction = f"call {kind} @{function}({', '.join(map(str, arguments))})"
        if kind != "void":
            return self.value(kind, instruction)
        self.lines.append(instruction)
        return Value(self, kind, "")

    def cell(self, kind: str) -> "Value":
        """Set aside the place of one variable, which starts at zero."""
        place = Value(self, ADDRESS, f"%v{next(self._numbers)}")
        self.opening += [f"{place.name} = alloca {kind}", f"store {kind} zeroinitializer, {place}"]
        return place

    def load(self, kind: str, place: "Value") -> "Value":
        return self.value(kind, f"load {kind}, {place}" + ", align 8" * (kind == FOUR))

    def store(self, value: "Value", place: "Value") -> None:
        self.lines.append(f"store {value}, {place}" + ", align 8" * (value.kind == FOUR))

    def label(self) -> str:
        """Name a point in the code, which `mark` will place."""
        return f"at{next(self._numbers)}"

    def mark(self, label: str) -> None:
        """Place a label here. The line above leads on to it."""
        self.lines += [f"br label %{label}", f"{label}:"]

    def jump(self, label: str) -> None:
        self.lines += [f"br label %{label}", f"{self.label()}:"]

    def jump_unless(self, condition: Any, label: str) -> None:
        onward = self.label()
        self.lines += [f"br {self.truth(condition)}, label %{onward}, label %{label}", f"{onward}:"]

    def truth(self, thing: Any) -> "Value":
        value = self.lift(thing)
        return value if value.kind == TRUTH else value != 0

    def lift(self, thing: Any, kind: str | None = None) -> "Value":
        """Give a Python number or a stand-in as a stand-in, widened to the `kind`."""
        if isinstance(thing, bool | int):
            thing = Value(self, TRUTH if isinstance(thing, bool) else WHOLE, str(int(thing)))
        elif isinstance(thing, float):
            thing = Value(self, REAL, "0x" + struct.pack(">d", thing).hex())
        elif not isinstance(thing, Value):
            raise TypeError(f"A number is needed, not {thing!r}.")
        if kind is None or thing.kind == kind:
            return thing
        if _WIDENING.index(thing.kind) > _WIDENING.index(kind):
            raise TypeError(f"A {thing.kind} does not fit where a {kind} is kept.")
        if kind == FOUR:
            one = self.value(FOUR, f"insertelement {FOUR} poison, {self.lift(thing, REAL)}, i64 0")
            return self.value(FOUR, f"shufflevector {one}, {one}, <4 x i32> zeroinitializer")
        how = "sitofp" if thing.kind == WHOLE else "zext" if kind == WHOLE else "uitofp"
        return self.value(kind, f"{how} {thing} to {kind}")

    def alike(self, a: Any, b: Any, least: str = WHOLE) -> tuple["Value", "Value"]:
        """Widen two numbers to one kind."""
        kind = max(self.lift(a).kind, self.lift(b).kind, least, key=_WIDENING.index)
        return self.lift(a, kind), self.lift(b, kind)

    def choose(self, condition: Any, yes: Any, no: Any) -> "Value":
        yes, no = self.alike(yes, no, TRUTH)
        return self.value(yes.kind, f"select {self.truth(condition)}, {yes}, {no}")


@dataclass(frozen=True, eq=False)
class Value:
    """A number that is known only when the loop runs."""

    code: Code
    kind: str
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("This is not known until the loop runs.")

    def _operate(self, sign: str, other: Any, swapped: bool = False) -> Any:
        left, right = (other, self) if swapped else (self, other)
        a, b = self.code.alike(left, right, REAL if sign == "/" else WHOLE)
        instruction = (_ARITHMETIC | _COMPARISONS)[sign][a.kind != WHOLE]
        if instruction is None:
            raise TypeError(f"{sign} is for whole numbers.")
        kind = TRUTH if sign in _COMPARISONS else a.kind
        return self.code.value(kind, f"{instruction} {a}, {b.name}")

    def _join(self, instruction: str, other: Any) -> "Value":
        a, b = self.code.alike(self, other, TRUTH)
        return self.code.value(a.kind, f"{instruction} {a}, {b.name}")

    def __neg__(self) -> "Value":
        return self * -1

    def __pow__(self, exponent: Any) -> "Value":
        return self.code.call(REAL, "llvm.pow.f64", *self.code.alike(self, exponent, REAL))

    __add__ = __radd__ = partialmethod[Any](_operate, "+")
    __mul__ = __rmul__ = partialmethod[Any](_operate, "*")
    __sub__ = partialmethod[Any](_operate, "-")
    __rsub__ = partialmethod[Any](_operate, "-", swapped=True)
    __truediv__ = partialmethod[Any](_operate, "/")
    __rtruediv__ = partialmethod[Any](_operate, "/", swapped=True)
    __floordiv__ = partialmethod[Any](_operate, "//")
    __mod__ = partialmethod[Any](_operate, "%")
    __lt__ = partialmethod[Any](_operate, "<")
    __le__ = partialmethod[Any](_operate, "<=")
    __gt__ = partialmethod[Any](_operate, "<", swapped=True)
    __ge__ = partialmethod[Any](_operate, "<=", swapped=True)
    __eq__ = partialmethod[Any](_operate, "==")  # type: ignore[assignment]
    __ne__ = partialmethod[Any](_operate, "!=")  # type: ignore[assignment]
    __and__ = __rand__ = partialmethod[Any](_join, "and")
    __or__ = __ror__ = partialmethod[Any](_join, "or")


@dataclass(frozen=True, eq=False)
class ArrayValue:
    """An array of one `kind`, laid out row after row. Indices count from 0, and are not checked."""

    kind: str
    data: Value
    shape: tuple[Any, ...]

    def _find(self, index: Any) -> tuple[Value, tuple[Any, ...], str]:
        """Give the address that an index leads to, the shape that is left, and the kind there."""
        indices, kind = [*index] if isinstance(index, tuple) else [index], self.kind
        if isinstance(indices[-1], slice):  # from `four`
            indices[-1], kind = indices[-1].start, FOUR
        if len(indices) > len(self.shape) or any(type(i) is int and i < 0 for i in indices):
            raise TypeError(f"An array with {len(self.shape)} axes has no such index.")
        offset = indices[0]
        for axis in range(1, len(self.shape)):
            offset = offset * self.shape[axis] + (indices[axis] if axis < len(indices) else 0)
        code, entry = self.data.code, "i8" if self.kind == TRUTH else self.kind
        step = f"getelementptr inbounds {entry}, {self.data}, {code.lift(offset, WHOLE)}"
        return code.value(ADDRESS, step), self.shape[len(indices) :], kind

    def __getitem__(self, index: Any) -> Any:
        place, shape, kind = self._find(index)
        code = place.code
        if shape:
            return ArrayValue(kind, place, shape)
        if kind == TRUTH:  # NumPy gives each a whole byte
            return code.value(TRUTH, f"icmp ne {code.load('i8', place)}, 0")
        return code.load(kind, place)

    def __setitem__(self, index: Any, value: Any) -> None:
        place, shape, kind = self._find(index)
        if shape:
            raise TypeError("Set an array's entries one at a time.")
        code, entry = place.code, place.code.lift(value, kind)
        code.store(code.value("i8", f"zext {entry} to i8") if kind == TRUTH else entry, place)


def each_number(change: Callable[..., Any], thing: Any, *others: Any) -> Any:
    """Rebuild a number, an array or a tuple of them, with a change to every number in it."""
    if isinstance(thing, ArrayValue):
        parts = ((each.data, each.shape) for each in (thing, *others))
        return ArrayValue(thing.kind, *each_number(change, *parts))
    if isinstance(thing, tuple):
        changed = [each_number(change, *parts) for parts in zip(thing, *others, strict=True)]
        return getattr(type(thing), "_make", tuple)(changed)
    return change(thing, *others)


class Variable:
    """A name that takes several values. The `first` fixes its kind; only `write` sets it."""

    def __init__(self, code: Code, first: Any) -> None:
        self.code, self.first = code, each_number(code.lift, first)
        self.cells = each_number(lambda value: code.cell(value.kind), self.first)

    def read(self) -> Any:
        return each_number(lambda x, cell: self.code.load(x.kind, cell), self.first, self.cells)

    def write(self, thing: Any) -> None:
        def store(first: Value, cell: Value, new: Any) -> None:
            self.code.store(self.code.lift(new, first.kind), cell)

        each_number(store, self.first, self.cells, thing)
