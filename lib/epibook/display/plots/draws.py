"""Pictures of chains."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ...fitters.bayes.diagnostics import chains_of
from ...fitters.bayes.nuts import Draws
from ..canvas import figure
from .parts import Names, as_written, typeset


def traces(draws: Draws, names: Names = None) -> Figure:
    """Draw each chain's path and its histogram. Chains that have mixed look alike.

    By default, every variable that is one number is drawn.

    >>> len(traces({"beta": np.random.default_rng(1).normal(size=(4, 100))}).axes)
    2
    """
    chains = chains_of(draws, names)
    if names is None:
        chains = {name: values for name, values in chains.items() if "[" not in name}
    size = 7.2, 0.6 + 1.2 * len(chains)
    fig, axes = figure(len(chains), 2, size=size, width_ratios=[3, 1], sharey="row", squeeze=False)
    for (path, counts), (name, values) in zip(axes, chains.items(), strict=True):
        path.plot(values.T, linewidth=0.4, alpha=0.8)
        path.set_ylabel(names[name] if isinstance(names, Mapping) else typeset(as_written(name)))
        edges = np.histogram_bin_edges(values, 30)
        for chain in values:
            counts.hist(chain, edges, histtype="step", orientation="horizontal")
        counts.set_xticks([])
    axes[-1, 0].set_xlabel("draw")
    return fig
