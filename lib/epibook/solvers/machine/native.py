"""Compile a tape to machine code with LLVM, which takes milliseconds and needs no C compiler."""

import ctypes
import os
import threading
import weakref
from functools import cache

import llvmlite.binding as llvm

from ...arrays import Array
from ...errors import InputError
from .assembly import Listing, Loop, module_of
from .tape import Tape

SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_double, *[ctypes.c_void_p] * 3)
LLVM_IS_BUSY = threading.Lock()

# Nothing can interrupt LLVM. The time that it takes to optimise grows faster than the code, so a
# long tape is only translated, which takes time in proportion.
_MOST_OPTIMISED, _MOST_STEPS = 12_000, 2_000_000


class MachineCode:
    """Functions compiled from LLVM's assembly. They live as long as this object does."""

    def __init__(self, assembly: str, level: int = 1) -> None:
        with LLVM_IS_BUSY:
            machine, context = target_machine(level), llvm.create_context()
            module = llvm.parse_assembly(assembly, context)
            self._engine = llvm.create_mcjit_compiler(module, machine)
            weakref.finalize(self, _release, self._engine, context).atexit = False
            self._engine.finalize_object()

    def address_of(self, function: str) -> int:
        return self._engine.get_function_address(function)


class Native(MachineCode):
    """The C function `void f(double t, double *y, double *p, double *out)` of a tape.

    With `lanes`, each entry of the arrays is that many numbers, and the entries may lie a longer
    `row` apart.
    """

    def __init__(self, tape: Tape, lanes: int = 1, loop: Loop | None = None, row: int = 0) -> None:
        if (size := len(tape.steps) + len(tape.outputs)) > _MOST_STEPS:
            raise InputError(
                f"The formulas take {size:,} operations, and {_MOST_STEPS:,} can be compiled. "
                "Use fewer groups or stages."
            )
        functions = {"once" if loop else "f": Listing(tape, lanes, row or lanes)}
        super().__init__(module_of(functions) + str(loop or ""), int(size <= _MOST_OPTIMISED))
        self.address = self.address_of("f")
        self._function = SIGNATURE(self.address)

    def __call__(self, t: float, y: Array, p: Array, out: Array) -> None:
        """Fill `out`. All three arrays must be contiguous."""
        self._function(t, y.ctypes.data, p.ctypes.data, out.ctypes.data)


def _release(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    """Free the engine before its context. The garbage collector would take them in any order."""
    engine.close()
    context.close()


def target_machine(level: int) -> llvm.TargetMachine:
    """Make a writer of code for this processor, which optimises to a `level` from 0 to 3."""
    described = processor()
    return llvm.Target.from_default_triple().create_target_machine(**described, opt=level, jit=True)


@cache
def processor() -> dict[str, str]:
    """Describe this processor, unless NUMBA_CPU_NAME asks for code that runs on others too."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return {"cpu": name}
    try:
        return {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    except RuntimeError:  # some systems do not tell
        return {}
