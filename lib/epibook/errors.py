"""The errors and warnings that a user can meet. Each message names a cause and a remedy."""

import difflib
import sys
import warnings
from collections.abc import Collection, Iterable
from importlib import import_module
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any


class EpibookError(Exception):
    """The base of every error that the library raises on purpose.

    >>> try:
    ...     Model("S -> I")
    ... except EpibookError as error:
    ...     print(type(error).__name__)
    ModelError
    """


class InputError(EpibookError, ValueError):
    """An argument that cannot be used, such as a misspelt parameter.

    >>> solve(Model("I -> R; gamma*I"), [1], {"gama": 1})
    Traceback (most recent call last):
    epibook.errors.InputError: There is no parameter 'gama'. Did you mean 'gamma'? ...
    """


class ModelError(EpibookError, ValueError):
    """A fault in a model's text.

    >>> Model("I -> R; (gamma*I")
    Traceback (most recent call last):
    epibook.errors.ModelError: ...(gamma*I...
    """


class DataError(EpibookError, ValueError):
    """A table or file that cannot be used as it stands.

    >>> read_cases(b"date,cases\\n03/04/2020,5\\n04/04/2020,8")
    Traceback (most recent call last):
    epibook.errors.DataError: ...dayfirst...
    """


class SolverError(EpibookError, RuntimeError):
    """A calculation that could not be carried to its end.

    >>> solve(Model("dX/dt = X^2 \\n X(0) = 1"), [2])
    Traceback (most recent call last):
    epibook.errors.SolverError: The solution cannot be followed past t = 1 ...
    """


class EpibookWarning(UserWarning):
    """A result was produced, but it should not be trusted without a look.

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=EpibookWarning):
    ...     solve(Model("S -> V; 10 \\n S(0) = 100"), [20])
    Traceback (most recent call last):
    epibook.errors.EpibookWarning: A compartment falls below zero: S at t = 10...
    """


def unknown(kind: str, name: object, known: Iterable[object]) -> str:
    """Say that `name` is no known `kind` of thing, and what may have been meant."""
    names = [str(each) for each in known]
    by_lower_case = {each.lower(): each for each in names}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    choices = f" Choose from: {listed}." if names else " There are none."
    return f"There is no {kind} {name!r}.{hint}{choices}"


def require_known(
    kind: str, names: Iterable[object], known: Collection[Any], error: type[Exception] = InputError
) -> None:
    """Refuse the first of `names` that is no `known` thing of this `kind`."""
    for name in names:
        if name not in known:
            raise error(unknown(kind, name, known))


def extra(module: str, name: str) -> ModuleType:
    """Import a module that comes with the optional extra `name`."""
    try:
        return import_module(module)
    except ImportError as error:
        raise EpibookError(f'{error}. Install it with: pip install "epibook[{name}]"') from None


def warn(message: str) -> None:
    """Warn, pointing at the user's line and not at the library's."""
    library = str(Path(__file__).parent)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(library):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, EpibookWarning, stacklevel=level)
