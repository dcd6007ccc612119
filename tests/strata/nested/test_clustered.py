import subprocess
import sys

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from said import refused, says, warned
from scipy import stats
from scipy.special import expit
from shared_data import shared_csv, shared_json
from surveys import checked_pools, small_survey

import pooltest_bayes as ptb
from pooltest_bayes import Prior
from pooltest_bayes.bayes.sampler.target import make_target
from pooltest_bayes.core.integrals import mean_prevalence
from pooltest_bayes.core.links import LINKS
from pooltest_bayes.data.pools.columns import Assay
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.strata.nested.correlation import intracluster_correlations
from pooltest_bayes.strata.nested.priors import nested_priors
from pooltest_bayes.strata.nested.stratum import nested_specification
from pooltest_bayes.strata.nested.tree import group_indices

LIMITS = ["lower", "estimate", "upper"]
TWO, THREE = ["Village", "Site"], ["Region", "Village", "Site"]
NARROW = {"Intercept": Prior("Normal", mu=-5, sigma=2), "total_sd": Prior("HalfNormal", sigma=1)}


def estimate(data, hierarchy=TWO, **options):
    return ptb.hier_pool_prev(data, **{"result": "Result", "size": "Size", "hierarchy": hierarchy} | options)


def sparse_survey(n_positive):
    pools = pd.DataFrame([(v, s) for v in range(8) for s in range(3) for _ in range(5)], columns=TWO)
    return pools.assign(Size=20, Result=(pools.index < n_positive).astype(int))


def test_agrees_with_pooltestr():
    example = shared_csv("reference/pooltestr/example_data.csv")
    table = estimate(example, size="NumInPool", by=["Region", "Year"]).set_index(["Region", "Year"])
    scores = []
    for stratum in shared_json("reference/pooltestr/hier_pool_prev.json")["strata"]:
        row = table.loc[stratum["Region"], stratum["Year"]]
        ours = {"prevalence": LIMITS} | {f"ICC_{x}": [f"icc_{x}_lower", f"icc_{x}", f"icc_{x}_upper"] for x in TWO}
        for quantity, columns in ours.items():
            for column, point in zip(columns, ["low", "median", "high"], strict=True):
                theirs, error = (stratum[part][quantity][point] for part in ("precise_same_draws", "mcse"))
                scores.append((row[column] - theirs) / error)
    assert len(scores) == 81
    # PoolTestR understates its error for one limit, where 40,000 draws of our sampler side with the quadrature.
    assert np.sum(np.abs(scores) > 4) == 1
    assert table.lower["C", 0] == pytest.approx(0.03803, rel=0.005)
    assert np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.parametrize(
    ("n_positive", "expected"), [(0, [1.99e-5, 0.00181, 0.00458]), (1, [0.000581, 0.00878, 0.0175, 3.06e-5])]
)
def test_sparse_surveys_match_importance_sampling(n_positive, expected):
    wide, narrow = (
        estimate(sparse_survey(n_positive), all_negative="consistent", level=x).iloc[0] for x in (0.95, 0.9)
    )
    assert [wide.estimate, narrow.upper, wide.upper, wide.lower][: len(expected)] == pytest.approx(expected, rel=0.05)
    if not n_positive:
        assert 1e-16 < wide.lower < 1e-15  # the reference says "about 3e-16"
        default = estimate(sparse_survey(0)).iloc[0]
        assert default[LIMITS].tolist() == pytest.approx([0, 0, narrow.upper])


@pytest.mark.parametrize("accuracy", [(1, 1), (0.9, 0.97)])
def test_one_level_matches_brute_force(accuracy):
    sites = pd.DataFrame(
        {"Site": range(5), "Size": [1, 10, 10, 50, 200], "N": [3, 1, 12, 30, 4], "Result": [0, 0, 2, 3, 4]}
    )
    a, sd, z = np.meshgrid(np.arange(-12, 2, 0.025), np.arange(0.02, 4.5, 0.04), np.linspace(-6, 6, 81), sparse=True)
    clear, normal = expit(-a - sd * z), stats.norm.pdf(z.ravel()) * 0.15
    weight, (se, sp) = (stats.norm.pdf(a, -5, 2) * stats.norm.pdf(sd))[..., 0], accuracy
    for site in sites.itertuples():
        positive = se - (se + sp - 1) * clear**site.Size
        weight = weight * ((positive**site.Result * (1 - positive) ** (site.N - site.Result)) @ normal)
    prevalence = (1 - clear) @ normal
    row = estimate(sites, "Site", n_pools="N", priors=NARROW, sensitivity=se, specificity=sp, threshold=0.01).iloc[0]
    reached = [weight[prevalence < limit].sum() / weight.sum() for limit in [*row[LIMITS], 0.01]]
    assert reached == pytest.approx([0.025, 0.5, 0.975, row.prob_below], abs=0.002)


def unbalanced():
    pools = small_survey(2, villages=7, sites=4, pools=3)
    return pools[np.random.default_rng(0).random(len(pools)) < 0.9 ** pd.factorize(pools.Site)[0]]


@pytest.mark.parametrize(
    ("pools", "hierarchy", "options"),
    [
        (small_survey(), ["Site"], {}),
        (small_survey(pools=6), TWO, {"sensitivity": 0.9, "specificity": 0.99}),
        (small_survey(pools=4), THREE, {}),
        (small_survey(), TWO, {"priors": {"sd(Site)": Prior("Uniform", lower=1, upper=1.2)}}),
        (unbalanced(), TWO, {"priors": NARROW}),
        (sparse_survey(1).iloc[:22], TWO, {"priors": NARROW}),
    ],
    ids=["one level", "two levels", "three levels", "separate priors", "unbalanced", "nearly empty"],
)
def test_quadrature_agrees_with_the_sampler(pools, hierarchy, options):
    options = options | {"level": 0.8}
    direct = estimate(pools, hierarchy, **options).iloc[0]
    sampled = estimate(pools, hierarchy, method="sampler", draws=2000, seed=1, **options).iloc[0]
    for columns in [LIMITS, *([f"icc_{x}_lower", f"icc_{x}", f"icc_{x}_upper"] for x in hierarchy)]:
        ours, theirs = (np.log(row[columns].to_numpy(float)) for row in (direct, sampled))
        # With 2,000 effective draws a 10% point has an error of 3% of its distance from the median.
        assert (np.abs(ours - theirs) < 0.12 * np.diff(ours).max()).all(), columns


def test_the_sampled_density_is_the_pymc_models():
    survey = small_survey(villages=13, sites=2, pools=1)
    pools = checked_pools(survey, result="Result", size="Size", complete=THREE)
    indices = group_indices(pools, THREE)
    target = make_target(nested_specification(pools, indices, nested_priors(None, THREE), Assay()))
    with pm.Model() as model:
        eta = pm.StudentT("intercept", nu=3, sigma=4)
        sds = pm.HalfStudentT("total", nu=3, sigma=2.5) * pm.Dirichlet("shares", np.ones(3)) ** 0.5
        for depth, index in enumerate(indices):
            eta += pm.Normal(f"effects{depth}", sigma=sds[depth], shape=int(index.max()) + 1)[index]
        ptb.PooledBernoulli("result", logit_p=eta, pool_size=survey.Size, observed=survey.Result)
    names = [variable.name for variable in model.free_RVs]
    model = remove_value_transforms(model)
    plain = pm.compile([model.rvs_to_values[model[name]] for name in names], model.logp(), mode="FAST_COMPILE")

    def variables(position):
        value, layout = target.values(position), target.layout
        variance = value[layout.size :] ** 2
        effects = [value[layout.effect_start[f"level{d}"] :][: index.max() + 1] for d, index in enumerate(indices)]
        return [value[0], np.sqrt(variance.sum()), variance / variance.sum(), *effects]

    def free(position):
        return np.delete(np.hstack(variables(position)), 4)  # the last share follows from the others

    gaps, tuned, steps = [], target.log_density(), 1e-5 * np.eye(target.layout.size)
    for x in target.centre + np.random.default_rng(0).normal(0, 0.5, (3, target.layout.size)):
        jacobian = [(free(x + step) - free(x - step)) / 2e-5 for step in steps]
        gaps.append(plain(*variables(x)) + np.linalg.slogdet(jacobian)[1] - tuned(x)[0])
        slopes = [(tuned(x + step)[0] - tuned(x - step)[0]) / 2e-5 for step in steps]
        np.testing.assert_allclose(tuned(x)[1], slopes, atol=1e-6)
    assert np.ptp(gaps) < 1e-6


@pytest.mark.parametrize(
    ("a", "sds"), [(-5, [0.5, 0.5]), (-3, [1e-3, 1]), (2, [1, 0.2]), (-15, [4, 3]), (-60, [20, 1])]
)
def test_correlations_match_a_fine_grid(a, sds):
    z = np.linspace(-9, 12, 20_001)
    weights, total = stats.norm.pdf(z) * (z[1] - z[0]), np.hypot(*sds)
    village, site = mean_prevalence(LINKS["logit"], a + sds[0] * z, sds[1]), expit(a + total * z)
    mean = weights @ site
    expected = [weights @ (p - mean) ** 2 / (mean * (1 - mean)) for p in (village, site)]
    assert intracluster_correlations(np.array([a], float), np.array([sds]))[0] == pytest.approx(expected, rel=1e-3)


def test_order_labels_and_aggregation_change_nothing():
    pools = small_survey(villages=6)
    expected = estimate(pools)
    relabelled = pools.assign(Village=pools.Village.map(lambda v: -int(v[1:])), Site=pools.Site.str[-1])
    counted = pools.groupby([*TWO, "Size"], as_index=False).Result.agg(["sum", "size"])
    for table in (estimate(relabelled.sample(frac=1, random_state=0)), estimate(counted, result="sum", n_pools="size")):
        pd.testing.assert_frame_equal(table, expected, rtol=1e-8)


def test_thin_strata_get_an_answer_and_a_note():
    pools = small_survey(villages=4).assign(Part=lambda d: np.where(d.index == 0, "one pool", "rest"))
    table = estimate(pools, by="Part")
    assert table.upper.between(0, 1, inclusive="right").all()
    assert [says(row, "strata.one_group", column="Village") for row in row_flags(table)] == [True, False]
    with warned("strata.untrustworthy", ptb.ConvergenceWarning, n=1, total=2):
        sampled = estimate(pools, by="Part", method="sampler", priors=NARROW, seed=1)
    assert sampled.estimate.isna().tolist() == [True, False]


def test_huge_pools_and_all_positive_strata():
    pools = small_survey(villages=5)
    table = estimate(pools.assign(Size=10_000, All=1), result=["Result", "All"], all_negative="consistent")
    assert table.estimate[0] == pytest.approx(-np.log1p(-pools.Result.mean()) / 10_000, rel=0.3)
    assert table.lower[1] > 1e-3


def test_every_level_and_a_negative_prior_mean():
    pools = small_survey(villages=6).assign(Site=lambda d: d.Site.str[-1])
    tables = estimate(pools, by="Year", all_levels=True, priors=NARROW, seed=1, all_negative="consistent")
    assert [len(table) for table in tables.values()] == [3, 18, 54]
    sites = tables["Site"].merge(pools.groupby(["Year", *TWO], as_index=False).Result.sum(), validate="1:1")
    assert (sites.n_positive == sites.Result).all()
    assert sites.estimate[sites.Result > 0].mean() > sites.estimate[sites.Result == 0].mean()


def test_a_tight_prior_on_the_test_acts_like_its_value():
    pools = small_survey(pools=4)
    known, uncertain = (estimate(pools, sensitivity=se, seed=1) for se in (0.7, Prior("Beta", alpha=7000, beta=3000)))
    np.testing.assert_allclose(uncertain[LIMITS], known[LIMITS], rtol=0.05)
    assert known.estimate[0] > 1.3 * estimate(pools).estimate[0]


def test_four_levels_use_the_sampler():
    pools = small_survey(pools=4)
    four = estimate(pools, [*THREE, "Year"], priors=NARROW, seed=1).iloc[0]
    assert four.icc_Region < four.icc_Village < four.icc_Site < four.icc_Year
    assert four.estimate == pytest.approx(estimate(pools, THREE, priors=NARROW).estimate[0], rel=0.1)


def test_draws_for_decisions_follow_the_table():
    table = estimate(small_survey(), by="Year").iloc[[2]]
    overall = ptb.overall_prevalence(table, weights={2: 1})
    np.testing.assert_allclose(overall[LIMITS], table[LIMITS], rtol=0.02)


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"hierarchy": []}, "strata.no_hierarchy", {}),
        ({"by": "Village"}, "strata.column_twice", {}),
        ({"priors": {"individual_sd": Prior("HalfNormal")}}, "common.unknown_name", {"name": "individual_sd"}),
        ({"priors": NARROW | {"sd": Prior("HalfNormal")}}, "strata.total_and_own_sds", {}),
        ({"method": "quadrature", "all_levels": True}, "strata.quadrature_all_levels", {}),
    ],
)
def test_mistakes_are_named(options, code, values):
    with refused(code, **values):
        estimate(small_survey(), **options)


def test_the_default_path_loads_no_sampler():
    code = (
        "import sys, pooltest_bayes as ptb;"
        "ptb.hier_pool_prev(ptb.example_survey()[:200], result='Result', size='NumInPool', hierarchy='Site');"
        "print(sorted({'pymc', 'nutpie', 'arviz', 'matplotlib', 'numba'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
