"""Compile a tape to machine code with LLVM, which takes milliseconds and needs no C compiler."""

import ctypes
import struct
import threading
import weakref

import llvmlite.binding as llvm

from .tape import Array, Tape

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq"}
_INTRINSICS = {"abs": "fabs", "min": "minimum", "max": "maximum"}
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)
_LLVM_IS_BUSY = threading.Lock()


class Native:
    """The C function `void f(double t, double *y, double *p, double *out)` of a tape.

    The code lives as long as this object does.
    """

    def __init__(self, tape: Tape) -> None:
        with _LLVM_IS_BUSY:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_default_triple().create_target_machine(opt=1, jit=True)
            context = llvm.create_context()
            module = llvm.parse_assembly(_assembly(tape), context)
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


def _assembly(tape: Tape) -> str:
    """Write the tape in LLVM's assembly language."""
    names: list[str] = []
    lines: list[str] = []
    declarations: set[str] = set()
    for position, (name, *arguments) in enumerate(tape.steps):
        result = f"%v{position}"
        if name == "t":
            result = "%t"
        elif name == "const":
            result = "0x" + struct.pack(">d", arguments[0]).hex()
        elif name in ("y", "p"):
            lines.append(f"{result}.at = getelementptr double, ptr %{name}, i64 {arguments[0]}")
            lines.append(f"{result} = load double, ptr {result}.at")
        else:
            lines += _operation(name, result, [names[i] for i in arguments], declarations)
        names.append(result)
    for i, position in enumerate(tape.outputs):
        lines.append(f"%out{i} = getelementptr double, ptr %out, i64 {i}")
        lines.append(f"store double {names[position]}, ptr %out{i}")
    head = "define void @f(double %t, ptr noalias %y, ptr noalias %p, ptr noalias %out) nounwind {"
    return "\n".join([*declarations, head, *lines, "ret void", "}"])


def _operation(name: str, result: str, values: list[str], declarations: set[str]) -> list[str]:
    if name in _ARITHMETIC:
        return [f"{result} = {_ARITHMETIC[name]} double {values[0]}, {values[1]}"]
    if name == "neg":
        return [f"{result} = fneg double {values[0]}"]
    if name in _COMPARISONS:
        return [
            f"{result}.is = fcmp {_COMPARISONS[name]} double {values[0]}, {values[1]}",
            f"{result} = uitofp i1 {result}.is to double",
        ]
    if name == "where":
        return [
            f"{result}.is = fcmp une double {values[0]}, 0.0",
            f"{result} = select i1 {result}.is, double {values[1]}, double {values[2]}",
        ]
    function = f"double @llvm.{_INTRINSICS.get(name, name)}.f64"
    declarations.add(f"declare {function}({', '.join(['double'] * len(values))})")
    return [f"{result} = call {function}({', '.join(f'double {v}' for v in values)})"]
