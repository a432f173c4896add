"""The record of one check, and how records look in a notebook and in the book."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path
from typing import Any

VERDICTS_MIME = "application/vnd.epibook.verdicts+json"
MARKS = {"reproduced": "✓", "transcribed": "→", "differs": "≠", "unverifiable": "?"}


@dataclass(frozen=True)
class Record:
    """A claim, our own value and the verdict. `source` is the citation key.

    `same_as` is the id of another claim, if this one differs by the same error.
    """

    source: str
    id: str
    location: str
    about: str
    printed: str
    computed: str
    verdict: str
    note: str
    printed_latex: str | None = None
    computed_latex: str | None = None
    same_as: str = ""

    def stored(self) -> dict[str, str | None]:
        """The fields as notebooks and `ledger.json` hold them: `same_as` only if there is one."""
        return {name: value for name, value in asdict(self).items() if value or name != "same_as"}

    @property
    def anchor(self) -> str:
        """The name of this check's place in its page."""
        return f"claim-{self.source}-{self.id}"

    def __str__(self) -> str:
        computed = f"; computed: {self.computed}" if self.computed else ""
        note = f"\n  {self.note}" if self.note else ""
        heading = f"{self.verdict}: {self.about} ({self.location})"
        return f"{heading}\n  source: {self.printed}{computed}{note}"


def show(text: str, html: str, records: Sequence[Record] = ()) -> None:
    """Display now: as HTML that carries its records in a notebook, and as text elsewhere."""
    from IPython.core.getipython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        print(text)
        return
    bundle: dict[str, Any] = {"text/plain": text, "text/html": styled(html)}
    display(
        bundle | {VERDICTS_MIME: {"records": [record.stored() for record in records]}}, raw=True
    )


def styled(html: str) -> str:
    """`html` with the ledger's style sheet, which a notebook has no other way to load."""
    css = " ".join((Path(__file__).parents[1] / "static/ledger.css").read_text("utf-8").split())
    return f'<style>{css}</style><div class="eb-ledger mathjax_ignore">{html}</div>'


def line(record: Record) -> str:
    """One verdict, at the place of its check."""
    values = f"<span><i>Source</i> {_value(record.printed, record.printed_latex)}</span> "
    if record.computed:
        values += f"<span><i>Computed</i> {_value(record.computed, record.computed_latex)}</span>"
    return (
        f'<div class="eb-claim eb-{record.verdict}"{_place(record, None)}>'
        f"<div>{_badge(record.verdict)} {_title(record, None)}</div>"
        f'<div class="eb-values">{values}</div>{_note(record)}</div>'
    )


def brief(record: Record) -> str:
    """A verdict's note, with a link to its check in the same page."""
    return (
        f'<div class="eb-claim eb-{record.verdict}">{_badge(record.verdict)} '
        f"{_title(record, f'#{record.anchor}')}<div>{escape(record.note)}</div></div>"
    )


def row(record: Record, link: str | None = None, group: int = 0) -> str:
    """One verdict in a table. With `link` it points to the check; without, it is its place."""
    printed = _value(record.printed, record.printed_latex)
    computed = _value(record.computed, record.computed_latex)
    return (
        f'<tr{_place(record, link)} data-source="{group}" data-verdict="{record.verdict}">'
        f'<th scope="row">{_title(record, link)} {_badge(record.verdict)}</th>'
        f"<td>{printed}</td><td>{computed}{_note(record)}</td></tr>"
    )


def table(rows: Iterable[str]) -> str:
    """Rows of verdicts under their headings."""
    head = "".join(f'<th scope="col">{title}</th>' for title in ("Claim", "Source", "Computed"))
    return (
        '<div class="eb-rows" tabindex="0" role="group" aria-label="Verdicts">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
    )


def count(records: Iterable[Record]) -> dict[str, int]:
    """How many there are of each verdict. An error that shows in several claims counts once."""
    counts = Counter(record.verdict for record in records if not record.same_as)
    # A ledger that does not use `transcribed` has three columns.
    return {name: counts[name] for name in MARKS if counts[name] or name != "transcribed"}


def tally(records: Iterable[Record]) -> tuple[str, str]:
    """The counts, as text and as HTML."""
    counts = count(records).items()
    text = ", ".join(f"{verdict}: {number}" for verdict, number in counts)
    html = " ".join(_badge(verdict, f": {number}") for verdict, number in counts if number)
    return text, html


def folded(records: Sequence[Record]) -> str:
    """A table of verdicts, behind a line that counts them."""
    total = sum(count(records).values())
    summary = f"{total} check{'s' * (total != 1)} {tally(records)[1]}"
    return f"<details><summary>{summary}</summary>{table(map(row, records))}</details>"


def _note(record: Record) -> str:
    repeat = "<b>Not counted again.</b> " if record.same_as else ""
    return f'<div class="eb-note">{repeat}{escape(record.note)}</div>' if record.note else ""


def _badge(verdict: str, more: str = "") -> str:
    mark = f'<span aria-hidden="true">{MARKS[verdict]}</span>'
    return f'<b class="eb-badge eb-{verdict}">{mark} {verdict}{more}</b>'


def _place(record: Record, link: str | None) -> str:
    return "" if link else f' id="{escape(record.anchor)}"'


def _title(record: Record, link: str | None) -> str:
    about = escape(record.about)
    about = f'<a href="{escape(link)}">{about}</a>' if link else about
    return f"{about} <i>{escape(record.location)}</i>"


def _value(text: str, latex: str | None) -> str:
    if latex is None:
        return escape(text)
    return rf'<span class="math mathjax_process">\({escape(latex)}\)</span>'
