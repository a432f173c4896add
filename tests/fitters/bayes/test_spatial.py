import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epibook as eb
from epibook.fitters.bayes.spatial import SpatialDensity

COUNTS = pd.Series({"a": 3, "b": 40, "c": 0, "d": None, "e": 12})
PAIRS = [("a", "b"), ("b", "c"), ("c", "d"), ("b", "d"), ("d", "e"), ("b", "a")]


@pytest.mark.filterwarnings(r"ignore:(\d draws? ended|.*R-hat up to 1.01):epibook.EpibookWarning")
def test_the_lip_cancer_posterior_is_that_of_openbugs(reference):
    data = pd.read_csv(reference / "scotland_lip_cancer.csv", index_col=0)
    draws = eb.sample_spatial(
        data["observed"],
        pd.read_csv(reference / "scotland_lip_cancer_adjacency.csv"),
        exposure=data["expected"],
        covariates=data[["aff_percent"]] / 10,
        unstructured=True,
        priors={
            "intercept": stats.norm(0, 5),
            "aff_percent": stats.norm(0, 5),
            "tau_spatial": stats.gamma(1),
            "tau_unstructured": stats.gamma(3.2761, scale=1 / 1.81),
        },
        seed=1,
    )
    published = pd.read_csv(reference / "scotland_lip_cancer_reference_posterior.csv")
    theirs = published[published["sampler"] == "openbugs"]
    names = ["intercept", "aff_percent", "sigma_spatial", "sigma_unstructured", "tau_spatial"]
    ours = eb.summarise(draws, [*names, "tau_unstructured", "mean"]).head(len(theirs))
    error = np.hypot(ours["MC error"].to_numpy(), theirs["se_mean"].to_numpy())
    assert (abs(ours["mean"].to_numpy() - theirs["mean"]) < 4 * error + 0.005).all()  # as rounded
    np.testing.assert_allclose(ours["sd"], theirs["sd"], rtol=0.15)
    assert abs(draws.posterior["spatial"].sum("district")).max() < 1e-10


def test_the_density_is_that_of_car_normal_and_has_its_gradient():
    covariates = pd.DataFrame({"x": [0.1, -0.2, 0.4, 0, 0.3]}, list("edcba"))
    density = SpatialDensity(COUNTS, PAIRS, 2.0, covariates, True, {})
    gaps = []
    for x in 0.01 * np.random.default_rng(1).normal(size=(3, 13)) * ([1, 1] + [50] * 11):
        at = density.expand(x)
        phi, tau, other = at["spatial"], at["tau_spatial"], at["tau_unstructured"]
        mean = 2 * np.exp(
            at["intercept"] + at["x"] * covariates["x"][::-1] + phi + at["unstructured"]
        )
        squares = sum((phi["abcde".index(a)] - phi["abcde".index(b)]) ** 2 for a, b in PAIRS[:-1])
        direct = np.nansum(stats.poisson.logpmf(COUNTS, mean)) + 2 * np.log(tau) - tau * squares / 2
        direct += stats.norm.logpdf(at["unstructured"], scale=other**-0.5).sum()
        direct += density.priors(x[:4])[0] - density.map.loose @ np.log([tau] * 4 + [other] * 5) / 2
        gaps.append(density(x)[0] - direct)
        steps = 1e-7 * np.eye(13)
        slope = [(density(x + step)[0] - density(x - step)[0]) / 2e-7 for step in steps]
        np.testing.assert_allclose(density(x)[1], slope, rtol=1e-4, atol=1e-5)
    assert np.ptp(gaps) < 1e-8


def test_each_piece_of_a_broken_map_sums_to_zero():
    with pytest.warns(eb.EpibookWarning, match="3 pieces"):
        density = SpatialDensity(COUNTS, [("a", "b"), ("c", "d")], 1.0, None, False, {})
    phi = density.expand(np.array([0, 0, 0.7, -0.3]))["spatial"]
    assert phi[0] != 0
    np.testing.assert_allclose([phi[:2].sum(), phi[2:4].sum(), phi[4]], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"neighbours": [("a", "z")]}, "no district 'z'"),
        ({"neighbours": [("a", "a")]}, "its own neighbour"),
        ({"neighbours": ["a", "b"]}, "as pairs"),
        ({"counts": COUNTS.replace(40, -1)}, "count of 'b'"),
        ({"exposure": pd.Series({"a": 1})}, "exposure of 'b'"),
        ({"priors": {"tau": stats.expon()}}, "tau_spatial"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(eb.EpibookError, match=message):
        eb.sample_spatial(**{"counts": COUNTS, "neighbours": PAIRS} | change)


def test_the_weser_ems_files_are_whole_and_the_map_follows_the_names():
    weekly, outlines = eb.dataset("weser_ems_measles"), eb.data_path("weser_ems.geojson")
    assert (weekly.shape, weekly.sum().sum()) == ((104, 17), 1283)
    assert len(eb.dataset("weser_ems_neighbours")) == 31
    drawn = eb.choropleth(weekly.sum()[::-1], outlines).axes[0].collections[0]
    np.testing.assert_array_equal(drawn.get_array(), weekly.sum())
    with pytest.raises(eb.InputError, match="Did you mean 'LK Leer'"):
        eb.choropleth(pd.Series({"LK Lear": 1}), outlines)
