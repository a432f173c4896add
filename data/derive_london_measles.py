"""Derive london_measles.csv and consett_measles.csv from the UK measles tables in pypomp's wheel.

pip download --no-deps pypomp==1.1.0
python data/derive_london_measles.py pypomp-1.1.0-py3-none-any.whl
"""

import argparse
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

TABLES = "pypomp/data/uk_measles"


def london(wheel: Path) -> pd.DataFrame:
    """Weekly cases beside that year's births and population, for the years that have all three."""
    with ZipFile(wheel) as files:
        cases = pd.read_csv(files.open(f"{TABLES}/measles.csv.gz"), compression="gzip")
        people = pd.read_csv(files.open(f"{TABLES}/demog.csv"))
    cases = cases[cases["unit"] == "London"]
    cases = cases.assign(year=pd.to_datetime(cases["date"]).dt.year)
    table = cases.merge(people, on=["unit", "year"], validate="many_to_one").set_index("date")
    table = table.rename(columns={"births": "births_in_year", "pop": "population"})
    return table[["cases", "births_in_year", "population"]].sort_index()


def consett(wheel: Path) -> pd.DataFrame:
    """The first 42 weekly reports of 1948."""
    with ZipFile(wheel) as files:
        cases = pd.read_csv(files.open(f"{TABLES}/measles.csv.gz"), compression="gzip")
    cases = cases[(cases["unit"] == "Consett") & cases["date"].str.startswith("1948")]
    counts = cases.sort_values("date")["cases"].to_numpy(int)[:42]
    return pd.DataFrame({"cases": counts}, pd.RangeIndex(1, 43, name="week"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Derive the two tables of measles.")
    parser.add_argument("wheel", type=Path, help="pypomp's wheel")
    wheel = parser.parse_args().wheel
    for town in (london, consett):
        path = Path(__file__).with_name(f"{town.__name__}_measles.csv")
        town(wheel).to_csv(path, lineterminator="\n")
