import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from said import every_message, says, warned
from scipy import stats
from scipy.special import expit
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes import Prior
from pooltest_bayes.messages import option


def fitted(formula, data, **options):
    return ptb.pool_reg_bayes(formula, data, **{"size": "Size", "seed": 1} | options)


def population(fit, **options):
    return ptb.get_prevalence(fit, **options)["population"]


@pytest.fixture(scope="module")
def pools():
    return small_survey(pools=6)


@pytest.fixture(scope="module")
def fit(pools):
    return fitted("Result ~ Year + (1 + Year|Village) + (1|Site)", pools)


@pytest.mark.parametrize(
    ("size", "n_positive", "prior", "density"),
    [
        (20, 4, None, stats.t(3, 0, 2.5)),
        (20, 0, None, stats.t(3, 0, 2.5)),
        (10_000, 9, None, stats.t(3, 0, 2.5)),
        (20, 4, Prior("Normal", mu=-6, sigma=0.5), stats.norm(-6, 0.5)),
        (20, 4, Prior("Logistic", mu=-6, s=0.3), stats.logistic(-6, 0.3)),
    ],
    ids=["plain", "all negative", "huge pools", "negative prior mean", "a prior through PyMC"],
)
def test_one_prevalence_matches_direct_integration(size, n_positive, prior, density):
    table = pd.DataFrame({"Size": [size], "Pools": [30], "Result": [n_positive]})
    fit = fitted("Result ~ 1", table, n_pools="Pools", priors=prior and {"Intercept": prior}, draws=3000)
    eta = np.linspace(-200, 5, 200_001)
    weight = density.pdf(eta) * stats.binom.pmf(n_positive, 30, -np.expm1(size * np.log1p(-expit(eta))))
    row = population(fit).iloc[0]
    reached = np.interp([row.lower, row.estimate, row.upper], expit(eta), weight.cumsum() / weight.sum())
    assert (np.abs(reached - [0.025, 0.5, 0.975]) < [0.012, 0.035, 0.012]).all()


def test_a_seed_fixes_the_result_on_any_number_of_cores(pools):
    one, two = (fitted("Result ~ Year + (1|Village)", pools, cores=cores) for cores in (1, 2))
    assert one.idata["posterior"].equals(two.idata["posterior"])


def test_an_unseeded_fit_can_be_repeated(pools):
    first = fitted("Result ~ Year", pools, seed=None, draws=2000)
    assert first.summary().equals(fitted("Result ~ Year", pools, seed=first.seed, draws=2000).summary())


def test_poor_convergence_gives_one_warning_with_a_remedy(pools):
    with warned("sampler.few_effective_draws", ptb.ConvergenceWarning) as caught:
        fit = fitted("Result ~ Year + (1|Village)", pools, draws=30)
    assert len(caught) == 1
    assert says(caught.list, "sampler.fit_again", settings=[option("draws", 1000), option("tune", 1000)])
    assert says(fit._description(), "sampler.not_converged")


def test_divergences_are_reported():
    with warned("sampler.diverged", ptb.ConvergenceWarning) as caught:
        fitted("Result ~ (1|Village/Site)", small_survey(intercept=-7), target_accept=0.2)
    (remedy,) = (each for each in every_message(caught.list) if each.code == "sampler.fit_again")
    assert option("target_accept", 0.99) in remedy.values["settings"]


@pytest.mark.parametrize(
    "terms", ["Year + (1|Village)", "Region * Year", "Year + (1 + Year|Village)", "0 + Region + Year"]
)
def test_calendar_years_give_the_same_prevalence(pools, terms):
    near, far = (fitted(f"Result ~ {terms}", pools.assign(Year=pools.Year + start)) for start in (0, 2013))
    np.testing.assert_allclose(population(far).estimate, population(near).estimate, rtol=0.04)
    assert says(far._description(), "formula.counted_from", origin=2013) == (terms != "Year + (1|Village)")


def test_calendar_years_that_cannot_be_shifted_get_a_warning(pools):
    with warned("formula.far_from_zero", column="Year", least=2013):
        ptb.build_model("Result ~ Region:Year", pools.assign(Year=pools.Year + 2013), size="Size")


def test_a_sparse_survey_converges_at_defaults():
    pools = small_survey(3, villages=20, sites=6, intercept=-6, sd=0.7)
    assert (pools.groupby("Site").Result.max() == 0).mean() > 0.7
    assert (pools.groupby("Village").Result.max() == 0).sum() >= 3
    assert fitted("Result ~ Year + (1|Village/Site)", pools).summary().ess_bulk.min() > 1000


def test_an_all_negative_survey_matches_the_integrated_posterior():
    pools = small_survey(villages=8).assign(Result=0, Size=20)
    priors = {"Intercept": Prior("StudentT", nu=3, sigma=2.5), "sd": Prior("HalfNormal", sigma=1)}
    fit = fitted("Result ~ (1|Village)", pools, priors=priors, draws=3000)
    a, sd, z = np.meshgrid(np.arange(-150, 0, 0.1), np.arange(0.05, 5, 0.1), np.linspace(-6, 8, 71), sparse=True)
    normal = stats.norm.pdf(z) * 0.2
    village = (expit(-a - sd * z) ** 360 * normal).sum(axis=2)
    weight = village**8 * (stats.t.pdf(a, 3, 0, 2.5) * stats.norm.pdf(sd))[..., 0]
    prevalence, row = (expit(a + sd * z) * normal).sum(axis=2), population(fit).iloc[0]
    assert weight[prevalence < row.estimate].sum() / weight.sum() == pytest.approx(0.5, abs=0.04)
    assert weight[prevalence < row.upper].sum() / weight.sum() == pytest.approx(0.975, abs=0.012)


def test_an_all_negative_survey_works_at_defaults():
    fit = fitted("Result ~ Year + (1|Village/Site)", small_survey(villages=8).assign(Result=0, Size=20))
    assert population(fit).estimate.max() < 1e-3
    assert (population(fit, all_negative="zero").estimate == 0).all()


def test_draws_are_those_of_the_plain_model(fit, pools):
    posterior = fit.idata["posterior"].to_dataset().isel(chain=[0], draw=[0, 1])
    recomputed = pm.compute_deterministics(
        posterior, model=fit.model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    assert len(recomputed) == 4
    for name, draws in recomputed.items():
        np.testing.assert_allclose(draws, posterior[name], atol=1e-10)
    assert list(posterior["Site"][:2]) == ["V0-0", "V0-1"]
    theirs = az.summary(fit.idata, var_names="beta", round_to="none")
    np.testing.assert_allclose(theirs[["r_hat", "ess_bulk"]], fit.summary()[["r_hat", "ess_bulk"]][:2])


def test_labels_stay_text_in_a_notebook(pools):
    renamed = pools.assign(Region=pools.Region.replace({"B": "B/<b>"})).rename(columns={"Village": "chain"})
    page = fitted("Result ~ Region + (1|chain)", renamed)._repr_html_()
    assert "B/&lt;b&gt;" in page
    assert "<b>" not in page


class TestWherePoolTestRFails:
    def test_uncorrelated_slopes_average_over_the_right_variance(self, pools):
        fit = fitted("Result ~ Year + (1 + Year||Village)", pools)
        posterior, (z, weights) = fit.idata["posterior"], np.polynomial.hermite_e.hermegauss(60)
        sd = np.hypot(posterior["sd(Intercept|Village)"], 2 * posterior["sd(Year|Village)"]).to_numpy()
        eta = posterior["beta"].to_numpy() @ [1, 2]
        expected = np.median(expit(eta[..., None] + sd[..., None] * z) @ weights / weights.sum())
        assert population(fit).estimate[2] == pytest.approx(expected, rel=1e-6)

    def test_a_prior_on_the_sds_alone_is_used(self, pools):
        fit = fitted("Result ~ (1|Village)", pools, priors={"sd": Prior("Uniform", lower=2, upper=2.1)})
        assert 2 < fit.summary().estimate["sd(Intercept|Village)"] < 2.1

    def test_a_missing_covariate_does_not_shift_the_sizes(self, pools):
        with warned("pools.left_out_rows", ptb.DataWarning, left_out=1):
            holed = fitted("Result ~ Year + (1|Village)", pools.assign(Year=pools.Year.mask(pools.index == 2)))
        whole = fitted("Result ~ Year + (1|Village)", pools.drop(index=2))
        pd.testing.assert_frame_equal(holed.summary(), whole.summary())

    def test_new_data_need_no_result(self, fit):
        new = population(fit, newdata=pd.DataFrame({"Year": [2]}))
        assert new.estimate[0] == pytest.approx(population(fit).estimate[2])

    @pytest.mark.parametrize(
        ("terms", "link"),
        [
            ("Region * Year", "logit"),
            ("poly(Year, 2)", "logit"),
            ("log(Rain)", "logit"),
            ("1", "logit"),
            ("Year + (1|Village)", "cloglog"),
            ("Year + (1|Village)", "loglogit"),
            ("(1|Village/Site)", "logit"),
        ],
    )
    def test_every_kind_of_fit_gives_prevalence(self, pools, terms, link):
        fit = fitted(f"Result ~ {terms}", pools, link=link)
        table = list(ptb.get_prevalence(fit, point="mean").values())[-1]
        rows = pools.merge(table, how="cross" if terms == "1" else "inner")
        assert len(rows) == len(pools)
        assert (1 - (1 - rows.estimate) ** rows.Size).sum() == pytest.approx(pools.Result.sum(), rel=0.03)

    def test_site_labels_reused_across_villages(self, pools):
        reused = pools.assign(Site=pools.Site.str[-1])
        assert len(ptb.get_prevalence(fitted("Result ~ (1|Village/Site)", reused))["Site"]) == 45
        with warned("formula.crossed", ptb.DataWarning, parent="Village", child="Site"):
            ptb.build_model("Result ~ (1|Village) + (1|Site)", reused, size="Size")


def test_the_default_prior_does_not_flatten_a_polynomial(pools):
    curve, free = (population(fitted(f"Result ~ {terms}", pools)) for terms in ("poly(Year, 2)", "C(Year)"))
    np.testing.assert_allclose(curve.estimate, free.estimate, rtol=0.03)
