"""The tables and claim files that come with the book."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import DataError, unknown

if TYPE_CHECKING:
    import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the data inside the package; a checkout keeps it at the top.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1] / "data"


def data_path(name: str) -> Path:
    """The place of a file under `data/`.

    >>> data_path("boarding_school.csv").is_file()
    True
    """
    files = {path.relative_to(DATA).as_posix(): path for path in DATA.rglob("*") if path.is_file()}
    if name not in files:
        raise DataError(unknown("data file", name, sorted(files)))
    return files[name]


def dataset(name: str) -> "pd.DataFrame":
    """One of the book's tables, indexed by its first column. `data/README.md` describes each.

    >>> int(dataset("boarding_school").loc[0, "in_bed"])
    1
    """
    import pandas as pd

    names = sorted(path.stem for path in DATA.glob("*.csv"))
    if name not in names:
        raise DataError(unknown("data set", name, names))
    return pd.read_csv(DATA / f"{name}.csv", index_col=0)
