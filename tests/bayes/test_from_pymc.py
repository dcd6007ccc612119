"""The way back from PyMC. Recovering a truth with a new likelihood is tested in notebooks/7-your-own-likelihood."""

import pickle
import warnings

import geopandas
import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
import shapely
import xarray as xr
from said import every_message, refused, says, warned
from scipy import special, stats

import pooltest_bayes as ptb
from pooltest_bayes.bayes.model.origin import read_origin
from pooltest_bayes.bayes.model.uses import interpreted, prevalence_uses
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.messages.common import first_few

POOLS = ptb.simulate_survey(typical_prevalence=0.03, villages=6, sites=2, years=3, seed=1).pools
FORMULA, OPTIONS = "Result ~ Year + (1 | Village)", {"size": "NumInPool", "priors": "field"}
SIZE, RESULT = POOLS["NumInPool"].to_numpy(), POOLS["Result"].to_numpy()


@pytest.fixture(autouse=True)
def no_compiling():
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


@pytest.fixture(scope="module")
def ours():
    """Without the marks of our sampler, so that its draws can stand in for PyMC's."""
    fit = ptb.pool_reg_bayes(FORMULA, POOLS, **OPTIONS, chains=2, cores=1, seed=1)
    with refused("extended.our_own_draws"):
        ptb.from_pymc(ptb.build_model(FORMULA, POOLS, **OPTIONS, sensitivity=0.6), fit.idata)
    del fit.idata.attrs["software"]
    fit.idata["sample_stats"] = xr.DataTree(fit.idata["sample_stats"].to_dataset()[["diverging"]])
    return fit


def unobserved(pools=POOLS, formula=FORMULA, **options):
    return ptb.build_model(formula, pools, **OPTIONS | options, observe=False)


def pooled(p, name="Result", **options):
    return ptb.PooledBernoulli(name, p=p, pool_size=SIZE, observed=RESULT, **options)


def with_draws(fit, **variables):
    tree = fit.idata.copy()
    arrays = {name: (("chain", "draw", f"{name}_dim")[: x.ndim], x) for name, x in variables.items()}
    tree["posterior"] = xr.DataTree(fit._posterior.assign(arrays))
    return tree


def noise(*shape):
    return np.random.default_rng(1).normal(size=(2, 1000, *shape))


@pytest.fixture
def own(ours):
    """Our draws stand in for those of a model whose sensitivity is its own."""
    with unobserved() as model:
        pooled(model["prevalence"], sensitivity=pm.Beta("sensitivity", 80, 20))
    return ptb.from_pymc(model, with_draws(ours, sensitivity=0.8 + 0.02 * noise()))


@pytest.mark.parametrize("link", ["logit", "cloglog", "loglogit"])
def test_prevalence_is_by_row_and_gives_our_density(link):
    shuffled = POOLS.sample(frac=1, random_state=1)
    with unobserved(shuffled, link=link) as model:
        assert not model.observed_RVs
        ptb.PooledBernoulli("y", p=model["prevalence"], pool_size=shuffled["NumInPool"], observed=shuffled["Result"])
    plain, rng = ptb.build_model(FORMULA, POOLS, **OPTIONS, link=link), np.random.default_rng(1)
    point = {"centred_intercept": -4.0, "slopes": [0.3], "sd(Intercept|Village)_log__": 0.0}
    point["z_Village"] = rng.normal(size=(len(model.coords["Village"]), 1))
    assert "prevalence" not in plain.named_vars
    found, expected = (interpreted(each.value_vars, each.logp())(**point) for each in (model, plain))
    assert found == pytest.approx(expected)


def test_what_would_be_ignored_or_misaligned_is_refused(ours):
    with unobserved(sensitivity=ptb.accuracy_prior(correct=85, tested=100)) as model:
        pooled(model["prevalence"])
    with refused("model.accuracy_unused", name="sensitivity"):
        ptb.from_pymc(model, ours.idata)
    with refused("model.test_ignored"):
        unobserved(sensitivity=0.9)
    with pytest.warns(ptb.DataWarning), refused("model.rows_left_out", ptb.DataError):
        unobserved(POOLS.assign(Year=POOLS["Year"].mask(POOLS.index == 3)))


@pytest.mark.parametrize("names", [["sensitivity"], ["sensitivity", "specificity"]])
def test_a_validation_study_or_a_penalty_is_no_likelihood_of_the_pools(names):
    with unobserved(**dict.fromkeys(names, ptb.accuracy_prior(correct=8, tested=10))) as model:
        for name in names:
            pm.Binomial(f"known_{name}", 50, model[name], observed=40)
        pm.Potential("penalty", -(model["slopes"] ** 2).sum())
        with refused("model.no_likelihood"):
            prevalence_uses(model, read_origin(model))
        pooled(model["prevalence"])
        with refused("model.accuracy_unused", name="sensitivity"):
            prevalence_uses(model, read_origin(model))
        pooled(model["prevalence"], "again", **{name: model[name] for name in names})
    assert list(prevalence_uses(model, read_origin(model))) == ["Result", "again", "penalty"]


def test_other_results_than_the_tables_are_refused_or_noted(ours):
    shuffled = POOLS.sample(frac=1, random_state=1)
    for pools in (shuffled, POOLS.assign(Result=0)):
        with unobserved(pools) as model:
            pooled(model["prevalence"])
        with refused("extended.use_the_table"):
            ptb.from_pymc(model, ours.idata)
    with unobserved(POOLS.assign(Result=0)) as model:
        by_hand(model["prevalence"])
    assert says(ptb.from_pymc(model, ours.idata)._description(), "extended.not_observed")


def test_a_column_of_results_paired_with_every_row_is_refused(ours):
    def fit(results):
        with unobserved() as model:
            chance = 1 - (1 - model["prevalence"]) ** SIZE
            pm.CustomDist("Result", chance, logp=lambda y, q: pm.math.log(pm.math.where(y, q, 1 - q)), observed=results)
        return ptb.from_pymc(model, with_draws(ours))

    assert fit(POOLS["Result"]).formula == FORMULA
    with refused("extended.repeated_terms", n=len(POOLS) ** 2):
        fit(POOLS[["Result"]])


def test_results_observed_twice_withhold_verdicts(ours):
    with unobserved() as model:
        pooled(model["prevalence"])
        pooled(model["prevalence"], "again")
    with warned("extended.observed_twice", names=["Result", "again"]):
        fit = ptb.from_pymc(model, ours.idata.drop_nodes("observed_data"))
    assert says(fit.problems[0], "extended.observed_twice") and fit.problems[0] in repr(fit)
    assert set(judge(ptb.get_prevalence(fit, threshold=0.9), 0.9)[1]) == {""}


def test_what_could_not_be_checked_stands_beside_the_verdict(ours, tmp_path):
    with unobserved() as model:
        by_hand(3 * model["prevalence"])
    page = ptb.report(ptb.from_pymc(model, ours.idata), tmp_path / "report.html", threshold=0.5).read_text("utf-8")
    assert "neither scales it" in page.split('<p class="decision')[-1].split("</p>")[1]


def test_effects_are_matched_by_label(ours):
    tree, back = ours.idata.copy(), slice(None, None, -1)
    tree["posterior"] = xr.DataTree(ours._posterior.isel(Village=back, coefficient=back).transpose("Village", ...))
    fit = ptb.from_pymc(ours.model, tree)
    pd.testing.assert_frame_equal(fit.summary(), ours.summary())
    pd.testing.assert_frame_equal(ptb.get_prevalence(fit)["Village"], ptb.get_prevalence(ours)["Village"])


def test_other_posteriors_are_refused(ours):
    lacking = xr.DataTree.from_dict({"posterior": ours._posterior.drop_vars("effect_Village")})
    for model, idata, code, values in [
        (pm.Model(), ours.idata, "model.not_built_here", {}),
        (ours.model, ours._posterior, "extended.no_posterior", {}),
        (ours.model, lacking, "extended.lacks_variables", {"names": first_few(["effect_Village"])}),
        (ours.model, with_draws(ours, other=noise()), "extended.extra_variables", {"names": first_few(["other"])}),
        (unobserved(), ours.idata, "model.no_likelihood", {}),
        *[
            (ptb.build_model(FORMULA, POOLS.assign(**change), **OPTIONS), ours.idata, code, {"name": name})
            for change, code, name in [
                ({"Village": POOLS["Village"].astype(str) + "x"}, "extended.other_labels", "Village"),
                ({"Result": RESULT[::-1]}, "extended.other_data", "Result"),
                ({"Year": POOLS["Year"] ** 2}, "extended.does_not_follow", "beta"),
            ]
        ],
    ]:
        with refused(code, **values):
            ptb.from_pymc(model, idata)


@pytest.mark.filterwarnings("ignore::pooltest_bayes.ConvergenceWarning")
def test_pymcs_own_sampler_and_its_record_of_the_density():
    def build(sensitivity):
        with unobserved(formula="Result ~ 1") as model:
            pooled(model["prevalence"], sensitivity=sensitivity)
        return model

    model = build(0.9)
    idata = pm.sample(15, tune=15, chains=1, model=model, nuts_sampler="pymc", random_seed=1, quiet=True)
    idata["sample_stats"]["reached_max_treedepth"][0, :2] = True
    text = repr(ptb.from_pymc(model, idata))
    assert "2 draws reached" in text and "The chains" not in text and "'sd'" not in text
    with refused("extended.other_density"):
        ptb.from_pymc(build(0.7), idata)


@pytest.mark.parametrize("shape", [(), (3,), (50,)])
def test_convergence_covers_the_users_variables(ours, shape):
    with ptb.build_model(FORMULA, POOLS, **OPTIONS) as model:
        pm.Normal("extra", shape=shape)
    draws = noise(*shape)
    fit = ptb.from_pymc(model, with_draws(ours, extra=draws.copy()))
    assert list(fit.summary().index) == [*ours.summary().index, *["extra"] * (not shape)]
    draws.reshape(2, 1000, -1)[0, :, -1] += 3
    with warned("sampler.r_hat", ptb.ConvergenceWarning) as caught:
        assert not ptb.from_pymc(model, with_draws(ours, extra=draws)).check().passed
    assert any(each.values.get("parameter", "").startswith("extra") for each in every_message(caught))


def test_divergences_count_and_so_does_their_absence(ours):
    tree = ours.idata.copy(deep=True)
    tree["sample_stats"]["diverging"][0, :3] = True
    with warned("sampler.diverged", ptb.ConvergenceWarning, n=3, total=2000):
        ptb.from_pymc(ours.model, tree)
    with warned("extended.no_divergences", ptb.ConvergenceWarning):
        ptb.from_pymc(ours.model, tree.drop_nodes("sample_stats"))


def shifted(p, by):
    return pm.math.invlogit(pm.math.logit(p) + by)


def by_hand(p):
    return pm.Bernoulli("Result", 1 - (1 - p) ** SIZE, observed=RESULT)


@pytest.mark.parametrize(
    ("likelihood", "use"),
    [
        (lambda p: pooled(p[::-1], sensitivity=pm.Beta("se", 9, 1)), "direct"),
        (lambda p: pooled(shifted(p, pm.Normal("u"))), "altered"),
        (lambda p: pooled(p / 2), "altered"),
        (lambda p: by_hand(shifted(p, pm.Normal("u"))), "altered"),
        (by_hand, "unknown"),
        (lambda p: ptb.PooledBernoulli("Result", p=1 - (1 - p) ** SIZE, pool_size=1, observed=RESULT), "direct"),
        (lambda p: ptb.PooledBernoulli("Result", p=p, pool_size=pm.HalfNormal("s"), observed=RESULT), "unknown"),
    ],
)
def test_terms_added_to_the_predictor_are_seen(likelihood, use):
    with unobserved() as model:
        likelihood(model["prevalence"])
    assert prevalence_uses(model, read_origin(model)) == {"Result": use}


def test_added_terms_withhold_verdicts(ours):
    with unobserved() as model:
        pooled(shifted(model["prevalence"], pm.Normal("u")))
    with warned("extended.altered"):
        levels = ptb.get_prevalence(ptb.from_pymc(model, with_draws(ours, u=noise())), threshold=0.9)
    assert {*judge(levels, 0.9)[1], *judge(levels["population"], 0.9)[1]} == {""}


@pytest.mark.filterwarnings("ignore::pooltest_bayes.ConvergenceWarning")
def test_the_likelihood_is_the_users(own):
    fit = ptb.from_pymc(own.model, own.idata.isel(draw=slice(30)))
    tree, draw = fit.idata_with("log_likelihood", "posterior_predictive"), fit._posterior.isel(chain=1, draw=7)
    effects = draw["effect_Village"].sel(Village=POOLS["Village"].astype(str).to_numpy()).to_numpy()[:, 0]
    p = special.expit(draw["beta"].to_numpy() @ [np.ones(len(POOLS)), POOLS["Year"]] + effects)
    expected = stats.bernoulli.logpmf(RESULT, float(draw["sensitivity"]) * (1 - (1 - p) ** SIZE))
    np.testing.assert_allclose(tree["log_likelihood"]["Result"][1, 7], expected)
    assert tree["posterior_predictive"]["Result"].shape == (2, 30, len(POOLS))
    assert fit.loo().n_data_points == len(POOLS)


def test_what_needs_our_likelihood_says_so(own, ours, tmp_path):
    for call in (
        lambda: own.save(tmp_path / "fit.nc"),
        lambda: own.check(by="Site"),
        lambda: ptb.compare_fits({"own": own, "ours": ours}),
        lambda: ptb.plot_checks(own.check()),
    ):
        with pytest.raises(ptb.PoolTestError, match=r"from_pymc|extended in PyMC"):
            call()


def test_the_report_does_not_assume_our_likelihood(own, tmp_path):
    page = ptb.report(own, tmp_path / "report.html", threshold=0.5).read_text(encoding="utf-8")
    assert "Prevalence is below" in page and "must describe its likelihood" in page
    for ours in ("Se - (Se", "was taken as", "Points are", "Observed counts", "seed 0"):
        assert ours not in page
    assert "Points are" not in ptb.plot_trend(own, x="Year").axes[0].get_title(loc="left")


def test_pickling_is_refused_in_words(own):
    with refused("extended.cannot_save"):
        pickle.dumps(own)


def test_the_prior_groups_include_the_users_variables(own):
    tree = own.idata_with("prior", "log_prior")
    assert float(tree["prior"]["sensitivity"].mean()) == pytest.approx(0.8, abs=0.005)
    expected = stats.beta.logpdf(tree["posterior"]["sensitivity"], 80, 20)
    np.testing.assert_allclose(tree["log_prior"]["sensitivity"], expected, atol=1e-6)


def test_a_map_suits_nutpie_and_pymc_still_uses_our_draws():
    pools = ptb.example_trapping()[::8].rename(columns={"Week": "Week, ISO"})
    with warnings.catch_warnings(action="ignore", category=ptb.PoolTestWarning):
        formula = "Result ~ gp(Longitude, Latitude, k=12) + (1 | `Week, ISO`)"
        fit = ptb.pool_reg_bayes(formula, pools, **OPTIONS, chains=1, draws=20, cores=1, seed=1)
        extensible = unobserved(pools, formula)
    assert not any("," in dim for dims in extensible.named_vars_to_dims.values() for dim in dims)
    names = [each.name for each in fit.model.deterministics]
    for model in (fit.model, extensible):
        again = pm.sample_posterior_predictive(fit.idata, model, sample_vars=names, progressbar=False)
        for name in names:
            np.testing.assert_allclose(again["posterior_predictive"][name], fit._posterior[name], atol=1e-9)


def test_an_observed_model_keeps_the_dimensions_of_the_first_release():
    pools = ptb.example_trapping()[::8].rename(columns={"Week": "Week, ISO"})
    model = ptb.build_model("Result ~ gp(Longitude, Latitude, k=12) + (1 | `Week, ISO`)", pools, **OPTIONS)
    assert model.named_vars_to_dims["gp(Longitude, Latitude)"] == ("gp(Longitude, Latitude)_basis",)
    assert model.named_vars_to_dims["effect_Week, ISO"] == ("Week, ISO", "Week, ISO_term")


def test_a_score_that_arviz_cannot_give_is_refused_in_words(ours):
    with unobserved() as model:
        infected = ptb.PooledBernoulli("infected", p=model["prevalence"], pool_size=SIZE)
        pm.Bernoulli("Result", 0.01 + 0.9 * infected, observed=RESULT)
    with warnings.catch_warnings(action="ignore"), refused("extended.cannot_score"):
        ptb.from_pymc(model, with_draws(ours, infected=(noise(len(SIZE)) > 0).astype(int)).isel(draw=slice(50))).loo()


def test_a_maps_averages_follow_from_pymcs_own_prevalence():
    pools, formula = ptb.example_trapping()[::8], "Result ~ gp(Longitude, Latitude, k=12)"
    with warnings.catch_warnings(action="ignore", category=ptb.PoolTestWarning):  # the basis is too small
        tree = ptb.pool_reg_bayes(formula, pools, **OPTIONS, chains=2, draws=200, cores=1, seed=1).idata
        del tree.attrs["software"]
        tree["sample_stats"] = xr.DataTree(tree["sample_stats"].to_dataset()[["diverging"]])
        with unobserved(pools, formula) as model:
            ptb.PooledBernoulli("Result", p=model["prevalence"], pool_size=pools.NumInPool, observed=pools.Result)
        dim = "gp(Longitude, Latitude)_basis"
        tree["posterior"] = xr.DataTree(tree["posterior"].to_dataset().rename({dim: dim.replace(",", ";")}))
        fit = ptb.from_pymc(model, tree)
    by_row = pm.compute_deterministics(fit._posterior, model=model, var_names=["prevalence"], progressbar=False)
    expected = np.quantile(np.average(by_row["prevalence"], 2, pools.NumInPool), [0.5, 0.025, 0.975])
    everywhere = geopandas.GeoDataFrame(geometry=[shapely.box(9, 44, 12, 46)], crs=4326)
    people = pools[["Longitude", "Latitude", "NumInPool"]]
    for table in (
        ptb.overall_prevalence(ptb.get_prevalence(fit), weights="n_specimens"),
        ptb.area_prevalence(fit, everywhere, population=people, weight="NumInPool"),
    ):
        np.testing.assert_allclose(table[["estimate", "lower", "upper"]].iloc[0], expected, rtol=1e-3)
