"""A compiled loop must do what Python does with the same function."""

import math
import os
import pickle
import subprocess
import sys
import tracemalloc
from typing import NamedTuple

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import epibook as eb
from epibook.arrays import Array, Flags, Matrix, Positions
from epibook.solvers.machine.compiled import compile_model
from epibook.solvers.machine.loops import four, loop
from epibook.solvers.ode.stepping import Outputs, advance
from epibook.solvers.ode.taylor import follow_series
from epibook.solvers.ode.tolerance import Tolerance

WEIGHTS = (0.5, -2.0, 3.0)


class Table(NamedTuple):
    cells: Matrix
    wanted: Flags
    order: Positions


def clipped(x, limit):
    if x > limit:
        return limit, True
    x = max(x, -limit)
    return x, False


@loop
def arithmetic(a: float, b: float, n: int):
    logic = not a or (a <= b < 3 and n != 2) or math.isnan(b)
    functions = math.sqrt(abs(a)) + math.log1p(abs(b)) + math.lgamma(n + 1) + math.exp(-a * a)
    chosen = math.copysign(min(a, b, n), -b) if a >= b else 1 / (n + 1)
    return 1 - a * b, abs(a) ** 1.5, n // 3 - n % 4, logic, functions, chosen, (a > 0) & (b != 0)


@loop
def walk(table: Table, limit: float, out: Array):
    total, steps, hit = 0.0, 0, False
    for row in table.order:
        if not table.wanted[row]:
            continue
        for j, weight in enumerate(WEIGHTS):
            total += weight * table.cells[row, j]
        total, over = clipped(total, limit)
        hit |= over
        if over and row == 0:
            break
    while steps < len(out):
        first, second = table.cells[steps], table.cells[len(out) - 1 - steps]
        first, second = second, first
        for j in range(table.cells.shape[1] - 1, 0, -2):
            out[steps] += first[j] - 2 * second[j]
        steps += 1
    out[four(0)] = 1 + total * table.cells[1, four(0)] - out[four(0)]
    return total, steps, hit


@given(st.floats(-9, 9), st.floats(-9, 9) | st.just(math.nan), st.integers(0, 20))
def test_arithmetic_and_logic_agree_with_python(a, b, n):
    ours, pythons = arithmetic(a, b, n), arithmetic.__wrapped__(a, b, n)
    assert_allclose(ours, pythons, rtol=1e-13, atol=1e-13)
    assert [type(each) for each in ours] == [float, float, int, bool, float, float, bool]


@given(st.integers(0, 10**6), st.floats(0, 6))
def test_loops_calls_and_arrays_agree_with_python(seed, limit):
    rng = np.random.default_rng(seed)
    table = Table(rng.normal(size=(6, 5)), rng.random(6) < 0.7, rng.integers(0, 6, seed % 9))
    ours, pythons = np.ones(6), np.ones(6)
    assert_allclose(walk(table, limit, ours), walk.__wrapped__(table, limit, pythons), atol=1e-12)
    assert_allclose(ours, pythons, atol=1e-12)


def test_the_solvers_loops_run_as_plain_python_too():
    model = eb.Model("S -> I; b*S*I*(2 + cos(t)) \n I -> ; I \n b = 1")
    compiled, times = compile_model(model, False, ()), np.linspace(0, 5, 8)
    first, p = np.array([0.9, 0.1]), np.ones(1)

    def solved(series, steps):
        out = np.zeros((2, 2, 8))
        series(*compiled.for_taylor, 1e-9, -1.0, first, first.copy(), p, 0.0, times, out[0])
        tolerance, outputs = Tolerance(1e-9, -1, 0.1, 0.9), Outputs(times, out[1], np.zeros((5, 2)))
        steps(compiled.equations, tolerance, first.copy(), p, 0.0, 5.0, outputs)
        return out

    ours = solved(follow_series, advance)
    assert_allclose(ours, solved(follow_series.__wrapped__, advance.__wrapped__), rtol=1e-11)
    assert_allclose(ours[0], ours[1], rtol=1e-7)


@loop
def total_of(values: Array, start: float):
    for value in values:
        start += value
    return start


@pytest.mark.parametrize(
    "arguments",
    [
        (np.arange(4), 0),
        (np.ones(8)[::2], 0),
        (np.ones((2, 2)), 0),
        (np.ones(4, "f4"), 0),
        (np.ones(4, ">f8"), 0),
        ([1.0, 2.0], 0),
        (np.ones(4), "0"),
        (np.ones(4),),
    ],
)
def test_an_argument_of_another_kind_is_refused_and_never_misread(arguments):
    with pytest.raises(TypeError, match="total_of takes just"):
        total_of(*arguments)


def test_arrays_that_are_empty_frozen_or_unpickled_are_read():
    frozen = np.arange(4.0)
    frozen.flags.writeable = False
    arrays = np.empty(0), frozen, pickle.loads(pickle.dumps(frozen))
    assert [total_of(each, np.float32(1)) for each in arrays] == [1, 7, 7]


@loop
def scratch(size: int, turns: int):
    total = 0.0
    for turn in range(turns):
        space = np.zeros(size)
        for i in range(size):
            space[i] += i * turn
        total += space[size // 2]
    return total, turns


def test_memory_is_freed_and_a_lack_of_it_is_an_error():
    assert scratch(10, 3) == (15, 3)
    before = psutil.Process().memory_info().rss
    for _ in range(100):
        scratch(10**6, 2)  # 1.6 GB in all
    assert psutil.Process().memory_info().rss - before < 1e8
    tracemalloc.start()
    for _ in range(10_000):
        scratch(1, 300)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 50_000
    with pytest.raises(MemoryError):
        scratch(2**58, 1)


def narrowing(x: float):
    total = 0
    total += x
    return total


def from_the_end(values: Array):
    return values[-1]


def listing(values: Array):
    return [-x for x in values]


@pytest.mark.parametrize(
    ("function", "argument", "message"),
    [
        (narrowing, 1.5, "does not fit"),
        (from_the_end, np.ones(2), "no such index"),
        (listing, np.ones(2), r"cannot hold this: \[-x for"),
    ],
)
def test_what_would_not_run_as_in_python_is_refused_with_its_line(function, argument, message):
    with pytest.raises(TypeError, match=message) as caught:
        loop(function)(argument)
    assert f"in {function.__name__}, line" in caught.value.__notes__[0]


def test_results_are_the_same_with_an_empty_a_full_a_damaged_and_an_unwritable_cache(tmp_path):
    script = """
import epibook as eb
model = eb.Model("S -> I; 2*S*I \\n I -> ; I \\n S(0) = 1 \\n I(0) = 0.01")
print(*eb.solve(model, [9]).y.ravel(), *eb.solve(model.extend("at 3: I = 2*I"), [9]).y.ravel())"""

    def run(folder):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return done.stdout

    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("*.o")}

    cold, written = run(tmp_path), files()
    assert len(written) == 3 and run(tmp_path) == cold and files() == written
    whole = [path.read_bytes() for path in written]
    for path, code in zip(written, whole, strict=True):
        path.write_bytes(code[: len(code) // 2])
    assert run(tmp_path) == cold == run(next(iter(written)) / "inside a file")
    assert_array_equal([path.stat().st_size for path in written], [len(code) for code in whole])
