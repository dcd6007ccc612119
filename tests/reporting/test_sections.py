"""The report picks tables that a person can read."""

import numpy as np
import pandas as pd
import pytest
from said import says
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.core.tables import format_prevalence, readable
from pooltest_bayes.reporting.pages.prevalence.answer import Wording, headline
from pooltest_bayes.reporting.pages.prevalence.sections import regression_sections

WORDING = Wording(None, 0.95, 100)


def sizes(fit, by=None):
    return {section.name: len(section.table) for section in regression_sections(fit, WORDING, by)}


def test_few_combinations_are_kept_and_many_are_not():
    pools = small_survey(pools=4)
    few = ptb.pool_reg("Result ~ Region + Year + (1|Village)", pools, size="Size")
    assert sizes(few) == {"Overall": 1, "Region and Year": 9, "Region": 3, "Year": 3, "Village": 15}
    assert sizes(few, ["Year"]) == {"Overall": 1, "Year": 3, "Village": 45}
    days = np.arange(len(pools))
    pools = pools.assign(Rain=days / 7, Date=pd.Timestamp("2020-01-01") + pd.to_timedelta(3 * days, "D"))
    many = ptb.pool_reg("Result ~ Region + I(Rain^2) + Date", pools, size="Size")
    assert sizes(many) == {"Overall": 1, "Region": 3, "Rain": 10, "Date": 5}  # 0 to 77 by eights; 4.4 years
    sections = regression_sections(many, WORDING, None)
    assert all(section.table.n_pools.sum() == len(pools) for section in sections)
    pd.testing.assert_frame_equal(sections[1].table, ptb.get_prevalence(many, by="Region")["population"])


def test_a_group_without_a_positive_is_not_announced_as_zero():
    pools = pd.DataFrame({"Region": list("AAAABBBB"), "Size": 10, "Result": [1, 0, 0, 0, 0, 0, 0, 0]})
    table = ptb.pool_prev(pools, result="Result", size="Size", by="Region")
    text = headline(table, ("Region",), WORDING)
    assert says(text, "answer.some_negative", n=1, total=2, upper=WORDING.rate(table.upper[1]))
    assert says(text, "report.named_value", column="Region", value="A")


def test_the_first_screen_names_the_worst_place_and_what_to_do(tmp_path):
    pools = pd.DataFrame({"Site": [f"S{i}" for i in range(12)], "Size": 10, "Pools": 200, "Result": [4] * 11 + [120]})
    fit = ptb.pool_reg_bayes("Result ~ (1|Site)", pools, size="Size", n_pools="Pools", priors="field", seed=1)
    first = ptb.report(fit, tmp_path / "r.html", threshold=0.02).read_text().partition('id="data"')[0]
    assert "Prevalence is about" in first
    assert "<strong>Site:</strong> S11, 8." in first  # 1 - 0.4 ** 0.1
    assert "Act first where it is above the threshold. Site: S11." in first


@pytest.mark.parametrize(
    ("value", "per", "text"), [(6.14e-7, 100, "<0.001%"), (6.14e-7, 1000, "<0.01"), (2e-5, 100, "0.00200%")]
)
def test_tiny_numbers_lose_their_digits(value, per, text):
    assert format_prevalence(value, per) == text
    assert readable(pd.DataFrame({"icc_Site": [6.14e-5]}), []).icc_Site[0] == "<0.001"


def test_one_bad_year_prevents_the_all_clear(tmp_path):
    pools = pd.DataFrame({"Year": np.arange(42) % 7, "Site": np.arange(42) // 7, "Size": 10, "Pools": 300})
    fit = ptb.pool_reg_bayes(
        "R ~ C(Year) + (1|Site)",
        pools.assign(R=np.where(pools.Year == 6, 55, 3)),
        size="Size",
        n_pools="Pools",
        priors="field",
        seed=1,
    )
    page = ptb.report(fit, tmp_path / "r.html", threshold=0.01).read_text()
    assert "Act first where it is above the threshold. Year: 6." in page and "routine monitoring" not in page
    assert "(but not clearly above the rest)" in page.partition("<strong>Site:")[2].partition("</li>")[0]


def test_pathogens_are_never_averaged():
    pools = small_survey(pools=4).assign(Virus=lambda d: np.where(np.arange(len(d)) % 2, "WNV", "SLEV"))
    fit = ptb.pool_reg("Result ~ Virus + Rain + (1|Village)", pools, size="Size")
    assert all("Virus" in section.table for by in (None, []) for section in regression_sections(fit, WORDING, by))
