"""Read what is typed into the fields of the workbench."""

import re
from typing import Any

from scipy import stats

from ...errors import InputError


def names_typed(text: str) -> list[str]:
    """Read names between commas. Quotes and brackets, as copied from a message, are dropped."""
    items = re.findall(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,]+))""", text.strip().strip("[]"))
    return [name for item in items if (name := "".join(item).strip())]


def pairs_typed(text: str) -> dict[str, str]:
    """Read `name = value; name = value`."""
    pairs = [item.partition("=") for item in text.split(";") if item.strip()]
    if not all(sign for _, sign, _ in pairs):
        raise InputError(f"Write name = value, with ';' between such pairs, not {text!r}.")
    return {name.strip(" '\""): value.strip(" '\"") for name, _, value in pairs}


def number_or_date(text: str) -> Any:
    """Read a number, or else leave the text to be read as a date."""
    try:
        return float(text)
    except ValueError:
        return text.strip() or None


def range_typed(text: str) -> tuple[float, float]:
    """Read `0 to 2`."""
    try:
        low, high = map(float, text.split("to"))
    except ValueError:
        raise InputError(f"Write bounds as in beta = 0 to 2, not {text!r}.") from None
    return low, high


def mean_and_sd(text: str, what: str) -> tuple[float, float]:
    """Read two positive numbers."""
    try:
        mean, sd = map(float, re.split(r"[,;]\s*|\s+", text.strip()))
        if min(mean, sd) > 0 and mean + sd < float("inf"):
            return mean, sd
    except ValueError:
        pass
    raise InputError(f"In the field {what}, write a mean and an SD, as in 4.7, 2.9.")


def delay_typed(text: str) -> Any:
    """Read a mean and an SD as a gamma distribution. An empty field means no delay."""
    if not text.strip():
        return None
    mean, sd = mean_and_sd(text, "delay")
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
