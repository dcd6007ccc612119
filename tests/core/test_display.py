import pandas as pd
import pytest

from pooltest_bayes.core.display import choose_scale, format_prevalence, table_html, table_text


@pytest.mark.parametrize(
    ("value", "per", "text"),
    [
        (0, 100, "0%"),
        (1, 100, "100%"),
        (0.99999, 100, ">99.9%"),
        (0.09996, 100, "10.0%"),
        (1.234e-5, 100, "0.00123%"),
        (3e-16, 100, "3.00e-14%"),
        (0.0025, 1000, "2.50"),
        (float("nan"), 100, "NA"),
    ],
)
def test_format(value, per, text):
    assert format_prevalence(value, per) == text


def test_scale():
    assert [choose_scale(pd.DataFrame({"upper": [upper]})) for upper in (0.02, 1e-5)] == [100, 100_000]


def test_long_tables_keep_both_ends():
    lines = table_text(pd.DataFrame({"Site": range(100), "estimate": 0.5})).splitlines()
    assert [line.split()[0] for line in lines] == ["Site", *"01234", "...", "95", "96", "97", "98", "99"]


def test_labels_stay_text():
    table = pd.DataFrame({"<i>": ["<b>&", "a\nb", None], "Year": 2013.0, "prob_below": [0, 0.5, 1]})
    html = table_html(table)
    assert "<i>" not in html
    assert "<td>&lt;b&gt;&amp;</td><td>2013</td><td>&lt;0.001</td>" in html
    assert [line.split()[0] for line in table_text(table).splitlines()[2:]] == ["a\\nb", "(missing)"]
