"""What a report advises where the verdict is unclear."""

import re

import pandas as pd
import pytest

import pooltest_bayes as ptb
from pooltest_bayes.messages.message import Message

POOLS = pd.DataFrame({"Region": list("AAAABBBB"), "Village": range(8), "N": 20, "R": [1, 3, 5, 8, 2, 4, 4, 7]})
OPTIONS = {"result": "R", "size": 25, "n_pools": "N", "by": "Region", "threshold": 0.01}
CLUSTERS = {"hierarchy": "Village", "priors": "field", "seed": 1}


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (None, r"By Region, 2 of 2 are unclear, and more pools"),
        ({}, r"By Region, 2 of 2 are unclear, and more places"),
        ({"estimand": "surveyed"}, r"By Region, 2 of 2 are unclear, and more pools"),
        ({"all_levels": True}, r"By Village, \d of 8 (is|are) unclear, and more pools"),
    ],
)
def test_the_wider_area_needs_places_and_a_place_needs_pools(options, advice, tmp_path):
    if options is None:
        table = ptb.pool_prev(POOLS, **OPTIONS)
    else:
        table = ptb.hier_pool_prev(POOLS, **OPTIONS, **CLUSTERS, **options)
    assert re.search(advice, ptb.report(table, tmp_path / "report.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("n_positive", "is_withheld"), [(5, True), (1, False)])
def test_an_interval_under_the_threshold_that_is_not_below_is_explained(n_positive, is_withheld, tmp_path):
    pools = pd.DataFrame({"Site": range(60), "N": 5, "R": [n_positive] + [0] * 59})
    table = ptb.hier_pool_prev(pools, result="R", size=25, n_pools="N", hierarchy="Site", threshold=0.05, seed=1)
    assert table["upper"][0] < 0.05
    page = ptb.report(table, tmp_path / "report.html").read_text(encoding="utf-8")
    assert (Message("report.withheld") in page) == is_withheld
