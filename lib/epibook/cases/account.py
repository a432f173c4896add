"""What the reader understood of a file, in sentences."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any


@dataclass
class Account:
    """`lines` go with the result. The `doubts` among them are also warnings, one for each cause."""

    lines: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)  # columns, by the reason

    def say(self, line: str) -> None:
        """Record a plain fact."""
        self.lines.append(line)

    def doubt(self, line: str) -> None:
        """Record something that the user should look at."""
        self.lines.append(line)
        self.doubts.append(line)

    def leave_out(self, column: str, reason: str) -> None:
        """Record that a column is not in the result."""
        self.left_out.setdefault(reason, []).append(column)

    def __str__(self) -> str:
        omitted = [
            f"Left out, as {reason}: {', '.join(map(repr, columns))}."
            for reason, columns in self.left_out.items()
        ]
        return "\n".join(self.lines + omitted)


def some(items: Iterable[object], total: int | None = None, most: int = 5) -> str:
    """List the first few items. `total` is their number, if they are too many to count here."""
    if total is None:
        total = len(items := list(items))
    listed = ", ".join(map(str, islice(items, most)))
    return listed + f" and {total - most:,} more" * (total > most)


def label(time: Any) -> str:
    """Write a time for a message."""
    return f"{time:g}" if isinstance(time, float) else str(time).removesuffix(" 00:00:00")
