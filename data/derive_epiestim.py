"""Derive flu_2009.csv, flu_1918.csv and sars_2003.csv from the R package EpiEstim 2.2-4.

pip install rdata
python data/derive_epiestim.py /usr/lib/R/site-library/EpiEstim/data

That folder comes with Debian's r-cran-epiestim.
"""

import argparse
from pathlib import Path

import pandas as pd
import rdata

FILES = {"Flu2009": "flu_2009.csv", "Flu1918": "flu_1918.csv", "SARS2003": "sars_2003.csv"}


def outbreak(folder: Path, name: str) -> pd.DataFrame:
    """New cases on each day, with the first as day 1."""
    incidence = rdata.read_rda(folder / f"{name}.rda")[name]["incidence"]
    cases = incidence["I"].to_numpy() if isinstance(incidence, pd.DataFrame) else incidence
    return pd.DataFrame({"cases": cases.astype(int)}, pd.RangeIndex(1, len(cases) + 1, name="day"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Derive three outbreaks from EpiEstim.")
    parser.add_argument("folder", type=Path, help="the package's folder of data")
    folder = parser.parse_args().folder
    for name, file in FILES.items():
        outbreak(folder, name).to_csv(Path(__file__).with_name(file), lineterminator="\n")
