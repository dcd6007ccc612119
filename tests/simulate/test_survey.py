import numpy as np
import pandas as pd
import pytest
from said import refused
from scipy.special import logit
from shared_data import shared_csv

import pooltest_bayes as ptb


def test_population_truth_and_labels_match_pooltestr():
    reference = shared_csv("reference/pooltestr/true_prev.csv")
    truth = ptb.simulate_survey(seed=1).truth
    both = reference.merge(truth["population"]).merge(truth["Site"].drop(columns="prevalence"))
    assert len(both) == 900
    np.testing.assert_allclose(both["prevalence"], both["PrevalenceRegion"], rtol=1e-5)


def test_each_level_is_the_mean_of_the_one_below():
    options = {"typical_prevalence": 0.02, "years": 2, "mean_catch": 1, "trend_sd": 0.6, "seed": 2}
    for level, keys, design in [
        ("Village", ["Year", "Village"], {"villages": 2, "sites": 10_000}),
        ("population", ["Year", "Region"], {"villages": 20_000, "sites": 1}),
    ]:
        truth = ptb.simulate_survey(**options, **design).truth
        below = truth["Site"].groupby(keys)["prevalence"].agg(["mean", "sem"])
        both = truth[level].join(below, on=keys)
        assert (abs(both["prevalence"] - both["mean"]) < 4 * both["sem"]).all()


def test_effects_have_the_spread_and_trend_asked_for():
    spread = {"village_sd": 0.8, "site_sd": 0.3, "trend_sd": 0.1, "odds_ratio": 1.5}
    survey = ptb.simulate_survey(typical_prevalence=0.01, villages=4000, sites=2, years=2, seed=3, **spread)
    eta = logit(survey.truth["Site"]["prevalence"].to_numpy()).reshape(4000, 2, 2)
    trend = eta[..., 1] - eta[..., 0]
    np.testing.assert_allclose(trend[:, 0], trend[:, 1])
    assert trend.mean() == pytest.approx(np.log(1.5), abs=0.01)
    assert trend.std() == pytest.approx(0.1, rel=0.05)
    assert eta[..., 0].mean() == pytest.approx(logit(0.01), abs=0.05)
    assert eta[..., 0].std() == pytest.approx(np.hypot(0.8, 0.3), rel=0.05)
    assert np.std(eta[:, 0, 0] - eta[:, 1, 0]) == pytest.approx(0.3 * np.sqrt(2), rel=0.05)


def test_catches_are_negative_binomial_and_fill_pools_in_turn():
    pools = ptb.simulate_survey(villages=100, seed=4).pools
    catch = pools.groupby(["Site", "Year"])["NumInPool"].agg(["sum", "size"])
    assert catch["sum"].mean() == pytest.approx(200, rel=0.02)
    assert catch["sum"].var() == pytest.approx(200 + 200**2 / 5, rel=0.08)
    assert pools["NumInPool"].between(1, 25).all()
    assert (catch["size"] == np.ceil(catch["sum"] / 25)).all()
    assert not pools[pools["NumInPool"] < 25].duplicated(["Site", "Year"]).any()


@pytest.mark.parametrize(("se", "sp"), [(1, 1), (0.8, 0.9)])
def test_results_follow_the_site_prevalence_and_the_test(se, sp):
    survey = ptb.simulate_survey(villages=50, sensitivity=se, specificity=sp, seed=5)
    pools = survey.pools.merge(survey.truth["Site"])
    chance = se - (se + sp - 1) * (1 - pools["prevalence"]) ** pools["NumInPool"]
    bands = pd.qcut(chance, 5)
    z = (pools["Result"] - chance).groupby(bands).sum() / (chance * (1 - chance)).groupby(bands).sum() ** 0.5
    assert z.abs().max() < 4


def test_a_seed_fixes_the_survey():
    pd.testing.assert_frame_equal(ptb.example_survey(), ptb.example_survey())
    assert not ptb.simulate_survey(seed=1).pools.equals(ptb.simulate_survey(seed=2).pools)


def test_no_spread_no_catch_and_many_regions():
    flat = {"village_sd": 0, "site_sd": 0, "trend_sd": 0, "odds_ratio": 1}
    survey = ptb.simulate_survey(typical_prevalence=[0.1] * 28, mean_catch=1e-12, seed=1, **flat)
    assert survey.pools.empty
    assert survey.truth["population"]["Region"].unique()[-3:].tolist() == ["Z", "AA", "AB"]
    for table in survey.truth.values():
        np.testing.assert_allclose(table["prevalence"], 0.1, rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"typical_prevalence": [2, 4]}, "common.not_a_proportion"),
        ({"typical_prevalence": "0.1"}, "common.not_a_proportion"),
        ({"typical_prevalence": []}, "simulate.no_regions"),
        ({"sites": 0}, "common.not_a_count"),
        ({"site_sd": -1}, "common.negative"),
        ({"odds_ratio": 0}, "common.not_positive"),
        ({"mean_catch": np.nan}, "common.not_positive"),
        ({"sensitivity": 0.4, "specificity": 0.5}, "core.uninformative_test"),
        ({"villages": 10**6}, "simulate.too_many_rows"),
        ({"pool_size": 10**7}, "simulate.pools_too_large"),
        ({"seed": -1}, "common.not_a_count"),
    ],
)
def test_bad_options(options, code):
    with refused(code):
        ptb.simulate_survey(**options)
