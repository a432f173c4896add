"""Follow a branch of equilibria as a parameter changes, round its folds and corners.

Method: pseudo-arclength continuation. Predict the next point along the branch's last direction,
and correct it by Newton's method at right angles to that. The coordinates are log|x| for each
state that is not zero, so no step depends on units, and none can slip from the endemic branch to
the disease-free one where the two cross.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ..equilibria import Analysis

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 1e-3, 1.0, 1e-7
_MOST_STEPS = 5_000


class Axis:
    """The parameter's coordinate: its logarithm, or asinh if the `values` include zero."""

    def __init__(self, values: Array) -> None:
        self.span, self.unit = values[-1] - values[0], np.abs(values[values != 0]).min()
        self.sign = np.sign(values[0]) if values[0] * values[-1] > 0 else 0.0
        self.stretch = 1.0
        self.stretch = max(1, 3 / np.ptp(self.position(values)))  # so a narrow range has room
        self.marks = np.sort(self.position(values))

    def position(self, p: Array | float) -> Array:
        """Give the coordinate of a value."""
        return self.stretch * (np.log(np.abs(p)) if self.sign else np.arcsinh(p / self.unit))

    def value(self, position: float) -> tuple[float, float]:
        """Give the value at a position, and its derivative by the position."""
        q = position / self.stretch
        if self.sign:
            return self.sign * np.exp(q), self.sign * np.exp(q) / self.stretch
        return self.unit * np.sinh(q), self.unit * np.cosh(q) / self.stretch

    def longest_step(self, position: float) -> float:
        """Step no further than from one of the values to the next, or than 1/50 of them all."""
        i = np.clip(np.searchsorted(self.marks, position), 1, len(self.marks) - 1)
        whole = self.marks[-1] - self.marks[0]
        return float(np.clip(self.marks[i] - self.marks[i - 1], whole / 1000, whole / 50))

    def resolution(self, p: float) -> float:
        """Say how near to p another value counts as the same."""
        return max(1e-6 * min(abs(p), self.span), 0 if self.sign else 1e-11 * self.unit)


class Spot(NamedTuple):
    """A point of a branch. `place` holds log|x| for the states with a `sign`, then p's position."""

    sign: Array
    place: Array
    x: Array
    p: float
    eigenvalues: np.ndarray
    normal: Array  # of the plane in which it was sought

    @property
    def unstable(self) -> int:
        """The number of directions in which a nudge grows."""
        return int(np.sum(self.eigenvalues.real > 0))


class Tracer:
    """Follows branches across the range of an axis. `gave_up` says if one went on too long."""

    def __init__(self, analysis: Analysis, axis: Axis) -> None:
        self.analysis, self.axis, self.gave_up = analysis, axis, False

    def through(self, x: Array, p: float) -> list[list[Spot]]:
        """Follow the branch through an equilibrium, and give its spots in each direction."""
        sign = np.sign(x)
        place = np.append(np.log(np.abs(x[x != 0])), self.axis.position(p))
        along_p = np.eye(len(place))[-1]
        jacobian = self._equations(sign, place)[1]
        if not np.isfinite(jacobian).all():
            return []
        tangent = along_p - np.linalg.pinv(jacobian, 1e-9) @ jacobian @ along_p
        if tangent[-1] < 1e-12:  # it exists at this value alone
            return []
        tangent /= np.linalg.norm(tangent)
        first = Spot(sign, place, x, p, self._eigenvalues(x, p), tangent)
        return [self._walk(first, -tangent), self._walk(first, tangent)]

    def _walk(self, first: Spot, direction: Array) -> list[Spot]:
        spots, step, has_moved = [first._replace(normal=direction)], _FIRST_STEP, False
        while self.axis.marks[0] <= spots[-1].place[-1] <= self.axis.marks[-1]:
            last = spots[-1]
            if len(spots) > _MOST_STEPS:
                self.gave_up = True
                break
            step = min(step, self.axis.longest_step(last.place[-1]) / (abs(direction[-1]) + 1e-9))
            new = self.correct(last.sign, last.place + step * direction, direction, 0.2 * step)
            if new is None and step > _SHORTEST_STEP:
                step /= 2
                continue
            if (new := new or self._round_corner(last, direction)) is None:
                break
            spots.append(new)
            if is_loop(spots):
                break
            length = float(np.linalg.norm(new.place - last.place))
            direction, step = (new.place - last.place) / length, _next_step(last, new, length)

            # Where p stands still while logarithms run on, states are nearing 0 or infinity.
            still = abs(new.p - last.p) < length * max(1e-9 * abs(new.p), self._least_change)
            if still and has_moved and length > 0.1:
                if (beyond := self._change_signs(new, direction)) is None:
                    break
                spots.append(beyond)
                direction, has_moved = beyond.normal, False
            has_moved |= not still
            if np.abs(new.place[:-1]).max(initial=0) > 300:
                break
        return spots

    @property
    def _least_change(self) -> float:
        return 0.0 if self.axis.sign else 1e-15 * self.axis.unit

    def _round_corner(self, last: Spot, direction: Array) -> Spot | None:
        """At a corner of min or max, some one coordinate still keeps its direction."""
        for i in np.argsort(-np.abs(direction))[:8]:
            normal = np.sign(direction[i]) * np.eye(len(direction))[i]
            if abs(direction[i]) > 1e-6:
                guess = last.place + 100 * _SHORTEST_STEP * normal
                if new := self.correct(last.sign, guess, normal, 1e-2):
                    return new
        return None

    def _change_signs(self, last: Spot, direction: Array) -> Spot | None:
        """Come back out on the other side of zero, or of infinity."""
        sign = last.sign.copy()
        sign[sign != 0] *= np.where(np.abs(direction[:-1]) > 0.1 * np.abs(direction).max(), -1, 1)
        return self.correct(sign, last.place, -direction, 0.1)

    def correct(self, sign: Array, guess: Array, normal: Array, reach: float) -> Spot | None:
        """Find the branch within `reach` of a guess, in the plane that has this normal."""
        place = guess.copy()
        for _ in range(12):
            residuals, jacobian = self._equations(sign, place)
            if not (np.isfinite(jacobian).all() and np.isfinite(residuals).all()):
                return None
            matrix = np.vstack([jacobian, normal])
            units = np.maximum(np.abs(matrix).max(axis=0), 1)  # near p = 0, its column is huge
            step = np.linalg.lstsq(matrix / units, np.append(residuals, 0), rcond=1e-12)[0]
            place -= step / units
            if np.linalg.norm(place - guess) > reach:
                return None
            if np.abs(residuals).max() < 1e-9 and np.abs(step).max() < 1e-7:
                x, p = states_at(sign, place), float(self.axis.value(place[-1])[0])
                return Spot(sign, place, x, p, self._eigenvalues(x, p), normal)
        return None

    def _eigenvalues(self, x: Array, p: float) -> np.ndarray:
        """Changes on an infeasible branch are not reported, so they need not slow its steps."""
        if self.analysis.is_feasible(x):
            return self.analysis.eigenvalues(x, p)
        return np.zeros(len(self.analysis.kept), complex)

    def _equations(self, sign: Array, place: Array) -> tuple[Array, Array]:
        p, slope = self.axis.value(place[-1])
        residuals, jacobian = self.analysis.balance.in_logs(states_at(sign, place)[None], p)
        jacobian[0, :, -1] *= slope
        return residuals[0], jacobian[0][:, np.append(sign != 0, True)]


def states_at(sign: Array, place: Array) -> Array:
    """Give the states at a place."""
    x = sign.copy()
    x[sign != 0] *= np.exp(place[:-1])
    return x


def _next_step(last: Spot, new: Spot, length: float) -> float:
    """Stop short of where a real part would reach zero, so that none can cross twice in a step."""
    old_parts, parts = last.eigenvalues.real, new.eigenvalues.real
    nearing = (old_parts * parts > 0) & (np.abs(parts) < np.abs(old_parts))
    to_zero = length * parts[nearing] / (old_parts - parts)[nearing]
    return min(2 * length, _LONGEST_STEP, max(0.7 * to_zero.min(initial=np.inf), 1e-4))


def is_loop(spots: list[Spot]) -> bool:
    """Whether the last step passes the first spot again, in the same direction."""
    if len(spots) < 6 or any((spot.sign != spots[0].sign).any() for spot in spots[-2:]):
        return False
    first, last, new = spots[0], spots[-2], spots[-1]
    step, back = new.place - last.place, first.place - last.place
    share = back @ step / (step @ step)
    near = np.linalg.norm(back - share * step) < 0.1 * np.linalg.norm(step)
    return bool(0 <= share <= 1 and near and step @ first.normal > 0)
