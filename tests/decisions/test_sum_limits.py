"""A further part or a further positive pool never lowers a sum's limit, which is never under a part's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import says
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import judge

pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")

COLUMNS = {"result": "y", "size": "s", "n_pools": "n"}
# An ordinary unit, a tiny one, a large negative one, one that is heavily infected and one that is all positive.
UNITS = pd.DataFrame({"Unit": range(5), "s": [50, 1, 25, 10, 5], "n": [20, 1, 200, 12, 2], "y": [1, 0, 0, 9, 2]})
VALIDATED = ptb.accuracy_prior(correct=20, tested=20)
TESTS = [{}, {"sensitivity": 0.85, "specificity": 0.98}, {"specificity": VALIDATED}]
NOISE = 0.98


def index(pools, **options):
    return ptb.vector_index(pools, **COLUMNS, species="Unit", trap_nights=10, **options).iloc[0]


def total(table, weights):
    """The limit of the weighted sum, of which the average is a share."""
    return ptb.overall_prevalence(table.assign(w=weights), weights="w").upper[0] * np.sum(weights)


@pytest.mark.parametrize(("options", "share"), [({}, 0.95), ({"threshold": 0.2}, 0.975)])
def test_species_with_one_negative_insect_leave_the_limit(options, share):
    want = 100 * (1 - stats.beta.isf(share, 20.5, 0.5) ** (1 / 50))
    for n in (0, 1, 6):
        pools = pd.DataFrame({"Unit": range(n + 1), "s": [50] + [1] * n, "n": [20] + [1] * n, "y": 0})
        row = index(pools, **options)
        assert row.upper == pytest.approx(want, rel=0.005)
        assert not options or (row.verdict == "unclear" and row.prob_below < share)


@pytest.mark.parametrize("test", TESTS, ids=str)
def test_the_index_rises_with_each_species_and_each_positive_pool(test):
    pools = UNITS.sample(frac=1, random_state=len(test))
    limits = np.array([index(pools[:n], threshold=1, **test).upper for n in range(1, 6)])
    parts = ptb.pool_prev(pools, **COLUMNS, by="Unit", all_negative="consistent", **test).loc[pools.Unit]
    assert (limits[1:] >= NOISE * limits[:-1]).all()
    assert (limits >= NOISE * np.maximum.accumulate(parts.upper * parts.n_specimens / 10)).all()
    for unit in range(4):
        assert index(UNITS.assign(y=UNITS.y + (UNITS.Unit == unit)), **test).upper >= NOISE * limits[-1]


@pytest.mark.parametrize("test", TESTS[:2], ids=str)
@pytest.mark.parametrize("clustered", [False, True])
def test_an_average_rises_with_each_stratum_and_each_positive_pool(clustered, test):
    def strata(pools):
        options = COLUMNS | test | {"by": "Unit", "all_negative": "consistent"}
        return ptb.hier_pool_prev(pools, **options, hierarchy="Site") if clustered else ptb.pool_prev(pools, **options)

    pools, rng = UNITS.merge(pd.DataFrame({"Site": range(3)}), how="cross"), np.random.default_rng(1)
    table, more = strata(pools), strata(pools.assign(y=np.minimum(pools.y + (pools.Site == 0), pools.n)))
    for _ in range(4):
        order, weights = rng.permutation(5), table.n_specimens.to_numpy() * rng.lognormal(0, 1, 5)
        limits = np.array([total(table.iloc[order[:n]], weights[order[:n]]) for n in range(1, 6)])
        parts = (table.upper * weights).to_numpy()[order]
        assert limits[0] == pytest.approx(parts[0], rel=0.02)
        assert (limits[1:] >= NOISE * limits[:-1]).all()
        assert (limits >= NOISE * np.maximum.accumulate(parts)).all()
        assert total(more, weights) >= NOISE * limits[-1]


def test_strata_of_one_insect_hold_the_prior_together():
    row = index(pd.DataFrame({"Unit": range(200), "s": 1, "n": 1, "y": 0}))
    assert row.upper == pytest.approx(20 * stats.beta.ppf(0.95, 0.5, 200.5), rel=0.005)


def test_a_steady_species_does_not_hide_one_whose_catch_varies():
    catches = pd.DataFrame({"Trap": [0, 1, 2] * 2, "Unit": np.repeat([0, 2], 3), "s": [0, 0, 900, 2000, 2000, 0]})
    options = COLUMNS | {"species": "Unit", "trap_night": "Trap", "abundance": "uncertain", "catches": catches}
    both, each = (ptb.vector_index(UNITS.iloc[[0, 2]], **options, by=by, threshold=1) for by in (None, "Unit"))
    assert both.upper[0] >= 0.95 * each.upper.max()


def test_an_all_positive_part_keeps_the_verdict_and_the_probability_with_the_limit():
    table = ptb.pool_prev(UNITS.assign(s=50).iloc[[2, 4]], **COLUMNS, by="Unit")
    row = ptb.overall_prevalence(table, weights={2: 99, 4: 1}, threshold=0.009).iloc[0]
    assert row.upper == pytest.approx(0.01) and np.isnan(row.prob_below)


def test_an_estimated_specificity_clears_nothing_that_a_perfect_one_would_not():
    pools = pd.DataFrame({"Unit": [0, 1], "s": 100, "n": 150, "y": 6})
    for rows in (pools, pools[:1]):
        perfect = index(rows).upper
        row = index(rows, specificity=VALIDATED, threshold=0.97 * perfect)
        assert row.verdict == "unclear" and row.prob_below < 0.975
        assert index(rows, specificity=VALIDATED, threshold=1.1 * perfect).verdict == "below"
    average = ptb.overall_prevalence(
        ptb.pool_prev(pools, **COLUMNS, by="Unit", specificity=VALIDATED), weights="n_pools"
    )
    perfect = ptb.pool_prev(pools, **COLUMNS).upper[0]
    assert judge(average, 0.97 * perfect)[1][0] == "unclear"


def test_clustered_strata_with_an_estimated_specificity_are_not_cleared():
    pools = pd.DataFrame({"Unit": 0, "Site": range(10), "s": 25, "n": 10, "y": [1, 0] * 5})
    options = {"specificity": VALIDATED, "priors": "field", "seed": 1, "draws": 200, "chains": 2, "cores": 1}
    table = ptb.hier_pool_prev(pools, **COLUMNS, by="Unit", hierarchy="Site", **options)
    assert says(row_flags(ptb.overall_prevalence(table, weights="n_pools")), "sums.estimated_specificity")


def test_an_average_is_not_cleared_by_a_row_that_its_own_pools_contradict():
    pools = pd.read_csv(Path(__file__).parents[1] / "fixtures/faults/three_rounds.csv")
    levels = ptb.get_prevalence(ptb.pool_reg("Result ~ District + Year + (1 | Site)", pools, size="Size"))
    weights = {name: 50 if name == "Est" else 1 for name in pools.District.unique()}
    average = ptb.overall_prevalence(levels, weights=weights, by="Year", threshold=0.0025).query("Year == 2024")
    assert average.upper.item() < 0.0025 and says(row_flags(average), "own.contradicted_part")
    assert [judge(average, threshold)[1][0] for threshold in (0.0025, 0.02)] == ["unclear", "below"]


@pytest.mark.parametrize("pools_at", [(30, 4), (4, 30)], ids=["large catches are less infected", "or more"])
def test_sites_count_alike_in_an_average_as_they_do_in_its_strata(pools_at):
    rng, infected = np.random.default_rng(3), np.arange(160) % 2
    pools = pd.DataFrame({"Unit": np.arange(160) // 40, "Site": range(160), "s": 25, "n": np.take(pools_at, infected)})
    pools["y"] = rng.binomial(pools.n, 1 - np.where(infected, 0.983, 0.997) ** 25)
    table = ptb.hier_pool_prev(pools, **COLUMNS, by="Unit", hierarchy="Site")
    row = ptb.overall_prevalence(table, weights=dict.fromkeys(range(4), 1)).iloc[0]
    assert row.estimate == pytest.approx(table.estimate.mean(), rel=0.07)
