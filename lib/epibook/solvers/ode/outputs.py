"""Write a run's values at the times that were asked for."""

from ...arrays import Array, Flags, Matrix


def first_not_before(times: Array, t: float) -> int:
    """Find the first of some rising times that is t or later, by halving."""
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) // 2
        if times[middle] < t:
            low = middle + 1
        else:
            high = middle
    return low


def write_column(out: Matrix, column: int, y: Array, compartments: Flags, slack: float) -> None:
    """Record the states. A count that numerical error alone has taken below zero is put to 0."""
    for i in range(len(out)):
        strayed = -slack <= y[i] < 0 and i < len(compartments) and compartments[i]
        out[i, column] = 0.0 if strayed else y[i]
