"""Whatever its formula, a fit is held against the pools of each place at each round."""

import numpy as np
import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import flagged, row_flags
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.prevalence.own_pools import CELL, FAILED_CHECK

THRESHOLD = 0.0025


def pools(rows, columns):
    """Each row ends in its positive pools, its pools and their size."""
    each = [(*keys, size, int(i < positive)) for *keys, positive, n, size in rows for i in range(n)]
    return pd.DataFrame(each, columns=[*columns, "Size", "Result"])


def returning():
    counts = {"A": (5, 1, 0), "B": (5, 1, 0), "C": (5, 1, 0), "E": (0, 0, 9)}
    rows = [(name, 2018 + 3 * i, k, 60, 50) for name, each in counts.items() for i, k in enumerate(each)]
    table, rng = pools(rows, ["District", "Year"]), np.random.default_rng(0)
    days = pd.to_timedelta(rng.integers(0, 200, len(table)), "D")
    return table.assign(Temp=rng.normal(25, 2, len(table)).round(1), Date=pd.to_datetime(table.Year.astype(str)) + days)


@pytest.mark.parametrize("terms", ["Year + Temp", "Date"])
def test_a_continuous_covariate_does_not_clear_a_returning_district(terms):
    data = returning().drop(columns="Year" if terms == "Date" else "Date")
    fit = ptb.pool_reg(f"Result ~ District + {terms}", data, size="Size")
    new = data.tail(1).assign(Temp=25.05, Date=pd.Timestamp("2024-12-01"))
    for newdata in (None, new):
        table, found = judge(ptb.get_prevalence(fit, newdata=newdata, threshold=THRESHOLD), THRESHOLD)
        last = (table.District == "E") & (table.Date >= "2024" if terms == "Date" else table.Year == 2024)
        assert (table.upper[last] < THRESHOLD).any() and (found[last] == "unclear").all()


def test_a_row_whose_only_pool_puts_it_above_is_not_below():
    rows = [("A", 2018, 40, 100, 50), ("A", 2024, 1, 400, 50), ("T", 2018, 0, 20, 50), ("T", 2024, 1, 1, 5)]
    fit = ptb.pool_reg("Result ~ District + Year", pools(rows, ["District", "Year"]), size="Size")
    table, found = judge(ptb.get_prevalence(fit, threshold=THRESHOLD), THRESHOLD)
    assert table.upper[3] < THRESHOLD and list(found[[1, 3]]) == ["below", "unclear"]


@pytest.mark.parametrize("formula", ["Result ~ 1", "Result ~ District"])
def test_a_report_names_a_cell_that_no_table_shows(formula, tmp_path):
    sites = pools([(f"s{i}", 5 * (i == 0), 10 if i else 5, 100) for i in range(30)], ["Site"])
    data, name = (sites, "s0") if formula.endswith("1") else (returning(), "E")
    page = ptb.report(ptb.pool_reg(formula, data, size="Size"), tmp_path / "r.html", threshold=THRESHOLD).read_text()
    assert f"The model misses {name}" in page and "no all-clear" in page and "routine monitoring" not in page


def test_a_failed_check_is_in_every_note_and_in_the_printed_form():
    counts = pd.DataFrame({"District": list("AABB"), "Year": [1, 2] * 2, "Result": [40, 0, 1, 1]})
    fit = ptb.pool_reg_bayes("Result ~ District", counts.assign(Size=5, N=200), size="Size", n_pools="N", seed=1)
    levels = ptb.get_prevalence(fit, threshold=0.1)
    assert flagged(row_flags(levels["population"]), FAILED_CHECK).all() and "failed a check" in repr(levels)
    assert not flagged(row_flags(ptb.get_prevalence(fit)["population"]), CELL, FAILED_CHECK).any()


def test_a_village_is_named_in_a_table_by_year_alone():
    rows = [
        (district, f"{district}{i}", year, k, 12, 50)
        for district in "ABCDEFGH"
        for i in range(3)
        for year, k in zip((2018, 2021, 2024), (2, 1, 3) if (district, i) == ("H", 0) else (5, 1, 0), strict=True)
    ]
    fit = ptb.pool_reg("Result ~ Year", pools(rows, ["District", "Village", "Year"]), size="Size")
    table = ptb.get_prevalence(fit, by="Year", threshold=THRESHOLD)["population"]
    assert list(flagged(row_flags(table), CELL)) == [False, False, True] and "H0" in table.note[2]
