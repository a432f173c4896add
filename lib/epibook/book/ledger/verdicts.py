"""The record of one check, and how records look in a notebook and in the book."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from html import escape
from pathlib import Path
from typing import Any

VERDICTS_MIME = "application/vnd.epibook.verdicts+json"
MARKS = {"reproduced": "✓", "differs": "≠", "unverifiable": "?"}


@dataclass(frozen=True)
class Record:
    """A claim, our own value and the verdict. `source` is the citation key."""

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
    display(bundle | {VERDICTS_MIME: {"records": [asdict(record) for record in records]}}, raw=True)


def styled(html: str) -> str:
    """`html` with the ledger's style sheet, which a notebook has no other way to load."""
    css = " ".join((Path(__file__).parents[1] / "static/ledger.css").read_text("utf-8").split())
    return f'<style>{css}</style><div class="eb-ledger mathjax_ignore">{html}</div>'


def line(record: Record, link: str | None = None) -> str:
    """One verdict. With `link` it points to the check; without, it is the place of the check."""
    values = f"<span><i>Source</i> {_value(record.printed, record.printed_latex)}</span> "
    if record.computed:
        values += f"<span><i>Computed</i> {_value(record.computed, record.computed_latex)}</span>"
    note = f'<div class="eb-note">{escape(record.note)}</div>' if record.note else ""
    return (
        f'<div class="eb-claim eb-{record.verdict}"{_place(record, link)}>'
        f"<div>{_badge(record.verdict)} {_title(record, link)}</div>"
        f'<div class="eb-values">{values}</div>{note}</div>'
    )


def brief(record: Record) -> str:
    """A verdict's note, with a link to its check in the same page."""
    return (
        f'<div class="eb-claim eb-{record.verdict}">{_badge(record.verdict)} '
        f"{_title(record, f'#{record.anchor}')}<div>{escape(record.note)}</div></div>"
    )


def table(records: Sequence[Record]) -> str:
    """Many verdicts, a row each. A note that several rows share is written once."""
    rows, notes = [], list(dict.fromkeys(record.note for record in records if record.note))
    for record in records:
        mark = f"<sup>{notes.index(record.note) + 1}</sup>" if record.note else ""
        rows.append(
            f'<tr{_place(record, None)}><th scope="row">{_title(record, None)} '
            f"{_badge(record.verdict)}{mark}</th>"
            f"<td>{_value(record.printed, record.printed_latex)}</td>"
            f"<td>{_value(record.computed, record.computed_latex)}</td></tr>"
        )
    titles = ("Claim", "Source", "Computed")
    head = "".join(f'<th scope="col">{title}</th>' for title in titles)
    footnotes = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        '<div class="eb-rows" tabindex="0" role="group" aria-label="Verdicts">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
        + (f'<ol class="eb-note">{footnotes}</ol>' if notes else "")
    )


def tally(records: Iterable[Record]) -> tuple[str, str]:
    """How many there are of each verdict, as text and as HTML."""
    counts = Counter(record.verdict for record in records)
    text = ", ".join(f"{verdict}: {counts[verdict]}" for verdict in MARKS)
    html = " ".join(_badge(verdict, f": {counts[verdict]}") for verdict in MARKS if counts[verdict])
    return text, html


def folded(records: Sequence[Record], html: str, *, start_open: bool = False) -> str:
    """`html` behind a line that counts the verdicts."""
    summary = f"{len(records)} check{'s' * (len(records) != 1)} {tally(records)[1]}"
    return f"<details{' open' * start_open}><summary>{summary}</summary>{html}</details>"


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
