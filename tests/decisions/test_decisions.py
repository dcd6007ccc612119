import numpy as np
import pandas as pd
import pytest
from said import refused, says
from scipy import stats
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags

COLUMNS = {"result": "y", "size": "s", "n_pools": "n"}
SINGLES = pd.DataFrame({"g": list("abab"), "t": [0, 0, 1, 1], "s": 1, "n": 200, "y": [10, 25, 4, 9]})
SHARES = [0.5, 0.025, 0.975]


def beta_draws(share=1.0):
    """Single tests have a beta posterior, here with a share of the Jeffreys prior."""
    half = np.asarray(share) / 2
    return stats.beta.rvs(SINGLES.y + half, 200 + half - SINGLES.y, size=(400_000, 4), random_state=1)


@pytest.fixture(scope="module")
def strata():
    return ptb.pool_prev(SINGLES, **COLUMNS, by=["g", "t"])


def test_comparison_matches_beta_posteriors(strata):
    p, table = beta_draws(), ptb.compare_prevalence(strata, between="g")
    assert table[["g", "t", "reference"]].to_numpy().tolist() == [["b", 0, "a"], ["b", 1, "a"]]
    for row, (b, a) in enumerate([(1, 0), (3, 2)]):
        got = table.iloc[row]
        assert list(got.filter(like="difference")) == pytest.approx(np.quantile(p[:, b] - p[:, a], SHARES), abs=1e-3)
        assert list(got.filter(like="ratio")) == pytest.approx(np.quantile(p[:, b] / p[:, a], SHARES), rel=0.02)
        assert got.prob_greater == pytest.approx(np.mean(p[:, b] > p[:, a]), abs=0.004)


def test_a_row_without_a_reference_says_so(strata):
    assert ptb.compare_prevalence(strata.iloc[1:], between="g").note.tolist() == ["no reference row", ""]


@pytest.mark.parametrize(
    "weights", [{"b": 1, "a": 3}, pd.Series({"a": 0.75, "b": 0.25}), pd.DataFrame({"g": ["b", "a"], "people": [1, 3]})]
)
def test_overall_matches_beta_posteriors(strata, weights):
    row = ptb.overall_prevalence(strata, weights=weights, by="t", threshold=0.03).iloc[1]
    want = beta_draws([1, 1, 1, 0])[:, 2:] @ [0.75, 0.25]  # the heavier stratum holds the prior
    assert [row.estimate, row.lower, row.upper] == pytest.approx(np.quantile(want, SHARES), rel=0.01)
    assert row.prob_below == pytest.approx(np.mean(want < 0.03), abs=0.005)


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"weights": {"a": 1}, "by": "t"}, "compare.no_weight", {"row": "g b"}),
        ({"weights": {"a": 1, "b": 1, "c": 1}, "by": "t"}, "compare.weight_without_row_in", {"row": "g c"}),
        ({"weights": {0: 1, 1: 1}}, "compare.shared_weight", {}),
        ({"weights": {"a": -1, "b": 2}, "by": "t"}, "compare.bad_weight", {}),
        ({"weights": "people"}, "common.unknown_name", {"name": "people"}),
    ],
)
def test_weights_that_do_not_fit_are_refused(strata, options, code, values):
    with refused(code, **values):
        ptb.overall_prevalence(strata, **options)


def test_a_regression_keeps_its_joint_uncertainty():
    fit = ptb.pool_reg_bayes("Result ~ Region + Year + (1|Village)", small_survey(), size="Size", seed=1)
    levels = ptb.get_prevalence(fit)
    ratio = levels.draws().sel(Region="A", Year=2) / levels.draws().sel(Region="A", Year=0)
    row = ptb.compare_prevalence(levels, between="Year").query("Region == 'A' and Year == 2").iloc[0]
    assert list(row.filter(like="ratio")) == pytest.approx(np.quantile(ratio, SHARES))
    assert len(ptb.compare_prevalence(levels, between="Village", at="Village").dropna()) == 14 * 3
    mean = ptb.overall_prevalence(levels, weights={"A": 1, "B": 1, "C": 1}, by="Year", point="mean").estimate[0]
    assert mean == pytest.approx(float(levels.draws().sel(Year=0).mean()))


def test_vector_index_interval_and_untested_species():
    data = pd.concat([SINGLES[:2], pd.DataFrame({"g": ["c"], "s": 1, "n": 30})])
    with pytest.warns(ptb.DataWarning):
        index = ptb.vector_index(data, **COLUMNS, species="g", trap_nights=10)
    row = index.iloc[0]
    want = np.quantile(beta_draws(0.5)[:, :2].sum(axis=1) * 20, SHARES)
    assert [row.estimate, row.lower, row.upper] == pytest.approx(want, rel=0.01)
    assert says(row_flags(index), "flags.untested") and row.note.endswith(": c")
