"""From a model and a table of observations to estimates of its parameters."""

from .bands import Bands
from .cases import read_cases
from .diagnostics import diagnose, summarise
from .fit import fit
from .posterior import derive, posterior_predictive, prior_predictive, sample
from .profile import Estimate
from .result import Fit
from .spatial import sample_spatial

__all__ = [
    "Bands", "Estimate", "Fit", "derive", "diagnose", "fit", "posterior_predictive",
    "prior_predictive", "read_cases", "sample", "sample_spatial", "summarise",
]  # fmt: skip
