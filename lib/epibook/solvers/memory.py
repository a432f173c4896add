"""Refuse a result that would not fit in memory, before any work is done on it."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from .tape import Array


def reserve(shape: tuple[int, ...]) -> Array:
    """Give an empty array."""
    needed = 8 * math.prod(shape)
    if needed > 10**8 and needed > (free := _available()):
        raise InputError(
            f"The result, {' × '.join(f'{n:,}' for n in shape)} numbers, needs {needed / 1e9:,.1f} "
            f"GB, and {free / 1e9:,.1f} GB is free. Ask for fewer times, or fewer runs at once."
        )
    return np.empty(shape)


def _available() -> int:
    import psutil  # type: ignore[import-untyped]

    limits = [psutil.virtual_memory().available]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's, as on Binder
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)
