"""Counts by district, whose neighbours are alike (Besag, York and Mollié, 1991)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ...errors import DataError, InputError, unknown, warn
from ...solvers.inputs import read_seed
from ...solvers.machine.jit import kernel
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
    tune: int = 500,
    chains: int = 4,
    target_accept: float = 0.95,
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
        self.seen = counts.notna().to_numpy(copy=True)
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
        self.basis = np.ascontiguousarray(np.hstack([*self.terms.values()]))
        self.term = np.repeat(range(len(self.terms)), [x.shape[1] for x in self.terms.values()])
        # What the counts know of each weight, against a prior of about the spread that they show.
        spread = np.var((np.log(self.y + 0.5) - self.offset)[self.seen]) if self.seen.any() else 0
        known = 1 / (np.linalg.pinv(self.basis) ** 2 @ (1 / (self.y + 0.5))) * spread
        self.loose = 1 / (1 + known / len(self.terms) ** 2)

    def _column(self, values: Any, what: str, valid: Any) -> Array:
        column = pd.to_numeric(pd.Series(values, index=self.districts), errors="coerce")
        numbers = column.to_numpy(float, copy=True)
        with np.errstate(invalid="ignore"):
            for name in self.districts[~(valid(numbers) & np.isfinite(numbers))]:
                raise DataError(f"The {what} of {name!r} is missing or impossible. Correct it.")
        return numbers

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Give the log density and its gradient."""
        value, gradient, *_ = self._evaluate(x)
        return (value, gradient) if abs(value) < 1e100 else (-np.inf, np.zeros(len(x)))

    def _evaluate(self, x: Array) -> tuple[float, Array, Array, Array, Array]:
        prior, rows = self.priors(x[: self.k])
        weights, mean, gradient = np.empty(len(self.term)), np.empty(len(self.y)), np.empty(len(x))
        value = _log_density(
            rows, x, self.y, self.seen, self.offset, self.design, self.basis, self.term,
            self.loose, weights, mean, gradient,
        )  # fmt: skip
        return prior + value, gradient, rows[0], weights, mean

    def expand(self, x: Array) -> dict[str, Array]:
        """Name the values at x."""
        _, _, theta, weights, mean = self._evaluate(x)
        values = dict(zip(self.priors.names, map(np.array, theta), strict=True))
        for i, (term, basis) in enumerate(self.terms.items()):
            values[f"sigma_{term}"] = np.array(theta[self.b + i] ** -0.5)
            values[term] = basis @ weights[self.term == i]
        return values | {"mean": mean}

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


@kernel
def _log_density(
    rows: Array, x: Array, y: Array, seen: Any, offset: Array, design: Array, basis: Array,
    term: Any, loose: Array, weights: Array, mean: Array, gradient: Array,
) -> float:  # fmt: skip
    """Give all but the priors' own share, and fill the last three arrays."""
    theta, k, b, total = rows[0], rows.shape[1], design.shape[1], 0.0
    scale = np.empty(len(term))
    for j in range(len(term)):
        log_tau = np.log(theta[b + term[j]])
        scale[j] = np.exp(-loose[j] * log_tau / 2)
        weights[j] = x[k + j] * scale[j]
        gradient[k + j] = -theta[b + term[j]] * weights[j]
        total += ((1 - loose[j]) * log_tau + gradient[k + j] * weights[j]) / 2
    gradient[:k] = 0
    for i in range(len(y)):
        log_mean = offset[i]
        for j in range(b):
            log_mean += design[i, j] * theta[j]
        for j in range(len(term)):
            log_mean += basis[i, j] * weights[j]
        mean[i] = np.exp(log_mean)
        if seen[i]:
            total, excess = total + y[i] * log_mean - mean[i], y[i] - mean[i]
            for j in range(b):
                gradient[j] += excess * design[i, j]
            for j in range(len(term)):
                gradient[k + j] += excess * basis[i, j]
    for j in range(len(term)):
        by_log_tau = 1 - loose[j] - loose[j] * gradient[k + j] * weights[j]
        gradient[b + term[j]] += (by_log_tau / theta[b + term[j]] - weights[j] ** 2) / 2
        gradient[k + j] *= scale[j]
    for j in range(k):
        gradient[j] = gradient[j] * rows[1, j] + rows[2, j]
    return total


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
