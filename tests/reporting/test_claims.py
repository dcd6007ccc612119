"""A report claims no more than the data support, and says the same thing everywhere."""

import html

import numpy as np
import pandas as pd
import pytest
from said import says
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes.decisions.compare.effects import _against_first, _peak, covariate_effects
from pooltest_bayes.messages import Message
from pooltest_bayes.prevalence.scales import scale_of
from pooltest_bayes.reporting.pages.prevalence.answer import Wording
from pooltest_bayes.reporting.pages.prevalence.effect_words import effects_part
from pooltest_bayes.reporting.pages.prevalence.priorities import worst
from pooltest_bayes.reporting.pages.prevalence.sections import regression_sections
from pooltest_bayes.reporting.pages.prevalence.text import caveats_text, strata_text
from pooltest_bayes.reporting.plots.trends import trend_curves

WORDING = Wording(None, 0.95, 100)


def pools(rows, prevalence, n):
    """For each row, `n` pools of 25, of which the expected number are positive."""
    positive = np.round(n * (1 - (1 - np.asarray(prevalence)) ** 25))
    table = rows.loc[rows.index.repeat(n)].assign(Size=25)
    return table.assign(Result=(table.groupby(level=0).cumcount() < np.repeat(positive, n)) * 1).reset_index(drop=True)


def answer(result, tmp_path, **options):
    page = ptb.report(result, tmp_path / "report.html", **options).read_text(encoding="utf-8")
    return html.unescape(page.partition('<section id="answer">')[2].partition("</section>")[0])


def test_a_peaks_interval_is_tukeys_where_points_are_independent():
    heights = np.linspace(0, 0.5, 10)
    logs = heights + np.random.default_rng(1).normal(0, 0.1, (20_000, 10))
    low, table = _peak(logs, heights, 0.95)
    assert (low, table.index[0]) == (0, 9)
    reach = 0.1 * stats.studentized_range.ppf(0.95, 10, np.inf)
    assert np.log(table[["lower", "upper"]].iloc[0]).tolist() == pytest.approx([0.5 - reach, 0.5 + reach], abs=0.01)


def test_one_level_among_many_needs_more_than_its_own_interval():
    scores = np.array([0, 2.3, 3.5, *[0] * 8])  # Dunnett's limit for ten comparisons is 2.72
    logs = scores * np.sqrt(2) + np.random.default_rng(1).normal(size=(20_000, 11))
    table = _against_first(logs, None, 0.95, [False] * 11)
    assert (table["lower"] > 1).tolist()[:3] == [True, True, False]
    assert table["clear"].tolist()[:3] == [False, True, False]


@pytest.mark.parametrize("term", ["bs(Week, df=6)", "poly(Week, 3)"])
@pytest.mark.parametrize(("ratio", "claimed"), [(1.5, False), (5, True)])
def test_a_peak_is_claimed_only_if_the_whole_curve_supports_it(term, ratio, claimed):
    weeks = pd.DataFrame({"Week": np.arange(1, 25)})
    table = pools(weeks, 0.01 * ratio ** np.exp(-(((weeks["Week"] - 14) / 3) ** 2) / 2), 20)
    fit = ptb.pool_reg(f"Result ~ {term}", table, size="Size")
    part = effects_part(fit, WORDING)
    assert says(part.sentences["Week"], "patterns.effect_peak_higher") == claimed
    ((_, highest),) = worst(regression_sections(fit, WORDING, None), WORDING, part.found)
    assert says(highest, "answer.not_clearly_highest") != claimed


def test_the_text_and_the_chart_rank_species_alike():
    """B has 1.5 times A's prevalence anywhere, but is caught mostly where infection is rare."""
    rows = pd.MultiIndex.from_product([["A", "B"], ["hot", "cold"], range(1, 9)], names=["Species", "Zone", "Week"])
    rows = rows.to_frame(index=False)
    is_a, hot = rows["Species"] == "A", rows["Zone"] == "hot"
    table = pools(rows, np.where(is_a, 1, 1.5) * np.where(hot, 0.03, 0.004), np.where(is_a == hot, 100, 20))
    fit = ptb.pool_reg("Result ~ Species + Zone + poly(Week, 2)", table, size="Size")
    effect = covariate_effects(fit)[0]
    a, b = (curve.parts[0]["estimate"] for curve in trend_curves(fit, scale_of(fit, "Week"), "Species", 0.95))
    assert effect.reference == "A"
    assert effect.table["ratio"][0] == pytest.approx(1.5, rel=0.1)
    assert (b / a).to_numpy() == pytest.approx(effect.table["ratio"][0], rel=0.01)
    found = dict(worst(regression_sections(fit, WORDING, None), WORDING, {"Species": effect}))
    assert says(found["Species"], "answer.highest_as_sampled", other="B")


@pytest.mark.parametrize(("threshold", "tail", "verdict"), [(None, 0.05, ""), (0.0004, 0.025, "Unclear")])
def test_the_screen_and_the_page_give_one_limit_and_say_which(threshold, tail, verdict, tmp_path):
    negative = pd.DataFrame({"Result": [0] * 60, "Size": 100})
    table = ptb.pool_prev(negative, result="Result", size="Size", threshold=threshold)
    # With Jeffreys' prior, the chance that a pool is positive has a beta posterior.
    limit = 1 - stats.beta.ppf(tail, 60.5, 0.5) ** (1 / 100)
    text = strata_text(table, {}, 100)
    for shown in (text, answer(table, tmp_path)):
        assert f"{100 * limit:.4f}%" in shown
        assert Message("answer.two_sided" if threshold else "answer.one_sided", level=0.95) in shown
    assert verdict in text
    assert "Below" not in text


def test_a_contradicted_row_is_named_and_there_is_no_all_clear(tmp_path):
    rows = pd.MultiIndex.from_product([list("ABCD"), ["y1", "y2"]], names=["District", "Round"]).to_frame(index=False)
    table = pools(rows, [0.002, 0.004, *[0.004, 0.0002] * 3], 300)
    fit = ptb.pool_reg("Result ~ District + Round", table, size="Size")
    page, text = answer(fit, tmp_path, threshold=0.0055), caveats_text(ptb.get_prevalence(fit), 0.0055)
    for shown in (page, text):
        assert "clearly more positive pools than the model expects" in shown
        assert "Round: A / y2" in shown
    assert "this is no all-clear" in page
    assert "Prevalence is below the threshold" not in page
    assert "More data are needed" not in page
