"""Features that work alone must work together, whatever the table's types and layout."""

import numpy as np
import pandas as pd
import pytest
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.decisions.verdicts import judge

pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")

FIXED = [
    "1",
    "Region",
    "Year",
    "C(Year)",
    "Region * Year",
    "s(Week, k=5)",
    "Date",
    "s(Date, cyclic=TRUE, k=5)",
    "Village",
]
GROUPS = [
    "(1 | Region/Village/Site)",
    "(1 | Year/Week)",
    "(1 | Village) + (1 | Week)",
    "(1 + Year | Village)",
    "(1 | Site) + (1 | Site:Year)",
    "(1 | Date)",
    "(1 | Region)",
]
DTYPES = {
    "plain": lambda table: table,
    "arrow": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "nullable": lambda table: table.convert_dtypes(),
    "object": lambda table: table.astype(dict.fromkeys(["Region", "Village", "Site", "Date"], object)),
    "category": lambda table: table.assign(
        **{n: pd.Categorical(table[n], table[n].unique()[::-1]) for n in ("Region", "Site")}
    ),
}
QUICK = {"seed": 1, "draws": 100, "tune": 150, "chains": 2, "target_accept": 0.9}


def survey(seed):
    pools = small_survey(seed, villages=6, sites=2, pools=4).drop(columns=["Rain", "Team"])
    pools["Village"] = pools.Village.replace({"V0": "Santa Rosa", "V1": "Santa de Luz", "V2": "V10"})
    pools["Week"] = 20 + 5 * (np.arange(len(pools)) % 4)
    return pools.assign(Date=pd.to_datetime((2020 + pools.Year).astype(str)) + pd.to_timedelta(7 * pools.Week, "D"))


@pytest.mark.parametrize("seed", range(10))
def test_any_formula_is_refused_at_once_or_goes_all_the_way(seed, tmp_path):
    formula, pools = (
        f"Result ~ {FIXED[seed % 9]} + {GROUPS[(3 * seed) % 7]}",
        [*DTYPES.values()][seed % 5](survey(seed)),
    )
    try:
        fit = ptb.pool_reg_bayes(formula, pools, size="Size", **QUICK)
    except ptb.FormulaError as error:
        assert "term" in str(error)
        return
    fit.save(tmp_path / "fit.nc")
    again = ptb.load(tmp_path / "fit.nc")
    before, after = ptb.get_prevalence(fit), ptb.get_prevalence(again)
    for name, table in before.items():
        keys = list(before.key_columns(name))
        ours, theirs = (
            t.astype(dict.fromkeys(keys, object)).astype(dict.fromkeys(keys, str)) for t in (table, after[name])
        )
        pd.testing.assert_frame_equal(ours, theirs)
        assert table.n_pools.sum() == len(pools)
    assert [check.verdict for check in fit.check().values()] == [check.verdict for check in again.check().values()]
    assert "Prevalence by" in ptb.report(again, tmp_path / "report.html", threshold=0.02).read_text()


def layouts(pools):
    merged = pools.groupby([name for name in pools if name != "Result"], as_index=False).Result.agg(["sum", "size"])
    renamed = pools.assign(Village="x" + pools.Village, Site=pools.Site + "é")
    return [
        pools.assign(Pools=1),
        merged.rename(columns={"sum": "Result", "size": "Pools"}),
        pools.assign(Pools=1).sample(frac=1, random_state=1),
        renamed.assign(Pools=1),
    ]


@pytest.mark.parametrize("formula", ["Result ~ Region + (1 | Village)", "Result ~ s(Rain, k=5) + poly(Year, 2)"])
def test_the_layout_of_a_table_changes_no_regression(formula):
    pools = small_survey(villages=9, pools=6).drop(columns="Team").assign(Rain=lambda d: (d.Rain**2).round())
    pools = pd.concat([pools, *[pools[pools.Rain < 3]] * 3], ignore_index=True)
    fits = [ptb.pool_reg_bayes(formula, each, size="Size", n_pools="Pools", seed=1) for each in layouts(pools)]
    (first, verdicts), *others = (judge(ptb.get_prevalence(fit), 0.2) for fit in fits)
    for fit, (table, theirs) in zip(fits[1:], others, strict=True):
        np.testing.assert_allclose(table.estimate, first.estimate, rtol=0.03)
        assert theirs.equals(verdicts)
        assert {k: c.verdict for k, c in fit.check().items() if "pools" in k} == {
            k: c.verdict for k, c in fits[0].check().items() if "pools" in k
        }


@pytest.mark.parametrize(("estimate", "options"), [(ptb.pool_prev, {}), (ptb.hier_pool_prev, {"hierarchy": "Site"})])
def test_the_layout_of_a_table_changes_no_stratum(estimate, options):
    options = {"result": "Result", "size": "Size", "n_pools": "Pools", "by": "Region", "threshold": 0.05, **options}
    first, *others = (estimate(each, **options) for each in layouts(survey(1)))
    for table in others:
        pd.testing.assert_frame_equal(table, first, rtol=1e-6)
        assert judge(table, 0.05)[1].equals(judge(first, 0.05)[1])
        pd.testing.assert_frame_equal(
            *(ptb.overall_prevalence(t, weights="n_pools") for t in (table, first)), rtol=1e-6
        )


def test_a_row_that_names_a_region_uses_its_effect():
    pools = ptb.example_survey().query("Year == 0")
    fit = ptb.pool_reg_bayes("Result ~ Region + (1 | Region/Village/Site)", pools, size="NumInPool", **QUICK)
    levels = ptb.get_prevalence(fit)
    pd.testing.assert_frame_equal(levels["population"], levels["Region"])
    assert levels["population"].estimate[0] == pytest.approx(0.0056, rel=0.15)


def test_a_factor_that_implies_a_group_uses_its_effect():
    fit = ptb.pool_reg_bayes("Result ~ Village + (1 | Region)", survey(0), size="Size", **QUICK)
    levels = ptb.get_prevalence(fit)
    np.testing.assert_allclose(levels["population"].estimate, levels["Region"].estimate)


def test_weeks_repeated_each_year_give_tables(tmp_path):
    fit = ptb.pool_reg_bayes("Result ~ s(Week, k=5) + (1 | Year/Week)", survey(0), size="Size", **QUICK)
    levels = ptb.get_prevalence(fit)
    assert {name: len(table) for name, table in levels.items()} == {"population": 4, "Year": 12, "Week": 12}
    np.testing.assert_allclose(levels["Year"].estimate, levels["Week"].estimate)
    assert list(ptb.get_prevalence(fit, newdata=pd.DataFrame({"Week": [25]}))) == ["population"]
    assert ptb.report(fit, tmp_path / "report.html").exists()
