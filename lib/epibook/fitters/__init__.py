"""From a model and a table of observations to estimates of its parameters."""

from ..cases import read_cases
from .bayes.diagnostics import diagnose, summarise
from .bayes.posterior import derive, posterior_predictive, prior_predictive, sample
from .bayes.spatial import sample_spatial
from .estimate import fit
from .filtering.filter import Filtered, particle_filter
from .filtering.result import StochasticFit
from .likelihood.bands import Bands
from .point.profile import Estimate
from .point.result import Fit
from .renewal.cori import Rt, rt
from .track_record.backtest import Backtest, backtest

__all__ = [
    "Backtest",
    "Bands",
    "Estimate",
    "Filtered",
    "Fit",
    "Rt",
    "StochasticFit",
    "backtest",
    "derive",
    "diagnose",
    "fit",
    "particle_filter",
    "posterior_predictive",
    "prior_predictive",
    "read_cases",
    "rt",
    "sample",
    "sample_spatial",
    "summarise",
]
