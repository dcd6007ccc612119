import os
import shutil

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from surveys import small_survey

import pooltest_bayes as ptb
from pooltest_bayes.core.files import safe_names, writing

MARKUP = "<img src=x onerror=alert(1)></script>$x^$ 村"
COLUMNS = {"result": "Result", "size": "Size"}
FLAGS = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[f"--disable-{flag}" for flag in FLAGS])


@pytest.mark.browser
def test_the_page_in_a_browser(browser, tmp_path):
    pools = ptb.example_survey().replace({"Village": {"A-1": MARKUP}, "Region": {"A": MARKUP}})
    fit = ptb.pool_reg_bayes("Result ~ Region + Year + (1|Village/Site)", pools, size="NumInPool", seed=1)
    path = ptb.report(fit, tmp_path / "report.html", threshold=0.01, title=MARKUP)
    assert path.stat().st_size < 3_000_000
    page, faults, requests = browser.new_page(viewport={"width": 375, "height": 700}), [], []
    for event in ("pageerror", "console", "dialog"):
        page.on(event, lambda fault: faults.append(fault))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())

    assert page.inner_text("h1") == MARKUP
    assert MARKUP in page.inner_text("#level-2")
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 100)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    villages, table = page.locator("#level-5"), ptb.get_prevalence(fit, by=[])["Village"]
    for ascending in (True, False):
        villages.get_by_role("button", name="Prevalence").click()
        expected = table.sort_values("estimate", ascending=ascending).Village.tolist()
        assert villages.locator("td:nth-child(1)").all_inner_texts() == expected
    villages.locator("input").fill("b-10")
    assert villages.locator("tbody tr:visible").count() == 1
    assert page.pdf().startswith(b"%PDF")
    assert faults == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def page_for(result, tmp_path, **options):
    return ptb.report(result, tmp_path / "report.html", **options).read_text()


@pytest.mark.parametrize(
    ("n_positive", "threshold", "words"),
    [
        (0, 0.01, "No pool was positive"),
        (2, 0.01, "is below the threshold"),
        (2, 1e-3, "cannot tell"),
        (50, 0.01, "is above"),
    ],
)
def test_the_answer_comes_in_words(n_positive, threshold, words, tmp_path):
    pools = pd.DataFrame({"Result": [n_positive], "Size": 25, "Pools": 100})
    assert words in page_for(ptb.pool_prev(pools, **COLUMNS, n_pools="Pools", threshold=threshold), tmp_path)


def test_a_fit_that_fails_a_check_gets_a_banner_and_no_decision(tmp_path):
    fit = ptb.pool_reg_bayes("Result ~ 1", small_survey(pools=6, sd=1), size="Size", seed=123)
    page = page_for(fit, tmp_path, threshold=0.5)
    assert "Do not rely" in page
    assert "is below the threshold" not in page
    assert "seed 123" in page
    assert "StudentT(nu=3, mu=0, sigma=2.5) for Intercept" in page


@pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
def test_the_other_kinds_of_result(tmp_path):
    pools = small_survey().astype({"Result": object})
    pools.loc[4, "Result"] = "pending"
    clustered = ptb.hier_pool_prev(pools.assign(Other=0), result=["Result", "Other"], size="Size", hierarchy="Village")
    page = page_for(clustered, tmp_path, per=1000)
    assert all(words in page for words in ("1 with pending result (row 4)", "ICC, Village", "per 1,000", "sd(Village)"))
    every = ptb.hier_pool_prev(pools, **COLUMNS, hierarchy="Village", all_levels=True, seed=1)
    assert "Prevalence by Village" in page_for(every, tmp_path, threshold=0.02)
    pools.loc[pools.Region == "C", "Result"] = 0
    page = page_for(ptb.pool_reg("Result ~ Region + Year", pools, size="Size"), tmp_path, threshold=0.02)
    assert all(words in page for words in ("Separation", "no estimate", "maximum likelihood"))
    assert 'class="tag Below' not in page


def test_labels_stay_text_in_spreadsheets(tmp_path):
    table = pd.DataFrame({"=Site": ["=1+1", "{=1}", "@é", "-3", "007", None], "difference": -0.5})
    sheet = openpyxl.load_workbook(ptb.write_tables({"a/b": table, "A:B": table}, tmp_path / "t.xlsx"))["A_B_2"]
    assert [cell.value for cell in sheet["A"]] == ["=Site", *table["=Site"][:5], None]
    assert {cell.data_type for cell in sheet["A"][:6]} == {"s"}
    lines = ptb.write_tables(table, tmp_path / "t.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines == ["'=Site,difference", "'=1+1,-0.5", "{=1},-0.5", "'@é,-0.5", "-3,-0.5", "007,-0.5", ",-0.5"]
    assert safe_names(["../up", "CON", ""]) == ["___up", "CON_", "table"]


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    (path := tmp_path / "kept.csv").write_text("earlier")
    with pytest.raises(ptb.PoolTestError, match="disk is full"), writing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "The disk is full")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.csv", "earlier")]
