"""`pooltest decide`, its sentences and its report."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from said import says
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes import cli

COLUMNS = {"result": "Positive", "n_pools": "Pools", "size": "Size"}
POOLS = pd.DataFrame({"Focus": "<i>A", "Site": range(30), "Positive": [1] + [0] * 29, "Pools": 10, "Size": 25})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    POOLS.to_csv("pools.csv", index=False)

    def run(flags):
        status = cli.main(f"decide pools.csv --result Positive --n-pools Pools --size Size {flags}".split())
        return status, "".join(capsys.readouterr())

    return run


def test_sentences_and_files(run, tmp_path):
    status, text = run("--rule filariasis-culex --hierarchy Site --out a.html a.csv a.xlsx")
    assert status == 0 and text.startswith("Below. The rule is met.") and "Confirm the rule" in text
    times = float(re.search(r"holds unless one site in 40 has more than (\d+) times the typical prev", text)[1])
    assert times == pytest.approx(np.exp(1.96 * pd.read_csv("a.csv").tipping_sd[0]), rel=0.05)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    places = [page.index(words) for words in ("The rule is met", "under 0.25%", "verdict depends on", "<img", "<table")]
    assert places == sorted(places)


def test_a_rule_of_ones_own(run):
    (row,) = json.loads(run("--threshold 0.0002 --act-on estimate --biting-rate 1000 --format json")[1])
    assert row["verdict"] == "below" and row["atp"] == pytest.approx(1000 * (1 - (299 / 300) ** 0.04))
    assert "more specimens" not in run("--threshold 0.01")[1]
    assert "more specimens, in pools of 25" in run("--rule onchocerciasis")[1]


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("", "command.no_rule"),
        ("--rule onchocerciasis --threshold 0.1", "command.two_rules"),
        ("--threshold 0.1 --priors field", "plans.only_with"),
    ],
)
def test_flags_that_do_not_fit(flags, code):
    assert says(pooltest("decide", "pools.csv", "--result", "Positive", *flags.split(), status=1).said, code)


def test_report_escapes_labels_and_refuses_edits(tmp_path):
    pools = pd.concat([POOLS, POOLS.assign(Focus="B", Positive=None)], ignore_index=True)
    with pytest.warns(ptb.DataWarning):
        table = ptb.decide(pools, **COLUMNS, rule="onchocerciasis", by="Focus", hierarchy="Site")
    page = ptb.report(table[::-1], tmp_path / "a.html", per=1000).read_text(encoding="utf-8")
    assert "<i>" not in page and "no usable pool" in page and "0.5 per 1,000" in page
    with pytest.raises(ptb.PoolTestError, match="edited"):
        ptb.report(table.assign(verdict="below"), tmp_path / "a.html")
    with pytest.raises(ptb.PoolTestError, match="its own rule"):
        ptb.report(table, tmp_path / "a.html", threshold=0.1)
