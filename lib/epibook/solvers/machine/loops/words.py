"""The functions that a loop may call, besides plain ones of our own, and their translations."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ....arrays import Array
from ..native import SIGNATURE
from .values import ADDRESS, REAL, TRUTH, WHOLE, ArrayValue, Code, Value

KINDS = {"f": REAL, "i": WHOLE, "b": TRUTH}  # by NumPy's letter
_LINE = 64  # bytes. An array begins with a line of the cache, so that no four straddle two


def run_native(address: int, t: float, y: Array, p: Array, out: Array) -> None:
    """Set `out` to f(t, y, p), where f is the `Native` function at `address`."""
    SIGNATURE(address)(t, y.ctypes.data, p.ctypes.data, out.ctypes.data)


def four(first: int) -> slice:
    """Pick four neighbours from an array. The processor works on them all at once."""
    return slice(first, first + 4)


def whole_fours(count: int) -> int:
    """Round a count up to a multiple of four."""
    return (count + 3) // 4 * 4


def _run_native(code: Code, address: Value, t: Any, *arrays: ArrayValue) -> None:
    function = code.value(ADDRESS, f"inttoptr {address} to ptr")
    arguments = [code.lift(t, REAL), *(array.data for array in arrays)]
    code.lines.append(f"call void {function.name}({', '.join(map(str, arguments))})")


def _zeros(code: Code, shape: Any, dtype: Any = float) -> ArrayValue:
    shape, entry = shape if isinstance(shape, tuple) else (shape,), np.dtype(dtype)
    entries = code.lift(math.prod(shape) + _LINE // entry.itemsize)
    code.allocations.append(cell := code.cell(ADDRESS))
    code.call("void", "free", code.load(ADDRESS, cell))  # what this line made the last time round
    memory = code.call(ADDRESS, "calloc", entries, code.lift(entry.itemsize))
    code.store(memory, cell)
    code.jump_unless(code.value(TRUTH, f"icmp ne {memory}, null"), code.out_of_memory)
    skipped = -code.value(WHOLE, f"ptrtoint {memory} to i64") & (_LINE - 1)
    data = code.value(ADDRESS, f"getelementptr i8, {memory}, {skipped}")
    return ArrayValue(KINDS[entry.kind], data, shape)


def _of_reals(function: str, code: Code, *arguments: Any) -> Value:
    return code.call(REAL, function, *(code.lift(each, REAL) for each in arguments))


_abs = partial(_of_reals, "llvm.fabs.f64")
WORDS: dict[Any, Callable[..., Any]] = {
    run_native: _run_native,
    four: lambda code, first: slice(first, None),
    np.zeros: _zeros,
    len: lambda code, thing: thing.shape[0] if isinstance(thing, ArrayValue) else len(thing),
    min: lambda code, *values: reduce(lambda a, b: code.choose(b < a, b, a), values),
    max: lambda code, *values: reduce(lambda a, b: code.choose(b > a, b, a), values),
    abs: _abs,
    math.isfinite: lambda code, x: _abs(code, x) < math.inf,
    math.isnan: lambda code, x: x != x,
    math.lgamma: partial(_of_reals, "lgamma"),
    math.log1p: partial(_of_reals, "log1p"),
    **{
        function: partial(_of_reals, f"llvm.{function.__name__}.f64")
        for function in (math.copysign, math.exp, math.log, math.sqrt)
    },
}
