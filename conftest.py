"""Settings for every test: property tests draw the same examples on every run."""

import os
from pathlib import Path

import numpy
import pandas
import pytest
import scipy.stats
import sympy
from hypothesis import settings

import epibook

settings.register_profile("book", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("book")


@pytest.fixture(scope="session", autouse=True)
def names_in_examples(doctest_namespace):
    """What the reference page says that the docstrings' examples assume."""
    doctest_namespace.update(np=numpy, pd=pandas, sp=sympy, stats=scipy.stats)
    doctest_namespace.update({name: getattr(epibook, name) for name in epibook.__all__})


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
