"""Put a limit on SymPy's work, so that no calculation can hang a notebook."""

import sys
import time
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any, TypeVar

from sympy.polys.polyerrors import BasePolynomialError

from ..errors import SolverError

Result = TypeVar("Result")

# Work is counted in function calls, so that a slow machine gives the same answers as a fast one.
# The clock matters only when single calls are slow, as with very large integers.
MOST_CALLS = 3_000_000
MOST_SECONDS = 30


class NoClosedForm(SolverError):
    """The algebra has no answer, or would take too long to find one."""


class _Spent(BaseException):
    """Not an `Exception`, or SymPy would catch it and carry on."""


def bounded(work: Callable[[], Result], calls: int = MOST_CALLS, message: str = "") -> Result:
    """Do `work`, or raise `NoClosedForm` with the `message` once it has made `calls` calls."""
    deadline = time.monotonic() + MOST_SECONDS

    def count(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal calls
        calls -= 1
        spent = calls < 0 or (calls % 64 == 0 and time.monotonic() > deadline)
        if spent and not frame.f_code.co_flags & CO_GENERATOR:  # a closing one would swallow it
            raise _Spent

    debugger = sys.gettrace()
    sys.settrace(count)
    try:
        return work()
    except (_Spent, NoClosedForm, BasePolynomialError, RecursionError):
        raise NoClosedForm(message) from None
    finally:
        sys.settrace(debugger)
