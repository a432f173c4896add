"""Search for the zeros of equations by Newton's method from many starts, where algebra cannot."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from ...arrays import Array, Flags
from .balance import Balance
from .sizes import natural_sizes

MOST_ROUNDS = 6
_SINGULAR = 1e-10


class Root(NamedTuple):
    """A zero, and the states that can change along a line of zeros through it, if there is one."""

    x: Array
    free: Flags


class RootSearch:
    """Gathers the `roots` at one value of the parameter. Of a line, it keeps one point."""

    def __init__(self, balance: Balance, start: Array, p: float = 0.0) -> None:
        self.balance, self.start, self.p = balance, start, p
        equations = [each.xreplace({balance.parameter: sp.Float(p)}) for each in balance.equations]
        self.sizes = natural_sizes(equations, balance.states, start)
        self.roots: list[Root] = []

    def until_exhausted(self) -> bool:
        """Search until a round finds nothing new that is not negative. Say if that happened."""
        return any(not self.one_round(seed) and seed > 0 for seed in range(MOST_ROUNDS))

    @np.errstate(all="ignore")
    def one_round(self, seed: int) -> bool:
        """Try a hundred starts or so. Say if they led to a new root with no negative state."""
        known = sum(root.x.min() >= 0 for root in self.roots)
        random = np.random.default_rng(seed)
        starts = self._starts(random)
        self.add(starts)
        # Logarithms can reach no zero and cross none. Plain steps do, from starts of either sign.
        signs = np.where(random.random(starts.shape) < 0.25, -1, 1)
        self.add((signs * starts)[::3])
        ends = self._newton((signs * starts)[1::3])
        self.add(np.where(np.abs(ends) < 1e-10 * self.sizes, 0.0, ends))
        return bool(sum(root.x.min() >= 0 for root in self.roots) > known)

    @np.errstate(all="ignore")
    def add(self, guesses: Array) -> None:
        """Keep the new roots to which these guesses lead."""
        points = self._newton_in_logs(guesses)
        points = points[self.balance.at_rest(points, self.p)]
        while len(points):
            x, points = points[0], points[~same(points, points[0])]
            if any(same(root.x, x) for root in self.roots) or (root := self._examine(x)) is None:
                continue
            for i, old in enumerate(self.roots):
                if same(old.x, root.x) or _on_one_line(old, root):
                    if old.x.min() < 0 <= root.x.min():
                        self.roots[i] = root
                    break
            else:
                self.roots.append(root)

    def _starts(self, random: np.random.Generator) -> Array:
        """Begin with the initial values, less their smallest. Then scatter about the sizes."""
        n, start = len(self.sizes), self.start
        count = int(np.clip(1e6 / n**3, 24, 120))
        levels = np.unique(np.abs(start))[:12, None]
        near = np.where(np.abs(start) >= levels, start, 0)
        spread = random.choice([0.5, 2, 5], (count, 1))
        far = self.sizes * np.exp(
            spread * (random.normal(size=(count, n)) + random.normal(size=(count, 1)))
        )
        # Many equilibria have empty states. Empty some, and refill those that cannot stay so.
        share = random.choice([0, 1 / n, 0.3, 0.6, 1, 1], (count, 1))
        x = np.vstack([near, far * (random.random((count, n)) < share)])
        x[len(near) :: 8] = (far * self._self_sustaining)[::8]
        return self._refilled(x, np.vstack([1e-2 * self.sizes + 0 * near, far]))

    def _refilled(self, x: Array, values: Array) -> Array:
        """Give their `values` to the empty states that something flows into, or out of."""
        for _ in range(x.shape[1]):
            gains, losses = self.balance.gains_and_losses(x, self.p)
            filling = (x == 0) & (gains != losses)[:, : x.shape[1]]
            if not filling.any():
                break
            x = np.where(filling, values, x)
        return x

    @cached_property
    def _self_sustaining(self) -> Flags:
        """The smallest groups of states that can last on their own, such as the uninfected."""
        n = len(self.sizes)
        x = self._refilled(np.diag(self.sizes), self.sizes)
        gains, losses = (each[:, :n] for each in self.balance.gains_and_losses(x, self.p))
        groups, lasts = x != 0, ((gains > 0) | (losses == 0)).all(axis=1)
        always = self._refilled(np.zeros((1, n)), self.sizes)[0] != 0
        smallest = (~groups | always | groups.T).all(axis=1)  # each member brings back the first
        return np.asarray(groups[lasts & smallest].any(axis=0))

    def _newton_in_logs(self, x: Array) -> Array:
        """Give the points at which the iteration settles, in the order of their starts."""
        x, moving = x.copy(), np.arange(len(x))
        settled = np.zeros(len(x), bool)
        for count in range(70):
            if not len(moving):
                break
            residuals, jacobian = self.balance.in_logs(x[moving], self.p)
            worst = np.abs(residuals).max(axis=1)
            settled[moving] = worst < 1e-12
            within = np.abs(np.log(np.abs(x[moving]) / self.sizes)) < 150
            usable = (np.abs(jacobian[..., :-1]).max(axis=(1, 2)) < 1e100) & np.isfinite(worst)
            usable &= (within | (x[moving] == 0)).all(axis=1)
            moving, worst = moving[usable], worst[usable]
            step = _solve(jacobian[usable, :, :-1], residuals[usable])
            length = np.abs(step).max(axis=1)
            longest = (3, 2, 5, 1)[count % 4]  # a limit that varies breaks up cycles
            x[moving] *= np.exp(-step * (longest / np.maximum(length, longest))[:, None])
            settled[moving[length < 1e-11]] = True
            moving = moving[(worst >= 1e-12) & (length >= 1e-11)]
        return x[settled]

    def _newton(self, x: Array) -> Array:
        ends = [x[:0]]
        for _ in range(50):
            units = np.abs(x) + 1e-3 * self.sizes
            residuals, jacobian = self.balance.in_units(x, self.p, units)
            usable = np.isfinite(jacobian).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
            usable &= (np.abs(x) < 1e12 * self.sizes).all(axis=1)
            step = _solve(jacobian[usable], residuals[usable])
            x, settled = x[usable] - step * units[usable], np.abs(step).max(axis=1) < 1e-11
            ends.append(x[settled & (np.abs(residuals[usable]).max(axis=1) < 1e-9)])
            if not len(x := x[~settled]):
                break
        return np.concatenate(ends)

    def _null_space(self, x: Array) -> tuple[Array, Array]:
        """Give the directions in which the equations do not change, and the units of those."""
        units = np.where(x == 0, self.sizes, np.abs(x))
        jacobian = self.balance.in_units(x[None], self.p, units[None])[1][0]
        _, singular, directions = np.linalg.svd(np.nan_to_num(jacobian))
        return directions[singular < _SINGULAR], units

    def _examine(self, x: Array) -> Root | None:
        """Where the Jacobian is singular, step along its null space and see if that is a zero too.

        Or the iteration may only have been creeping towards a zero state, or towards infinity.
        """
        if not len(self._null_space(x)[0]):
            return Root(x, np.zeros(len(x), bool))
        if (np.abs(x) > 1e8 * self.sizes).any():
            return None
        emptied = np.where(np.abs(x) < 1e-8 * self.sizes, 0.0, x)
        x = emptied if self.balance.at_rest(emptied[None], self.p)[0] else x
        null, units = self._null_space(x)
        nudges = 1e-2 * np.concatenate([null, -null])
        moved = self._newton(x + np.where(np.abs(nudges) < 1e-10, 0, nudges) * units)
        moved = np.where(np.abs(moved) < 1e-10 * units, 0.0, moved)
        moved = moved[self.balance.at_rest(moved, self.p)]
        return Root(x, np.abs(moved - x).max(axis=0, initial=0) > 1e-6 * units)


def same(x: Array, y: Array) -> Flags:
    """Whether points agree in every state, to six digits."""
    return np.asarray((np.abs(x - y) <= 1e-6 * np.abs(y)).all(axis=-1))


def _on_one_line(one: Root, other: Root) -> bool:
    fixed = ~(one.free | other.free)
    return bool((one.free & other.free).any() and same(one.x[fixed], other.x[fixed]))


def _solve(matrices: Array, vectors: Array) -> Array:
    """Solve each system by least squares, taking the shortest solution if there are many."""
    steps, near = np.empty((len(vectors), matrices.shape[2])), np.abs(vectors).max(axis=1) < 1e-4
    steps[near] = (np.linalg.pinv(matrices[near], 1e-13) @ vectors[near, :, None])[..., 0]
    # Far from a root, the normal equations are accurate enough, and many times faster.
    transposed = matrices[~near].transpose(0, 2, 1)
    normal = transposed @ matrices[~near]
    ridge = 1e-12 * np.trace(normal, axis1=1, axis2=2) + 1e-100
    normal += ridge[:, None, None] * np.eye(matrices.shape[2])
    steps[~near] = np.linalg.solve(normal, transposed @ vectors[~near, :, None])[..., 0]
    return steps
