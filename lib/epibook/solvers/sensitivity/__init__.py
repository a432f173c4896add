"""How a result depends on the parameters: near one point, and over whole ranges."""

# Results that were pickled before this was a folder look for the two private functions here.
from .local import Sensitivities, _by_chain_rule, _differences, sensitivities  # noqa: F401
from .variance import Sobol, sobol

__all__ = ["Sensitivities", "Sobol", "sensitivities", "sobol"]
