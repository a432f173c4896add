"""Derive contacts.csv and populations.csv, for any of 177 countries, from starsim-data's wheel.

pip download --no-deps starsim-data==2.0.0
python data/derive_contacts.py starsim_data-2.0.0-py3-none-any.whl Brazil Japan South_Africa
"""

import argparse
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

import h5py
import pandas as pd

from epibook.errors import unknown

FILES = "starsim_data/data"
AGES = [*(f"{age}-{age + 4}" for age in range(0, 75, 5)), "75+"]
YEAR_2020 = 7  # the populations are for every tenth year from 1950
USUAL = ["India", "Italy", "Netherlands", "Nigeria", "United_Kingdom"]


def tables(wheel: Path, countries: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Contacts a day in all settings, with a row for the person's age; and the people by age."""
    with ZipFile(wheel) as files:
        matrices = h5py.File(BytesIO(files.read(f"{FILES}/prem2021.h5")))
        censuses = h5py.File(BytesIO(files.read(f"{FILES}/demographics-2024.h5")))["population"]
    contacts, people = {}, {}
    for country in countries:
        if country not in list(matrices):
            raise SystemExit(unknown("country", country, matrices))
        contacts[country] = pd.DataFrame(matrices[country]["all"][:], AGES, AGES)
        bands = censuses[country][YEAR_2020].astype(float).sum(axis=0)  # of both sexes
        people[country] = [*bands[:15], bands[15:].sum()]
    populations = pd.DataFrame.from_dict(people, orient="index", columns=AGES).round().astype(int)
    return pd.concat(contacts, names=["country", "age"]), populations.rename_axis("country")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Derive contacts.csv and populations.csv.")
    parser.add_argument("wheel", type=Path, help="starsim-data's wheel")
    parser.add_argument("countries", nargs="*", help="to add to the book's five")
    given = parser.parse_args()
    contacts, populations = tables(given.wheel, sorted({*USUAL, *given.countries}))
    here = Path(__file__).parent
    contacts.to_csv(here / "contacts.csv", float_format="%.6g", lineterminator="\n")
    populations.to_csv(here / "populations.csv", lineterminator="\n")
