"""Averages and the vector index hold one prior, and never take the unknown for zero."""

import numpy as np
import pandas as pd
import pytest
from said import refused, says, warned
from scipy import stats
from surveys import specimens

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import judge

COLUMNS = {"result": "y", "size": "s", "n_pools": "n"}
ENDS = ["estimate", "lower", "upper"]


def villages(positives, n=8):
    return pd.DataFrame({"Village": range(len(positives)), "s": 25, "n": n, "y": positives})


def average(pools, **options):
    return ptb.overall_prevalence(ptb.pool_prev(pools, **COLUMNS, by="Village", **options), weights="n_specimens").iloc[
        0
    ]


def test_sixty_negative_villages_are_one_negative_survey():
    want = 1 - (1 - stats.beta.ppf(0.975, 0.5, 480.5)) ** (1 / 25)
    assert average(villages([0] * 60)).upper == pytest.approx(want, rel=0.03)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prior": ptb.Prior("Beta", alpha=1, beta=1)},
        {"sensitivity": 0.8, "specificity": 0.99},
        {"specificity": 0.97},
        {"sensitivity": ptb.accuracy_prior(correct=90, tested=100)},
        {"specificity": ptb.accuracy_prior(correct=495, tested=500)},
    ],
    ids=str,
)
def test_splitting_a_sparse_survey_leaves_its_limit(options):
    pools = villages([1] * 9 + [0] * 21, n=20)
    whole = ptb.pool_prev(pools, **COLUMNS, **options).iloc[0]
    row, most = average(pools, **options), whole.upper
    if "specificity" in options:  # negative strata may not lower the limit, so they excuse no false positive
        most = ptb.pool_prev(pools, **COLUMNS, **options | {"specificity": 1}).upper[0]
    assert 0.93 * whole.upper < row.upper < 1.1 * most
    assert row.estimate == pytest.approx(whole.estimate, rel=0.15)


def test_strata_with_only_positive_pools_are_named():
    with warned("flags.saturated"):
        assert average(villages([2, 2, 2, 1, 0] * 6, n=2)).note


@pytest.mark.filterwarnings("ignore:See the note column for 1 of 1 averages")
def test_more_negative_clustered_strata_lower_the_average():
    pools = pd.DataFrame({"Zone": np.arange(64) // 4, "Site": range(64), "s": 25, "n": 8, "y": 0})
    table = ptb.hier_pool_prev(pools[:4], **COLUMNS, by="Zone", hierarchy="Site", all_negative="consistent")
    many = ptb.hier_pool_prev(pools, **COLUMNS, by="Zone", hierarchy="Site")
    one, sixteen = (ptb.overall_prevalence(each, weights="n_pools").iloc[0] for each in (table, many))
    assert list(one[ENDS[::2]]) == pytest.approx(list(table.iloc[0][ENDS[::2]]), rel=0.03)
    assert [sixteen.estimate, sixteen.upper] == pytest.approx([one.estimate / 16, one.upper / 4], rel=0.02)


def test_well_measured_clustered_strata_average_like_normal_estimates():
    pools = ptb.example_survey().query("Year == 0 and Region != 'A'")
    table = ptb.hier_pool_prev(pools, result="Result", size="NumInPool", by="Region", hierarchy="Site")
    row = ptb.overall_prevalence(table, weights={"B": 1, "C": 1}).iloc[0]
    assert row.estimate == pytest.approx(table.estimate.mean(), rel=0.02)
    assert row.upper - row.lower == pytest.approx(np.hypot(*(table.upper - table.lower)) / 2, rel=0.1)


def test_more_negative_species_do_not_raise_the_index():
    for n_species in (1, 12):
        pools = villages([0] * n_species, n=480 // n_species)
        row = ptb.vector_index(pools, **COLUMNS, species="Village", trap_nights=10).iloc[0]
        assert row.upper == pytest.approx(stats.gamma.ppf(0.95, 0.5) / 10, rel=0.05)


def test_a_stratum_listed_twice_is_refused():
    table = ptb.pool_prev(villages([0, 1]), **COLUMNS, by="Village")
    with refused("record.repeated_row", label="[0]"):
        ptb.overall_prevalence(pd.concat([table, table]), weights="n_pools")


def test_a_pool_of_unlike_members_counts_once():
    levels = ptb.get_prevalence(ptb.pool_reg("Result ~ Age", specimens(n=1200, sd=0), pool_id="Pool"))
    row = ptb.overall_prevalence(levels, weights="n_specimens").iloc[0]
    assert (row.n_pools, row.n_specimens) == (400, 1200)


PENDING = pd.DataFrame(
    {"Zone": list("NNSS"), "Site": [1, 2, 3, 4], "Size": 20, "Result": ["neg", "pos", "pending", "pending"]}
)
POOLS = {"result": "Result", "size": "Size"}


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(("estimate", "options"), [(ptb.pool_prev, {}), (ptb.hier_pool_prev, {"hierarchy": "Site"})])
def test_a_zone_with_no_result_stays_blank_throughout(estimate, options, tmp_path):
    table = estimate(PENDING, **POOLS, by="Zone", threshold=0.99999, **options)
    assert table.Zone.tolist() == ["N", "S"]
    assert table.loc[1, [*ENDS, "prob_below"]].isna().all()
    assert (table.n_pools[1], table.note[1]) == (0, "no usable pool: 2 with pending result")
    compared = ptb.compare_prevalence(table)
    assert np.isnan(compared.prob_greater[0]) and says(row_flags(compared), "flags.rows_with", n=2)
    with warned("flags.no_estimate_because", row="Zone S"):
        assert np.isnan(ptb.overall_prevalence(table, weights={"N": 1, "S": 1}).estimate[0])
    assert ptb.overall_prevalence(table, weights={"N": 1}).estimate[0] == pytest.approx(table.estimate[0], rel=0.02)
    assert "not estimated in 1" in ptb.report(table, tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("rows", "catch"), [([0, 1], "untested"), ([2, 3], "tested"), ([2, 3], "all")])
def test_an_index_that_cannot_be_computed_is_blank(rows, catch):
    with pytest.warns(ptb.DataWarning):
        index = ptb.vector_index(PENDING.iloc[rows], **POOLS, species="Zone", trap_nights=2, catch=catch)
    assert index.loc[0, [*ENDS, "freq_estimate"]].isna().all()
    assert says(row_flags(index), "flags.untested") or says(row_flags(index), "flags.unmeasured")


def test_a_night_counts_whichever_of_its_rows_holds_it():
    pools = pd.DataFrame({"Species": "a", "Size": [1, 50, 1], "Result": [1, None, 0], "Nights": [0, 1, 1]})
    row = ptb.vector_index(pools, **POOLS, species="Species", trap_nights="Nights", catch="tested").iloc[0]
    assert (row.abundance, row.freq_estimate) == pytest.approx((1, 0.5))


def test_separation_leaves_a_comparison_blank():
    pools = pd.DataFrame({"g": ["a", "b"], "s": 10, "n": 60, "y": [0, 30]})
    with pytest.warns(ptb.ConvergenceWarning), warned("prevalence.separation", n=1):
        levels = ptb.get_prevalence(ptb.pool_reg("y ~ g", pools, size="s", n_pools="n"))
    row = ptb.compare_prevalence(levels, reference="a").iloc[0]
    assert np.isnan(row.prob_greater)
    assert row.note == "no estimate for g a (separation)"


@pytest.mark.filterwarnings("ignore:Left out")
def test_pathogens_are_never_compared_with_each_other():
    wide = pd.DataFrame({"Year": [1, 2], "s": 10, "n": 60, "WNV": [5, None], "SLEV": [None, 9]})
    long = wide.melt(["Year", "s", "n"], var_name="Target", value_name="y").dropna()
    for table in (
        ptb.pool_prev(wide, result=["WNV", "SLEV"], size="s", n_pools="n", by="Year").dropna(subset="estimate"),
        ptb.pool_prev(long, **COLUMNS, by=["Year", "Target"]),
    ):
        with refused("compare.no_partner"):
            ptb.compare_prevalence(table, between="Year")


@pytest.mark.filterwarnings("ignore:See the note column for 1 of 1 averages")
def test_clustered_strata_with_no_positive_have_no_lower_limit():
    pools = pd.DataFrame({"Zone": np.arange(8) // 4, "Site": range(8), "s": 5, "n": 2, "y": 0})
    table = ptb.hier_pool_prev(pools, **COLUMNS, by="Zone", hierarchy="Site")
    assert ptb.overall_prevalence(table, weights="n_pools").lower[0] < 1e-6


def test_too_few_false_positives_cannot_cancel_an_infected_stratum():
    pools = villages([0, 12], n=[200, 40])
    own = ptb.pool_prev(pools, **COLUMNS, by="Village", specificity=0.9).estimate[1]
    assert own / 6 < average(pools, specificity=0.9).estimate < own / 4


@pytest.mark.filterwarnings("ignore:See the note column for 1 of 1 averages")
def test_all_positive_strata_give_no_assurance():
    table = ptb.pool_prev(villages([5, 1, 9], n=[5, 100, 9]), **COLUMNS, by="Village")
    assert judge(ptb.overall_prevalence(table[:2], weights={0: 1, 1: 99}), 0.05)[1][0] == "unclear"
    assert ptb.compare_prevalence(table).prob_greater.isna().tolist() == [False, True]


def test_a_column_of_pathogens_is_not_averaged_over():
    table = ptb.pool_prev(villages([0, 3]).assign(Virus=["SLEV", "WNV"]), **COLUMNS, by="Virus")
    assert ptb.overall_prevalence(table, weights="n_pools").Virus.tolist() == ["SLEV", "WNV"]
