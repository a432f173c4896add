"""Decide whether it matters that a state fell below the smallest number that a float can hold.

Mostly it does not: an epidemic that is over stays over. But if the state could grow again, the
time of its return rests on digits that were lost.
"""

import numpy as np

from ...arrays import Array, Flags
from ..machine.compiled import Compiled
from ..machine.schedule import jittered
from .driver import Outcome, Settings, integrate
from .tolerance import DEEP, SUNK

_LOOKS = 500
_COMEBACK = 50  # powers of e. A state that regains fewer stays far too small to matter


def checked(
    outcome: Outcome, compiled: Compiled, y: Array, p: Array, end: float, settings: Settings
) -> Outcome:
    """If a state sank in a run from y, solve again to see which were `lost`, and when."""
    if not outcome.sunk:
        return outcome
    uneven = jittered(np.arange(_LOOKS), 0.9) / _LOOKS
    times = np.append(settings.start + (end - settings.start) * uneven, end)
    path = np.empty((len(y), len(times)))
    integrate(compiled, y, p, times, path, settings)

    has_sunk = _ever_since((np.abs(path) < SUNK) & _ever_since(np.abs(path) > SUNK))
    deep = has_sunk & (np.abs(path) < DEEP)
    regained = 0.0
    for look in np.flatnonzero(deep[:, :-1].any(axis=0)):
        # The growth rate of what is down there is the leading eigenvalue of its own Jacobian.
        down = np.flatnonzero(deep[:, look])
        slopes = compiled.slopes(times[look], path[:, look], p)[np.ix_(down, down)]
        growth = np.linalg.eigvals(np.nan_to_num(slopes)).real.max()
        regained = max(0.0, regained + growth * (times[look + 1] - times[look]))
        if regained > _COMEBACK:
            names = compiled.system.states
            return outcome._replace(lost={names[i].name: times[deep[i].argmax()] for i in down})
    return outcome


def _ever_since(flags: Flags) -> Flags:
    return np.maximum.accumulate(flags, axis=1)
