"""Whether a fit takes the model's flows as steady or as random."""

from typing import Any

from ...errors import InputError, require_known
from .noise import UNCHOSEN


def is_stochastic(process: str, step: Any, particles: Any, noise: Any) -> bool:
    """Check the choice of process, and that nothing is asked which only the other can do."""
    require_known("process", [process], ["deterministic", "stochastic"])
    if process == "deterministic" and (
        step or particles or callable(noise) or noise in ("exact", "binomial")
    ):
        raise InputError(
            "step, particles, and noise that is exact, binomial or a function are for random "
            "runs. Pass process='stochastic'."
        )
    if process == "stochastic" and noise is UNCHOSEN:
        raise InputError(
            "Say how the reports follow from a run, with noise='negative_binomial', 'poisson', "
            "'binomial', 'exact' or 'normal'."
        )
    return process == "stochastic"
