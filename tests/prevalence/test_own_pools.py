"""Rows are held against their own pools, and fits are checked over time."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import says
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import flagged, row_flags
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.prevalence.expected import Survey
from pooltest_bayes.prevalence.own_pools import BORROWED, CONTRADICTED, IN_CONTRADICTED, flags_of_average, standing

ADDITIVE, THRESHOLD = "Result ~ District + Year + (1 | Site)", 0.0025
COUNTED = {"size": "Size", "n_pools": "Pools"}
BAYES = {"priors": "field", "seed": 1}


@pytest.fixture(scope="module", params=["bayes", "mle"])
def rounds(request):
    pools = pd.read_csv(Path(__file__).parents[1] / "fixtures/faults/three_rounds.csv")
    if request.param == "mle":
        return ptb.pool_reg(ADDITIVE, pools, size="Size")
    return ptb.pool_reg_bayes(ADDITIVE, pools, size="Size", **BAYES)


@pytest.mark.parametrize("estimand", ["mean", "typical", "surveyed"])
def test_the_returning_district_is_not_cleared(rounds, estimand):
    levels = ptb.get_prevalence(rounds, estimand=estimand, threshold=THRESHOLD)
    table, found = judge(levels, THRESHOLD)
    (row,) = np.flatnonzero((table.District == "Est") & (table.Year == 2024))
    assert found[row] == "unclear" and (found[(table.Year == 2024) & (table.District != "Est")] == "below").all()
    flag = row_flags(table)[row][0]
    assert says(flag, "own.add_either", group="(1 | District:Year)", factors="District * C(Year)")
    assert flag.values["positive"] == 14 and flag.values["estimate"] == pytest.approx(0.00236, abs=1e-5)
    sites = levels["Site"].query("District == 'Est' and Year == 2024")
    assert flagged(row_flags(sites), CONTRADICTED, IN_CONTRADICTED).all()


def test_new_rows_have_the_flags_of_the_sampled_rows_that_they_repeat(rounds):
    rows = pd.DataFrame({"District": ["Est", "Sud", "Est", "Sud"], "Year": [2024, 2024, 2024, 2026]})
    table = ptb.get_prevalence(rounds, newdata=rows, threshold=THRESHOLD)["population"]
    assert list(judge(table, THRESHOLD)[1]) == ["unclear", "below", "unclear", "below"]
    assert list(flagged(row_flags(table), BORROWED)) == [False, False, False, True]


def test_a_contradiction_counts_at_any_threshold_that_its_own_pools_do_not_clear(rounds):
    table = ptb.get_prevalence(rounds)["population"].query("District == 'Est' and Year == 2024")
    assert [judge(table, threshold)[1].item() for threshold in (THRESHOLD, 0.01)] == ["unclear", "below"]
    flags, estimate, upper = row_flags(table), table.estimate.to_numpy(), table.upper.item()
    assert standing([flags_of_average(flags, [1.0], estimate, upper)], THRESHOLD)[0]
    assert not standing([flags_of_average(flags, [0.01], estimate, upper)], THRESHOLD)[0]


def test_a_margin_is_held_against_its_pools():
    pools = pd.DataFrame({"Year": [1, 2, 3] * 2, "Kind": list("aaabbb"), "Result": [2, 14, 2] * 2})
    fit = ptb.pool_reg("Result ~ Year + Kind", pools.assign(Size=25, Pools=300), **COUNTED)
    table = ptb.get_prevalence(fit, by="Year")["population"]
    assert list(flagged(row_flags(table), CONTRADICTED)) == [False, True, False]
    assert says(row_flags(table), "own.add_factor", factor="C(Year)")


def test_predictions_and_own_figures_match_closed_forms_with_an_imperfect_test():
    pools = pd.DataFrame({"Result": [30, 10], "Size": 10, "Pools": 200})
    fit = ptb.pool_reg("Result ~ 1", pools, **COUNTED, sensitivity=0.8, specificity=0.97)
    survey = Survey.of(fit, fit.parameter_estimate())
    held = survey.holding(np.arange(2), 2)
    tail, expected = survey.surprise(held, ())
    assert expected == pytest.approx([20, 20], rel=1e-4)
    assert tail[0] == pytest.approx(stats.binom.sf(29, 200, 0.1), rel=1e-3)
    estimate, limit = survey.alone(held, 0.975)
    assert estimate == pytest.approx(1 - ((0.8 - np.array([0.15, 0.05])) / 0.77) ** 0.1, rel=5e-3)
    grid = np.linspace(0, 0.2, 20_001)
    mass = stats.binom.pmf(30, 200, 0.8 - 0.77 * (1 - grid) ** 10).cumsum()
    assert limit[0] == pytest.approx(grid[np.searchsorted(mass, 0.975 * mass[-1])], rel=0.02)


def test_an_uncertain_specificity_does_not_ease_a_verdict():
    pools = pd.DataFrame({"Result": [20, 20], "Size": 1, "Pools": 2000})
    fit = ptb.pool_reg_bayes(
        "Result ~ 1", pools, **COUNTED, specificity=ptb.accuracy_prior(correct=990, tested=1000), **BAYES
    )
    for threshold in (None, 0.011):
        table = ptb.get_prevalence(fit, threshold=threshold)["population"]
        assert table.upper.item() < 0.011
        assert [judge(table, each)[1].item() for each in (0.011, 0.02)] == ["unclear", "below"]


@pytest.fixture(scope="module")
def season():
    """A peak in one district, and a formula with no term for dates."""
    dates = pd.date_range("2024-06-03", periods=16, freq="7D")
    peak = np.rint(12 * np.exp(-(((np.arange(16) - 9) / 2) ** 2))).astype(int)
    pools = pd.DataFrame({"District": np.repeat(["A", "B"], 16), "Date": np.tile(dates, 2)})
    pools = pools.assign(Result=[*peak, *[1, 0] * 8], Size=25, Pools=40)
    return ptb.pool_reg_bayes("Result ~ District", pools, **COUNTED, **BAYES)


def test_time_is_checked_although_the_formula_lacks_it(season, tmp_path):
    checks = season.check()
    assert checks["Positive pools by Date"].verdict == checks["Positive pools by District:Date"].verdict == "fail"
    assert says(checks["Positive pools by Date"].text, "checks.add_curve", curve="s(Date)")
    season.save(tmp_path / "fit.nc")
    assert repr(ptb.load(tmp_path / "fit.nc").check()) == repr(checks)


def test_one_table_is_judged_as_the_whole_set_is(season):
    levels = ptb.get_prevalence(season, threshold=0.05)
    assert list(judge(levels, 0.05)[1]) == list(judge(levels["population"], 0.05)[1]) == ["", ""]


def test_checks_take_combinations(season):
    assert season.check(by="Date:District") is season.check(by=[["Date", "District"]])
    assert len(season.check(by="Date:District")["Positive pools by Date:District"].table) == 32
    with pytest.raises(ptb.DataError, match="Yr"):
        season.check(by="District:Yr")
