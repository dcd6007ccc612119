"""Curves, surfaces and imperfect tests, on surveys whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit
from shared_data import shared_csv

import pooltest_bayes as ptb
from pooltest_bayes.simulate.trapping import true_log_odds

POOLS = ptb.example_trapping()


@pytest.fixture(scope="module")
def fit():
    return ptb.pool_reg_bayes("Result ~ s(Week) + gp(Longitude, Latitude) + (1|Trap)", POOLS, size="NumInPool", seed=1)


def test_the_season_and_the_surface_are_recovered(fit):
    season = pd.DataFrame({"Week": np.arange(18, 42), "Longitude": 10.4, "Latitude": 45.05})
    surface = POOLS[["Longitude", "Latitude"]].drop_duplicates().assign(Week=32)
    for rows in (season, surface):
        table, truth = (
            ptb.get_prevalence(fit, newdata=rows, estimand="typical")["population"],
            expit(true_log_odds(rows)),
        )
        assert np.mean((table.lower < truth) & (truth < table.upper)) >= 0.9
        assert np.corrcoef(np.log(table.estimate), np.log(truth))[0, 1] > 0.9


def test_extrapolation_is_marked_and_less_certain(fit):
    rows = pd.DataFrame({"Week": [30, 30, 50], "Longitude": [10.4, 14, 10.4], "Latitude": 45.05})
    with pytest.warns(ptb.PoolTestWarning, match="2 of 3 rows"):
        table = ptb.get_prevalence(fit, newdata=rows)["population"]
    assert table.extrapolated.tolist() == [False, True, True]
    width = np.log(table.upper / table.lower)
    assert width[1] > 2.5 * width[0]


def test_loo_prefers_the_curve_to_a_line(fit):
    line = ptb.pool_reg_bayes("Result ~ Week + (1|Trap)", POOLS, size="NumInPool", seed=1)
    table = ptb.compare_fits({"line": line, "curve": fit})
    assert table.index[0] == "curve"
    assert abs(table.elpd_diff["line"]) > 3 * table.dse["line"]


def test_the_posterior_is_that_of_an_exact_process():
    x, n, y = np.arange(6.0), 30, np.array([3, 6, 12, 10, 5, 4])
    priors = {"length": ptb.Prior("Uniform", lower=1, upper=1.001), "sd": ptb.Prior("Uniform", lower=1, upper=1.001)}
    priors["Intercept"] = ptb.Prior("Normal", mu=-3.5, sigma=0.3)
    data = pd.DataFrame({"x": x, "n": n, "y": y, "s": 10})
    fitted = ptb.pool_reg_bayes("y ~ gp(x)", data, size="s", n_pools="n", priors=priors, seed=1)
    covariance = np.exp(-0.5 * np.subtract.outer(x, x) ** 2) + 0.3**2
    p = expit(np.random.default_rng(1).multivariate_normal(np.full(6, -3.5), covariance, 1_000_000))
    weight = stats.binom.pmf(y, n, 1 - (1 - p) ** 10).prod(axis=1)
    got = ptb.get_prevalence(fitted, point="mean")["population"].estimate
    np.testing.assert_allclose(got, np.average(p, axis=0, weights=weight), rtol=0.03)


def test_ignoring_an_imperfect_test_is_biased_and_priors_mend_it():
    rng, truth = np.random.default_rng(2), np.array([0.001, 0.08])
    chance = 0.85 - 0.83 * (1 - truth) ** 20
    data = pd.DataFrame({"g": ["low", "mid"], "s": 20, "n": 3000, "y": rng.binomial(3000, chance)})
    options = {"size": "s", "n_pools": "n", "seed": 1}
    naive = ptb.get_prevalence(ptb.pool_reg_bayes("y ~ g", data, **options))["population"]
    assert naive.lower[0] > truth[0]
    assert naive.upper[1] < truth[1]
    test = {
        "sensitivity": ptb.accuracy_prior(correct=170, tested=200),
        "specificity": ptb.accuracy_prior(correct=980, tested=1000),
    }
    with pytest.warns(ptb.PoolTestWarning, match="added little to the prior on sensitivity"):
        mended = ptb.pool_reg_bayes("y ~ g", data, **options, **test)
    table = ptb.get_prevalence(mended)["population"]
    assert ((table.lower < truth) & (truth < table.upper)).all()
    assert mended.summary().loc[["sensitivity", "specificity"], "estimate"].tolist() == pytest.approx(
        [0.85, 0.98], abs=0.01
    )


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
def test_chains_cannot_flip_to_the_mirror_solution():
    vague = dict.fromkeys(["sensitivity", "specificity"], ptb.Prior("Uniform"))
    fitted = ptb.pool_reg_bayes("Result ~ 1", POOLS[:200], size="NumInPool", **vague, draws=200, seed=1)
    for group in ("posterior", "prior"):
        draws = fitted.idata_with("prior")[group]
        assert (draws["sensitivity"] + draws["specificity"]).min() > 1


def test_chicago_converges_at_defaults():
    pools = shared_csv("field/chicago_wnv.csv")
    dates = pd.to_datetime(pools.Date).dt
    pools = pools.assign(Year=dates.year, Week=dates.isocalendar().week)
    formula = "WnvPresent ~ Species + C(Year) + s(Week) + gp(Longitude, Latitude) + (1|Trap)"
    assert ptb.pool_reg_bayes(formula, pools, size="NumMosquitos", seed=1).summary().ess_bulk.min() > 1000
