"""A pool counts once, or no result that includes it is below a threshold."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import codes, refused, says, warned

import pooltest_bayes as ptb
from pooltest_bayes.data.pools.columns import PoolColumns
from pooltest_bayes.data.pools.repeats import find_repeats
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.data.roles.infer import roles_of
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.reporting.pages.decision.words import decision_text

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
COLUMNS = {"result": "Result", "size": "Size"}


def read(name):
    return ptb.read_pools(FAULTS / f"{name}.csv")


def decided(table, **options):
    return ptb.decide(table, rule="onchocerciasis", **COLUMNS | options)


def twice(**columns):
    return pd.concat([read("week2").assign(**columns)] * 2, ignore_index=True)


def once(table, **options):
    return ptb.prepare(table, repeats="once", **COLUMNS | options)


@pytest.mark.parametrize(
    ("make", "kind", "n", "listed", "flies"),
    [
        (lambda: ptb.prepare({"week1.csv": read("week1"), "week2.csv": read("week2")}), "files", 30, 6500, 3500),
        (twice, "other", 35, 7000, 3500),
        (lambda: read("heads_and_bodies"), "column", 30, 6000, 3000),
    ],
)
def test_a_rule_is_not_met_by_counting_twice(make, kind, n, listed, flies):
    with warned(f"repeats.{kind}", ptb.DataWarning) as caught:
        table = decided(make())
    assert says(caught, "repeats.found", n=n)
    assert (table.verdict[0], table.n_specimens[0]) == ("unclear", listed) and np.isnan(table.more_specimens[0])
    assert "listed more than once" in decision_text(table)
    assert decided(once(make())).n_specimens[0] == decided(ptb.prepare(make(), repeats="once")).n_specimens[0] == flies
    assert decided(ptb.prepare(make(), repeats="distinct")).verdict[0] == "below"


def test_heads_and_bodies_that_disagree_must_be_chosen_between():
    table = read("heads_and_bodies")
    assert decided(table, by="Part").n_specimens.tolist() == [3000, 3000]
    assert decided(ptb.prepare(table, where="Part=Head")).n_specimens[0] == 3000
    table.loc[table.index[1], "Result"] = "positive"
    with refused("repeats.choose", column="Part"):
        once(table)


def test_pathogens_are_neither_added_nor_merged():
    table, columns = read("pathogen_named_test"), {"result": "Result", "size": "PoolSize"}
    found = find_repeats(table, PoolColumns(**columns), (), roles_of(table))
    assert (found.kind, found.column, len(found.rows)) == ("pathogen", "Test", 120)
    with warned("pools.repeats", column="Test", n=40):
        assert judge(ptb.pool_prev(table, **columns), 0.5)[1][0] == "unclear"
    merged = once(pd.concat([table, table]), **columns)
    assert ptb.pool_prev(merged, **columns, by="Test").n_pools.tolist() == [40, 40, 40]


def test_a_declared_pathogen_that_is_mixed_withholds():
    table = ptb.prepare(twice().assign(PoolID=range(70), Erreger=["OV", "LL"] * 35), pathogen="Erreger")
    with warned("pools.mixed_pathogens"):
        assert decided(table).verdict[0] == "unclear"


def test_a_row_for_each_specimen():
    table, columns = read("row_per_specimen"), {"result": "Result", "size": "Pool size"}
    with warned("repeats.specimens", column="Pool ID"):
        ptb.pool_prev(table, **columns)
    pools = table.drop_duplicates("Pool ID")
    for merged in (once(table, **columns), ptb.prepare(table, repeats="once")):
        found = ptb.pool_prev(merged, **columns)
        assert found.n_pools[0] == 20 and found.upper[0] == ptb.pool_prev(pools, **columns).upper[0]
    assert (found.freq_lower[0], found.freq_upper[0]) == pytest.approx((0.0347, 0.166), rel=0.003)
    with refused("repeats.sizes_of_one"):
        once(table.assign(Size=1))


@pytest.mark.parametrize("column", [{"Site": ["A", "B"]}, {"Date": ["2024-06-01", "2024-06-08"]}])
def test_keys_that_restart_are_different_pools(column):
    table = twice().assign(**{name: np.repeat(values, 35) for name, values in column.items()})
    assert decided(table).verdict[0] == "below" and len(once(table)) == 70


def test_a_serial_number_that_seldom_recurs_needs_a_copy_or_a_declaration():
    table = pd.DataFrame({"Site": np.repeat(list("ABCDEFGH"), 10), "Sample": [*range(10)] * 8, "Buffer": "x"})
    table = table.assign(Size=100, Result=0)
    other = pd.concat([table, table.iloc[:1].assign(Buffer="y")], ignore_index=True)
    assert decided(other).verdict[0] == "below"
    for repeated in (pd.concat([table, table.iloc[:1]]), ptb.prepare(other, pool_key="Sample")):
        with warned("repeats.found", n=1):
            assert decided(repeated).verdict[0] == "unclear"


def test_rows_without_keys_and_split_totals_are_not_repeats():
    for table in (twice().drop(columns="PoolID"), twice(PoolID="-"), twice(PoolID=None)):
        assert decided(table).verdict[0] == "below"
    with refused("repeats.no_key"):
        once(twice().drop(columns="PoolID"))
    totals = pd.DataFrame({"Sample": ["a", "b"], "Result": 0, "Pools": 40, "Flies": 3990})
    split = ptb.prepare(totals, result="Result", n_pools="Pools", total="Flies")
    assert len(split) == len(ptb.prepare(split, repeats="once")) == 4
    assert decided(split, n_pools="Pools").verdict[0] == "below"


@pytest.mark.parametrize(("column", "value"), [("Result", 1), ("Size", 99)])
def test_conflicts_are_refused_with_their_rows(column, value):
    table = twice()
    table.loc[37, column] = value
    for options in (COLUMNS, {}):
        with refused("repeats.conflict", column=column) as caught:
            ptb.prepare(table, repeats="once", **options)
        assert "2, 37" in str(caught.value).replace(" and", ",")


def test_a_later_result_replaces_a_pending_one_and_spellings_agree():
    table = pd.DataFrame({"Pool": ["a", "b", "a", "b"], "Size": 5, "Result": ["pending", "neg", "pos", "Negative"]})
    assert once(table).Result.tolist() == ["neg", "pos"]


def test_only_the_strata_concerned_and_their_averages_are_withheld():
    table = pd.concat([read("week2"), read("week2").iloc[:1]], ignore_index=True).assign(Other=0)
    with warned("repeats.other"):
        strata = ptb.pool_prev(table, **COLUMNS, by="Site")
        both = ptb.pool_prev(table, result=["Result", "Other"], size="Size", by="Site")
    assert judge(strata, 0.05)[1].tolist() == ["unclear", "below", "below"]
    assert judge(both, 0.05)[1].tolist() == ["unclear", "below", "below"] * 2
    with warned("compare.noted_averages"):
        average = ptb.overall_prevalence(strata, weights="n_specimens", seed=1)
    assert judge(average, 0.05)[1].tolist() == ["unclear"]


def test_an_average_of_heads_and_bodies_is_withheld():
    parts = ptb.pool_prev(read("heads_and_bodies"), **COLUMNS, by="Part")
    with warned("repeats.averaged", column="Part"):
        assert judge(ptb.overall_prevalence(parts, weights="n_specimens", seed=1), 0.05)[1].tolist() == ["unclear"]
    assert set(judge(ptb.overall_prevalence(parts, weights="n_specimens", by="Part", seed=1), 0.05)[1]) == {"below"}


def test_regressions_are_withheld():
    table = twice(Result=[1, 0, 0, 0, 0] * 7)
    with warned("repeats.other"):
        fit = ptb.pool_reg("Result ~ 1", table, size="Size")
    assert judge(ptb.get_prevalence(fit), 0.05)[1].tolist() == ["unclear"]
    fit = ptb.pool_reg("Result ~ 1", once(table), size="Size")
    assert judge(ptb.get_prevalence(fit), 0.05)[1].tolist() == ["below"]


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
def test_a_saved_fit_keeps_its_caution(tmp_path):
    table = twice(Result=[1, 0, 0, 0, 0] * 7)
    ptb.pool_reg_bayes("Result ~ 1", table, size="Size", seed=1, chains=2).save(tmp_path / "fit.nc")
    judged, verdicts = judge(ptb.get_prevalence(ptb.load(tmp_path / "fit.nc")), 0.05)
    assert verdicts.tolist() == ["unclear"] and says(row_flags(judged), "repeats.found", n=35)


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
def test_the_wider_area_is_withheld_with_one_reason():
    table = decided(twice(), hierarchy="Site", seed=1)
    assert table.area_verdict[0] != "below" and codes(row_flags(table)).count("repeats.found") == 1


def test_the_index_is_withheld():
    table, options = twice(Species="pipiens"), {"species": "Species", "trap_nights": 100, "threshold": 1, "seed": 1}
    with warned("repeats.other"):
        assert ptb.vector_index(table, **COLUMNS, **options).verdict[0] == "unclear"
    assert ptb.vector_index(ptb.prepare(table, repeats="distinct"), **COLUMNS, **options).verdict[0] == "below"


def survey(**columns):
    ids = [f"P{i:03}" for i in range(35)]
    table = pd.DataFrame(
        {"Pool": ids, "Site": "São Luís", "Date": pd.Timestamp("2024-07-15"), "Size": 100, "Result": 0}
    )
    return table.assign(**columns)


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize(
    "table",
    [
        joined(survey(), survey(Date=pd.Timestamp("2024-07-15 08:30"))),
        joined(survey(), survey(Site="Sao luis")),
        joined(survey().drop(columns=["Site", "Date"]), survey()),
        joined(survey(), survey(Date=pd.Timestamp("2024-08-20")).iloc[:3]),
        joined(survey(), survey(Date=pd.Timestamp("2024-08-20"))).rename(columns={"Date": "Date d'analyse"}),
    ],
)
def test_a_difference_in_place_or_date_need_not_make_a_new_pool(table):
    with warned("repeats.found"):
        assert decided(table).verdict[0] == "unclear"
    assert once(table).Site.tolist() == ["São Luís"] * 35


@pytest.mark.parametrize("dropped", [[], ["Pool"]])
@pytest.mark.parametrize(("column", "labels"), [("Part", ["head", "body"]), ("Amostrado", ["cabeça", "corpo"])])
def test_parts_with_their_own_ids_or_none_are_not_added(column, labels, dropped):
    table = joined(survey(), survey(Pool=survey().Pool + "-C")).drop(columns=dropped)
    parts = table.assign(**{column: np.repeat(labels, 35)})
    with warned("repeats.parts", column=column):
        assert decided(parts).verdict[0] == "unclear"
    assert decided(parts, by=column).n_specimens.tolist() == [3500, 3500]
    assert decided(ptb.prepare(parts, repeats="distinct")).verdict[0] == "below"
    for balanced in ({"Sex": np.repeat(["F", "M"], 35)}, {"Species": np.repeat(["damnosum", "neavei"], 35)}):
        assert decided(table.assign(**balanced)).verdict[0] == "below"


def test_a_file_without_keys_is_noticed_inside_another():
    varied, plain = survey(Size=range(100, 135)).drop(columns="Pool"), survey().drop(columns="Pool")
    files = {"a.csv": varied.iloc[:30], "b.csv": varied}
    with warned("repeats.copied", n=30):
        assert decided(ptb.prepare(files)).verdict[0] == "unclear"
    assert once(files).Size.tolist() == varied.Size.tolist()
    assert decided(ptb.prepare(files, repeats="distinct")).verdict[0] == "below"
    for first, second in ((plain, plain), (varied, varied.assign(Site="Belém"))):
        assert decided(ptb.prepare({"a.csv": first, "b.csv": second})).verdict[0] == "below"


def test_a_small_export_is_found_between_large_ones():
    large = pd.DataFrame({"Site": np.arange(50_050) // 10, "Date": pd.Timestamp("2024-07-15"), "Size": 5, "Result": 0})
    files = {"a.csv": large, "b.csv": large.iloc[:120], "c.csv": large.assign(Date=pd.Timestamp("2024-08-15"))}
    files = {name: table.assign(Size=1 + table.index % 10) for name, table in files.items()}
    assert len(once(files)) == 100_100
