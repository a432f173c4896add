"""Write a tape in LLVM's assembly language."""

import struct
from typing import NamedTuple

from .tape import Tape

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq"}
_INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum"}
_ARGUMENTS = "double %t, ptr noalias %y, ptr noalias %p, ptr noalias %out"

# Binary search for the last of n times that is not after x.
_LOOKUP = """
define internal double @lookup(ptr %times, ptr %values, i64 %n, double %x) nounwind {
entry:
  br label %halve
halve:
  %low = phi i64 [0, %entry], [%new.low, %halve]
  %high = phi i64 [%n, %entry], [%new.high, %halve]
  %sum = add i64 %low, %high
  %middle = lshr i64 %sum, 1
  %time.at = getelementptr double, ptr %times, i64 %middle
  %time = load double, ptr %time.at
  %passed = fcmp ole double %time, %x
  %new.low = select i1 %passed, i64 %middle, i64 %low
  %new.high = select i1 %passed, i64 %high, i64 %middle
  %width = sub i64 %new.high, %new.low
  %wide = icmp ugt i64 %width, 1
  br i1 %wide, label %halve, label %found
found:
  %value.at = getelementptr double, ptr %values, i64 %new.low
  %value = load double, ptr %value.at
  ret double %value
}"""


class Loop(NamedTuple):
    """How to run a tape that differentiates in one direction, for each of several in turn.

    The tape reads the states, their derivatives, and a 1 among 0s that says which turn it is. It
    gives its `values`, their derivatives, and some `plain` values that go at the very end.
    """

    turns: int
    states: int
    values: int
    plain: int

    def __str__(self) -> str:
        turns, n, m, plain = self

        def at(name: str, array: str, place: int | str) -> str:
            return f"%{name} = getelementptr double, ptr %{array}, i64 {place}"

        def copy(target: str, source: str, count: int) -> str:
            arguments = f"ptr %{target}, ptr %{source}, i64 {8 * count}, i1 false"
            return f"call void @llvm.memcpy.p0.p0.i64({arguments})"

        return f"""
declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
define void @f({_ARGUMENTS}) nounwind {{
entry:
  %in = alloca double, i64 {2 * n + turns}
  %result = alloca double, i64 {2 * m + plain}
  call void @llvm.memset.p0.i64(ptr %in, i8 0, i64 {8 * (2 * n + turns)}, i1 false)
  {copy("in", "y", n)}
  {at("direction", "in", n)}
  {at("marks", "in", 2 * n)}
  {at("slopes", "result", m)}
  br label %again
again:
  %turn = phi i64 [0, %entry], [%next, %again]
  %next = add i64 %turn, 1
  %y.block = mul i64 %next, {n}
  %out.block = mul i64 %next, {m}
  {at("source", "y", "%y.block")}
  {at("target", "out", "%out.block")}
  {at("mark", "marks", "%turn")}
  {copy("direction", "source", n)}
  store double 1.0, ptr %mark
  call void @once(double %t, ptr %in, ptr %p, ptr %result)
  store double 0.0, ptr %mark
  {copy("target", "slopes", m)}
  %more = icmp ult i64 %next, {turns}
  br i1 %more, label %again, label %done
done:
  {copy("out", "result", m)}
  {at("plain", "result", 2 * m)}
  {at("end", "out", (1 + turns) * m)}
  {copy("end", "plain", plain)}
  ret void
}}"""


class Listing:
    """A tape as the lines of a function. With several lanes, each value is a vector."""

    def __init__(self, tape: Tape, lanes: int = 1, row: int = 1) -> None:
        self.lanes, self.lines, self.declarations = lanes, list[str](), dict[str, None]()
        self.real, self.truth = (x if lanes == 1 else f"<{lanes} x {x}>" for x in ("double", "i1"))
        self.add = self.lines.append
        self.comparisons: set[str] = set()
        self.lengths: dict[str, int] = {}  # of the columns of tables
        names, real = list[str](), self.real
        stored: dict[int, list[int]] = {}
        for i, position in enumerate(tape.outputs):
            stored.setdefault(position, []).append(i)
        for position, (name, *arguments) in enumerate(tape.steps):
            result = f"%v{position}"
            if name == "t":
                result = "%t"
            elif name == "const":
                result = self.constant(arguments[0])
            elif name == "column":
                result, numbers = f"@column{position}", map(self.constant, arguments[0])
                entries = ", ".join(f"double {each}" for each in numbers)
                self.lengths[result] = length = len(arguments[0])
                self.declarations[f"{result} = constant [{length} x double] [{entries}]"] = None
            elif name in ("y", "p"):
                self.add(
                    f"{result}.at = getelementptr double, ptr %{name}, i64 {arguments[0] * row}"
                )
                self.add(f"{result} = load {real}, ptr {result}.at, align 8")
            else:
                self.operation(name, result, [names[i] for i in arguments])
            names.append(result)
            for i in stored.get(position, ()):
                self.add(f"%out{i} = getelementptr double, ptr %out, i64 {i * row}")
                self.add(f"store {real} {result}, ptr %out{i}, align 8")

    def constant(self, value: float) -> str:
        bits = "0x" + struct.pack(">d", value).hex()
        return bits if self.lanes == 1 else f"<{', '.join([f'double {bits}'] * self.lanes)}>"

    def operation(self, name: str, result: str, x: list[str]) -> None:
        real, truth = self.real, self.truth
        if name in _ARITHMETIC:
            fused = "contract " * (self.lanes > 1)
            self.add(f"{result} = {_ARITHMETIC[name]} {fused}{real} {x[0]}, {x[1]}")
        elif name == "neg":
            self.add(f"{result} = fneg {real} {x[0]}")
        elif name in _COMPARISONS:
            self.comparisons.add(result)
            self.add(f"{result}.is = fcmp {_COMPARISONS[name]} {real} {x[0]}, {x[1]}")
            self.add(f"{result} = uitofp {truth} {result}.is to {real}")
        elif name == "lookup":
            self.declarations[_LOOKUP] = None
            arguments = f"ptr {x[0]}, ptr {x[1]}, i64 {self.lengths[x[0]]}, double {x[2]}"
            self.add(f"{result} = call double @lookup({arguments})")
        elif name == "where":
            test = x[0] if x[0] in self.comparisons else result
            if test == result:
                self.add(f"{result}.is = fcmp une {real} {x[0]}, zeroinitializer")
            self.add(f"{result} = select {truth} {test}.is, {real} {x[1]}, {real} {x[2]}")
        else:
            width = f"v{self.lanes}" * (self.lanes > 1)
            function = f"{real} @llvm.{_INTRINSICS.get(name, name)}.{width}f64"
            self.declarations[f"declare {function}({', '.join([real] * len(x))})"] = None
            self.add(f"{result} = call {function}({', '.join(f'{real} {each}' for each in x)})")


def module_of(functions: dict[str, Listing]) -> str:
    """Write some named functions as one text, with what they declare at its head."""
    lines = [*dict.fromkeys(line for each in functions.values() for line in each.declarations)]
    for name, listing in functions.items():
        lines += [f"define void @{name}({_ARGUMENTS}) nounwind {{", *listing.lines, "ret void", "}"]
    return "\n".join(lines)
