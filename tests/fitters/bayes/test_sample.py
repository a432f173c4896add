import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epibook as eb
from epibook.fitters.bayes.density import Posterior
from epibook.fitters.bayes.nuts import quietly
from epibook.fitters.bayes.priors import Priors
from epibook.fitters.likelihood.observations import Observations

SCHOOL = eb.Model("""
    infection: S -> I; beta*S*I/763
    I -> R; gamma*I
    S(0) = 762
    I(0) = 1
""")
IN_BED = eb.dataset("boarding_school_usual")
STAN = {
    "beta": stats.truncnorm(-2, np.inf, 2, 1),
    "gamma": stats.truncnorm(-0.8, np.inf, 0.4, 0.5),
    "dispersion": stats.expon(scale=0.2),
}
FAMILIES = [
    stats.norm(1, 2),
    stats.truncnorm(-1, 2, loc=1, scale=0.5),
    stats.truncnorm(-np.inf, 1, 3, 2),
    stats.halfnorm(scale=2),
    stats.lognorm(0.7, loc=1, scale=2),
    stats.gamma(a=2.5, scale=0.3),
    stats.expon(1, 4),
    stats.beta(2, 5, scale=3),
    stats.uniform(-1, 4),
]
# Another processor gives other chains, in which a lone divergence or an R-hat of 1.011 may occur.
pytestmark = pytest.mark.filterwarnings(
    r"ignore:(\d draws? ended|.*R-hat up to 1.01):epibook.EpibookWarning"
)


def slope(function, x):
    steps = 1e-5 * np.eye(len(x))
    return [(function(x + step) - function(x - step)) / 2e-5 for step in steps]


@pytest.fixture(scope="module")
def school():
    return eb.sample(SCHOOL, IN_BED, {"in_bed": "I"}, STAN, noise="negative_binomial", seed=1)


def test_the_boarding_school_posterior_is_that_of_stan_and_of_quadrature(school):
    table = eb.summarise(eb.derive(school, R0="beta/gamma"))
    exact = pd.Series({"beta": 1.735, "gamma": 0.542, "dispersion": 0.137, "R0": 3.222})
    assert ((table["mean"] - exact).abs() < 4 * table["MC error"] + 5e-4).all()
    np.testing.assert_allclose(table["sd"], [0.053, 0.045, 0.075, 0.276], rtol=0.12)
    assert school.posterior["beta"].shape == (4, 1000)


def test_predictive_bands_cover_the_data_and_narrow_with_it(school):
    after = eb.posterior_predictive(pickle.loads(pickle.dumps(school)))["in_bed"]
    before = eb.prior_predictive(SCHOOL, IN_BED, {"in_bed": "I"}, STAN, noise="negative_binomial")
    assert IN_BED["in_bed"].between(after["2.5%"], after["97.5%"]).sum() >= 13
    assert before["in_bed"].loc[12, "97.5%"] > 3 * after.loc[12, "97.5%"]
    (median, points) = eb.plot(before).axes[0].lines
    np.testing.assert_array_equal(median.get_ydata(), before["in_bed"]["median"])
    np.testing.assert_array_equal(points.get_ydata(), IN_BED["in_bed"])
    np.testing.assert_array_equal(
        eb.plot(school).axes[0].lines[1].get_ydata(), school.posterior["beta"][1]
    )


@pytest.mark.parametrize("prior", FAMILIES, ids=lambda prior: prior.dist.name)
def test_each_prior_is_scipys_on_the_free_scale(prior):
    priors, gaps = Priors({"x": prior}), []
    for x in np.array([[-1.3], [0.2], [1.1]]):
        value, (theta, stretch, gradient) = priors(x)
        gaps.append(value - prior.logpdf(theta[0]) - np.log(stretch[0]))
        np.testing.assert_allclose(priors.free(theta), x)
        np.testing.assert_allclose(stretch, slope(lambda x: priors(x)[1][0, 0], x), rtol=1e-6)
        np.testing.assert_allclose(gradient, slope(lambda x: priors(x)[0], x), atol=1e-6)
    assert np.ptp(gaps) < 1e-10


@pytest.mark.parametrize("noise", ["normal", "poisson", "negative_binomial"])
def test_gradients_equal_finite_differences(noise):
    model = SCHOOL.extend("at T: S = 0.8*S \n rho = 1")
    data = IN_BED.assign(new=[2, 5, 15, 44, 90, 130, 80, 40, None, 6, 2, 1, 0, 0])
    observations = Observations(model, data, {"in_bed": "I", "new": "rho*infection"})
    priors = {"beta": STAN["beta"], "gamma": stats.gamma(2, scale=0.3), "T": stats.uniform(3.1, 1)}
    priors |= {"rho": stats.beta(2, 2), "I(0)": stats.lognorm(1)}
    density = Posterior(observations, priors, noise, None, None, rtol=1e-12)
    x = np.linspace(0.3, -0.4, len(density.priors.names))
    np.testing.assert_allclose(density(x)[1], slope(lambda x: density(x)[0], x), rtol=1e-5)


def test_a_conjugate_posterior_with_dates_and_totals():
    totals = pd.Series([4, 11, 14, 19], pd.date_range("2020-03-02", periods=4), name="all")
    arguments = eb.Model("arrival: -> I; rate"), totals, {"all": "arrival"}, {"rate": stats.expon()}
    options = {"noise": "poisson", "start": "2020-03-01", "totals": ["all"], "seed": 1}
    draws = eb.sample(*arguments, **options)
    thinned = draws.posterior["rate"].values.ravel()[::8]
    assert stats.kstest(thinned, stats.gamma(20, scale=1 / 5).cdf).pvalue > 1e-4
    assert (eb.sample(*arguments, **options).posterior["rate"] == draws.posterior["rate"]).all()
    ahead = eb.posterior_predictive(draws, ["2020-03-06", "2020-03-07"], {"rate": "2*rate"})
    assert ahead.means["all"].mean() == pytest.approx(8, abs=0.3)


@pytest.mark.parametrize(("reported", "recovers"), [(1, True), (0.6, False)])
def test_known_parameters_are_recovered_unless_the_model_is_wrong(reported, recovers):
    truth = {"beta": 1.2, "gamma": 0.5}
    mean = reported * eb.solve(SCHOOL, range(31), truth).incidence("infection")
    data = pd.DataFrame({"new": np.random.default_rng(1).poisson(mean)}, range(1, 31))
    priors = dict.fromkeys(truth, stats.lognorm(1))
    draws = eb.sample(
        SCHOOL, data, {"new": "infection"}, priors, noise="poisson", seed=1, draws=500
    )
    table = eb.summarise(draws)
    assert ((table["mean"] - pd.Series(truth)).abs() < 3 * table["sd"]).all() == recovers


@pytest.mark.filterwarnings("ignore::epibook.EpibookWarning")
def test_a_failed_solve_only_rejects_the_proposal():
    model = eb.Model("dX/dt = a*X^2 \n X(0) = 1")  # blows up before t = 2 if a > 0.5
    data = pd.DataFrame({"x": [1.5, 3]}, [1, 2])
    draws = eb.sample(
        model,
        data,
        {"x": "X"},
        {"a": stats.uniform()},
        params={"sd": 50},
        seed=1,
        draws=60,
        tune=60,
    )
    assert 0.3 < draws.posterior["a"].max() < 0.5


def test_faulty_chains_are_described():
    good = np.random.default_rng(1).normal(size=(4, 1000))
    assert eb.diagnose({"x": good}) == []
    assert "not mixing" in eb.diagnose({"x": good * [[1], [1], [0], [1]]})[0]
    assert "disagree" in eb.diagnose({"x": good + np.array([[1], [0], [0], [0]])})[0]
    assert "Raise draws" in eb.diagnose({"x": good[:, :50]})[-1]


def test_divergences_and_short_runs_draw_warnings(school):
    changed = school.copy()
    changed.sample_stats["diverging"] = changed.sample_stats["diverging"] | True
    assert "4000 draws ended in a divergence" in eb.diagnose(changed)[-1]
    with pytest.warns(eb.EpibookWarning) as caught:
        eb.sample(
            SCHOOL, IN_BED, {"in_bed": "I"}, STAN, noise="negative_binomial", seed=1, draws=30
        )
    assert any("400 are needed" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"beta": stats.cauchy()}, "cauchy, which is not supported"),
        ({"beta": stats.norm}, "with its numbers"),
        ({"beta": stats.gamma(-1)}, "impossible numbers"),
        ({"bta": stats.expon()}, "Did you mean 'beta'"),
        ({"dispersion": stats.norm()}, "dispersion is positive"),
    ],
)
def test_bad_priors_are_named(priors, message):
    with pytest.raises(eb.InputError, match=message):
        eb.sample(SCHOOL, IN_BED, {"in_bed": "I"}, STAN | priors, noise="negative_binomial", seed=1)


def test_a_saved_posterior_keeps_its_model_and_derived_variables(school, tmp_path):
    eb.derive(school, R0="beta/gamma").to_netcdf(str(tmp_path / "draws.nc"))
    opened = eb.derive(quietly("arviz").from_netcdf(str(tmp_path / "draws.nc")), days="1/gamma")
    beta, gamma = (school.posterior[name].values for name in ("beta", "gamma"))
    np.testing.assert_allclose(opened.posterior["R0"], beta / gamma)
    np.testing.assert_allclose(opened.posterior["days"], 1 / gamma)
    assert "R0" not in school.posterior
