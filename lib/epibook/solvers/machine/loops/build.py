"""Compile a loop at its first call, and keep its machine code on disk for the next process."""

import ctypes
import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import llvmlite.binding as llvm

from ..native import LLVM_IS_BUSY, processor, target_machine
from .entry import PREFIX, SYMBOLS, assembly_of

P = ParamSpec("P")
R = TypeVar("R")

# Nothing can interrupt compiled code, so a long loop now and then returns PAUSED.
DONE, PAUSED = 0, 1
_ARGUMENTS_IN_A_TUPLE = 1  # METH_VARARGS, in Python's C interface


class _Method(ctypes.Structure):
    """Python's description of a function in machine code."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_as_function = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(
    ("PyCFunction_NewEx", ctypes.pythonapi)
)
_loaded: list[tuple[llvm.ExecutionEngine, _Method]] = []  # what those functions rest on


def loop(function: Callable[P, R]) -> Callable[P, R]:
    """Run a function as machine code. Its arrays must be contiguous, and of the annotated kinds.

    The original stays at hand as `__wrapped__`, to be stepped through with a debugger.
    """
    entry: Any = None

    @wraps(function)
    def compiled(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            with LLVM_IS_BUSY:
                entry = entry or _load(function)
        try:
            return entry(*arguments)
        except TypeError:
            raise TypeError(f"{function.__name__} takes just what its annotations say.") from None

    return compiled  # type: ignore[return-value]


def _load(function: Callable[..., Any]) -> Any:
    code = _machine_code(function.__name__, assembly_of(function))
    for name, address in SYMBOLS.items():
        llvm.add_symbol(PREFIX + name, address)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine(0))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address("f")
    method = _Method(function.__name__.encode(), address, _ARGUMENTS_IN_A_TUPLE, None)
    _loaded.append((engine, method))
    return _as_function(ctypes.addressof(method), None, None)


def _machine_code(name: str, assembly: str) -> bytes:
    """A file counts only if it opens with the digest of its code and of all that made the code."""
    made_from = repr((assembly, llvm.llvm_version_info, llvm.get_process_triple(), processor()))

    def digest(code: bytes) -> bytes:
        return hashlib.sha256(made_from.encode() + code).digest()

    folder = os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).with_name("__pycache__")
    path = Path(folder, f"{name}.{digest(b'').hex()[:16]}.o")
    with suppress(OSError):
        kept = path.read_bytes()
        if kept[:32] == digest(kept[32:]):
            return kept[32:]
    code = _optimised(assembly)
    with suppress(OSError):  # a full or read-only disk is no failure
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(digest(code) + code)
    return code


def _optimised(assembly: str) -> bytes:
    machine, module = target_machine(2), llvm.parse_assembly(assembly)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = False  # it takes long, and gains nothing here
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)
