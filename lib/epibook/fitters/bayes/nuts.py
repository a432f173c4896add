"""Draw from a density with nutpie's No-U-Turn sampler, and give an ArviZ result."""

import ctypes
import inspect
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from ...arrays import Array
from ...errors import InputError, SolverError
from ...solvers.inputs import read_count
from ...solvers.resources import cores, watched

Density = Callable[[Array], tuple[float, Array]]  # log p, and its gradient
Draws = Any  # ArviZ's InferenceData, or the DataTree that follows it


def quietly(module: str) -> Any:
    """Import ArviZ, or nutpie which imports it, without its announcements."""
    with warnings.catch_warnings(action="ignore"):
        return import_module(module)


def run_nuts(
    density: Density,
    starts: Sequence[Array],
    expand: Callable[[Array], dict[str, Array]],
    rng: np.random.Generator,
    *,
    draws: int,
    tune: int,
    chains: int,
    target_accept: float,
    districts: Sequence[Any] = (),
) -> Draws:
    """Start each chain near one of `starts`. `expand` names the variables of a draw."""
    for value, what in ((draws, "draws"), (tune, "tune"), (chains, "chains")):
        read_count(value, what)
    if not 0 < target_accept < 1:
        raise InputError(f"target_accept is a share, such as 0.95, not {target_accept}.")
    nutpie = quietly("nutpie")
    example = expand(starts[0])
    model = quietly("nutpie.compiled_pyfunc").from_pyfunc(
        len(starts[0]), lambda: _in_worker(density), lambda *_: expand,
        [np.dtype(float)] * len(example), [value.shape for value in example.values()], [*example],
        coords={"district": [str(name) for name in districts]} if len(districts) else {},
        dims={name: ("district",) for name, value in example.items() if value.ndim},
        make_initial_point_fn=lambda seed: _near(starts[seed % len(starts)], density, seed),
    )  # fmt: skip
    newer = "adaptation" in inspect.signature(nutpie.sample).parameters
    options = {"adaptation": "low_rank"} if newer else {"low_rank_modified_mass_matrix": True}
    sampler = nutpie.sample(
        model, draws=draws, tune=tune, chains=chains, seed=int(rng.integers(2**31)),
        cores=_threads(density, starts[0]), target_accept=target_accept, save_warmup=False,
        progress_bar=watched(), blocking=False, **options,
    )  # fmt: skip
    try:
        while True:
            with suppress(TimeoutError):  # an interrupt is seen only between waits
                return sampler.wait(timeout=0.2)
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    except RuntimeError as error:
        raise SolverError(f"The sampler stopped ({error}). Try narrower priors.") from None


def with_variables(draws: Draws, variables: Mapping[str, Array]) -> Draws:
    """Copy a result, and add variables that are shaped (chains, draws)."""
    result, xarray = draws.copy(), import_module("xarray")
    for name, values in variables.items():
        result.posterior[name] = xarray.DataArray(values, dims=("chain", "draw"))
    return result


def _in_worker(density: Density) -> Density:
    """Keep the Python state of nutpie's thread. Making one for each call would double the time."""
    ctypes.pythonapi.PyGILState_Ensure()
    return density


def _near(start: Array, density: Density, seed: int) -> Array:
    """Step at random, about as far as the density allows."""
    step, floor = np.random.default_rng(seed).normal(size=len(start)), density(start)[0]
    for _ in range(60):
        if density(start + step)[0] > floor - 3 * len(start):
            break
        step /= 2
    return start + step


def _threads(density: Density, x: Array) -> int:
    """Threads help only if the solver, which releases Python's lock, takes most of the time."""
    began = time.perf_counter()
    for _ in range(3):
        density(x)
    return cores() if time.perf_counter() - began > 1e-3 else 1
