"""Model files. Each foreign format is translated into our own text, which is then parsed."""

from os import PathLike
from pathlib import Path

from ...text import decode, read_bytes
from ..model import Model
from .sbml import read_sbml
from .sbml_export import write_sbml
from .sbtoolbox import HEADING, read_sbtoolbox

__all__ = ["read_model", "write_sbml"]

_MOST_BYTES = 20 * 10**6


def read_model(path: str | PathLike[str]) -> Model:
    """Read a model's own text, an SBToolbox text file or SBML. The content tells which it is.

    What cannot be simulated as written is refused by name. The result's `text` shows how a
    foreign file was understood.

    >>> read_model(data_path("models/ebola_guinea.txt")).states
    ('S', 'V', 'E1', 'E2', 'I', 'J', 'D', 'R')
    """
    text = decode(read_bytes(path, _MOST_BYTES))
    if text.lstrip().startswith("<"):
        return read_sbml(text, Path(path).expanduser())
    return read_sbtoolbox(text) if HEADING.search(text) else Model(text)
