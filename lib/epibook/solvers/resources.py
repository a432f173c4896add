"""Cores and memory: share long work, show how far it has come, and refuse what would not fit."""

import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..memory import available

T = TypeVar("T")
PROGRESS = "EPIBOOK_PROGRESS"  # set this variable to 0 for no progress bars, or to 1 for all
_worker = threading.local()


def cores() -> int:
    """Count the cores that this process may use. `EPIBOOK_THREADS` sets another number."""
    wanted = os.environ.get("EPIBOOK_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def watched() -> bool:
    """Whether somebody is likely to be looking: in a terminal or a notebook."""
    if PROGRESS in os.environ:
        return os.environ[PROGRESS] != "0"
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def spread(
    function: Callable[..., T],
    jobs: Sequence[tuple[Any, ...]],
    what: str,
    executor: Executor | None = None,
    threads: bool = False,
) -> Iterator[T]:
    """Give `function(*job)` for each job, in order. Use `threads` if it releases Python's lock."""
    if executor is None and threads and len(jobs) > 1 and cores() > 1:
        with thread_pool() as pool:
            yield from spread(function, jobs, what, pool)
    elif executor is None:
        yield from counted((function(*job) for job in jobs), len(jobs), what)
    elif not hasattr(executor, "submit"):
        raise InputError(
            "executor must be a concurrent.futures executor, such as Dask's client.get_executor()."
        )
    else:
        waiting = [executor.submit(function, *job) for job in jobs][::-1]
        try:
            yield from counted((_awaited(waiting.pop()) for _ in jobs), len(jobs), what)
        finally:  # after an error or an interrupt
            for future in waiting:
                future.cancel()


@contextmanager
def thread_pool() -> Iterator[ThreadPoolExecutor]:
    """Give a thread for each core. Their work is stopped when the block is left."""
    stop = threading.Event()
    with ThreadPoolExecutor(cores(), "epibook", setattr, (_worker, "stop", stop)) as pool:
        try:
            yield pool
        finally:
            stop.set()


def stop_if_asked() -> None:
    """In one of our threads, which no interrupt reaches, end work that is no longer wanted."""
    if hasattr(_worker, "stop") and _worker.stop.is_set():
        raise CancelledError


def _awaited(future: Future[T]) -> T:
    while not future.done():  # on Windows, no interrupt ends a wait that has no time limit
        wait([future], timeout=0.2)
    return future.result()


def counted(results: Iterable[T], total: int, what: str) -> Iterable[T]:
    """Show a bar for results that take long to come."""
    if total < 2 or not watched():
        return results
    from tqdm import tqdm  # type: ignore[import-untyped]

    layout = "{desc}: {percentage:3.0f}% {bar} {remaining} left"
    return tqdm(results, what, total, leave=False, delay=2, bar_format=layout)


def reserve(shape: tuple[int, ...]) -> Array:
    """Give an empty array."""
    needed = 8 * math.prod(shape)
    if needed > 10**8 and needed > (free := available()):
        raise InputError(
            f"The result, {' × '.join(f'{n:,}' for n in shape)} numbers, needs {needed / 1e9:,.1f} "
            f"GB, and {free / 1e9:,.1f} GB is free. Ask for fewer times, or fewer runs at once."
        )
    return np.empty(shape)
