"""Whole fits against PoolTestR 0.2.1, and on a real surveillance file."""

import numpy as np
import pandas as pd
import pytest
from shared_data import shared_csv, shared_json

import pooltest_bayes as ptb

THEIR_NAMES = {
    "b_Intercept": "Intercept",
    "b_RegionB": "Region[B]",
    "b_RegionC": "Region[C]",
    "b_Year": "Year",
    "sd_Site__Intercept": "sd(Intercept|Site)",
    "sd_Village__Intercept": "sd(Intercept|Village)",
    "sd_Village__Year": "sd(Year|Village)",
    "cor_Village__Intercept__Year": "cor(Intercept,Year|Village)",
}


@pytest.fixture(scope="module")
def example():
    return shared_csv("reference/pooltestr/example_data.csv")


@pytest.fixture(scope="module")
def fit(example):
    formula = "Result ~ Region + Year + (1 + Year|Village) + (1|Site)"
    return ptb.pool_reg_bayes(formula, example, size="NumInPool", seed=1)


def assert_converged(fit, least_ess):
    summary = fit.summary()
    assert summary.r_hat.max() < 1.01
    assert summary.ess_bulk.min() >= least_ess
    assert not fit.idata["sample_stats"]["diverging"].any()


def test_defaults_converge(fit):
    assert_converged(fit, 1500)


def test_parameters_agree_with_pooltestr(fit):
    theirs = pd.DataFrame(shared_json("reference/pooltestr/pool_reg_bayes.json")["summary"])
    theirs = theirs.set_index(theirs.parameter.map(THEIR_NAMES))
    ours = fit.summary().loc[theirs.index]
    assert len(fit.summary()) == 8
    error = np.hypot(theirs.mcse_mean, ours.se / np.sqrt(ours.ess_bulk))
    assert ((ours.estimate - theirs["mean"]).abs() < 3.5 * error).all()
    np.testing.assert_allclose(ours.se, theirs.sd, rtol=0.08)


@pytest.mark.parametrize("level", ["population", "Village", "Site"])
def test_prevalence_agrees_with_pooltestr(fit, level):
    theirs = shared_csv(f"reference/pooltestr/pool_reg_bayes_{level.lower()}.csv")
    ours = ptb.get_prevalence(fit, all_negative="zero")[level]
    both = ours.merge(theirs, validate="1:1")
    assert len(both) == len(ours) == len(theirs)
    assert ((both.estimate == 0) == (both.Estimate == 0)).all()
    both = both[both.estimate > 0]
    sd = np.log(both.upper / both.lower) / 3.92
    # The Monte Carlo error of a median is 1.25 sd / sqrt(ESS), and of a 2.5% point 2.67; ESS 1,000 and 2,000.
    for column, their_column, factor in (
        ("estimate", "Estimate", 1.25),
        ("lower", "CrILow", 2.67),
        ("upper", "CrIHigh", 2.67),
    ):
        z = np.log(both[column] / both[their_column]) / (factor * sd * np.sqrt(1 / 1000 + 1 / 2000))
        assert z.abs().max() < 4.5
        assert np.sqrt(np.mean(z**2)) < 1.5


def test_three_nested_levels_give_four_tables(example):
    fit = ptb.pool_reg_bayes("Result ~ (1|Region/Village/Site)", example, size="NumInPool", seed=1)
    assert {name: len(table) for name, table in ptb.get_prevalence(fit).items()} == {
        "population": 1,
        "Region": 3,
        "Village": 30,
        "Site": 300,
    }


def test_chicago_converges_at_defaults():
    pools = shared_csv("field/chicago_wnv.csv")
    pools["Year"] = pd.to_datetime(pools.Date).dt.year
    fit = ptb.pool_reg_bayes("WnvPresent ~ Species + C(Year) + (1|Trap)", pools, size="NumMosquitos", seed=1)
    assert_converged(fit, 1000)


def test_chicago_without_a_term_for_dates_fails_by_default():
    pools = shared_csv("field/chicago_wnv.csv")
    fit = ptb.pool_reg_bayes("WnvPresent ~ Species", pools, size="NumMosquitos", priors="field", seed=1)
    assert fit.check()["Positive pools by Date"].verdict == "fail"
