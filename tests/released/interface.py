"""Describe what a program can rely on: names, arguments, attributes and flags."""

import dataclasses
import inspect
import re
from importlib import import_module
from importlib.metadata import metadata

import epibook as eb
from epibook.book import cli

PACKAGES = ["", ".model", ".solvers", ".stability", ".fitters", ".display.plots"]
# Named by the manual, by the settings, or by the pages of a student's copy.
PATHS = [
    "epibook.book.cli:main",
    "epibook.book.collect:BookLedger",
    "epibook.book.extension:setup",
    "epibook.book.fingerprint:load_ipython_extension",
    "epibook.book.nbcheck:pytest_runtest_call",
    "epibook.book.notebooks:warm_up",
    "epibook.display.style:colours",
    *(f"epibook.errors:{name}" for name in eb.__all__ if re.search("Error|Warning", name)),
]


def find(path):
    module, _, name = path.partition(":")
    return getattr(import_module(module), name)


def arguments(function):
    """A signature as text, without annotations."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return str(inspect.Signature(bare))


def members(kind):
    """A class's public attributes, each with its arguments if it is a method."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("epibook")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    found = {}
    for name in sorted(names):
        if not name.startswith("_") or name in ("__getitem__", "_repr_html_", "_repr_latex_"):
            member = getattr(kind, name, None)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[name] = arguments(member) if is_method else None
    return found


def names():
    """Each public path, with the arguments of a function, or the members and bases of a class."""
    modules = [import_module(f"epibook{package}") for package in PACKAGES]
    paths = [f"{module.__name__}:{name}" for module in modules for name in module.__all__]
    found = {}
    for path in [*paths, *PATHS]:
        thing, entry = find(path), found.setdefault(path, {})
        if inspect.isclass(thing) and issubclass(thing, Exception):
            entry["bases"] = [base.__name__ for base in thing.__mro__]
        elif inspect.isclass(thing):
            entry["members"] = members(thing)
            if " _" not in arguments(thing):  # private fields mean that only we construct it
                entry["arguments"] = arguments(thing)
        elif inspect.isfunction(thing):
            entry["arguments"] = arguments(thing)
    for kind, draw in eb.plot.registry.items():
        found[f"plot of {kind.__name__}"] = {"arguments": arguments(draw)}
    model = eb.Model("I -> R; k*I \n k = 1 \n I(0) = 1")
    made = {
        "explore": eb.explore(model, [0, 1]),
        "workbench": eb.workbench(model),
        "Ledger": eb.Ledger("weverink2023"),
    }
    for maker, thing in made.items():
        own = dict.fromkeys(sorted(name for name in vars(thing) if not name.startswith("_")))
        found[f"result of {maker}"] = {"members": own | members(type(thing))}
    return found


def commands():
    """The flags and positional arguments of each `epibook` command."""
    (choices,) = (action.choices for action in cli._parser()._actions if action.choices)
    return {
        name: [
            word for action in parser._actions for word in action.option_strings or [action.dest]
        ]
        for name, parser in choices.items()
    }


def describe():
    extras = metadata("epibook").get_all("Provides-Extra")
    return names() | {"commands": commands(), "extras": {"names": extras}}
