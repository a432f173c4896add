"""Gather the verdicts that the chapters' stored outputs carry into the book's one ledger."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from .ledger import verdicts
from .ledger.claims import read_claims
from .ledger.compare import show_printed
from .ledger.verdicts import Record
from .notebooks import TRANSIENT


class BookLedger:
    """Every claim of the book in `root`, in the order of the claim files, with its verdict."""

    def __init__(self, root: str | Path) -> None:
        self.root = Path(root)
        files = sorted(self.root.glob("data/claims/*.toml"))
        self.sources = {path.stem: read_claims(path) for path in files}
        self.checks: dict[tuple[str, str], list[tuple[str, Record]]] = {}
        for path in sorted(self.root.glob("chapters/*.ipynb")):
            for record in _stored(path):
                self.checks.setdefault((record.source, record.id), []).append((path.stem, record))

    def entries(self, source: str) -> list[tuple[str, Record]]:
        """The chapter and the record of each checked claim of one source."""
        keys = [(source, id) for id in self.sources[source][1]]
        return [self.checks[key][0] for key in keys if key in self.checks]

    def faults(self) -> list[str]:
        """Claims that are not checked exactly once, as they now stand in their file."""
        found = []
        for source, (_, claims) in self.sources.items():
            for id, claim in claims.items():
                checks = self.checks.get((source, id), [])
                chapters = " and ".join(chapter for chapter, _ in checks)
                if not checks:
                    found.append(f"{source}: no chapter checks {id!r}. Check it, and refresh.")
                elif len(checks) > 1:
                    found.append(f"{source}: {id!r} is checked in {chapters}. Keep one check.")
                elif checks[0][1].printed != show_printed(claim).text:
                    found.append(f"{source}: {id!r} has changed. Refresh {chapters}.")
        for (source, id), checks in self.checks.items():
            if source in self.sources and id not in self.sources[source][1]:
                found.append(f"{source}: {id!r} is no longer a claim. Refresh {checks[0][0]}.")
        return found

    def to_json(self) -> str:
        """The text of `ledger.json`."""
        rows = [
            asdict(record) | {"url": f"chapters/{_link(chapter, record)}"}
            for source in self.sources
            for chapter, record in self.entries(source)
        ]
        return json.dumps(rows, indent=1, ensure_ascii=False) + "\n"

    def totals(self) -> pd.DataFrame:
        """How many claims of each source have each verdict."""
        counts = {
            self.sources[source][0]: Counter(record.verdict for _, record in self.entries(source))
            for source in self._checked()
        }
        counts["All"] = sum(counts.values(), Counter())
        rows = [[each.total(), *(each[x] for x in verdicts.MARKS)] for each in counts.values()]
        return pd.DataFrame(rows, list(counts), ["claims", *verdicts.MARKS])

    def _checked(self) -> list[str]:
        """The sources, in the order in which the chapters first check them."""
        return list(dict.fromkeys(key for key, _ in self.checks if key in self.sources))

    def _repr_html_(self) -> tuple[str, dict[str, bool]]:
        parts = []
        for source in self._checked():
            entries = self.entries(source)
            parts.append(f"<h2>{escape(self.sources[source][0])}</h2>")
            for kinds in (("reproduced",), ("differs", "unverifiable")):
                if chosen := [(name, x) for name, x in entries if x.verdict in kinds]:
                    lines = "".join(verdicts.line(x, _link(name, x)) for name, x in chosen)
                    records = [record for _, record in chosen]
                    parts.append(verdicts.folded(records, lines, start_open="differs" in kinds))
        return verdicts.styled("".join(parts)), {TRANSIENT: True}

    def __repr__(self) -> str:
        return "<The ledger: run this cell to gather it from the chapters>"


def _stored(path: Path) -> Iterator[Record]:
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            for fields in output.get("data", {}).get(verdicts.VERDICTS_MIME, {}).get("records", []):
                yield Record(**fields)


def _link(chapter: str, record: Record) -> str:
    return f"{quote(chapter)}.html#{quote(record.anchor)}"
