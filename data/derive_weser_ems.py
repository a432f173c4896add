"""Derive the weser_ems files from the measles data of the R package surveillance.

apt-get download r-cran-surveillance && dpkg-deb -x r-cran-surveillance_*.deb unpacked
pip install rdata
python data/derive_weser_ems.py unpacked/usr/lib/R/site-library/surveillance/data
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata


def write(measles: Any, folder: Path) -> None:
    """Write the weekly counts, the districts, their neighbours and their outlines."""
    facts = measles.map.data
    names = np.array([name.replace("brueck", "brück") for name in facts["GEN"]])
    if list(facts.index) != list(measles.observed.dim_1.values):
        raise ValueError("The map and the counts list the districts in different orders.")

    weeks = pd.RangeIndex(1, len(measles.observed) + 1, name="week")
    counts = pd.DataFrame(measles.observed.values.astype(int), weeks, names)
    districts = pd.DataFrame(
        {
            "population": facts["POPULATION"].to_numpy(int),
            "vaccinated": facts["vacc1.2004"].to_numpy(float).round(4),
        },
        pd.Index(names, name="district"),
    )
    touching = np.argwhere(np.triu(np.asarray(measles.neighbourhood) == 1))
    pairs = pd.DataFrame(names[touching], columns=["district", "neighbour"]).rename_axis("pair")
    for name, table in {"measles": counts, "districts": districts, "neighbours": pairs}.items():
        table.to_csv(folder / f"weser_ems_{name}.csv", lineterminator="\n")

    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [[np.round(x.coords, 3)[::-1].tolist()] for x in shape.Polygons],
            },
        }
        for name, shape in zip(names, measles.map.polygons, strict=True)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)
    (folder / "weser_ems.geojson").write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Derive the weser_ems files.")
    parser.add_argument("folder", type=Path, help="the package's data folder")
    path = parser.parse_args().folder / "measlesWeserEms.RData"
    write(rdata.read_rda(path)["measlesWeserEms"], Path(__file__).parent)
