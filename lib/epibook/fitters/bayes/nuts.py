"""Draw from a density with nutpie's No-U-Turn sampler, and give an ArviZ result."""

import ctypes
import inspect
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from itertools import count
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


@dataclass(frozen=True)
class Sampler:
    """How many draws to keep, to spend on tuning, in how many chains, and how carefully."""

    draws: int
    tune: int
    chains: int
    target_accept: float

    def __post_init__(self) -> None:
        for what in ("draws", "tune", "chains"):
            read_count(getattr(self, what), what)
        if not 0 < self.target_accept < 1:
            raise InputError(f"target_accept is a share, such as 0.95, not {self.target_accept}.")

    def run(
        self,
        density: Density,
        starts: Sequence[Array],
        expand: Callable[[Array], dict[str, Array]],
        rng: np.random.Generator,
        districts: Sequence[Any] = (),
    ) -> Draws:
        """Start each chain near one of `starts`. `expand` names the variables of a draw."""
        nutpie, example = quietly("nutpie"), expand(starts[0])
        states = _ThreadStates(self.tune + self.draws)
        model = quietly("nutpie.compiled_pyfunc").from_pyfunc(
            ndim=len(starts[0]),
            make_logp_fn=lambda: partial(states.density, density),
            make_expand_fn=lambda *_: partial(states.expand, expand, count(1)),
            expanded_dtypes=[np.dtype(float)] * len(example),
            expanded_shapes=[value.shape for value in example.values()],
            expanded_names=list(example),
            coords={"district": [str(name) for name in districts]} if len(districts) else {},
            dims={name: ("district",) for name, value in example.items() if value.ndim},
            make_initial_point_fn=lambda seed: _near(starts[seed % len(starts)], density, seed),
        )
        options = {"seed": int(rng.integers(2**31)), "cores": _threads(density, starts[0])}
        options |= {"progress_bar": watched(), "save_warmup": False, "blocking": False}
        newer = "adaptation" in inspect.signature(nutpie.sample).parameters
        low_rank = {"adaptation": "low_rank"} if newer else {"low_rank_modified_mass_matrix": True}
        running = nutpie.sample(model, **asdict(self), **options, **low_rank)
        try:
            while True:
                with suppress(TimeoutError):  # an interrupt is seen only between waits
                    return running.wait(timeout=0.2)
        except KeyboardInterrupt:
            states.ending = True
            time.sleep(0.2)  # for each chain to see that
            running.cancel()
            raise
        except RuntimeError as error:
            raise SolverError(f"The sampler stopped ({error}). Try narrower priors.") from None


class _ThreadStates:
    """Python makes a new thread state for each call from nutpie, which would double the time.

    So each thread holds on to one. Only that thread can release it, so it does when a call may
    be its last: at its chain's last draw, at a density of zero, or once the run is `ending`.
    """

    def __init__(self, length: int) -> None:
        self.length, self.ending, self.held = length, False, dict[int, int]()

    def density(self, density: Density, x: Array) -> tuple[float, Array]:
        value, gradient = density(x)
        self.hold(value > -np.inf and not self.ending)
        return value, gradient

    def expand(self, expand: Callable[[Array], Any], numbers: Iterator[int], x: Array) -> Any:
        self.hold(next(numbers) < self.length and not self.ending)
        return expand(x)

    def hold(self, wanted: bool) -> None:
        thread = threading.get_ident()
        if wanted and thread not in self.held:
            self.held[thread] = ctypes.pythonapi.PyGILState_Ensure()
        elif not wanted and thread in self.held:
            ctypes.pythonapi.PyGILState_Release(self.held.pop(thread))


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
