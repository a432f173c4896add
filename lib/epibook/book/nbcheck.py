"""A pytest plugin that closes nbval's gaps: it sees figures, and cells that were never run."""

import os
from collections.abc import Sequence
from typing import Any

import pytest
from nbval.plugin import IPyNbCell

from ..solvers.resources import PROGRESS
from . import notebooks
from .fingerprint import FIGURE_MIME, changes
from .ledger.verdicts import VERDICTS_MIME

_REMEDY = "If that is intended, run: epibook refresh"


def pytest_configure() -> None:
    """The notebooks' kernels inherit this."""
    os.environ[PROGRESS] = "0"


def pytest_runtest_call(item: pytest.Item) -> None:
    """Runs before nbval executes a cell."""
    if not isinstance(item, IPyNbCell):
        return
    notebook: Any = item.parent
    if getattr(notebook, "prepared", None) is not notebook.kernel:
        notebooks.warm_up()
        message = notebook.kernel.execute_cell_input(f"%load_ext {notebooks.EXTENSION}")
        notebook.kernel.await_reply(message, timeout=120)
        notebook.prepared = notebook.kernel
    exactly = item.compare_outputs

    def compare_outputs(fresh: Sequence[Any], stored: Sequence[Any]) -> bool:
        fresh, stored = ([_comparable(output) for output in each] for each in (fresh, stored))
        if not exactly(fresh, stored, (*notebook.skip_compare, FIGURE_MIME)):
            item.comparison_traceback.append(f"{_REMEDY} {item.path}")
            return False
        data = [[output.get("data", {}) for output in each] for each in (stored, fresh)]
        old, new = ([x[FIGURE_MIME] for x in each if FIGURE_MIME in x] for each in data)
        found = ["it has no stored fingerprint"]
        if len(old) == len(new):
            found = [part for pair in zip(old, new, strict=True) for part in changes(*pair)]
        item.comparison_traceback = [f"A figure changed: {'; '.join(found)}. {_REMEDY} {item.path}"]
        return not found

    item.compare_outputs = compare_outputs
    # nbval compares nothing in a cell that has no execution count.
    if item.cell.execution_count is None and item.cell.source.strip():
        pytest.fail(f"This cell has no stored run. Run: epibook refresh {item.path}", pytrace=False)


def _comparable(output: Any) -> Any:
    """Verdicts are compared by their records, so that a new style outdates no notebook."""
    output = notebooks.lasting(output)
    if VERDICTS_MIME not in output.get("data", {}):
        return output
    return type(output)({**output, "data": {**output["data"], "text/html": ""}})
