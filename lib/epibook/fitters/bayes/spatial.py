"""Counts by district, whose neighbours are alike (Besag, York and Mollié, 1991)."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy import optimize
from scipy.sparse.csgraph import connected_components

from ...arrays import Array, Flags, Positions
from ...errors import DataError, InputError, require_known, unknown, warn
from ...solvers.inputs import read_seed
from ...solvers.machine.jit import kernel
from .diagnostics import diagnose
from .nuts import Draws, Sampler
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
    sampler = Sampler(draws, tune, chains, target_accept)
    rng = np.random.default_rng(read_seed(seed))
    result = sampler.run(density, [density.start()], density.expand, rng, list(density.districts))
    for fault in diagnose(result, [*density.priors.names, "mean"]):
        warn(fault)
    return result


class _Map(NamedTuple):
    y: Array
    seen: Flags
    offset: Array
    design: Array  # the intercept and the covariates
    basis: Array  # a column for each weight of the random terms
    term: Positions  # to which of those terms each weight belongs
    loose: Array  # from 0, for a weight that is sampled as it is, to 1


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
        seen = counts.notna().to_numpy(copy=True)
        y = self._column(counts.fillna(0), "count", lambda y: (y >= 0) & (y % 1 == 0))
        offset = np.log(self._column(exposure, "exposure", lambda each: each > 0))
        columns = {"intercept": 1.0} | {str(k): x for k, x in pd.DataFrame(covariates).items()}
        design = np.column_stack([self._column(x, k, np.isfinite) for k, x in columns.items()])
        self.terms = {"spatial": _basis(self.districts, neighbours, unstructured)}
        if unstructured:
            self.terms["unstructured"] = np.eye(len(counts))
        for name in columns.keys() & {"mean", "chain", "draw", "district", *self.terms}:
            raise InputError(f"A covariate cannot be called {name!r}. Rename it.")
        defaults = dict.fromkeys(columns, scipy.stats.norm(0, 100))
        defaults |= {f"tau_{term}": scipy.stats.gamma(1, scale=10) for term in self.terms}
        require_known("parameter", priors, defaults)
        self.priors, self.k, self.b = Priors(defaults | dict(priors)), len(defaults), len(columns)
        if (self.priors.low[self.b :] < 0).any():
            raise InputError("A precision is positive, so give it a prior such as stats.gamma(1).")
        basis = np.ascontiguousarray(np.hstack([*self.terms.values()]))
        term = np.repeat(range(len(self.terms)), [x.shape[1] for x in self.terms.values()])
        # What the counts know of each weight, against a prior of about the spread that they show.
        spread = np.var((np.log(y + 0.5) - offset)[seen]) if seen.any() else 0
        known = 1 / (np.linalg.pinv(basis) ** 2 @ (1 / (y + 0.5))) * spread
        loose = 1 / (1 + known / len(self.terms) ** 2)
        self.map = _Map(y, seen, offset, design, basis, term, loose)

    def _column(self, values: Any, what: str, valid: Any) -> Array:
        column = pd.to_numeric(pd.Series(values, index=self.districts), errors="coerce")
        numbers = column.to_numpy(float, copy=True)
        with np.errstate(invalid="ignore"):
            for name in self.districts[~(valid(numbers) & np.isfinite(numbers))]:
                raise DataError(f"The {what} of {name!r} is missing or impossible. Correct it.")
        return numbers

    def __call__(self, x: Array) -> tuple[float, Array]:
        """Give the log density and its gradient."""
        prior, rows = self.priors(x[: self.k])
        value, gradient = _log_likelihood(self.map, rows, x[self.k :])
        value += prior
        return (value, gradient) if abs(value) < 1e100 else (-np.inf, np.zeros(len(x)))

    def expand(self, x: Array) -> dict[str, Array]:
        """Name the values at x."""
        theta = self.priors(x[: self.k])[1][0]
        _, _, weights, log_mean = _terms(self.map, theta, x[self.k :])
        values = dict(zip(self.priors.names, map(np.array, theta), strict=True))
        for i, (term, basis) in enumerate(self.terms.items()):
            values[f"sigma_{term}"] = np.array(theta[self.b + i] ** -0.5)
            values[term] = basis @ weights[self.map.term == i]
        return values | {"mean": np.exp(log_mean)}

    def start(self) -> Array:
        """Find the likeliest point at precisions of 1."""
        theta = np.append(np.zeros(self.b), np.ones(len(self.terms)))
        theta[0] = np.log((self.map.y.sum() + 1) / np.exp(self.map.offset).sum())
        inside = (self.priors.low < theta) & (theta < self.priors.high)
        theta = np.where(inside, theta, [each.median() for each in self.priors.distributions])
        x = np.append(self.priors.free(theta), np.zeros(len(self.map.term)))

        def downhill(weights: Array) -> tuple[float, Array]:
            value, gradient = self(np.append(x[: self.k], weights))
            return min(-value, 1e100), -gradient[self.k :]

        found = optimize.minimize(downhill, x[self.k :], jac=True, method="L-BFGS-B")
        return np.append(x[: self.k], found.x)


@kernel
def _terms(land: _Map, theta: Array, free: Array) -> tuple[Array, Array, Array, Array]:
    """Give each weight's precision, unit and value, and the log of each district's mean."""
    b = land.design.shape[1]
    tau = theta[b + land.term]
    unit = tau ** (-land.loose / 2)
    weights = free * unit
    return tau, unit, weights, land.offset + land.design @ theta[:b] + land.basis @ weights


@kernel
def _log_likelihood(land: _Map, rows: Array, free: Array) -> tuple[float, Array]:
    """Give all of the log density but the priors' share, and all of its gradient."""
    theta, stretch, prior_slope = rows[0], rows[1], rows[2]
    tau, unit, weights, log_mean = _terms(land, theta, free)
    mean, squares = np.exp(log_mean), tau * weights**2
    of_counts = np.sum((land.y * log_mean - mean) * land.seen)
    of_weights = np.sum((1 - land.loose) * np.log(tau) - squares) / 2
    excess = (land.y - mean) * land.seen
    by_weight = excess @ land.basis - tau * weights
    by_tau = (1 - land.loose * (1 + by_weight * weights) - squares) / (2 * tau)
    by_theta = np.concatenate((excess @ land.design, np.bincount(land.term, by_tau)))
    gradient = np.concatenate((by_theta * stretch + prior_slope, by_weight * unit))
    return of_counts + of_weights, gradient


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
