"""Find the peaks of a posterior. A chain seldom crosses from one to another, and cannot say so."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...arrays import Array
from ...errors import InputError
from ..point.guess import paced
from .density import Posterior

_CLIMBS, _DRAWS_PER_CLIMB = 24, 8
_NEGLIGIBLE = 0.005  # a share of the posterior


class Peak(NamedTuple):
    """A summit x, with the normal distribution that matches the posterior there (Laplace's)."""

    x: Array
    height: float
    precision: Array

    @property
    def log_mass(self) -> float:
        """The logarithm of the volume under it, up to a constant."""
        return self.height - np.linalg.slogdet(self.precision)[1] / 2

    def distance(self, x: Array) -> Array:
        """Say how many standard deviations each point is away."""
        gap = x - self.x
        return np.sqrt(np.sum(gap @ self.precision * gap, axis=-1))


def find_peaks(density: Posterior, rng: np.random.Generator) -> list[Peak]:
    """Climb from many draws of the prior, and keep each summit that carries any weight.

    As in a fit, values that make the model stiff are ruled out from here on, unless the priors'
    middle is one of them and nothing else does better.
    """
    priors, patient = density.priors, density.problem
    drawn = density.draw(_CLIMBS * _DRAWS_PER_CLIMB, rng)
    drawn[:, len(patient.of_model) : density.k] = 1  # the days of the week need no search
    middle = np.median(drawn, axis=0)
    natural = np.append(paced(patient, middle[: density.k]), middle[density.k :])
    natural = np.where((priors.low < natural) & (natural < priors.high), natural, middle)
    stiff = patient.is_stiff(middle[: density.k])
    glance = _climb(density, priors.free(middle), maxfun=15).fun if stiff else np.inf

    density.problem = patient.hasty()
    starts = [*_starts(density, priors.free(drawn), _CLIMBS), priors.free(natural)]
    ends = [_climb(density, x) for x in starts]
    if glance < min(end.fun for end in ends):
        density.problem = patient
        ends = [_climb(density, x) for x in _starts(density, priors.free(drawn), _CLIMBS // 3)]
    least = min(end.fun for end in ends)
    if least >= 1e100:
        patient.mean(middle[: density.k])  # names the fault, if it can
        raise InputError("The model cannot be solved at any draw of the priors. Narrow them.")

    peaks: list[Peak] = []
    for end in sorted(ends, key=lambda end: end.fun):
        if end.fun < least + 15 and all(peak.distance(end.x) > 3 for peak in peaks):
            peaks.append(Peak(end.x, -end.fun, _precision(density, end.x)))
    return [peak for peak, share in zip(peaks, shares(peaks), strict=True) if share > _NEGLIGIBLE]


def _starts(density: Posterior, points: Array, count: int) -> Iterator[Array]:
    """Take the best point from each of `count` slices, so that a prior's far side has its turn."""
    heights = np.array([density(x)[0] for x in points])
    for i in range(count):
        its_slice = np.split(np.argsort(points[:, i % len(density.problem.of_model)]), count)[i]
        yield points[its_slice[heights[its_slice].argmax()]]


@np.errstate(all="ignore")
def _climb(density: Posterior, x: Array, **options: int) -> optimize.OptimizeResult:
    def downhill(x: Array) -> tuple[float, Array]:
        value, gradient = density(x)
        return min(-value, 1e100), -gradient

    return optimize.minimize(downhill, x, jac=True, method="L-BFGS-B", options=options)


def _precision(density: Posterior, x: Array) -> Array:
    """Give minus the Hessian of the log density, made positive where the posterior is flat."""
    rows = [density(x - nudge)[1] - density(x + nudge)[1] for nudge in 1e-4 * np.eye(len(x))]
    hessian = np.array(rows) / 2e-4
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return axes * np.maximum(np.abs(curvatures), 0.01) @ axes.T


def shares(peaks: list[Peak]) -> Array:
    """Estimate how the posterior is shared among its peaks."""
    logs = np.array([peak.log_mass for peak in peaks])
    return np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()


def unshared(density: Posterior, peaks: list[Peak], chains: Array) -> list[str]:
    """Report peaks that some chain never came near. `chains` is shaped (chains, draws, values)."""
    x = density.priors.free(chains)
    reach = 2 + np.sqrt(x.shape[-1])
    if len(peaks) < 2 or all(peak.distance(x).min(axis=1).max() < reach for peak in peaks):
        return []
    described = []
    for peak, share in list(zip(peaks, shares(peaks), strict=True))[:4]:
        values = list(density.expand(peak.x).items())[: len(density.problem.of_model)]
        described.append(f"about {share:.0%} near {', '.join(f'{k} = {v:.3g}' for k, v in values)}")
    return [
        f"The posterior has {'two' if len(peaks) == 2 else 'more than two'} peaks: "
        f"{'; '.join(described)}. The chains do not move between them, so these draws give them "
        "the wrong weights. Use priors that choose one peak, and sample each on its own."
    ]
