"""How much memory is free, so that work that cannot fit is refused before it starts."""

from contextlib import suppress
from pathlib import Path


def available() -> int:
    """The bytes that this process may still take."""
    import psutil  # type: ignore[import-untyped]

    limits = [psutil.virtual_memory().available]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # a container's, as on Binder
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)
