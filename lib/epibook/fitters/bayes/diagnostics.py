"""Summarise chains, and say when they cannot be trusted."""

import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import InputError, require_known
from .nuts import Draws, quietly

PEAKS = "epibook_peaks"  # where `sample` leaves word of peaks that the chains did not share


def chains_of(draws: Draws, names: Iterable[str] | None = None) -> dict[str, Array]:
    """Give each variable, or each entry of a vector, shaped (chains, draws)."""
    variables = draws if isinstance(draws, dict) else getattr(draws, "posterior", None)
    if variables is None:
        raise InputError("Give the result of sample, or a dict of arrays shaped (chains, draws).")
    known = [str(name) for name in getattr(variables, "data_vars", variables)]
    found = {}
    asked = [names] if isinstance(names, str) else names or known
    families = ([x for x in known if x.startswith(f"{name}[")] or [name] for name in asked)
    for name in (member for family in families for member in family):
        require_known("variable", [name], known)
        variable = variables[name]
        values = np.atleast_2d(np.asarray(variable, dtype=float))
        if values.ndim == 2:
            found[name] = values
            continue
        entries = np.moveaxis(values.reshape(*values.shape[:2], -1), 2, 0)
        labelled = values.ndim == 3 and hasattr(variable, "dims")
        labels = variable[variable.dims[2]].values if labelled else range(len(entries))
        found |= {f"{name}[{label}]": x for label, x in zip(labels, entries, strict=True)}
    return found


def summarise(draws: Draws, names: Iterable[str] | None = None) -> pd.DataFrame:
    """Tabulate a posterior in the columns of WinBUGS, with the effective draws and R-hat.

    The Monte Carlo error of a mean is sd/sqrt(n), for n effective draws.

    >>> chains = np.random.default_rng(1).normal(5, 2, (4, 1000))
    >>> summarise({"x": chains})[["mean", "sd", "R-hat"]].round(1)
       mean   sd  R-hat
    x   5.0  2.0    1.0
    """
    arviz, rows = quietly("arviz"), {}
    with warnings.catch_warnings(action="ignore"):  # a constant has no R-hat
        for name, x in chains_of(draws, names).items():
            low, median, high = np.percentile(x, [2.5, 50, 97.5])
            error = np.asarray(arviz.mcse(x, method="mean")).item()
            effective, r_hat = _mixing(x)
            rows[name] = x.mean(), x.std(ddof=1), error, low, median, high, x.size, effective, r_hat
    columns = ["mean", "sd", "MC error", "2.5%", "median", "97.5%", "sample", "effective", "R-hat"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def diagnose(draws: Draws, names: Iterable[str] | None = None) -> list[str]:
    """List what is wrong with some chains: R-hat above 1.01, under 400 effective draws, and so on.

    >>> diagnose({"beta": np.ones((4, 1000))})[0][:49]
    'The chains are not mixing: one is stuck in beta. '
    """
    stuck, apart, few = [], {}, {}
    for name, x in chains_of(draws, names).items():
        if (np.mean(np.diff(x) != 0, axis=1) < 0.05).any():
            stuck.append(name)
            continue
        effective, r_hat = _mixing(x)
        if not r_hat <= 1.01:
            apart[name] = r_hat
        if not effective >= 400:
            few[name] = effective
    found = getattr(getattr(draws, "posterior", None), "attrs", {}).get(PEAKS, "").splitlines()
    if stuck:
        found.append(
            f"The chains are not mixing: one is stuck in {_listed(stuck)}. Do not use these draws. "
            "Check the priors with prior_predictive, and raise tune."
        )
    if apart:
        found.append(
            f"The chains disagree about {_listed(apart)} (R-hat up to {max(apart.values()):.3f}; "
            "it should be under 1.01). Raise draws and tune. If that fails, there may be two peaks."
        )
    if few:
        found.append(
            f"The draws of {_listed(few)} are worth as few as {min(few.values()):.0f} independent "
            "ones, and 400 are needed. Raise draws."
        )
    statistics = getattr(draws, "sample_stats", {})
    if count := int(np.sum(statistics["diverging"])) if "diverging" in statistics else 0:
        found.append(
            f"{count} draws ended in a divergence, so part of the posterior may be missed. Pass "
            "target_accept=0.99, or use priors that rule out impossible values."
        )
    return found


def _mixing(x: Array) -> tuple[float, float]:
    arviz = quietly("arviz")
    if len(x) == 1:  # compare its halves
        x = x[:, : x.size // 2 * 2].reshape(2, -1)
    return np.asarray(arviz.ess(x)).item(), np.asarray(arviz.rhat(x)).item()


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
