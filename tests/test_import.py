"""Importing the library is light, and changes nothing for other code in the process."""

import ast
import subprocess
import sys
from collections import Counter
from pathlib import Path

import epibook

NEIGHBOUR = """
import gc, logging, os, random, signal, sys, warnings
import anywidget, matplotlib.figure, numba, numba.core.event, numpy, pandas, scipy.stats, sympy

def shared():
    return repr([
        warnings.filters, dict(os.environ), sys.path, sys.meta_path, sys.excepthook, sys.gettrace(),
        sys.getrecursionlimit(), signal.getsignal(signal.SIGINT), gc.callbacks, gc.isenabled(),
        logging.root.handlers, random.getstate(), numpy.random.get_state()[1].tolist(),
        numpy.geterr(), numpy.get_printoptions(), matplotlib.rcParams.copy(),
        {kind: each for kind, each in numba.core.event._registered.items() if each},
    ])

before = shared()
from epibook import *
assert shared() == before
solve(Model("X -> ; X"), [1])
x = sympy.Symbol("x")
print(numba.njit(sympy.lambdify(x, x**2, "math"))(3))
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_no_shared_setting_changes_and_other_numba_code_compiles():
    assert run(NEIGHBOUR) == "9"


def test_solving_loads_nothing_heavy():
    heavy = set("matplotlib arviz nutpie numba scipy.stats libsbml distributed pandas".split())
    assert (
        run(f"import sys; from epibook import solve; print({heavy} & {{*sys.modules}})") == "set()"
    )


def test_the_function_stability_keeps_its_name_when_its_folder_is_imported_first():
    script = "from epibook.stability import r0; import epibook as eb; print(eb.stability.__name__)"
    assert run(f"{script}; print(eb.model.TIME, eb.errors.__name__)").split() == [
        "stability",
        "t",
        "epibook.errors",
    ]


def test_no_two_functions_or_classes_share_a_name():
    names = Counter(
        node.name
        for path in Path(epibook.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_a_fit_does_without_what_is_slowest_to_import():
    script = """
import sys, epibook as eb, pandas as pd
decay = eb.Model("X -> ; k*X \\n X(0) = 100")
eb.fit(decay, pd.Series([100, 61, 37, 22]), {"x": "X"}, ["k"], noise="poisson")
print({"scipy.stats", "matplotlib", "numba"} & {*sys.modules})"""
    assert run(script) == "set()"


def test_the_order_in_which_names_are_first_used_does_not_matter():
    script = """
import epibook as eb
print(eb.model.TIME, eb.errors.__name__, callable(eb.fit), callable(eb.fitters.fit))
print(callable(eb.solve), callable(eb.solvers.solve), callable(eb.fitters.read_cases))"""
    assert run(script).split() == ["t", "epibook.errors", *["True"] * 5]
