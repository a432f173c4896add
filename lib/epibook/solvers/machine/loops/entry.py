"""Let Python call a translated function: take its arguments apart, and wrap up its result.

The function's annotations say what to expect. The code gives NULL, with Python's error set, or
else the result. Python's lock is released while the function itself runs.
"""

import ctypes
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

from .translate import translate_call
from .values import ADDRESS, REAL, TRUTH, WHOLE, ArrayValue, Code, Value
from .words import KINDS

# Where NumPy's C interface keeps things, in bytes: in an array, and in its dtype.
_HEAD = object.__basicsize__
_DATA, _AXES, _SHAPE, _DTYPE, _FLAGS = (_HEAD + place for place in (0, 8, 16, 40, 48))
_BYTE_ORDER, _TYPE_NUMBER = _HEAD + 10, _HEAD + 12
_IN_ROWS = 1  # the flag of a contiguous array

# Names that the code uses, with their addresses in this process.
SYMBOLS = {"ndarray": id(np.ndarray), "TypeError": id(TypeError), "None": id(None)} | {
    name: ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value
    for name in """Py_IncRef PyBool_FromLong PyErr_NoMemory PyErr_Occurred PyErr_SetNone
        PyEval_RestoreThread PyEval_SaveThread PyFloat_AsDouble PyFloat_FromDouble
        PyLong_AsLongLong PyLong_FromLongLong PyObject_IsInstance PyTuple_GetItem
        PyTuple_New PyTuple_SetItem""".split()
}
PREFIX = "epibook."  # keeps those names apart from others' in LLVM's one table


def assembly_of(function: Callable[..., Any]) -> str:
    """Write a function `f` of the kind that Python's extensions have."""
    code, hints = Code(), get_type_hints(function, include_extras=True)
    python, refused = _Python(code), code.label()
    expected = [hint for name, hint in hints.items() if name != "return"]
    arguments = python.items(Value(code, ADDRESS, "%arguments"), expected, refused)
    python.require_no_error(refused)

    thread = python.call(ADDRESS, "PyEval_SaveThread")
    result = translate_call(code, function, arguments)
    python.resume(thread)
    code.lines.append(f"ret {python.wrap(result)}")

    code.lines.append(f"{code.out_of_memory}:")
    python.resume(thread)
    code.lines.append(f"ret {python.call(ADDRESS, 'PyErr_NoMemory')}")

    code.lines.append(f"{refused}:")
    python.call("void", "PyErr_SetNone", python.known("TypeError"))
    head = "define ptr @f(ptr %module, ptr %arguments) nounwind {"
    return "\n".join([*code.declarations, head, *code.opening, *code.lines, "ret ptr null", "}"])


class _Python:
    """Writes the calls to Python's C interface."""

    def __init__(self, code: Code) -> None:
        self.code = code

    def call(self, kind: str, name: str, *arguments: Any) -> Value:
        return self.code.call(kind, PREFIX + name, *map(self.code.lift, arguments))

    def known(self, name: str) -> Value:
        self.code.declarations[f"@{PREFIX}{name} = external global i8"] = None
        return Value(self.code, ADDRESS, f"@{PREFIX}{name}")

    def require_no_error(self, refused: str) -> None:
        error = self.call(ADDRESS, "PyErr_Occurred")
        self.code.jump_unless(self.code.value(TRUTH, f"icmp eq {error}, null"), refused)

    def resume(self, thread: Value) -> None:
        for cell in self.code.allocations:
            self.code.call("void", "free", self.code.load(ADDRESS, cell))
        self.call("void", "PyEval_RestoreThread", thread)

    def items(self, things: Value, hints: Any, refused: str) -> list[Any]:
        found = []
        for i, hint in enumerate(hints):
            item = self.call(ADDRESS, "PyTuple_GetItem", things, i)
            self.code.jump_unless(self.code.value(TRUTH, f"icmp ne {item}, null"), refused)
            found.append(self.unwrap(item, hint, refused))
        return found

    def unwrap(self, thing: Value, hint: Any, refused: str) -> Any:
        if hint is float:
            return self.call(REAL, "PyFloat_AsDouble", thing)
        if hint is int:
            return self.call(WHOLE, "PyLong_AsLongLong", thing)
        if hasattr(hint, "_fields"):
            fields = get_type_hints(hint, include_extras=True).values()
            return hint(*self.items(thing, fields, refused))
        array, axes = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
        return self.array(thing, np.dtype(_entry_type(array)), axes, refused)

    def array(self, thing: Value, entry: np.dtype[Any], axes: int, refused: str) -> ArrayValue:
        code = self.code

        def field(owner: Value, place: int, kind: str = ADDRESS) -> Value:
            return code.load(kind, code.value(ADDRESS, f"getelementptr i8, {owner}, i64 {place}"))

        def small(number: Value) -> Value:
            return code.value(WHOLE, f"sext {number} to i64")

        is_array = self.call("i32", "PyObject_IsInstance", thing, self.known("ndarray"))
        code.jump_unless(small(is_array) == 1, refused)
        dtype = field(thing, _DTYPE)
        suits = small(field(thing, _AXES, "i32")) == axes
        suits &= (small(field(thing, _FLAGS, "i32")) & _IN_ROWS) != 0
        suits &= small(field(dtype, _TYPE_NUMBER, "i32")) == entry.num
        suits &= small(field(dtype, _BYTE_ORDER, "i8")) != ord(">")
        code.jump_unless(suits, refused)
        shape = tuple(field(field(thing, _SHAPE), 8 * axis, WHOLE) for axis in range(axes))
        return ArrayValue(KINDS[entry.kind], field(thing, _DATA), shape)

    def wrap(self, result: Any) -> Value:
        if result is None:
            self.call("void", "Py_IncRef", self.known("None"))
            return self.known("None")
        if isinstance(result, tuple):
            whole = self.call(ADDRESS, "PyTuple_New", len(result))
            for i, part in enumerate(result):
                self.call("i32", "PyTuple_SetItem", whole, i, self.wrap(part))
            return whole
        if result.kind == REAL:
            return self.call(ADDRESS, "PyFloat_FromDouble", result)
        maker = "PyBool_FromLong" if result.kind == TRUTH else "PyLong_FromLongLong"
        return self.call(ADDRESS, maker, self.code.lift(result, WHOLE))


def _entry_type(hint: Any) -> Any:
    """Find float64 in NDArray[float64], however deep this version of NumPy has put it."""
    return _entry_type(get_args(hint)[-1]) if get_args(hint) else hint
