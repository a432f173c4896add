"""The page in which a reader writes any model and fits it, with nothing installed."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..cases import data_path
from ..display.live import bundle
from ..display.live.explorer import COLOURS
from ..model import Model
from ..solvers import solve

_SIR = """\
infection: S -> I; beta*S*I/N
recovery:  I -> R; gamma*I
beta = 1.5
gamma = 0.5
N = 763
S(0) = N - 1
I(0) = 1
"""
_ENTRY = re.compile(
    r"^### (.+?)\n.*?```text\n(.*?)```.*?Infected: `(\w+)", re.DOTALL | re.MULTILINE
)
# The first cells of the notebook that a reader downloads.
_OPENING = [
    (
        "markdown",
        "# From the workshop\n\nThis notebook needs the course's library, `epibook`. The page "
        "*Installing* of the course says how to get it.",
    ),
    ("code", "import pandas as pd\n\nimport epibook as eb"),
]


class Workshop:
    """The workshop, as HTML. Its starting points are the models in a page such as the gallery."""

    def __init__(self, gallery: str | Path) -> None:
        entries = _ENTRY.findall(Path(gallery).read_text(encoding="utf-8"))
        self.gallery = [{"name": "SIR, at the school", "text": _SIR, "end": 20}] + [
            {"name": name, "text": text, "end": _time_to_show(Model(text), infected)}
            for name, text, infected in entries
        ]

    def _repr_html_(self) -> str:
        school = data_path("boarding_school.csv").read_text(encoding="utf-8")
        nothing: dict[str, Any] = dict.fromkeys(["title", "phase", "choice", "runs"])
        for name in "curves readouts data sliders inputs choices fixed columns byGroup".split():
            nothing[name] = []
        spec = (
            nothing
            | COLOURS
            | {
                "id": "workshop",
                "blank": True,
                "description": "A bench on which to write a model and fit it.",
                "text": _SIR,
                "massAction": False,
                "span": [0, 20],
                "view": "time",
                "log": False,
                "xlabel": "time",
                "ylabel": "",
                "gallery": self.gallery,
                "example": {"data": school, "observes": ["in_bed", "level I"]},
                "opening": _OPENING,
            }
        )
        style = bundle.STYLESHEET + bundle.stylesheet("workshop/workshop")
        starter = bundle.starter("workshop/workshop", "startWorkshop", style)
        state = {"_spec": spec, "choice": None}
        return bundle.static_html(state, str(spec["description"]), "workshop", starter)


def _time_to_show(model: Model, infected: str) -> float:
    """Give a round time, some way past that at which the infection first nears its height."""
    times = np.geomspace(1, 2000, 200)
    curve = solve(model, times)[infected]
    return float(f"{max(4 * times[np.argmax(curve > 0.9 * curve.max())], 20):.0e}")
