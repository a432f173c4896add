"""Find the zeros of equations by Newton's method from many starts, where algebra cannot."""

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from ..arrays import Array
from ..solvers.machine.tape import Recorder

Field = Callable[[Array], Array]


def evaluator(
    expressions: sp.Matrix, states: Sequence[sp.Symbol], parameters: Sequence[sp.Symbol] = ()
) -> Callable[..., Array]:
    """Make a function from points shaped (..., states) to matrices shaped (..., rows, columns)."""
    formulas = Recorder(states, parameters).finish(expressions)

    def evaluate(x: Array, p: Sequence[float] = ()) -> Array:
        rows = formulas(0.0, x.T, np.array(p)).T
        shape = x.shape[:-1]
        return np.broadcast_to(rows, (*shape, rows.shape[-1])).reshape(*shape, *expressions.shape)

    return evaluate


def numeric_roots(field: Field, start: Array, size: float) -> list[tuple[Array, list[int]]]:
    """Find zeros of `field`, which gives the rates in one column and their Jacobian beside it.

    Each comes with the states that can change along a line of zeros through it, if there is one.
    Of such a line, one point is given. `size` is a typical size of the states.
    """
    n, random = len(start), np.random.default_rng(0)
    count = int(np.clip(4e6 / n**3, 12, 300))
    guesses = size * 10 ** random.uniform(-4, 0.3, (count, n))
    guesses[::3] = size * random.dirichlet(np.ones(n + 1), len(guesses[::3]))[:, :n]
    guesses[1::4] *= random.choice([0, 1], guesses[1::4].shape)
    guesses[2::8] *= random.choice([-1, 1], guesses[2::8].shape)
    guesses[0], guesses[1] = start, np.where(start == start.max(), start, 0)
    points = np.concatenate([_newton(field, guesses, size, damped) for damped in (True, False)])

    found: list[tuple[Array, list[int]]] = []
    for point in np.where(np.abs(points) < 1e-13 * size, 0.0, points):
        if any(np.allclose(point, other, rtol=1e-5, atol=1e-9 * size) for other, _ in found):
            continue
        free = _free(field, point, size)
        fixed = np.delete(range(n), free)
        same_line = (
            bool(free) and free == moving and np.array_equal(point[fixed] == 0, other[fixed] == 0)
            for other, moving in found
        )
        if not any(same_line):
            found.append((point, free))
    return found


def _newton(field: Field, x: Array, size: float, damped: bool = False) -> Array:
    """Iterate all rows at once, and give those that converge.

    Damped, the first steps are implicit Euler steps of growing length, which follow the model
    towards a stable equilibrium however far away it is.
    """
    with np.errstate(all="ignore"):
        for count in range(120):
            both = field(x)
            usable = np.isfinite(both).all(axis=(1, 2)) & (np.abs(x).max(axis=1) < 1e12 * size)
            x, rates, jacobian = x[usable], both[usable, :, :1], both[usable, :, 1:]
            norm = np.abs(jacobian).max(axis=(1, 2), keepdims=True)
            if early := damped and count < 70:
                jacobian = jacobian - norm * 0.75**count * np.eye(x.shape[1])
            step = (np.linalg.pinv(jacobian, 1e-13) @ rates)[..., 0]
            small = np.abs(step) <= 1e-9 * np.abs(x) + 1e-14 * size
            reach = np.abs(jacobian) @ (np.abs(x) + 1e-3 * size)[..., None]
            settled = (small & (np.abs(rates) <= 1e-9 * reach)[..., 0]).all(axis=1)
            x = np.where((x > 0) & (step > x), x / 10, x - step) if early else x - step
            if settled.all() and not early:
                break
    return x[settled]


def _free(field: Field, point: Array, size: float) -> list[int]:
    """Where the Jacobian is singular, step along its null space and see if that is a zero too."""
    jacobian = field(point)[:, 1:]
    if not np.isfinite(jacobian).all():
        return []
    _, singular, directions = np.linalg.svd(jacobian)
    null = directions[singular <= 1e-11 * singular[0]]
    if not len(null):
        return []
    moved = _newton(field, point + 1e-3 * size * np.concatenate([null, -null]), size)
    return np.flatnonzero((np.abs(moved - point) > 1e-6 * size).any(axis=0)).tolist()
