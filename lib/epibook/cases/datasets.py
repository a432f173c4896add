"""The tables and claim files that come with the book."""

from pathlib import Path

import pandas as pd

from ..errors import DataError, require_known

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the book inside the package; a checkout keeps it at the top.
COURSE = _PACKAGE / "course" if (_PACKAGE / "course").is_dir() else _PACKAGE.parents[1]


def data_files(pattern: str) -> dict[str, Path]:
    """The files under `data/`, by name. In a working copy of the book, its own come first."""
    here = Path.cwd()
    copies = [x for x in (here.parent, here) if (x / "_toc.yml").is_file()]
    folders = [x / "data" for x in (COURSE, *copies) if (x / "data/claims").is_dir()]
    found = [(folder, path) for folder in folders for path in sorted(folder.glob(pattern))]
    return {path.relative_to(folder).as_posix(): path for folder, path in found if path.is_file()}


def data_path(name: str) -> Path:
    """The place of a file under `data/`.

    >>> data_path("boarding_school.csv").is_file()
    True
    """
    files = data_files("**/*")
    require_known("data file", [name], sorted(files), DataError)
    return files[name]


def dataset(name: str) -> pd.DataFrame:
    """One of the book's tables, indexed by its first column. `data/README.md` describes each.

    >>> int(dataset("boarding_school").loc[0, "in_bed"])
    1
    """
    tables = {path.stem: path for path in data_files("*.csv").values()}
    require_known("data set", [name], tables, DataError)
    return pd.read_csv(tables[name], index_col=0)
