"""Read a file of claims: what one source prints, and where."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import DataError, EpibookError, require_known, unknown
from ...model import parse_expression
from ...text import decode, read_bytes
from .digits import Printed

_MOST_BYTES = 10**7
_KINDS = ("number", "formula", "statement")
_LABELS = ("id", "location", "about")


@dataclass(frozen=True)
class Claim:
    """One thing that a source prints. `printed` is a string, a list of them, or a list of rows.

    `withdrawn` says why it should have no verdict. Its id stays, for notebooks that check it.
    """

    id: str
    location: str
    about: str
    kind: str
    printed: Any
    withdrawn: str = ""


def read_claims(path: Path) -> tuple[str, dict[str, Claim]]:
    """The source's short citation, and its claims by id."""
    text = decode(read_bytes(path, _MOST_BYTES))
    try:
        content = tomllib.loads(text)
    except ValueError as error:
        raise DataError(f"{path} is not TOML: {error}.") from None

    if content.get("format", 1) != 1:
        raise DataError(
            f"{path} has format = {content['format']!r}, and this version reads format = 1. "
            "Correct the line, or upgrade epibook."
        )
    for key in content:
        if key not in (known := ("format", "source", "claim")):
            raise DataError(f"{path}: {unknown('key', key, known)}")
    citation, tables = content.get("source", path.stem), content.get("claim")
    if not isinstance(citation, str):
        raise DataError(f'{path}: source is a short citation, such as "Weverink (2023)".')
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise DataError(f"{path} has no claims. Start each with the line [[claim]].")

    claims: dict[str, Claim] = {}
    for count, table in enumerate(tables, 1):
        try:
            claim = _claim(table)
            if claims.setdefault(claim.id, claim) is not claim:
                raise DataError("An earlier claim has this id. Give each its own.")
        except EpibookError as error:
            name = f" ({table['id']})" if "id" in table else ""
            raise DataError(f"{path}, claim {count}{name}: {error}") from None
    return citation, claims


def _claim(table: dict[str, Any]) -> Claim:
    require_known("key", table, (*_LABELS, *_KINDS, "withdrawn"))
    if "withdrawn" in table and not is_text(table["withdrawn"]):
        raise DataError('Give the reason, as in withdrawn = "The paper does not say this."')
    for key in _LABELS:
        if not is_text(table.get(key)):
            raise DataError(f'It needs a line {key} = "...".')
    if not re.fullmatch(r"[\w.-]+", table["id"]):
        raise DataError("An id may hold only letters, digits, '_', '.' and '-'.")
    kinds = [kind for kind in _KINDS if kind in table]
    if len(kinds) != 1:
        raise DataError("It needs exactly one of number, formula and statement.")

    (kind,) = kinds
    entries = np.array(table[kind], dtype=object)
    if not entries.size or entries.ndim > 2 or not all(map(is_text, entries.flat)):
        raise DataError(
            f"Put the {kind} in quotes, which keep it as printed. A list holds such strings, and "
            "a matrix holds rows of equal length."
        )
    if kind == "statement" and entries.ndim:
        raise DataError("A statement is one string. Make a claim of each.")
    if kind != "statement":
        for entry in entries.flat:
            (Printed.read if kind == "number" else parse_expression)(entry)
    withdrawn = table.get("withdrawn", "")
    return Claim(table["id"], table["location"], table["about"], kind, table[kind], withdrawn)


def is_text(value: object) -> bool:
    """Whether `value` is a string that says something."""
    return isinstance(value, str) and bool(value.strip())
