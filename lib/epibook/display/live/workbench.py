"""A form in JupyterLab that goes from an uploaded file to R(t), a fit and its track record."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as w
import pandas as pd

from ...cases import read_cases, spread_corrections
from ...cases.read import CHOICES
from ...errors import EpibookError, EpibookWarning, InputError, require_known
from ...fitters import Backtest, Fit, Rt, backtest, fit, rt
from ...fitters.likelihood.noise import KINDS
from ...model import TIME, Model
from ...model.groups import split_names, stem_of
from ...stability import r0
from ..plots import plot
from .typed import delay_typed, mean_and_sd, names_typed, number_or_date, pairs_typed, range_typed

_ROWS: dict[str, dict[str, Any]] = {
    "not set": {},
    "counts or levels": {"totals": False},
    "running totals": {"totals": True},
    "single cases: count by day": {"count_by": "day"},
    "single cases: count by week": {"count_by": "week"},
}
# The arguments that are typed, each with an example.
_TYPED = {
    "time": "year, week",
    "by": "region, age",
    "where": "country = Italy; age = 0-14",
    "totals": "total cases",
    "keep": "a column that was left out",
    "sheet": "",
    "encoding": "cp1252",
}
_NO_KERNEL = "This form needs Python. Open the chapter in JupyterLab to upload your file."


def workbench(model: Model, data: pd.DataFrame | None = None, **first: Any) -> "Workbench":
    """Make a form with an upload box and an editable model.

    Its `data`, `fit`, `rt` and `backtest` hold the results.

    `first` sets what its fields begin with: `column`, `measures`, `estimate`, `infected`, `noise`,
    `ahead`, `start`, `interval`, `bounds`, `spread_corrections`, `backlogs`, `delay`, `weekday`,
    `drift`, `serial` and `window`.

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
        self.rt: Rt | None = None
        self.backtest: Backtest | None = None
        flows = [stem_of(name) for name in model.named_rates]
        self.upload = w.FileUpload(accept=".csv,.tsv,.txt,.xlsx,.gz,.zip", description="Upload")
        self.reading = {"rows": w.Dropdown(options=list(_ROWS))}
        for name, values in CHOICES.items():
            options = [("not set", None), *((repr(value), value) for value in values)]
            self.reading[name] = w.Dropdown(options=options)
        for name, example in _TYPED.items():
            self.reading[name] = w.Text(placeholder=example, continuous_update=False)
        self.fields = {
            "column": w.Dropdown(options=[] if data is None else list(data)),
            "measures": w.Text((flows or model.shown)[0]),
            "estimate": w.Text(", ".join(list(model.parameters)[:1])),
            "infected": w.Text(placeholder="E, I"),
            "noise": w.Dropdown(options=KINDS[::-1]),
            "ahead": w.FloatText(0),
            "start": w.Text(placeholder="2020-03-01"),
            "interval": w.Text(placeholder="the time that a count covers"),
            "bounds": w.Text(placeholder="beta = 0 to 2; gamma = 0.1 to 1"),
            "spread_corrections": w.Checkbox(indent=False),
            "backlogs": w.Text(placeholder="2020-04-16, 2020-05-02"),
            "delay": w.Text(placeholder="to the report: its mean, its SD"),
            "weekday": w.Checkbox(indent=False),
            "drift": w.Text(placeholder="beta"),
            "serial": w.Text(placeholder="interval, in days: its mean, its SD"),
            "window": w.IntText(7),
        }
        require_known("field", first, self.fields)
        for name, value in first.items():
            self.fields[name].value = value
        for name, field in (self.reading | self.fields).items():
            field.description = name
        self.text = w.Textarea(model.text.strip(), rows=12, description="model")
        self.text.layout.width = "95%"
        self.button = w.Button(description="Fit", button_style="primary")
        self.rt_button = w.Button(description="R(t)")
        self.backtest_button = w.Button(description="Backtest")
        self.report, self.picture = w.HTML(), w.Box()
        for control in (self.upload, *self.reading.values()):
            control.observe(self._read, "value")
        self.button.on_click(self._fit)
        self.rt_button.on_click(self._rt)
        self.backtest_button.on_click(self._backtest)
        buttons = w.HBox([self.button, self.rt_button, self.backtest_button])
        rows = [list(group.values()) for group in (self.reading, self.fields)]
        reading, fields = (w.Box(row, layout={"flex_flow": "row wrap"}) for row in rows)
        results = [self.report, self.picture]
        super().__init__([self.upload, reading, self.text, fields, buttons, *results])

    @contextmanager
    def _reporting(self) -> Iterator[list[str]]:
        """Show the HTML that the block gathers, and its warnings or its error as text."""
        parts, messages = list[str](), []
        self.report.value, self.picture.children = "Working ...", ()
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                yield parts
            except EpibookError as error:
                messages.append(str(error))
            except Exception as error:  # a callback's traceback would be lost in the log
                messages.append(f"Something failed unexpectedly. {type(error).__name__}: {error}")
        messages += [str(x.message) for x in caught or () if x.category is EpibookWarning]
        box = '<pre role="alert" style="white-space: pre-wrap; word-break: normal">{}</pre>'
        self.report.value = "".join([box.format(escape(x)) for x in messages] + parts)

    def _read(self, _: Any) -> None:
        if not self.upload.value:
            return
        with self._reporting() as parts:
            self.data = self.fit = self.rt = self.backtest = None
            files = self.upload.value  # a dict by name in ipywidgets 7, which Colab keeps
            (file,) = files.values() if isinstance(files, dict) else files
            self.data = read_cases(file["content"], **self._reading_options())
            chosen, names = self.fields["column"].value, list(self.data)
            self.fields["column"].options = names
            self.fields["column"].index = names.index(chosen) if chosen in names else 0
            parts += [_account(self.data), self.data.to_html(max_rows=8, max_cols=12)]

    def _reading_options(self) -> dict[str, Any]:
        given = {name: x.value for name, x in self.reading.items() if x.value not in (None, "")}
        for name in given.keys() & {"time", "by", "totals", "keep"}:
            given[name] = names_typed(given[name])
        if given.get("totals") in (["True"], ["False"]):
            given["totals"] = given["totals"] == ["True"]
        if "=" in given.get("where", ""):
            given["where"] = pairs_typed(given["where"])
        return _ROWS[given.pop("rows")] | given

    def _column(self, rises: bool = False) -> tuple[pd.DataFrame, str, list[str] | None]:
        """Give the data with their corrections, the column, and what is known of running totals."""
        if self.data is None:
            raise InputError("There are no data yet. Upload a file that can be read.")
        data, column = self.data, self.fields["column"].value
        totals, backlogs = self._totals(data, column), self.fields["backlogs"].value
        corrected = self.fields["spread_corrections"].value or backlogs
        if totals and (corrected or rises):
            data, totals = data[[column]].dropna().diff().iloc[1:], []
            data.attrs.pop("totals", None)
        if corrected:
            rows = [number_or_date(each) for each in names_typed(backlogs)]
            data = spread_corrections(data, column, backlogs=rows)
        return data, column, totals

    def _fitted(self, parts: list[str]) -> Fit:
        self.fit = self.backtest = None
        given = {name: field.value for name, field in self.fields.items()}
        data, column, totals = self._column()
        model = Model(self.text.value)
        parts.append(_account(data))
        self.fit = fit(
            model,
            data,
            {column: given["measures"]},
            split_names(given["estimate"]),
            noise=given["noise"],
            totals=totals,
            start=number_or_date(given["start"]),
            interval=number_or_date(given["interval"]),
            bounds={name: range_typed(text) for name, text in pairs_typed(given["bounds"]).items()},
            delay=delay_typed(given["delay"]),
            weekday=given["weekday"],
        )
        return self.fit

    def _fit(self, _: Any) -> None:
        with self._reporting() as parts:
            best = self._fitted(parts)
            parts.append(best._repr_html_())
            if states := split_names(self.fields["infected"].value):
                changing = bool(best.model.pulses or best.model.rates.has(TIME))
                at = {"t": best._problem.observations.start} if changing else None
                value = best.derive(r0(best.model, states, at=at))
                parts.append(f"<p>R₀{' at the start' * changing} = {value}</p>")
            drift = self.fields["drift"].value.strip()
            bands = best.forecast(self.fields["ahead"].value, draws=200, drift=drift)
            parts += [f"<p>{escape(note)}</p>" for note in bands.notes]
            self._draw(bands)

    def _backtest(self, _: Any) -> None:
        with self._reporting() as parts:
            if not (ahead := self.fields["ahead"].value) > 0:
                raise InputError("In the field ahead, say how far each forecast is to look.")
            drift = self.fields["drift"].value.strip()
            self.backtest = backtest(self._fitted(parts), ahead, drift=drift)
            parts.append(self.backtest._repr_html_())
            self._draw(self.backtest)

    def _rt(self, _: Any) -> None:
        with self._reporting() as parts:
            self.rt = None
            data, column, _totals = self._column(rises=True)
            mean, sd = mean_and_sd(self.fields["serial"].value, "serial, for the serial interval")
            self.rt = rt(data[column], mean=mean, sd=sd, window=self.fields["window"].value)
            parts += [_account(data), self.rt._repr_html_()]
            self._draw(self.rt)

    def _draw(self, result: object) -> None:
        image = io.BytesIO()
        plot(result).savefig(image, format="png")
        self.picture.children = (w.Image(value=image.getvalue()),)

    def _totals(self, data: pd.DataFrame, column: str) -> list[str] | None:
        """What to tell `fit` of running totals. Unless the user has said, it will ask."""
        rows = self.reading["rows"].value
        if rows == "not set" and not self.reading["totals"].value:
            return None
        marked = data.attrs.get("totals") if self.upload.value else None
        return (
            [column] if (rows == "running totals" if marked is None else column in marked) else []
        )

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"text/plain": _NO_KERNEL, "text/html": f"<p><i>{_NO_KERNEL}</i></p>"}
        return super()._repr_mimebundle_(**options) | still


def _account(data: pd.DataFrame) -> str:
    lines = data.attrs.get("account", "").splitlines()
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>" if lines else ""
