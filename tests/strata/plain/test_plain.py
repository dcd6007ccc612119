import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned
from scipy import stats
from shared_data import pooltestr_strata

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.priors.prior import Prior
from pooltest_bayes.strata.plain.estimate import pool_prev
from pooltest_bayes.strata.plain.model import plain_draws
from pooltest_bayes.strata.record import read_record

BAYES = ["estimate", "lower", "upper"]


def fit(rows, **options):
    data = pd.DataFrame(rows, columns=["s", "n", "y", "g"][: len(rows[0])])
    return pool_prev(data, result="y", size="s", n_pools="n", **options)


@pytest.mark.parametrize("source", ["made-up", "example"])
def test_reference_cases(source):
    for case in pooltestr_strata(source):
        given, want = case.get("arguments", {}), case["precise"]["posterior_given_present"]
        beta, options = given.get("prior"), {"level": given.get("level", 0.95), "all_negative": "consistent"}
        options["prior"] = beta and Prior("Beta", alpha=beta["alpha"], beta=beta["beta"])
        row = fit(case["pools"], **options).iloc[0]
        full = row.n_positive == row.n_pools
        limits = [want["q_one_sided_low"], 1] if full else [want["q_two_sided_low"], want["q_two_sided_high"]]
        assert list(row[BAYES]) == pytest.approx([want["median"], *limits], rel=1e-4)
        assert fit(case["pools"], point="mean", **options).estimate[0] == pytest.approx(want["mean"], rel=1e-4)
        if beta and beta["absent"]:
            row = fit(case["pools"], prior=options["prior"], prior_absent=beta["absent"]).iloc[0]
            assert row.prob_absent == pytest.approx(case["pooltestr"]["ProbAbsent"])
            assert row.n_positive or row.upper == pytest.approx(case["pooltestr"]["CrIHigh"], rel=1e-4)


@pytest.mark.parametrize("size", [1, 10_000, 1_000_000])
@pytest.mark.parametrize(("n", "y"), [(30, 7), (30, 0), (1_000_000, 400_000)])
def test_equal_pools_have_a_beta_posterior(size, n, y):
    want = -np.expm1(np.log1p(-stats.beta.ppf([0.5, 0.025, 0.975], y + 0.5, n - y + 0.5)) / size)
    np.testing.assert_allclose(fit([[size, n, y]], all_negative="consistent")[BAYES].iloc[0], want, rtol=1e-6)


@pytest.mark.parametrize("alpha", [0.01, 1])
def test_beta_prior_without_positives_gives_the_median(alpha):
    table = fit([[10, 5, 0]], prior=Prior("Beta", alpha=alpha, beta=0.01), all_negative="consistent")
    np.testing.assert_allclose(table[BAYES].iloc[0], stats.beta.ppf([0.5, 0.025, 0.975], alpha, 50.01), rtol=1e-5)


def test_priors_on_accuracy_match_weighted_prior_draws():
    rng = np.random.default_rng(1)
    p, se, sp = rng.beta([1, 45, 98], [30, 5, 2], (1_000_000, 3)).T
    weight = stats.binom.pmf(12, 80, se - (se + sp - 1) * (1 - p) ** 10)
    shapes = {"prior": (1, 30), "sensitivity": (45, 5), "specificity": (98, 2)}
    table = fit([[10, 80, 12]], **{name: Prior("Beta", alpha=a, beta=b) for name, (a, b) in shapes.items()})
    draws = plain_draws(read_record(table), table, 100_000, rng)
    for limit, share in zip(table[BAYES].iloc[0], [0.5, 0.025, 0.975], strict=True):
        assert [np.average(p < limit, weights=weight), np.mean(draws < limit)] == pytest.approx([share] * 2, abs=0.005)


def test_order_labels_and_aggregation_change_nothing_and_positives_never_lower():
    rows = [[s, 1, int(i < y), y] for y in range(7) for i, s in enumerate([1, 5, 5, 20, 20, 300])]
    table = fit(rows, by="g", sensitivity=0.9, specificity=0.98)
    assert (np.diff(table[BAYES], axis=0) >= 0).all()
    merged = pd.DataFrame(rows).groupby([0, 3], as_index=False).sum()[[0, 1, 2, 3]].to_numpy()[::-1] * [1, 1, 1, -1]
    np.testing.assert_allclose(fit(merged, by="g", sensitivity=0.9, specificity=0.98)[BAYES][::-1], table[BAYES])


def test_draws_follow_reordered_rows_and_include_absence():
    table = fit([[10, 20, 0, 1], [10, 20, 6, 2]], by="g", prior_absent=0.2, threshold=0.03)[::-1]
    draws = plain_draws(read_record(table), table, 50_000, np.random.default_rng(1))
    np.testing.assert_allclose(np.mean(draws == 0, axis=0), table.prob_absent, atol=0.01)
    np.testing.assert_allclose(np.mean(draws < 0.03, axis=0), table.prob_below, atol=0.01)


def test_pymc_is_not_imported():
    code = "import sys, pooltest_bayes.strata.plain.estimate; sys.exit('pymc' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_limit_if_present_is_given_when_absence_fills_the_interval():
    table = fit([[50, 200, 0]], prior_absent=0.9)
    row = table.iloc[0]
    assert row.prob_absent > 0.95
    assert row.upper == 0
    assert says(row_flags(table), "flags.absent", limit="0.0192%")  # 3.84 / 2 in 10,000


def test_a_likelihood_with_two_peaks():
    # Small pools say 30% and large ones say 0.1%; a poor test can explain away either.
    rows, p = [[1, 14, 4], [300, 8, 2]], np.geomspace(1e-9, 1 - 1e-9, 400_001)
    weight = np.prod([stats.binom.pmf(y, n, 0.7 - 0.62 * (1 - p) ** s) for s, n, y in rows], axis=0) * p**0.5 * (1 - p)
    row = fit(rows, sensitivity=0.7, specificity=0.92, prior=Prior("Beta", alpha=0.5, beta=2)).iloc[0]
    reached = np.interp(row[BAYES].to_numpy(float), p, weight.cumsum() / weight.sum())
    assert reached == pytest.approx([0.5, 0.025, 0.975], abs=1e-3)


def test_each_pathogen_keeps_its_own_rows():
    data = pd.DataFrame({"WNV": [1, 0, None, 0], "SLEV": ["neg"] * 4, "Size": 10, "Trap": ["a", None, "a", "a"]})
    with warned("common.labelled", ptb.DataWarning, label="WNV"):
        table = pool_prev(data, result=["WNV", "SLEV"], size="Size", by="Trap")
    assert table.result.tolist() == ["WNV", "WNV", "SLEV", "SLEV"]
    assert table.n_pools.tolist() == [2, 1, 3, 1]
    assert table.freq_estimate[0] == pytest.approx(1 - 0.5**0.1)
    assert (table.freq_upper > 0).all()


def test_strata_share_one_draw_of_the_tests_accuracy():
    table = fit([[5, 5000, 1500, 1], [5, 5000, 1400, 2]], by="g", sensitivity=Prior("Beta", alpha=16, beta=4))
    draws = plain_draws(read_record(table), table, 5000, np.random.default_rng(1))
    assert np.corrcoef(draws.T)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"prior": Prior("Normal")}, "strata.not_beta", {}),
        ({"prior_absent": 1}, "common.not_a_proportion_or_0", {"option": "prior_absent"}),
        ({"interval": "LRT"}, "common.did_you_mean", {"near": ["lrt"]}),
    ],
)
def test_mistakes_are_named(options, code, values):
    with refused(code, **values):
        fit([[10, 5, 1]], **options)
