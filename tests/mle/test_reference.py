"""Against PoolTestR 0.2.1 (glm and lme4) and binGroup2 1.3.3."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_csv, shared_json

import pooltest_bayes as ptb

LINKS = ("logit", "cloglog")


@cache
def fitted(name):
    peer = shared_json("reference/pooltestr/pool_reg.json")[name]
    pools = shared_csv("reference/pooltestr/example_data.csv")
    return ptb.pool_reg(peer["formula"], pools, size="NumInPool", link=peer["link"]), peer


def test_the_papers_fit():
    fit, _ = fitted("fixed_logit")
    np.testing.assert_allclose(fit.summary().estimate, [-5.0555273, 1.2260503, 1.7476965, -0.1287181], atol=2e-6)
    assert round(fit.aic, 1) == 8532.8


@pytest.mark.parametrize("link", LINKS)
def test_fixed_effects_match_glm(link):
    fit, peer = fitted(f"fixed_{link}")
    np.testing.assert_allclose(fit.summary().estimate, pd.DataFrame(peer["coefficients"]).estimate, atol=1e-5)
    np.testing.assert_allclose(fit.cov, peer["vcov"], rtol=1e-3, atol=1e-8)
    assert (fit.loglik, fit.aic) == pytest.approx((peer["logLik"], peer["AIC"]), abs=1e-6)
    for key in ("prevalence_population", "prevalence_newdata"):
        theirs = pd.DataFrame(peer[key])
        ours = ptb.get_prevalence(fit, newdata=theirs)["population"]
        np.testing.assert_allclose(
            ours[["estimate", "lower", "upper"]], theirs[["Estimate", "CILow", "CIHigh"]], rtol=1e-4
        )


@pytest.mark.parametrize("name", [f"{model}_{link}" for model in ("intercepts", "slope") for link in LINKS])
def test_mixed_models_match_lme4(name):
    """At its default tolerance lme4 stops a little short of the maximum. The next test removes that error."""
    fit, peer = fitted(name)
    summary, theirs = fit.summary(), pd.DataFrame(peer["coefficients"])
    assert 0 <= fit.loglik - peer["laplace_check"]["expected_information"] < 1e-3
    assert fit.n_parameters == peer["n_parameters"]
    np.testing.assert_allclose(summary.estimate[:4], theirs.estimate, atol=2e-3)
    np.testing.assert_allclose(summary.se[:4], theirs.se, rtol=0.015)
    for row in peer["random"]:
        terms = ",".join(term.strip("()") for term in (row["term"], row.get("term2")) if term)
        ours = summary.loc[f"{row['kind']}({terms}|{row['group']})"]
        assert abs(ours.estimate - row["value"]) < 0.05 * ours.se
    for level, table in ptb.get_prevalence(fit, all_negative="zero").items():
        both = table.merge(shared_csv(f"reference/pooltestr/pool_reg_{name}_{level.lower()}.csv"))
        assert len(both) == len(table)
        np.testing.assert_allclose(both.estimate, both.Estimate, rtol=3e-3)
        assert ((table.lower <= table.estimate) & (table.estimate < table.upper)).all()


def test_lme4_run_to_a_tight_tolerance_matches_closely():
    """lme4 1.1-31 with the pooled logit link, bobyqa and tolPwrss=1e-13."""
    fit, _ = fitted("intercepts_logit")
    np.testing.assert_allclose(
        fit.summary().estimate, [-5.236112, 1.357977, 1.945301, -0.159971, 0.456982, 0.455951], atol=1e-5
    )
    np.testing.assert_allclose(fit.summary().se[:4], [0.1674024, 0.2273053, 0.2265594, 0.0266093], rtol=2e-4)
    assert fit.loglik == pytest.approx(-4031.858562, abs=1e-6)


def test_members_and_retests_match_bingroup2():
    women, cases = shared_csv("reference/bingroup2/hivsurv.csv"), shared_json("reference/bingroup2/cases.json")["cases"]
    women["HIV"] = women.HIV.where(women.groupres == 1)
    chosen = [case for case in cases if case["inputs"]["link"] in LINKS]
    assert sum(bool(case["inputs"].get("retest_column")) for case in chosen) >= 2
    for case in chosen:
        given, expected = case["inputs"], case["recomputed"]
        options = {key: given[key] for key in ("link", "sensitivity", "specificity")}
        if given.get("retest_column"):
            options |= {"retest": "HIV"} | {key: given[key] for key in ("retest_sensitivity", "retest_specificity")}
        terms = " + ".join(["1", *(f"`{name}`" for name in np.atleast_1d(given["covariates"]))])
        fit = ptb.pool_reg(f"groupres ~ {terms}", women, pool_id="gnum", **options)
        np.testing.assert_allclose(fit.summary().estimate, expected["coefficients"], atol=1e-5)
        np.testing.assert_allclose(fit.summary().se, expected["standard_errors"], atol=1e-5)
        assert -2 * fit.loglik == pytest.approx(expected["deviance"], abs=1e-6)
