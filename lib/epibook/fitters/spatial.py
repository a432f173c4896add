"""Counts by district, whose neighbours are alike (Besag, York and Mollié, 1991)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components

from ..errors import DataError, InputError, unknown, warn
from ..solvers.inputs import read_seed
from ..solvers.tape import Array
from .diagnostics import diagnose
from .nuts import Draws, run_nuts
from .priors import Priors

_MOST_DISTRICTS = 2000


def sample_spatial(
    counts: pd.Series,
    neighbours: pd.DataFrame | Iterable[tuple[Any, Any]],
    *,
    exposure: pd.Series | float = 1.0,
    covariates: pd.DataFrame | None = None,
    unstructured: bool = False,
    priors: Mapping[str, Any] | None = None,
    seed: int | None = None,
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    target_accept: float = 0.9,
) -> Draws:
    """Sample y_i ~ Poisson(m_i), with log m_i = log exposure_i + intercept + x_i·b + φ_i + u_i.

    The `spatial` term φ sums to zero and has the density of WinBUGS' `car.normal`, in proportion
    to exp(-τ/2 Σ (φ_i - φ_j)^2) over the pairs of `neighbours`. The `unstructured` u_i are
    independent and normal. `counts` is indexed by district, and a missing count is predicted.

    >>> counts = pd.Series({"west": 100, "middle": 200, "east": 400})
    >>> draws = sample_spatial(counts, [("west", "middle"), ("middle", "east")], seed=1)
    >>> draws.posterior["mean"].mean(["chain", "draw"]).values.round(-2)
    array([100., 200., 400.])
    """
    density = SpatialDensity(counts, neighbours, exposure, covariates, unstructured, priors or {})
    result = run_nuts(
        density, [density.start()], density.expand, np.random.default_rng(read_seed(seed)),
        draws=draws, tune=tune, chains=chains, target_accept=target_accept,
        districts=list(density.districts),
    )  # fmt: skip
    for fault in diagnose(result, [*density.priors.names, "mean"]):
        warn(fault)
    return result


class SpatialDensity:
    """x holds the coefficients and precisions, then each random term's weights on its basis.

    In the eigenbasis of the map's Laplacian the weights of φ are independent, and φ sums to zero.
    Where the counts say much about a weight it is sampled as it is, and otherwise in units of its
    prior's spread. Either the other way round would give the sampler a funnel to fall into.
    """

    def __init__(
        self,
        counts: pd.Series,
        neighbours: Any,
        exposure: Any,
        covariates: pd.DataFrame | None,
        unstructured: bool,
        priors: Mapping[str, Any],
    ) -> None:
        counts = pd.Series(counts) if isinstance(counts, Mapping) else counts
        if not isinstance(counts, pd.Series) or not 2 <= len(counts) <= _MOST_DISTRICTS:
            raise DataError(
                f"Give a Series of counts, indexed by 2 to {_MOST_DISTRICTS} districts."
            )
        self.districts = counts.index
        for name in self.districts[self.districts.duplicated()]:
            raise DataError(f"The district {name!r} has two counts. Add them up.")
        self.seen = counts.notna().to_numpy()
        self.y = self._column(counts.fillna(0), "count", lambda y: (y >= 0) & (y % 1 == 0))
        self.offset = np.log(self._column(exposure, "exposure", lambda each: each > 0))
        columns = {"intercept": 1.0} | {str(k): x for k, x in pd.DataFrame(covariates).items()}
        self.design = np.column_stack([self._column(x, k, np.isfinite) for k, x in columns.items()])
        self.terms = {"spatial": _basis(self.districts, neighbours, unstructured)}
        if unstructured:
            self.terms["unstructured"] = np.eye(len(counts))
        for name in columns.keys() & {"mean", "chain", "draw", "district", *self.terms}:
            raise InputError(f"A covariate cannot be called {name!r}. Rename it.")
        defaults = dict.fromkeys(columns, stats.norm(0, 100))
        defaults |= {f"tau_{term}": stats.gamma(1, scale=10) for term in self.terms}
        for name in priors.keys() - defaults.keys():
            raise InputError(unknown("parameter", name, defaults))
        self.priors, self.k, self.b = Priors(defaults | dict(priors)), len(defaults), len(columns)
        if (self.priors.table[self.b :, 5] < 0).any():
            raise InputError("A precision is positive, so give it a prior such as stats.gamma(1).")
        self.basis = np.hstack([*self.terms.values()])
        self.term = np.repeat(range(len(self.terms)), [x.shape[1] for x in self.terms.values()])
        # What the counts know of each weight, against a prior of about the spread that they show.
        spread = np.var((np.log(self.y + 0.5) - self.offset)[self.seen]) if self.seen.any() else 0
        known = 1 / (np.linalg.pinv(self.basis) ** 2 @ (1 / (self.y + 0.5))) * spread
        self.loose = 1 / (1 + known / len(self.terms) ** 2)

    def _column(self, values: Any, what: str, valid: Any) -> Array:
        column = pd.to_numeric(pd.Series(values, index=self.districts), errors="coerce")
        numbers = column.to_numpy(float)
        with np.errstate(invalid="ignore"):
            for name in self.districts[~(valid(numbers) & np.isfinite(numbers))]:
                raise DataError(f"The {what} of {name!r} is missing or impossible. Correct it.")
        return numbers

    def _parts(self, x: Array) -> tuple[float, Array, Array, Array, Array]:
        prior, rows = self.priors(x[: self.k])
        tau = rows[0, self.b :][self.term]
        scale = tau ** (-self.loose / 2)
        log_mean = (
            self.offset + self.design @ rows[0, : self.b] + self.basis @ (x[self.k :] * scale)
        )
        return prior, rows, tau, scale, log_mean

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Give the log density and its gradient."""
        with np.errstate(all="ignore"):
            prior, (_, stretch, slope), tau, scale, log_mean = self._parts(x)
            mean, weights = np.exp(log_mean) * self.seen, x[self.k :] * scale
            value = prior + self.y @ log_mean - mean.sum()
            value += ((1 - self.loose) @ np.log(tau) - tau @ weights**2) / 2
            by_weight = (self.y - mean) @ self.basis - tau * weights
            by_tau = ((1 - self.loose - self.loose * by_weight * weights) / tau - weights**2) / 2
            by_theta = np.append((self.y - mean) @ self.design, np.bincount(self.term, by_tau))
            gradient = np.append(by_theta * stretch + slope, by_weight * scale)
        return (value, gradient) if abs(value) < 1e100 else (-np.inf, np.zeros(len(x)))

    def expand(self, x: Array) -> dict[str, Array]:
        """Name the values at x."""
        _, rows, _, scale, log_mean = self._parts(x)
        values = dict(zip(self.priors.names, map(np.array, rows[0]), strict=True))
        for i, (term, basis) in enumerate(self.terms.items()):
            values[f"sigma_{term}"] = np.array(rows[0, self.b + i] ** -0.5)
            values[term] = basis @ (x[self.k :] * scale)[self.term == i]
        return values | {"mean": np.exp(log_mean)}

    def start(self) -> Array:
        """Find the likeliest point at precisions of 1."""
        theta = np.append(np.zeros(self.b), np.ones(len(self.terms)))
        theta[0] = np.log((self.y.sum() + 1) / np.exp(self.offset).sum())
        inside = (self.priors.table[:, 5] < theta) & (theta < self.priors.table[:, 6])
        theta = np.where(inside, theta, [each.median() for each in self.priors.distributions])
        x = np.append(self.priors.free(theta), np.zeros(len(self.term)))

        def downhill(weights: Array) -> tuple[float, Array]:
            value, gradient = self(np.append(x[: self.k], weights))
            return min(-value, 1e100), -gradient[self.k :]

        found = optimize.minimize(downhill, x[self.k :], jac=True, method="L-BFGS-B")
        return np.append(x[: self.k], found.x)


def _basis(districts: pd.Index, neighbours: Any, unstructured: bool) -> Array:
    """Give the Laplacian's eigenvectors over the roots of their eigenvalues, but not the zeros."""
    pairs = np.array(neighbours if hasattr(neighbours, "shape") else list(neighbours), dtype=object)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise DataError("Give the neighbours as pairs of districts: a list, or two columns.")
    at = districts.get_indexer(pairs.ravel())
    for name in pairs.ravel()[at < 0]:
        raise DataError(f"Among the neighbours: {unknown('district', name, map(str, districts))}")
    for name in pairs[at[::2] == at[1::2], 0]:
        raise DataError(f"{name!r} is given as its own neighbour. Remove that pair.")
    joined = np.zeros((len(districts), len(districts)))
    joined[at[::2], at[1::2]] = joined[at[1::2], at[::2]] = 1
    pieces, piece = connected_components(joined)
    if pieces > 1 and not unstructured:
        cut_off = districts[piece != np.bincount(piece).argmax()]
        warn(
            f"The map is in {pieces} pieces ({cut_off[0]!r} is cut off from the largest). The "
            "spatial term sums to zero in each, so all get the same average risk. To let them "
            "differ, pass unstructured=True, or add a pair that joins them."
        )
    values, vectors = np.linalg.eigh(np.diag(joined.sum(axis=1)) - joined)
    return vectors[:, pieces:] / np.sqrt(values[pieces:])
