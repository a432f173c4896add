"""Machine code for some formulas, together with their derivatives in any number of directions."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from .assembly import Loop
from .native import Native
from .tangents import ONE, Step, differentiate
from .tape import Tape

# Written out for each direction, the code runs fastest. But it grows with their number, and the
# time to compile it grows faster still. Past this many operations, one direction is looped over.
_MOST_WRITTEN_OUT = 6_000


class Differentiated:
    """Formulas in n states, where y holds the states and then their derivatives in each direction.

    A direction also moves the parameter at its position in `by`, unless that is None. The code
    gives the values, then their derivatives in each direction, then the last `plain` formulas,
    which are not differentiated.
    """

    def __init__(self, formulas: Tape, n: int, by: Sequence[int | None], plain: int = 0) -> None:
        count = len(formulas.outputs) - plain
        self.shape, self.plain = (1 + len(by), count), plain
        if not by:
            self.code = Native(formulas)
        elif len(by) * (len(formulas.steps) + count) <= _MOST_WRITTEN_OUT:
            self.code = Native(_plain_last(written_out(formulas, n, by), count, plain))
        else:
            direction: dict[Step, Step] = {("y", i): ("y", n + i) for i in range(n)}
            direction |= {("p", at): ("y", 2 * n + block) for block, at in enumerate(by)}
            one = _plain_last(differentiate(formulas, [direction]), count, plain)
            self.code = Native(one, loop=Loop(len(by), n, count, plain))
        self.address = self.code.address

    def __call__(self, t: float, y: Array, p: Array) -> Array:
        """Give the values in row 0, and their derivatives in the rows below."""
        out = np.empty(self.shape[0] * self.shape[1] + self.plain)
        self.code(t, np.ascontiguousarray(y), np.ascontiguousarray(p), out)
        return out[: len(out) - self.plain].reshape(self.shape)


class Jacobian:
    """The derivatives of some formulas by each of n states."""

    def __init__(self, formulas: Tape, n: int) -> None:
        self._both, self._identity = Differentiated(formulas, n, [None] * n), np.eye(n).ravel()

    def __call__(self, t: float, y: Array, p: Array) -> tuple[Array, Array]:
        """Give the values, and entry (j, i) as the derivative of formula i by state j."""
        rows = self._both(t, np.append(y, self._identity), p)
        return rows[0], rows[1:]


def written_out(formulas: Tape, n: int, by: Sequence[int | None]) -> Tape:
    """Give one tape of some formulas, and then of their derivatives in each direction."""
    directions = [
        {("y", i): ("y", block * n + i) for i in range(n)} | {("p", at): ONE}
        for block, at in enumerate(by, start=1)
    ]
    return differentiate(formulas, directions)


def _plain_last(formulas: Tape, count: int, plain: int) -> Tape:
    if not plain:
        return formulas
    rows = np.reshape(formulas.outputs, (-1, count + plain))
    return Tape(formulas.steps, (*rows[:, :count].ravel().tolist(), *rows[0, count:].tolist()))
