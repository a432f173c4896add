"""The live figure as an ipywidget, whose values Python can read, set and link."""

import keyword
import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import anywidget
import traitlets

from ...errors import InputError, require_known, unknown
from ...solvers import Solution
from ...solvers.inputs import Values
from . import bundle
from .controls import number

# Names that are in use, though they are not attributes of the class.
_FRONT_END = ("id", "_anywidget_id", "_model_id")


class Explorer(anywidget.AnyWidget):
    """A live figure, made by `explore`.

    `values` maps each name that the reader can change to its present value. Each is also an
    attribute of its own, as in `figure.beta = 0.2`; `attributes` says which. `choice` is the label
    of the selected preset. All are traits, so they can be observed and linked.
    """

    _esm = bundle.widget_module("figure/figure")
    _css = bundle.STYLESHEET
    _spec = traitlets.Dict().tag(sync=True)
    # What the reader has typed, with the last text that worked and its values.
    _edit = traitlets.Dict(default_value=None, allow_none=True).tag(sync=True)
    values = traitlets.Dict().tag(sync=True)
    choice = traitlets.Unicode(None, allow_none=True).tag(sync=True)

    attributes: Mapping[str, str]
    _summary: str
    _solve: Callable[[Values, str | None], Solution]
    _spreading = False

    def __init__(
        self, spec: dict[str, Any], summary: str, solve: Callable[[Values, str | None], Solution]
    ) -> None:
        start = {each["name"]: each["value"] for each in spec["inputs"]}
        self.attributes, self._summary, self._solve = _attributes(start), summary, solve
        inputs = [each | {"trait": self.attributes[each["name"]]} for each in spec["inputs"]]
        self._spec = spec | {"inputs": inputs}
        traits = {self.attributes[name]: _Number(value) for name, value in start.items()}
        self.add_traits(**traits)
        super().__init__(values=start, choice=spec["choice"])
        self.observe(self._gather, list(traits))
        self.observe(self._spread, "values")
        self.observe(self._choose, "choice")

    def solution(self) -> Solution:
        """Solve the model in Python, at the figure's times and present values, and as edited."""
        if not self._edit:
            return self._solve(self._present(), None)
        edited = dict(self._edit["values"])
        present = {name: x for name, x in self._present().items() if name in edited}
        return self._solve(edited | present, self._edit["text"])

    def _present(self) -> dict[str, float | None]:
        return {name: getattr(self, trait) for name, trait in self.attributes.items()}

    @traitlets.validate("values")
    def _complete(self, proposal: Any) -> dict[str, float | None]:
        """Names that are left out keep their values."""
        values, traits = self._present(), self.traits()
        require_known("slider", proposal["value"], values)
        for name, value in proposal["value"].items():
            optional = value is None and traits[self.attributes[name]].allow_none
            values[name] = None if optional else number(value, name)
        return values

    @traitlets.validate("choice")
    def _known(self, proposal: Any) -> str | None:
        label: str | None = proposal["value"]
        labels = [each["label"] for each in self._spec["choices"]]
        if label != self._spec["choice"] and label not in labels:
            raise InputError(unknown("choice", label, filter(None, labels)))
        return label

    def _gather(self, _: Any) -> None:
        if not self._spreading:
            self.values = self._present()

    def _spread(self, change: Any) -> None:
        self._spreading = True
        try:
            with self.hold_sync():
                for name, value in change["new"].items():
                    setattr(self, self.attributes[name], value)
        finally:
            self._spreading = False
        self.values = self._present()  # a linked widget may have answered with another value

    def _choose(self, change: Any) -> None:
        for each in self._spec["choices"]:
            if each["label"] == change["new"]:
                self.values = dict(each["values"])

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {x:.6g}" for name, x in self.values.items() if x is not None)
        return f"{self._summary}\nvalues: {values}"

    def _repr_html_(self) -> str:
        values = {self.attributes[name]: value for name, value in self._present().items()}
        state = {**values, "_spec": self._spec, "choice": self.choice}
        return bundle.static_html(state, self._spec["description"])

    def _repr_mimebundle_(self, **kwargs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """One output for all readers: the widget, a page with no kernel, and plain text."""
        data, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        return data | {"text/html": self._repr_html_()}, metadata


class _Number(traitlets.TraitType):  # type: ignore[type-arg]  # generic only from 5.10
    """A finite float, shared with the browser. NumPy's and SymPy's numbers are welcome."""

    def __init__(self, start: float | None) -> None:
        super().__init__(start, allow_none=start is None)
        self.tag(sync=True)

    def validate(self, obj: Any, value: Any) -> float:
        return number(value, str(self.name))


def _attributes(names: Values) -> dict[str, str]:
    """A free attribute for each name: `I(0)` is `I_0`, `q[old]` is `q_old`, `keys` is `keys_`."""
    taken = {*dir(Explorer), *Explorer.__annotations__, *_FRONT_END}
    found = {}
    for name in sorted(names, key=lambda name: name.endswith("(0)")):
        # Python reads the names in a program in this normal form.
        plain = name.replace("(0)", "_0")
        plain = re.sub(r"\W", "_", plain.replace("]", "")) if "[" in name else plain
        attribute = unicodedata.normalize("NFKC", plain)
        while attribute in taken or keyword.iskeyword(attribute):
            attribute += "_"
        taken.add(attribute)
        found[name] = attribute
    return {name: found[name] for name in names}
