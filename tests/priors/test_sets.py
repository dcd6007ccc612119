"""The named sets of priors, and the notes on limits that rest on them."""

import numpy as np
import pandas as pd
import pytest
from said import refused
from scipy import stats
from scipy.special import expit, logit
from surveys import small_survey, specification

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import flagged, row_flags
from pooltest_bayes.priors import widths
from pooltest_bayes.priors.prior import bound_prior
from pooltest_bayes.priors.widths import ON_LEVEL, ON_SDS, limit_shifts

COLUMNS = {"result": "Result", "size": "Size"}


def sparse(n_sites, n_positive, n_pools=300, size=25):
    return pd.DataFrame(
        {"Site": np.arange(n_pools) % n_sites, "Size": size, "Result": 1 * (np.arange(n_pools) < n_positive)}
    )


def priors_of(formula, data=None, priors="field"):
    return specification(f"Result ~ {formula}", small_survey() if data is None else data, priors=priors).priors.by_name


def slow_limit(n_positive):
    """The 97.5% limit for 30 sites of 10 pools of 25, on a plain grid."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    a, sd = np.meshgrid(np.linspace(-25, -3, 500), np.linspace(0.01, 7, 140))
    p, weights = expit(a[..., None] + sd[..., None] * z), weights / weights.sum()
    site = [stats.binom.pmf(y, 10, 1 - (1 - p) ** 25) @ weights for y in (0, 1)]
    mass = (
        site[0] ** (30 - n_positive)
        * site[1] ** n_positive
        * stats.norm.pdf(a, -5, 3)
        * stats.gamma.pdf(sd, 2, scale=1 / 1.5)
    )
    return np.quantile((p @ weights).ravel(), 0.975, weights=mass.ravel(), method="inverted_cdf")


@pytest.mark.parametrize("n_positive", [0, 1])
def test_sparse_surveys_get_the_limit_of_a_plain_grid(n_positive):
    pools, want = sparse(30, n_positive), slow_limit(n_positive)
    table = ptb.hier_pool_prev(pools, **COLUMNS, hierarchy="Site", priors="field", all_negative="consistent")
    fit = ptb.pool_reg_bayes("Result ~ (1|Site)", pools, size="Size", priors="field", seed=1)
    assert want == pytest.approx([0.0005, 0.00095][n_positive], rel=0.03)
    assert table.upper[0] == pytest.approx(want, rel=0.02)
    assert ptb.get_prevalence(fit)["population"].upper[0] == pytest.approx(want, rel=0.15)


def test_a_slope_has_the_same_prior_in_any_units():
    pools = small_survey().assign(Date=lambda d: pd.Timestamp("2024-06-01") + pd.to_timedelta(7 * d.Year, "D"))
    for formula, row in (("{0}", "{0}"), ("(1 + {0} | Village)", "sd({0}|Village)")):
        weekly, yearly = (
            bound_prior("", priors_of(formula.format(x), pools)[row.format(x)]).quantile(0.9) for x in ("Year", "Date")
        )
        assert yearly / weekly == pytest.approx(365.25 / 7, rel=1e-3)
    assert priors_of("Year")["Year"].parameters["sigma"] == pytest.approx(3 / (2 * np.sqrt(2 / 3)), rel=1e-3)


def test_baselines_expect_rare_infection_wherever_they_stand():
    centre = priors_of("Region")["Intercept"].parameters["mu"]
    assert {prior.parameters["mu"] for prior in priors_of("0 + Region").values()} == {centre}
    assert priors_of("offset(I(0 * Rain + 2))")["Intercept"] == ptb.Prior("Normal", mu=-7, sigma=3)
    warm = small_survey().assign(Rain=lambda d: d.Rain + 10)
    assert priors_of("Region * Rain", warm)["Region[B]"].parameters["sigma"] > 3 * 12 / (2 * warm.Rain.std())


def test_single_priors_go_on_top_of_a_set():
    own = ptb.Prior("HalfNormal", sigma=1)
    chosen = priors_of("Region + (1|Village)", priors={"set": "field", "sd": own})
    assert (chosen["sd(Intercept|Village)"], chosen["Region[B]"]) == (own, ptb.Prior("Normal", mu=0, sigma=3))
    assert priors_of("Region + (1|Village)", priors="pooltestr") == priors_of("Region + (1|Village)", priors=None)
    with refused("common.did_you_mean", near=["field"]):
        priors_of("1", priors="feild")


def test_the_measured_shift_matches_a_refit(monkeypatch):
    def limit(rate):
        priors = {"set": "field", "sd": ptb.Prior("Gamma", alpha=2, beta=rate)}
        return logit(ptb.hier_pool_prev(sparse(10, 3), **COLUMNS, hierarchy="Site", priors=priors).upper[0])

    found = []
    monkeypatch.setattr(widths, "limit_shifts", lambda *given: found.append(limit_shifts(*given)) or found[-1])
    limit(1.5)
    assert found[0][0, 0] == pytest.approx((limit(1.5 / 1.2) - limit(1.5 * 1.2)) / np.log2(1.2**2), rel=0.3)


@pytest.mark.parametrize("priors", ["field", "pooltestr", {"sd": ptb.Prior("Uniform", lower=0, upper=3)}], ids=str)
def test_three_negative_sites_are_said_to_rest_on_the_prior(priors, tmp_path):
    table = ptb.hier_pool_prev(sparse(3, 0, 120, 100), **COLUMNS, hierarchy="Site", priors=priors)
    assert "rests on the prior for the variation between places" in table.note[0]
    assert '<p class="caution">The upper limit rests on the prior' in ptb.report(table, tmp_path / "r.html").read_text()


def test_a_fit_says_so_wherever_its_number_is_shown(tmp_path):
    fit = ptb.pool_reg_bayes("Result ~ (1|Site)", sparse(3, 0, 120, 100), size="Size", priors="field", seed=1)
    page = ptb.report(fit, tmp_path / "r.html").read_text()
    for text in (repr(fit), repr(ptb.get_prevalence(fit)), ptb.get_prevalence(fit)["population"].note[0], page):
        assert "upper limit rests on the prior" in text
    assert "In the places that were sampled" in page


@pytest.mark.parametrize(("priors", "verdict"), [("field", "pass"), ("pooltestr", "caution")])
def test_the_example_survey_rests_on_neither_set(priors, verdict):
    pools, formula = ptb.example_survey(), "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"
    fit = ptb.pool_reg_bayes(formula, pools, size="NumInPool", priors=priors, seed=1)
    assert not fit.notes
    flags = [row for table in ptb.get_prevalence(fit).values() for row in row_flags(table)]
    assert not flagged(flags, ON_SDS, ON_LEVEL).any()
    assert np.mean(list(map(bool, flags))) < 0.05  # a few rows contradict a right model by chance
    assert fit.check()["Prior prevalence"].verdict == verdict
    options = {"result": "Result", "size": "NumInPool", "by": "Year", "hierarchy": ["Village", "Site"]}
    assert not ptb.hier_pool_prev(pools[pools.Region == "A"], **options, priors=priors).note.any()


def test_the_surveyed_places_of_a_clustered_stratum():
    # Single tests in large numbers pin down each site, so the answer is the share that was positive.
    pools = pd.DataFrame(
        {"Village": 1, "Site": [1, 2, 3], "Size": 1, "Pools": [1000, 3000, 6000], "Result": [300, 30, 120]}
    )
    options = {"n_pools": "Pools", "priors": "field", "estimand": "surveyed", "seed": 1}
    error = np.sqrt(np.sum(pools.Result * (1 - pools.Result / pools.Pools))) / 10_000
    for hierarchy in ("Site", ["Village", "Site"]):
        row = ptb.hier_pool_prev(pools, **COLUMNS, hierarchy=hierarchy, **options).iloc[0]
        assert [row.estimate, row.lower, row.upper] == pytest.approx(
            0.045 + error * np.array([0, -1.96, 1.96]), rel=0.015
        )
