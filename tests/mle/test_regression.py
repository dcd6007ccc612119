import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from said import refused, warned
from scipy import integrate, optimize, stats
from scipy.special import expit
from surveys import small_survey, specification, specimens

import pooltest_bayes as ptb
from pooltest_bayes.messages.common import first_few
from pooltest_bayes.messages.errors import without_warnings
from pooltest_bayes.mle.effects import Effects
from pooltest_bayes.mle.laplace import Laplace

POOLS = small_survey(pools=6, sd=0.8)
IMPERFECT = {"sensitivity": 0.9, "specificity": 0.97}


def fitted(formula, data=POOLS, **options):
    return ptb.pool_reg(formula, data, size="Size", **options)


@pytest.mark.parametrize("rows", [{"size": "One"}, {"pool_id": "Pool"}])
def test_pools_of_one_are_ordinary_logistic_regression(rows):
    people = specimens(size=1).assign(One=1)
    ours, theirs = ptb.pool_reg("Result ~ Age", people, **rows), smf.logit("Result ~ Age", people).fit(disp=0)
    expected = np.column_stack([theirs.params, theirs.bse, theirs.conf_int(), theirs.tvalues, theirs.pvalues])
    np.testing.assert_allclose(ours.summary(), expected, rtol=1e-6, atol=1e-12)
    assert ours.aic == pytest.approx(theirs.aic)


@pytest.mark.parametrize("link", ["logit", "cloglog", "loglogit"])
def test_one_prevalence_has_its_closed_form(link):
    data = pd.DataFrame({"Result": [30], "Size": [10_000], "Pools": [100]})
    fit = fitted("Result ~ 1", data, n_pools="Pools", link=link, **IMPERFECT)
    assert ptb.get_prevalence(fit)["population"].estimate[0] == pytest.approx(1 - (0.6 / 0.87) ** 1e-4, rel=1e-6)


MEMBERS = {"size": None, "pool_id": "Pool"}
GRADIENTS = {
    "slopes": ("Result ~ Year + (1 + Year|Village) + (1|Site)", POOLS, {"link": "loglogit"}),
    "crossed": ("Result ~ Rain + (1|Site) + (1 + Rain||Team) + (1|Year)", POOLS, IMPERFECT),
    "mixed pools": ("Result ~ Age + (1|Village)", specimens(mixed=True, villages=50), MEMBERS | {"link": "cloglog"}),
    "retests": (
        "Result ~ Age + (1 + Age|Village)",
        specimens(mixed=True, accuracy=(0.9, 0.97)),
        MEMBERS | IMPERFECT | {"retest": "Retest"},
    ),
}


@pytest.mark.parametrize(("formula", "data", "options"), GRADIENTS.values(), ids=GRADIENTS)
@without_warnings("formula.crossed")
def test_the_laplace_gradient_is_that_of_its_value(formula, data, options):
    spec = specification(formula, data, **options)
    effects = Effects(spec.predictor.levels, spec.cells.matrices)
    laplace, x = Laplace(spec.cells, effects, spec.link), np.r_[-3, 0.1, 0.2 + 0.3 * effects.is_diagonal]
    steps = 1e-4 * np.eye(len(x))
    up, down = (np.array([laplace.evaluate(y[:2], y[2:])[0] for y in side]) for side in (x + steps, x - steps))
    np.testing.assert_allclose(
        np.concatenate(laplace.evaluate(x[:2], x[2:])[1:]), (up - down) / 2e-4, rtol=1e-4, atol=1e-4
    )


def test_laplace_is_near_the_integral_with_members_and_an_imperfect_test():
    people = specimens(n=6300, accuracy=(0.9, 0.97))
    fit, z = ptb.pool_reg("Result ~ Age + (1|Village)", people, pool_id="Pool", **IMPERFECT), np.linspace(-5, 5, 201)

    def depth(x):
        clear = expit(-(x[0] + x[1] * people.Age.to_numpy()[:, None] + x[2] * z)).reshape(15, -1, 3, 201).prod(axis=2)
        chance = 0.9 - 0.87 * clear
        each = np.where(people.Result.to_numpy()[::3].reshape(15, -1, 1), chance, 1 - chance).prod(axis=1)
        return -np.log(integrate.trapezoid(each * stats.norm.pdf(z), z)).sum()

    exact = optimize.minimize(depth, [-2, 0.5, 0.5])
    np.testing.assert_allclose(fit.summary().estimate, exact.x, atol=0.01)
    assert fit.loglik == pytest.approx(-exact.fun, abs=0.2)


def test_perfect_retests_are_individual_testing():
    people, formula = specimens(mixed=True).assign(One=1), " ~ Age + (1|Village)"
    pooled = ptb.pool_reg("Result" + formula, people, pool_id="Pool", retest="Retest")
    single = ptb.pool_reg("Truth" + formula, people, size="One")
    pd.testing.assert_frame_equal(pooled.summary(), single.summary(), atol=1e-4, rtol=1e-3)
    assert pooled.loglik == pytest.approx(single.loglik)


def test_like_members_are_a_pool_with_a_size():
    formula = "Result ~ Year + (1|Village/Site)"
    rows = POOLS.loc[POOLS.index.repeat(POOLS.Size)].reset_index(names="Pool").sample(frac=1, random_state=1)
    ours, theirs = (ptb.get_prevalence(fit) for fit in (ptb.pool_reg(formula, rows, pool_id="Pool"), fitted(formula)))
    pd.testing.assert_frame_equal(ours["Site"], theirs["Site"], rtol=1e-4)


def test_calendar_years_change_only_the_intercepts():
    formula = "Result ~ Year + (1 + Year|Village)"
    data = ptb.example_survey().rename(columns={"NumInPool": "Size"})
    near, far = fitted(formula, data), fitted(formula, data.assign(Year=data.Year + 2013))
    assert far.loglik == pytest.approx(near.loglik, abs=1e-6)
    ours, theirs = (ptb.get_prevalence(fit)["Village"].estimate for fit in (near, far))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)


@pytest.mark.parametrize("groups", ["", " + (1|Site)"])
@pytest.mark.parametrize("test", [{}, {"sensitivity": 0.99, "specificity": 0.995}])
def test_separation_is_named_and_spares_the_other_coefficients(groups, test):
    data = POOLS.assign(Result=POOLS.Result * (POOLS.Region != "C"))
    with warned("mle.separation", ptb.ConvergenceWarning, coefficients=first_few(["Region[C]"])):
        fit = fitted("Result ~ Region + Year" + groups, data, **test)
    rest = fitted("Result ~ Region + Year" + groups, data[data.Region != "C"], **test).summary()
    assert fit.summary().loc["Region[C]"].isna().all()
    pd.testing.assert_frame_equal(fit.summary().drop("Region[C]"), rest, atol=1e-3, rtol=2e-3)
    with warned("prevalence.separation", n=3):
        table = ptb.get_prevalence(fit, threshold=0.01)["population"]
    assert table[["estimate", "upper", "prob_below"]].isna().eq(table.Region == "C", axis=0).all(axis=None)


def test_separation_by_a_number_and_of_a_whole_survey():
    with warned("mle.separation", ptb.ConvergenceWarning, coefficients=first_few(["Intercept", "Rain"])):
        fitted("Result ~ Rain", POOLS.assign(Result=POOLS.Rain > 2))
    with warned("mle.separation", ptb.ConvergenceWarning, coefficients=first_few(["Intercept"])):
        fitted("Result ~ 1", POOLS.assign(Result=0))
    with refused("mle.complete_separation"):
        fitted("Result ~ (1|Site)", POOLS.assign(Result=0))


def test_a_singular_variance_is_named():
    same = pd.concat([POOLS[:100].assign(Village=k) for k in range(6)])
    with warned("mle.at_boundary", ptb.ConvergenceWarning, parameter="sd(Intercept|Village)", value=0):
        fit = fitted("Result ~ Year + (1|Village)", same)
    assert fit.loglik == pytest.approx(fitted("Result ~ Year", same).loglik)


def test_uncorrelated_slopes_are_averaged_with_the_right_variance():
    fit = fitted("Result ~ Year + (1 + Year||Village)", ptb.example_survey().rename(columns={"NumInPool": "Size"}))
    intercept, slope, *sds = fit.summary().estimate
    expected = stats.norm(intercept + 2 * slope, np.hypot(sds[0], 2 * sds[1])).expect(expit)
    table = ptb.get_prevalence(fit, newdata=pd.DataFrame({"Year": [2]}))["population"]
    assert table.estimate[0] == pytest.approx(expected, rel=1e-5)


def test_a_missing_covariate_shifts_nothing():
    data = POOLS.assign(Rain=POOLS.Rain.mask(POOLS.index == 3))
    with warned("pools.missing_column", ptb.DataWarning, column="Rain"):
        fit = fitted("Result ~ Rain + (1|Site)", data)
    pd.testing.assert_frame_equal(fit.summary(), fitted("Result ~ Rain + (1|Site)", data.dropna()).summary())


@pytest.mark.parametrize("link", ["logit", "cloglog", "loglogit"])
@pytest.mark.parametrize(
    "side", ["1", "Region * Year", "poly(Rain, 2)", "log(Rain) + (1|Village/Site)", "0 + (1|Site)"]
)
def test_every_kind_of_fit_gives_prevalence_with_intervals(side, link):
    data = POOLS.assign(Result=1 - POOLS.Result, Size=1) if side.startswith("0") else POOLS
    for table in ptb.get_prevalence(fitted(f"Result ~ {side}", data, link=link)).values():
        assert ((table.lower > 0) & (table.lower < table.estimate) & (table.estimate < table.upper)).all()


def test_intervals_at_every_level_are_near_the_bayesian_ones():
    pools, formula = ptb.example_survey(), "Result ~ Year + (1|Village/Site)"
    ours = ptb.get_prevalence(ptb.pool_reg(formula, pools, size="NumInPool"))
    for level, theirs in ptb.get_prevalence(ptb.pool_reg_bayes(formula, pools, size="NumInPool", seed=1)).items():
        widths = [np.log(table.upper / table.lower).mean() for table in (ours[level], theirs)]
        assert widths[0] == pytest.approx(widths[1], rel=0.12)


def test_draws_of_a_variance_allow_for_the_fitted_coefficients():
    # With well measured groups, REML's variance is the maximum-likelihood one times n / (n - p).
    rng, n, p = np.random.default_rng(1), 60, 10
    positive = rng.binomial(5000, 1 / (1 + np.exp(-rng.normal(-1, 0.5, n))))
    pools = pd.DataFrame({"Result": positive, "N": 5000, "Size": 1, "Site": range(n), "Area": np.arange(n) % p})
    fit = ptb.pool_reg("Result ~ C(Area) + (1|Site)", pools, size="Size", n_pools="N")
    drawn, best = np.median(fit.parameter_draws().covariance["Site"]), fit.summary().estimate.iloc[-1] ** 2
    assert drawn / best == pytest.approx(n / (n - p), rel=0.04)


@pytest.mark.filterwarnings("ignore::pooltest_bayes.ConvergenceWarning")
def test_reused_site_labels_are_noticed():
    with warned("formula.crossed", ptb.DataWarning):
        fitted("Result ~ (1|Village) + (1|Site)", POOLS.assign(Site=np.arange(len(POOLS)) // 18 % 3))


def test_the_likelihood_ratio_test():
    people = specimens(size=1)
    small, large = (ptb.pool_reg(f"Result ~ {side}", people, pool_id="Pool") for side in ("1", "Age"))
    theirs = smf.logit("Result ~ Age", people).fit(disp=0)
    assert ptb.likelihood_ratio_test(large, small) == pytest.approx((theirs.llr, 1, theirs.llr_pvalue), rel=1e-5)
    with refused("mle.not_nested"):
        ptb.likelihood_ratio_test(fitted("Result ~ Year"), fitted("Result ~ Region"))
    with refused("mle.different_pools"):
        ptb.likelihood_ratio_test(fitted("Result ~ 1", POOLS[1:]), fitted("Result ~ Region"))


def test_bayesian_requests_are_redirected():
    with refused("mle.smooth_needs_bayes", ptb.FormulaError, term="s(Rain)"):
        fitted("Result ~ s(Rain)")
    with refused("mle.prior_needs_bayes"):
        fitted("Result ~ 1", sensitivity=ptb.Prior("Beta", alpha=9, beta=1))


def test_no_sampler_is_loaded():
    code = (
        "import sys, pooltest_bayes as p; p.exposure_reg\n"
        "p.get_prevalence(p.pool_reg('Result ~ (1|Village)', p.example_survey(), size='NumInPool'))\n"
        "assert not {'pymc', 'numba', 'arviz', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
