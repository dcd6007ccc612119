import arviz as az
import numpy as np
import pymc as pm
import pytest
from said import refused, says
from scipy import stats
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.bayes.checks.predictive import total_log_likelihoods

POOLS = small_survey(pools=4, sd=0.9)


def fitted(formula, data=POOLS, **options):
    return ptb.pool_reg_bayes(formula, data, size="Size", seed=1, **options)


@pytest.fixture(scope="module")
def fit():
    return fitted("Result ~ Year + (1 + Year|Village) + (1|Site)")


def test_the_right_model_passes_and_one_that_ignores_clusters_fails(fit):
    assert fit.check().passed
    checks = fitted("Result ~ Year").check()
    assert not checks["Positive pools by Site"].passed
    assert says([check.text for check in checks.values()], "checks.cluster_remedy", column="Site")
    assert "(1 | Site)" in str(checks)
    assert checks["Positive pools"].table.observed[0] == POOLS.Result.sum()


def test_sensitivity_that_falls_with_pool_size_is_found_and_mended():
    data = small_survey(pools=20, sd=0, intercept=-2.5).assign(Se=lambda d: np.where(d.Size == 20, 0.5, 1))
    data["Result"] *= np.random.default_rng(1).random(len(data)) < data.Se
    assert not fitted("Result ~ Year", data).check()["Positive pools by pool size"].passed
    assert fitted("Result ~ Year", data, sensitivity="Se").check().passed


def test_a_prior_that_fights_the_data_is_noticed():
    checks = fitted("Result ~ 1", priors={"Intercept": ptb.Prior("Normal", mu=-6, sigma=0.3)}).check()
    prior = checks["Prior prevalence"]
    assert prior.table.estimate[0] == pytest.approx(1 / (1 + np.exp(6)), rel=0.03)
    assert prior.verdict == checks["Sensitivity to the priors"].verdict == "caution"
    assert fitted("Result ~ 1").check()["Sensitivity to the priors"].verdict == "pass"


@pytest.mark.filterwarnings("ignore:.*Pareto")
def test_the_groups_agree_with_pymc_and_work_in_arviz(fit):
    tree = fit.idata_with("log_likelihood", "log_prior", "posterior_predictive", "prior", "prior_predictive")
    assert "log_likelihood" not in fit.idata.children
    few = fit.idata.isel(draw=slice(5))
    theirs = pm.compute_log_likelihood(few, model=fit.model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"})
    np.testing.assert_allclose(tree["log_likelihood"]["Result"][:, :5], theirs["log_likelihood"]["Result"], rtol=1e-9)
    assert fit.loo().elpd == pytest.approx(az.loo(tree).elpd, abs=0.3)
    assert fit.loo().p == pytest.approx(az.loo(tree).p, abs=0.3)
    assert az.psense_summary(tree, var_names=["beta"]).shape[0] == 2
    of_result = np.exp(tree["log_likelihood"]["Result"].to_numpy())
    chance = np.where(POOLS.Result, of_result, 1 - of_result)
    assert float(tree["posterior_predictive"]["Result"].mean()) == pytest.approx(chance.mean(), rel=0.005)
    assert stats.kstest(tree["prior"]["z_Village"].to_numpy().ravel(), "norm").pvalue > 0.001
    assert stats.kstest(tree["prior"]["cor(Intercept,Year|Village)"][0], "uniform", (-1, 2)).pvalue > 0.001


def test_loo_is_by_pool_however_the_rows_are_merged():
    merged = POOLS.groupby(["Year", "Size"], as_index=False).Result.agg(["sum", "size"])
    apart, together = fitted("Result ~ Year").loo(), fitted("sum ~ Year", merged, n_pools="size").loo()
    assert together.n_data_points == len(POOLS)
    assert (together.elpd, together.se) == pytest.approx((apart.elpd, apart.se), abs=0.2)


def test_fits_of_different_pools_are_not_compared(fit):
    with refused("compare.different_pools"):
        ptb.compare_fits({"all": fit, "some": fitted("Result ~ 1", POOLS[1:])})


def test_the_quick_total_of_the_likelihood_differs_only_by_a_constant():
    fit = ptb.pool_reg_bayes("Result ~ Year", small_survey(), size="Size", specificity=0.99, seed=1)
    slow = fit.idata_with("log_likelihood")["log_likelihood"]["Result"].sum("pool").to_numpy().ravel()
    assert np.ptp(slow - total_log_likelihoods(fit._spec, fit._posterior)) < 1e-8
