"""Run a notebook and store its outputs, without what changes from one run to the next."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import DataError
from ..solvers.resources import PROGRESS

EXTENSION = "epibook.book.fingerprint"
WIDGET = "application/vnd.jupyter.widget-view+json"
# Output metadata for HTML that is made anew for each build, and so is never stored.
TRANSIENT = "epibook_transient"
_REPOSITORY = re.compile(r'(?<=repository = \\")[^"\\]*(?=\\"  # filled in by `epibook build`)')


@cache
def warm_up() -> None:
    """Compile Numba's kernels now, so that the notice of it enters no notebook's output."""
    import numpy as np
    import pandas as pd

    from ..fitters import particle_filter
    from ..fitters.bayes.spatial import SpatialDensity
    from ..model import Model
    from ..solvers import simulate

    os.environ[PROGRESS] = "0"  # nor may a progress bar
    decay = Model("X -> ; k*X \n X(0) = 100 \n k = 1")
    simulate(decay, [1], runs=1, seed=0)
    counts = pd.DataFrame({"x": [100, 40, 12]})
    for step in None, 0.1:
        particle_filter(decay, counts, {"x": "X"}, noise="poisson", seed=0, step=step)
    SpatialDensity(pd.Series([1, 2]), [(0, 1)], 1.0, None, False, {})(np.zeros(3))


def lasting(output: Any) -> Any:
    """A copy of an output without a widget's random id, its script, or transient HTML."""
    data, metadata = output.get("data", {}), output.get("metadata", {})
    if WIDGET not in data and not metadata.get("text/html", {}).get(TRANSIENT):
        return output
    kept = {kind: value for kind, value in data.items() if kind not in (WIDGET, "text/html")}
    return type(output)({**output, "data": type(data)(kept), "metadata": type(data)()})


def refresh(path: Path) -> bool:
    """Run every cell and store the outputs. Say whether the file changed.

    If a cell fails, the file is left as it was.
    """
    import nbformat
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

    try:
        before = path.read_text(encoding="utf-8")
        notebook = nbformat.reads(before, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise DataError(f"Cannot read {path} as a notebook: {error}") from None

    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
        extra_arguments=[f"--IPKernelApp.extra_extensions={EXTENSION}"],
    )
    try:
        client.execute()
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        raise DataError(f"{path} is unchanged, because a cell failed.\n{error}") from None

    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = [lasting(output) for output in cell.outputs]

    after = nbformat.writes(notebook) + "\n"
    if path.read_text(encoding="utf-8") != before:
        raise DataError(f"{path} was edited while it ran. The edit is kept; refresh it again.")
    return _rewrite(path, after)


def name_repository(path: Path, address: str) -> bool:
    """Write into a chapter the address that it installs the library from on Colab, if it does."""
    return _rewrite(path, _REPOSITORY.sub(address, path.read_text(encoding="utf-8")))


def _rewrite(path: Path, text: str) -> bool:
    """Replace a file all at once, if the text is new. Say whether it was."""
    if changed := path.read_text(encoding="utf-8") != text:
        draft = path.with_name(f".{path.name}.part")
        draft.write_text(text, encoding="utf-8", newline="\n")
        draft.replace(path)
    return changed


def encrypt_kernels() -> None:
    """Have the kernels that this process starts encrypt their traffic. If not, they warn of it."""
    import zmq
    from jupyter_client.manager import KernelManager

    if zmq.has("curve") and hasattr(KernelManager, "transport_encryption"):
        KernelManager.transport_encryption.default_value = "auto"
