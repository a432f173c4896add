"""Estimates with their intervals, as every kind of fit shows them."""

from collections.abc import Mapping

import pandas as pd


def estimates_table(
    estimates: Mapping[str, float],
    errors: Mapping[str, float],
    intervals: Mapping[str, tuple[float, float]],
) -> pd.DataFrame:
    """Give a row for each estimate."""
    table = pd.DataFrame({"estimate": estimates, "standard error": errors})
    return table.join(pd.DataFrame(intervals, ["95% from", "to"]).T)


def three_digits(x: float) -> str:
    """Write 1260, and not 1.26e+03."""
    return f"{float(f'{x:.3g}'):g}"
