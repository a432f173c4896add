"""A form in JupyterLab that goes from an uploaded file to a fit."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as w
import pandas as pd

from ...cases.read import CHOICES
from ...errors import EpibookError, EpibookWarning, InputError, require_known
from ...fitters import Fit, fit, read_cases
from ...fitters.likelihood.noise import KINDS
from ...model import Model
from ...stability import r0
from ..plots import plot

_ROWS: dict[str, dict[str, Any]] = {
    "counts or levels": {"totals": False},
    "running totals": {"totals": True},
    "single cases: count by day": {"count_by": "day"},
    "single cases: count by week": {"count_by": "week"},
}
_NO_KERNEL = "This form needs Python. Open the chapter in JupyterLab to upload your file."


def workbench(model: Model, data: pd.DataFrame | None = None, **first: Any) -> "Workbench":
    """Make a form with an upload box and an editable model. Its `data` and `fit` hold the results.

    `first` sets what its fields begin with: `column`, `measures`, `estimate`, `infected`, `noise`
    and `ahead`.

    >>> form = workbench(Model("I -> R; I/4"), estimate="I(0)")
    >>> form.fields["estimate"].value, form.fit
    ('I(0)', None)
    """
    return Workbench(model, data, first)


class Workbench(w.VBox):
    """See `workbench`."""

    def __init__(self, model: Model, data: pd.DataFrame | None, first: dict[str, Any]) -> None:
        self.data = data
        self.fit: Fit | None = None
        flows = [flow.name for flow in model.flows if flow.name]
        self.upload = w.FileUpload(accept=".csv,.tsv,.txt,.xlsx", description="Upload")
        self.reading = {"rows": w.Dropdown(options=list(_ROWS))}
        for name, values in CHOICES.items():
            options = [("not set", None), *((repr(value), value) for value in values)]
            self.reading[name] = w.Dropdown(options=options)
        self.reading |= {name: w.Text(continuous_update=False) for name in ("time", "sheet")}
        self.fields = {
            "column": w.Dropdown(options=[] if data is None else list(data)),
            "measures": w.Text((flows or model.states)[0]),
            "estimate": w.Text(", ".join(list(model.parameters)[:1])),
            "infected": w.Text(placeholder="E, I"),
            "noise": w.Dropdown(options=KINDS[::-1]),
            "ahead": w.FloatText(0),
        }
        require_known("field", first, self.fields)
        for name, value in first.items():
            self.fields[name].value = value
        for name, field in (self.reading | self.fields).items():
            field.description = name
        self.text = w.Textarea(model.text.strip(), rows=12, description="model")
        self.text.layout.width = "95%"
        self.button = w.Button(description="Fit", button_style="primary")
        self.report, self.picture = w.HTML(), w.Box()
        for control in (self.upload, *self.reading.values()):
            control.observe(self._read, "value")
        self.button.on_click(self._fit)
        rows = [list(group.values()) for group in (self.reading, self.fields)]
        reading, fields = (w.Box(row, layout={"flex_flow": "row wrap"}) for row in rows)
        results = [self.report, self.picture]
        super().__init__([self.upload, reading, self.text, fields, self.button, *results])

    @contextmanager
    def _reporting(self) -> Iterator[list[str]]:
        """Show the HTML that the block gathers, and its warnings or its error as text."""
        parts, messages = list[str](), []
        self.report.value, self.picture.children, self.fit = "Working ...", (), None
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                yield parts
            except EpibookError as error:
                messages.append(str(error))
        messages += [str(x.message) for x in caught or () if x.category is EpibookWarning]
        box = '<pre role="alert" style="white-space: pre-wrap">{}</pre>'
        self.report.value = "".join([box.format(escape(x)) for x in messages] + parts)

    def _read(self, _: Any) -> None:
        if not self.upload.value:
            return
        with self._reporting() as parts:
            self.data = None
            given = {name: x.value for name, x in self.reading.items() if x.value not in (None, "")}
            options: dict[str, Any] = _ROWS[given.pop("rows")] | given
            files = self.upload.value  # a dict by name in ipywidgets 7, which Colab keeps
            (file,) = files.values() if isinstance(files, dict) else files
            self.data = read_cases(file["content"], **options)
            self.fields["column"].options = list(self.data)
            self.fields["column"].index = 0
            parts.append(self.data.to_html(max_rows=8))

    def _fit(self, _: Any) -> None:
        with self._reporting() as parts:
            if self.data is None:
                raise InputError("There are no data yet. Upload a file that can be read.")
            values = [field.value for field in self.fields.values()]
            column, measures, estimate, infected, noise, ahead = values
            model, running = Model(self.text.value), self.reading["rows"].value == "running totals"
            names, totals = estimate.replace(",", " ").split(), [column] if running else None
            self.fit = fit(model, self.data, {column: measures}, names, noise=noise, totals=totals)
            parts.append(self.fit._repr_html_())
            if states := infected.replace(",", " ").split():
                parts.append(f"<p>R₀ = {self.fit.derive(r0(model, states))}</p>")
            image = io.BytesIO()
            plot(self.fit.forecast(ahead, draws=200)).savefig(image, format="png")
            self.picture.children = (w.Image(value=image.getvalue()),)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"text/plain": _NO_KERNEL, "text/html": f"<p><i>{_NO_KERNEL}</i></p>"}
        return super()._repr_mimebundle_(**options) | still
