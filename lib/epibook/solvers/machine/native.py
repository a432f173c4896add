"""Compile a tape to machine code with LLVM, which takes milliseconds and needs no C compiler."""

import ctypes
import os
import struct
import threading
import weakref
from functools import cache

import llvmlite.binding as llvm

from ...arrays import Array
from .tape import Tape

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq"}
_INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum"}
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)
_LLVM_IS_BUSY = threading.Lock()


class Native:
    """The C function `void f(double t, double *y, double *p, double *out)` of a tape.

    The code lives as long as this object does.
    """

    def __init__(self, tape: Tape, lanes: int = 1) -> None:
        with _LLVM_IS_BUSY:
            processor = _processor()
            target = llvm.Target.from_default_triple()
            machine = target.create_target_machine(**processor, opt=1, jit=True)
            context = llvm.create_context()
            module = llvm.parse_assembly(str(_Assembly(tape, lanes)), context)
            engine = llvm.create_mcjit_compiler(module, machine)
            weakref.finalize(self, _release, engine, context).atexit = False
            engine.finalize_object()
            self.address: int = engine.get_function_address("f")
        self._function = _SIGNATURE(self.address)

    def __call__(self, t: float, y: Array, p: Array, out: Array) -> None:
        """Fill `out`. All three arrays must be contiguous."""
        self._function(t, y.ctypes.data, p.ctypes.data, out.ctypes.data)


def _release(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    """Free the engine before its context. The garbage collector would take them in any order."""
    engine.close()
    context.close()


@cache
def _processor() -> dict[str, str]:
    """Describe this processor, unless NUMBA_CPU_NAME asks for code that runs on others too."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return {"cpu": name}
    try:
        return {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    except RuntimeError:  # some systems do not tell
        return {}


class _Assembly:
    """A tape in LLVM's assembly language. With several lanes, each value is a vector."""

    def __init__(self, tape: Tape, lanes: int) -> None:
        self.lanes, self.lines, self.declarations = lanes, list[str](), dict[str, None]()
        self.real, self.truth = (x if lanes == 1 else f"<{lanes} x {x}>" for x in ("double", "i1"))
        self.add = self.lines.append
        self.comparisons: set[str] = set()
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
            elif name in ("y", "p"):
                self.add(f"{result}.at = getelementptr {real}, ptr %{name}, i64 {arguments[0]}")
                self.add(f"{result} = load {real}, ptr {result}.at, align 8")
            else:
                self.operation(name, result, [names[i] for i in arguments])
            names.append(result)
            for i in stored.get(position, ()):
                self.add(f"%out{i} = getelementptr {real}, ptr %out, i64 {i}")
                self.add(f"store {real} {result}, ptr %out{i}, align 8")

    def __str__(self) -> str:
        head = "define void @f(double %t, ptr noalias %y, ptr noalias %p, ptr noalias %out)"
        return "\n".join([*self.declarations, head, "nounwind {", *self.lines, "ret void", "}"])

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
