"""Notice when events, or switches, would go on without end."""

import math

from ...errors import SolverError
from ...model import Trigger

MOST_ROUNDS = 1_000  # of events that set each other off at one moment
_MOST_IN_A_RUN, _BETWEEN_LOOKS = 1e6, 500


class Pace:
    """Counts the interruptions of a run from `start` to `end`."""

    def __init__(self, start: float, end: float) -> None:
        self.span, self.end = end - start, end
        self.last, self.in_a_row, self.count, self.looked = -math.inf, 0, 0, start
        self.fired: dict[int, float] = {}  # when each trigger last did
        self.suspect: tuple[Trigger, int] | None = None  # the last to fire, and the count then

    def note_firing(self, trigger: Trigger, t: float) -> None:
        """Refuse a trigger whose firings close in on one moment, as a bouncing ball's do."""
        if 0 < t - self.fired.get(id(trigger), -math.inf) < 1e-9 * max(abs(t), self.span):
            raise without_end(trigger, t)
        self.fired[id(trigger)], self.suspect = t, (trigger, self.count)

    def blame_a_trigger(self, t: float) -> None:
        """Raise the error of the trigger that fired last, if that was only just now."""
        if self.suspect and self.count - self.suspect[1] < 10:
            raise without_end(self.suspect[0], t)

    def is_endless(self, t: float) -> bool:
        """Count one at t. Say whether they now follow at once, or too fast to reach the end."""
        at_once = t - self.last < 1e-9 * max(abs(t), self.span)
        self.last, self.in_a_row = t, self.in_a_row + 1 if at_once else 0
        self.count += 1
        if self.count % _BETWEEN_LOOKS:
            return self.in_a_row > 20
        taken, self.looked = t - self.looked, t
        return _BETWEEN_LOOKS * (self.end - t) > _MOST_IN_A_RUN * taken


def without_end(trigger: Trigger, t: float) -> SolverError:
    """Build the error for a trigger that keeps firing."""
    return SolverError(
        f"{trigger.quoted}At t = {t:.6g} this event fires without end: its condition turns true "
        "again at once. Leave a gap between the level that sets it off and the one that undoes "
        "it, as in  when I > 50: shut = 1  and  when I < 20: shut = 0"
    )
