"""The index as programmes compute it. With pools of one size s, the MLE is 1 - (share negative)^(1/s)."""

import numpy as np
import pandas as pd
import pytest
from said import codes, refused, says, warned
from scipy.optimize import brentq
from shared_data import shared_csv

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.messages.errors import without_warnings

SEASON = pd.DataFrame(
    [
        (30, "L1", "Mon", "Light", "pipiens", 10, 1),  # one catch in three rows
        (30, "L1", "Mon", "Light", "pipiens", 10, 0),
        (30, "L1", "Mon", "Light", "tarsalis", 4, 0),
        (30, "L1", "Tue", "Light", "pipiens", 7, None),  # counted, not tested
        (30, "L2", "Mon", "Light", None, 0, None),  # empty
        (30, "L2", "Tue", "Light", "tarsalis", 4, 1),
        (30, "G1", "Mon", "Gravid", "pipiens", 10, 0),
        (30, "G1", "Mon", "Gravid", "pipiens", 10, 0),
        (31, "L1", "Mon", "Light", None, 0, None),
        (32, "G1", "Mon", "Gravid", "pipiens", 10, 0),
    ],
    columns=["Week", "Trap", "Day", "Method", "Species", "Size", "Result"],
)
COLUMNS = {"result": "Result", "size": "Size", "species": "Species"}
NIGHT = COLUMNS | {"trap_night": ["Trap", "Day"]}
LIGHT = NIGHT | {"abundance_where": "Method=Light"}
WEEK = SEASON.query("Week == 30")
BY_HAND = [27 / 4 * (1 - (3 / 4) ** (1 / 10)), 8 / 4 * (1 - (1 / 2) ** (1 / 4))]


def test_a_season_by_hand():
    with warned("index.incomplete", ptb.DataWarning):
        table = ptb.vector_index(SEASON, **LIGHT, by="Week")
    np.testing.assert_allclose(table.freq_estimate, [sum(BY_HAND), 0, np.nan], rtol=1e-6)
    np.testing.assert_allclose(table.abundance, [35 / 4, 0, np.nan])
    np.testing.assert_allclose(table.infection_rate, [table.estimate[0] / (35 / 4), np.nan, np.nan])
    assert (table.trap_nights.tolist(), table.n_pools.tolist()) == ([4, 1, 0], [6, 0, 1])


def test_a_night_counts_for_every_species():
    table = ptb.vector_index(SEASON.query("Week < 32"), **LIGHT, by=["Week", "Species"])
    assert table.Species.tolist() == ["pipiens", "tarsalis"] * 2
    assert table.freq_estimate.tolist() == pytest.approx([*BY_HAND, 0, 0])


def test_separate_catches_give_the_same_and_report_what_one_table_lacks():
    catches = WEEK.query("Method == 'Light'").rename(columns={"Size": "N"}).astype({"Week": str})
    pools, options = WEEK.dropna()[["Week", *COLUMNS.values()]], NIGHT | {"count": "N", "by": "Week"}
    assert ptb.vector_index(pools, **options, catches=catches).freq_estimate.tolist() == pytest.approx([sum(BY_HAND)])
    other = pd.concat([catches.replace("tarsalis", "Cx tarsalis"), catches[:1].assign(Week="31")])
    with warned("index.incomplete", ptb.DataWarning):
        table = ptb.vector_index(pools, **options, catches=other, threshold=50)
    assert says(row_flags(table)[0], "flags.untested", species=["Cx tarsalis"])
    assert says(row_flags(table)[0], "flags.unmeasured", species=["tarsalis"])
    assert table.verdict.tolist() == ["unclear", ""]
    assert np.isnan(table.estimate[1])


def test_one_size_for_all_pools_leaves_an_empty_trap_empty():
    assert ptb.vector_index(WEEK, **LIGHT | {"size": 10}).abundance[0] == 50 / 4


@pytest.mark.parametrize(("threshold", "verdict"), [(0.001, "above"), (0.5, "unclear"), (20, "below")])
def test_verdicts(threshold, verdict):
    table = ptb.vector_index(WEEK, **LIGHT, threshold=threshold)
    assert table.verdict[0] == judge(table, threshold)[1][0] == verdict


def test_a_verdict_stands_beside_a_two_sided_limit():
    negative = WEEK.replace({"Result": {1: 0}})
    threshold = 1.05 * ptb.vector_index(negative, **LIGHT).upper[0]
    row = ptb.vector_index(negative, **LIGHT, threshold=threshold).iloc[0]
    assert (row.verdict, row.upper > threshold) == ("unclear", True)


def test_species_that_vary_together_widen_the_interval_most():
    def ends(second, abundance):
        catches = pd.DataFrame({"Trap": [*range(20)] * 2, "Species": np.repeat(["a", "b"], 20)})
        pools = pd.DataFrame({"Species": ["a", "b"], "Size": 1, "Pools": 5000, "Result": 500})
        options = {"trap_night": "Trap", "n_pools": "Pools", "abundance": abundance}
        row = ptb.vector_index(pools, **COLUMNS, **options, catches=catches.assign(Size=[10, 190] * 10 + second * 10))
        return row.upper[0] - row.lower[0]

    assert ends([10, 190], "uncertain") > 2 * ends([190, 10], "uncertain") > 3 * ends([10, 190], "known")


def test_one_night_or_no_catch_gives_no_assurance():
    pools = SEASON.iloc[[0, 1, 8]]
    table = ptb.vector_index(pools, **NIGHT, by="Week", abundance="uncertain", threshold=50)
    assert codes(row_flags(table)[0]) == ["flags.one_night"]
    assert table.verdict.tolist() == ["unclear", ""]
    assert table.prob_below.isna().all()


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (COLUMNS, "index.one_way_of_nights"),
        (NIGHT | {"trap_nights": 3}, "index.one_way_of_nights"),
        (COLUMNS | {"trap_nights": 3, "abundance": "uncertain"}, "index.uncertain_needs_nights"),
        (COLUMNS | {"trap_night": "Species"}, "index.blank_cells"),
        (NIGHT | {"threshold": 0}, "common.not_positive"),
        (NIGHT | {"count": "Size"}, "index.count_alone"),
        (NIGHT | {"catches": WEEK.drop(columns="Day")}, "index.catches_need"),
        (NIGHT | {"catches": WEEK.assign(Size=np.nan)}, "index.not_counts"),
    ],
)
def test_refusals(options, code):
    with refused(code):
        ptb.vector_index(WEEK, **options)


def test_chicago_against_pandas():
    def infected(pools):
        size, positive = pools.NumMosquitos.to_numpy(), pools.WnvPresent.to_numpy() == 1
        if positive.all() or not positive.any():
            return size.sum() * positive.any()
        slope = lambda p: (size / (1 - (1 - p) ** size))[positive].sum() - size.sum()  # noqa: E731
        return size.sum() * brentq(slope, 1e-9, 1 - 1e-9)

    pools, by = shared_csv("field/chicago_wnv.csv"), ["Year", "Week"]
    pools[by] = pd.to_datetime(pools.Date).dt.isocalendar()[["year", "week"]]
    columns = {"result": "WnvPresent", "size": "NumMosquitos", "species": "Species"}
    with without_warnings("index.caution"):
        table = ptb.vector_index(pools, **columns, by=by, trap_night=["Trap", "Date"])
    nights = pools.drop_duplicates(["Trap", "Date"]).groupby(by).size()
    index = pools.groupby([*by, "Species"]).apply(infected).groupby(by).sum() / nights
    np.testing.assert_array_equal(table.trap_nights, nights)
    np.testing.assert_allclose(table.abundance, pools.groupby(by).NumMosquitos.sum() / nights)
    np.testing.assert_allclose(table.freq_estimate, index, rtol=1e-5)
