"""Settings for every test: property tests draw the same examples on every run."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("book", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("book")


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's files that we test against, but may not ship."""
    folder = Path(
        os.environ.get("EPIBOOK_REFERENCE", Path(__file__).parents[1] / "shared/reference")
    )
    if not folder.is_dir():
        pytest.skip(
            "The outside reference files are absent. Set EPIBOOK_REFERENCE to their folder."
        )
    return folder
