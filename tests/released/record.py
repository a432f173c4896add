"""Record a release: its interface, and a sample of each thing that users store with it.

Run this with the released library installed and its site built:

    python -m tests.released.record CHECKOUT

It writes a folder that is named after the commit. Never edit what is in it.
"""

import json
import pickle
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import arviz
import nbformat
import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright
from scipy import stats

import epibook as eb
from epibook.book.cli import main
from epibook.book.pdf import chromium

from . import interface, links, readings

SIR = """\
infection: S -> I; beta*S*I/N
recovery: I -> R; gamma*I
N = S + I + R
beta = 0.9
gamma = 0.3
S(0) = 990
I(0) = 10
"""
EVERY_STATEMENT = """\
# Each kind of line, function and pasted sign.
infection: S → E; β*season*S*I/N
E -> I; sigma×E
I -> R; where(10 <= t < 20 and not closed, 2, 1)*gamma*I
-> S; 0.5
2 R -> S; min(1e-2, 0.001*R)
dW/dt = sqrt(abs(I)) − exp(-1)*W + log(max(N, 1))**2
season = 1 + 0.2*cos(2*pi*t/30) + 0.1*sin(t)
N = S + E + I + R
closed = t > 15 or t < 0
β = 0.8
sigma = 1/3
S(0) = 1000 - seed
I(0) = seed
seed = 5
at 12: S = 0.5*S, R = R + 0.5*S
"""
CLAIMS = """\
format = 1
source = "A sample (2026)"

[[claim]]
id = "peak"
location = "Figure 1"
about = "The share ill at the peak"
number = "30%"

[[claim]]
id = "roots"
location = "Section 2"
about = "The eigenvalues"
number = ["-0.08+0.13i", "2.5e-3"]

[[claim]]
id = "jacobian"
location = "Equation 3"
about = "The Jacobian"
formula = [["-beta*I", "-beta*S"], ["beta*I", "beta*S - gamma"]]

[[claim]]
id = "ends"
location = "Section 4"
about = "The epidemic ends"
statement = "Hardly anyone is ill after two months."
"""
CELLS = [
    f'import epibook as eb\nsir = eb.Model("""\n{SIR}""")\nrun = eb.solve(sir, range(61))',
    'ledger = eb.Ledger("sample")\nledger.check("peak", run["I"].max() / 1000)',
    "eb.plot(run)",
    "eb.explore(sir, range(61))",
]
DAYS = pd.date_range("2020-03-02", periods=12, name="date")
NEW_CASES = pd.DataFrame({"new": [11, 25, 33, 68, 85, 140, 135, 141, 90, 71, 40, 30]}, DAYS)
OBSERVED = NEW_CASES, {"new": "infection"}


def results(folder):
    sir, times = eb.Model(SIR), [0, 5, 10]
    sis = eb.Model("S -> I; beta*S*I \n I -> S; I/4 \n S(0) = 1")
    three_groups = "\n".join(
        f"S{i} -> I{i}; S{i}*(beta*I{i} + {i + 1}*I{(i + 1) % 3} + I{(i + 2) % 3}/{i + 2})\n"
        f"I{i} -> ; I{i} \n S{i}(0) = 1"
        for i in range(3)
    )
    fit = eb.fit(sir, *OBSERVED, ["beta", "I(0)"], noise="negative_binomial", start="2020-03-01")
    ledger = eb.Ledger(folder / "claims.toml")
    ledger.check("peak", 0.3)
    return {
        "model": eb.Model(EVERY_STATEMENT),
        "mass_action": eb.Model.mass_action(
            "S + I -> 2 I; k \n I -> ; 0.1 \n S(0) = 1 \n I(0) = 1"
        ),
        "solution": eb.solve(sir, times),
        "batch": eb.solve(sir, times, {"beta": [0.5, 1]}, method="LSODA", atol=1e-10),
        "runs": eb.simulate(sir, times, runs=2, seed=1),
        "sensitivities": eb.sensitivities(sir, times[1:]),
        "differences": eb.sensitivities(sir, times[1:], by=["beta"], method="finite_difference"),
        "sobol": eb.sobol(sir, times, {"beta": (0.5, 1), "gamma": (0.1, 0.3)}, "I", samples=8),
        "next_generation": eb.next_generation(sir, ["I"]),
        "r0": eb.r0(eb.Model(three_groups), ["I0", "I1", "I2"]),
        "equilibria": eb.stability(sis, {"beta": 0.5}),
        "bifurcation": eb.bifurcation(sis, "beta", [0.1, 0.5, 1]),
        "characteristic": eb.characteristic(sis, {"S": 1, "I": 0}),
        "spectrum": eb.spectrum(range(16), np.cos(np.arange(16))),
        "fit": fit,
        "estimate": fit.derive("beta/gamma"),
        "bands": fit.forecast(2, draws=4),
        "ledger": ledger,
    }


def write_files(folder):
    (folder / "model.txt").write_text(EVERY_STATEMENT, "utf-8")
    eb.write_sbml(eb.Model(EVERY_STATEMENT), folder / "model.xml")
    shutil.copy(eb.data_path("models/ebola_guinea.txt"), folder / "sbtoolbox.txt")
    (folder / "claims.toml").write_text(CLAIMS, "utf-8")
    models = ("model.txt", "model.xml", "sbtoolbox.txt")
    found = {name: readings.of_model(eb.read_model(folder / name)) for name in models}
    found["claims.toml"] = readings.of_claims(eb.Ledger(folder / "claims.toml"))
    for name, result in results(folder).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result))
        found[f"{name}.pickle"] = readings.OF_PICKLE[name](result)
    return found


def write_posterior(folder):
    """ArviZ 0 and 1 save different files, so run this under each."""
    priors = {"beta": stats.lognorm(0.5), "gamma": stats.uniform(0.1, 0.5)}
    options = {"noise": "negative_binomial", "start": "2020-03-01", "seed": 1}
    with warnings.catch_warnings(action="ignore"):  # the chains are too short to trust
        draws = eb.sample(eb.Model(SIR), *OBSERVED, priors, draws=10, chains=2, **options)
    name = f"posterior_arviz{arviz.__version__[0]}.nc"
    draws.to_netcdf(str(folder / name))
    return {name: readings.of_posterior(draws)}


def write_course(folder):
    """A student's copy, cut down to the pages that name our modules and one of their own."""
    main(["copy", str(whole := folder.with_name("whole"))])
    kept = ["_config.yml", "chapters/ledger.ipynb", "chapters/references.bib", "docs/reference.md"]
    for name in kept:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(whole / name, folder / name)
    shutil.rmtree(whole)
    (folder / "data/claims").mkdir(parents=True, exist_ok=True)
    (folder / "data/claims/sample.toml").write_text(CLAIMS, "utf-8")
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/mine\nchapters:\n"
        "  - file: chapters/ledger\n  - file: docs/reference\n"
    )
    cells = [nbformat.v4.new_markdown_cell("# Mine"), *map(nbformat.v4.new_code_cell, CELLS)]
    kernel = {"name": "python3", "display_name": "Python 3"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "chapters/mine.ipynb")
    assert main(["refresh", str(folder / "chapters/mine.ipynb")]) == 0


def copy_links(site):
    pages = [path for path in site.glob("chapters/*.html") if "epibook-live" in path.read_text()]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        names = sorted(path.relative_to(site).as_posix() for path in pages)
        return {name: links.copy_links(page, site.as_uri(), name) for name in names}


def write_json(path, content):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(checkout):
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True)
    folder = Path(__file__).parent / commit[:7]
    if folder.is_dir():  # recorded already, under the other ArviZ
        found = json.loads((folder / "readings.json").read_text())
    else:
        folder.mkdir()
        write_json(folder / "interface.json", interface.describe())
        write_json(folder / "links.json", copy_links(checkout / "_build/html"))
        write_course(folder / "course")
        found = write_files(folder)
    write_json(folder / "readings.json", readings.plain(found | write_posterior(folder)))


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
