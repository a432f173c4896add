"""Model files. Each foreign format is translated into our own text, which is then parsed."""

from os import PathLike

from ...text import decode, read_bytes
from ..model import Model
from . import sbtoolbox

_MOST_BYTES = 20 * 10**6


def read_model(path: str | PathLike[str]) -> Model:
    """Read a model's own text, or an SBToolbox text file. The content tells which it is.

    What cannot be simulated as written is refused by name. The result's `text` shows how a
    foreign file was understood.
    """
    text = decode(read_bytes(path, _MOST_BYTES))
    return sbtoolbox.read(text) if sbtoolbox.HEADING.search(text) else Model(text)
