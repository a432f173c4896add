"""Follow a smooth solution by its Taylor series, in steps several times as long as Runge-Kutta's.

    y(t + scale·x) = y_0 + y_1 x + y_2 x² + ... + y_order x^order

A step goes as far as the last two terms stay within the allowed error, and the series itself gives
the values on the way. This is a short cut for runs in which nothing happens. Whatever is in doubt
makes it give up, and the driver then starts again with the Dormand-Prince method.
"""

import math

import numpy as np

from ...arrays import Array, Matrix
from ..machine.compiled import Equations
from ..machine.loops import DONE, PAUSED, four, loop, run_native, whole_fours
from ..machine.recurrences import Recurrences
from . import tolerance as rules
from .dormand_prince import first_step
from .outputs import first_not_before, write_column
from .tolerance import Budget, Tolerance

GAVE_UP = 2
_MOST_DEFECT = 100  # times the allowed error. A slope's error is some 20 times that of its series


@loop
def follow_series(
    f: Equations,
    series: Recurrences,
    rtol: float,
    atol: float,
    first: Array,
    y: Array,
    p: Array,
    t: float,
    times: Array,
    out: Matrix,
) -> tuple[int, float, bool]:
    """Move y on from t, in a run that began at `first`, and fill `out` at the `times` passed.

    Returns why and when it stopped, and whether a state has sunk.
    """
    n, end, order = len(y), times[len(times) - 1], _order_for(rtol)
    smallest, largest = rules.extent(first, len(f.compartments))
    budget = rules.budget_for(f, Tolerance(rtol, atol, smallest, largest), first, y, p)
    terms = np.zeros((order + 1, whole_fours(n) + 3 * series.sums))
    known, z, slope = np.zeros(series.known), np.zeros(whole_fours(n)), np.zeros(whole_fours(n))
    column, sunk = first_not_before(times, t), False
    run_native(f.rates, t, y, p, known)
    scale = first_step(end - t, y, len(f.compartments), known, rtol)

    for _ in range(f.steps_per_call):
        _expand(series, y, known, scale, terms)
        for i in range(n):
            z[i] = y[i] + 0.01 * terms[1, i]  # a glimpse of where each state is heading
        rules.set_allowed(budget, f, y, z)
        after = min(t + scale * _reach(terms, budget.allowed), end)
        if not after > t:
            return GAVE_UP, t, sunk

        while column < len(times) and times[column] <= after:
            _add_up(terms, (times[column] - t) / scale, z, slope)
            if rules.is_overdrawn(budget, f, z):
                return GAVE_UP, t, sunk
            write_column(out, column, z, f.compartments, budget.slack)
            column += 1

        _add_up(terms, (after - t) / scale, z, slope)
        sunk |= rules.accept(budget, f, y, z)
        run_native(f.rates, after, y, p, known)
        if rules.is_overdrawn(budget, f, y) or _strays(budget, y, slope, known, scale, after - t):
            return GAVE_UP, t, sunk
        t, scale = after, after - t
        if t == end:
            return DONE, t, sunk
    return PAUSED, t, sunk


def _order_for(rtol: float) -> int:
    """More terms make a step longer but dearer. It pays to take two for each digit.

    Past 20, the terms of a decay grow so large before they cancel that digits would be lost.
    """
    order, digits = 8, -math.log(rtol) / math.log(10)
    while order < min(2 * digits - 0.1, 20):
        order += 1
    return order


def _expand(series: Recurrences, y: Array, known: Array, scale: float, terms: Matrix) -> None:
    """Fill the table that `TaylorCode` describes. Row j + 1 has the factors of order j."""
    left = whole_fours(len(y))
    right, sums = left + series.sums, left + 2 * series.sums
    known[len(known) - 1] = scale
    for i in range(len(y)):
        terms[0, i], terms[1, i] = y[i], scale * known[i]
    for k in range(1, len(terms) - 1):
        for m in range(0, series.sums if k > 1 else 0, 4):
            total = terms[0, four(sums + m)]  # zeros
            for j in range(2, k):
                total = total + terms[j + 1, four(left + m)] * terms[k - j + 1, four(right + m)]
            # The product for j = 1 has to wait for the newest factor, so it comes last.
            terms[k, four(sums + m)] = total + terms[2, four(left + m)] * terms[k, four(right + m)]
        run_native(series.next_terms, k, terms[k], known, terms[k + 1])


def _reach(terms: Matrix, allowed: Array) -> float:
    """Give an x at which the last two terms are within what is allowed. One alone may be 0."""
    order, worst = len(terms) - 1, 0.0
    for i in range(len(allowed)):
        worst = max(worst, max(abs(terms[order - 1, i]), abs(terms[order, i])) / allowed[i])
    return worst ** (-1 / (order if worst < 1 else order - 1))


def _add_up(terms: Matrix, x: float, value: Array, slope: Array) -> None:
    """Give the series and its derivative at x, by Horner's rule."""
    order = len(terms) - 1
    for i in range(0, len(value), 4):
        total = terms[order, four(i)]
        derivative = 0.0 * total
        for k in range(order - 1, -1, -1):
            total, derivative = total * x + terms[k, four(i)], derivative * x + total
        value[four(i)], slope[four(i)] = total, derivative


def _strays(budget: Budget, y: Array, slope: Array, rates: Array, scale: float, h: float) -> bool:
    """Whether the series fails the equations at the end of its step, or is no finite number.

    Its last terms can be small by accident, as when a state grows from 0 like t^30.
    """
    strays = False
    for i in range(len(y)):
        defect = h * abs(slope[i] / scale - rates[i])
        limit = _MOST_DEFECT * (budget.allowed[i] + budget.tolerance.rtol * abs(y[i]))
        strays |= not (defect <= limit < math.inf)
    return strays
