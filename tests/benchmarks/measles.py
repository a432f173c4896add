"""The two published models of measles, for the tests and the benchmarks."""

import numpy as np
import pandas as pd
from scipy import special

import epibook as eb

CONSETT = eb.Model("""
    infection: S -> I; beta*S*I/38000
    recovery:  I -> ; 2*I
    S(0) = eta*38000
    I(0) = 1
""")
CONSETT_BEST = {"beta": 3.629251, "eta": 0.6125641, "reporting": 0.0556942, "dispersion": 0.1}


def consett(params=CONSETT_BEST, step=1 / 7, **options):
    data, observe = eb.dataset("consett_measles"), {"cases": "recovery"}
    return eb.particle_filter(
        CONSETT, data, observe, params, noise="negative_binomial", step=step, **options
    )


def rounded_normal(y, recoveries, params):
    mean = params["rho"] * recoveries
    sd = np.sqrt(mean * (1 - params["rho"] + params["psi"] ** 2 * mean)) + 1e-18
    below = special.ndtr((y - 0.5 - mean) / sd) if y > 0 else 0
    return np.log(special.ndtr((y + 0.5 - mean) / sd) - below + 1e-18)


def london():
    """Give the arguments of the filter."""
    table = eb.dataset("london_measles")
    table.loc["1955-08-26", "cases"] = 76
    dates = pd.to_datetime(table.index)
    yearly = table.groupby(dates.year).first()
    t = 1950 + (dates - pd.Timestamp("1950-01-01")).days / 365.25
    data = table.set_axis(t).loc[1950:1964, ["cases"]].iloc[:730]
    start = data.index[0] - 7 / 365.25
    births = yearly["births_in_year"].set_axis(yearly.index + 4.5)
    model = eb.read_model(eb.data_path("models/london_measles.txt"))
    model = model.with_table("P", yearly["population"], "ramps").with_table("B", births, "ramps")
    params = {
        "P0": np.interp(start, yearly.index, yearly["population"]),
        "rho": 0.488,
        "psi": 0.116,
    }
    options = {"noise": rounded_normal, "step": 1 / 365.25, "start": start}
    return (model, data, {"cases": "recovery"}, params), options
