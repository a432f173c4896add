"""Compile the few loops that every model shares, once per machine, with Numba."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from llvmlite import ir
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import intrinsic


class _OptionalCache(FunctionCache):
    """Numba's cache on disk, for which a full or read-only disk is no failure."""

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _Notice(event.Listener):
    """Say why the first call is slow. Numba reports no compilation when its cache serves."""

    given = False

    def on_start(self, event: Any) -> None:
        if not self.given and event.data["dispatcher"].__module__.startswith("epibook."):
            self.given = True
            print("epibook: compiling the solver, once on this machine ...", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function at its first call, and keep the code on disk if there is a place."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})(function)
    with suppress(RuntimeError):  # raised when no folder can be written
        compiled._cache = _OptionalCache(function)
    return compiled


def _call(context: Any, address: Any, t: Any, y: Any, p: Any, out: Any) -> Any:
    """Inside a kernel, call a model's `Native` function. All but `t` are memory addresses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        types = [value.type for value in values[1:]]
        pointer = ir.FunctionType(ir.VoidType(), types).as_pointer()
        builder.call(builder.inttoptr(values[0], pointer), values[1:])

    word = numba.types.intp
    return numba.types.void(word, numba.types.float64, word, word, word), generate


call: Any = intrinsic(_call)
