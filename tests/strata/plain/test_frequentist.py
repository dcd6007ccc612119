import numpy as np
import pandas as pd
import pytest
from said import says
from scipy import stats
from shared_data import pooltestr_strata, reference_json

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags

FREQ = ["freq_estimate", "freq_lower", "freq_upper"]
COLUMNS = {"result": "positive_pools", "size": "pool_sizes", "n_pools": "pool_numbers"}


def cases(quantity):
    return [c for c in reference_json("pooledinfrate")["cases"] if c["quantity"] == quantity]


def frame(inputs):
    return pd.DataFrame(inputs)


def fit(rows, **options):
    return ptb.pool_prev(
        pd.DataFrame(rows, columns=["s", "n", "y"]), result="y", size="s", n_pools="n", **options
    ).iloc[0]


@pytest.mark.parametrize("source", ["made-up", "example"])
def test_likelihood_ratio_matches_pooltestr_precise(source):
    for case in pooltestr_strata(source):
        given = case.get("arguments", {})
        interval = "poolscreen" if given.get("reproduce.poolscreen") else "lrt"
        row = fit(case["pools"], level=given.get("level", 0.95), interval=interval)
        assert list(row[FREQ]) == pytest.approx([case["precise"][k] for k in ("mle", "ci_low", "ci_high")], rel=1e-6)


@pytest.mark.parametrize("estimator", ["mle", "firth", "gart", "mir"])
def test_estimates_match_pooledinfrate(estimator):
    for case in cases("one_sample") + cases("imperfect_test"):
        want = case["outputs"]["estimate"].get(estimator)
        if isinstance(want, int | float):
            accuracy = {name: name for name in ("sensitivity", "specificity") if name in case["inputs"]}
            got = ptb.pool_prev(frame(case["inputs"]), **COLUMNS, **accuracy, estimator=estimator).freq_estimate[0]
            assert got == pytest.approx(0 if want == 1e-8 else want, rel=1e-6), case["id"]


@pytest.mark.parametrize("interval", ["lrt", "score", "skew-score", "wald"])
def test_intervals_match_pooledinfrate(interval):
    # In these the peer gives something other than the method asked for.
    substituted = {"all_positive", "individual_tests"} if interval != "score" else {"all_positive"}
    substituted |= {"all_negative"} if interval in ("lrt", "wald") else set()
    for case in (c for c in cases("one_sample") if c["name"] not in substituted):
        options = {"interval": interval, "level": case["inputs"]["confidence_level"]}
        row = ptb.pool_prev(frame(case["inputs"]), **COLUMNS, **options).iloc[0]
        assert list(row[FREQ[1:]]) == pytest.approx(case["outputs"]["interval"][interval], rel=1e-6), case["id"]


def test_score_difference_matches_pooledinfrate():
    for case in cases("difference"):
        data = pd.concat([frame(case["inputs"][f"sample_{k}"]).assign(Sample=k) for k in (1, 2)])
        table = ptb.pool_prev(data, **COLUMNS, by="Sample")
        compared = ptb.compare_prevalence(table, reference=2, level=case["inputs"]["confidence_level"])
        row = compared.iloc[0]
        want = case.get("recomputed_interval", {}).get("skew-score", case["outputs"]["interval"]["skew-score"])
        if want[0] is None:
            assert says(row_flags(compared), "compare.no_score_interval")
        else:
            assert [row.score_lower, row.score_upper] == pytest.approx(want, abs=1e-7), case["id"]


def test_vector_index_matches_pooledinfrate():
    for case in cases("vector_index"):
        inputs = case["inputs"]
        catch = "tested" if not inputs["count_untested"] else "all" if inputs["count_tested"] else "untested"
        for estimator, want in case["outputs"].items():
            options = {"species": "species", "trap_nights": "trap_nights", "catch": catch, "estimator": estimator}
            row = ptb.vector_index(frame(inputs), **COLUMNS, **options).iloc[0]
            assert row.freq_estimate == pytest.approx(want["vector_index"], rel=1e-6)
            assert row.abundance == pytest.approx(sum(want["abundance"].values()))
            assert row.lower < row.freq_estimate < row.upper


def test_imperfect_score_interval_is_wilsons_transformed():
    apparent = stats.binomtest(12, 80).proportion_ci(method="wilson")
    want = 1 - ((0.9 - np.array([12 / 80, *apparent])) / 0.88) ** (1 / 10)
    row = fit([[10, 80, 12]], sensitivity=0.9, specificity=0.98, interval="score")
    assert list(row[FREQ]) == pytest.approx(want, rel=1e-7)


def test_none_of_6000_falls_either_side_of_the_threshold():
    assert fit([[100, 60, 0]]).freq_upper == pytest.approx(0.00032, abs=5e-7)
    assert fit([[100, 60, 0]], interval="score").freq_upper > 0.0005


@pytest.mark.parametrize("interval", ["lrt", "score", "skew-score", "wald", "poolscreen"])
@pytest.mark.parametrize(("se", "sp"), [(1, 1), (0.8, 0.9)])
def test_intervals_hold_the_mle_and_never_collapse(interval, se, sp):
    rng = np.random.default_rng(3)
    n = rng.integers(1, 60, 400)
    y = rng.binomial(n, rng.choice([0, 0.02, 0.5, 1], 200).repeat(2))
    data = pd.DataFrame({"g": np.arange(400) // 2, "s": rng.choice([1, 7, 50, 10_000], 400), "n": n, "y": y})
    options = {"interval": interval, "sensitivity": se, "specificity": sp}
    table = ptb.pool_prev(data, result="y", size="s", n_pools="n", by="g", **options)
    assert (table.freq_upper > table.freq_lower).all()
    assert table.freq_estimate.between(table.freq_lower, table.freq_upper).all()
