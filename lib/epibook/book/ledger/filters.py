"""Buttons that filter the book's table of verdicts. CSS does the work, so no script is needed."""

from collections.abc import Mapping, Sequence
from html import escape

from .verdicts import MARKS


def filtered(table: str, citations: Sequence[str]) -> str:
    """`table` under a choice of source and of verdict. Its rows give their source by number."""
    sources = _choice("source", {str(i): text for i, text in enumerate(citations)})
    kinds = _choice("verdict", {verdict: verdict for verdict in MARKS})
    return f'<div class="eb-filtered">{sources}{kinds}{table}<p class="eb-shown"></p></div>'


def _choice(name: str, labels: Mapping[str, str]) -> str:
    """Radio buttons, each with the rule that hides the other rows while it is chosen."""
    buttons = [f'<label><input type="radio" name="eb-{name}" checked> all</label>']
    rules = []
    for value, label in labels.items():
        button = f'<input type="radio" name="eb-{name}" value="{value}">'
        buttons.append(f"<label>{button} {escape(label)}</label>")
        chosen = f'.eb-filtered:has([name="eb-{name}"][value="{value}"]:checked)'
        rules.append(f'{chosen} tbody tr:not([data-{name}="{value}"]) {{ display: none; }}')
    fieldset = f"<fieldset><legend>{name.title()}</legend>{''.join(buttons)}</fieldset>"
    return f"<style>{''.join(rules)}</style>{fieldset}"
