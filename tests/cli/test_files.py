"""The commands on files, among them real ones exactly as their owners saved them."""

import io
import json

import pandas as pd
import pytest
from said import says
from shared_data import shared_path
from surveys import small_survey
from terminal import pooltest

import pooltest_bayes as ptb


def run(command, file, options, status=0):
    return pooltest(command, file, *options.split(), status=status)


@pytest.mark.parametrize(
    ("name", "options", "stratum", "expected"),
    [
        ("chicago_wnv", "WnvPresent --size NumMosquitos", None, (10506, 551, 0.00430941)),
        (
            "vectorsurv_pools",
            "test_status_name --size num_count --by test_target_acronym",
            "WNV",
            (838, 33, 0.00213924),
        ),
        ("bat_coronavirus", "variant_positive --size n --by type", "beta 2d.v", (1647, 88, 0.0353328)),
    ],
)
def test_field_files(name, options, stratum, expected):
    out, err, _ = run("prev", shared_path(f"field/{name}.csv"), f"--format json --result {options}")
    (row,) = [row for row in json.loads(out) if stratum is None or stratum in row.values()]
    assert (row["n_pools"], row["n_positive"], row["freq_estimate"]) == pytest.approx(expected, rel=3e-6)
    assert ("5 with blank result" in err) == (name == "vectorsurv_pools")


def test_cycle_thresholds_are_refused_with_the_remedy():
    out, err, _ = run("prev", shared_path("field/bat_hendra.csv"), "--result ct_hev --size nbff_over_sheet", 1)
    assert out == ""
    assert "cycle thresholds" in err.splitlines()[-1]
    assert "cut-off" in err


@pytest.fixture
def survey(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return ptb.write_tables(small_survey(), "Site.csv")


def test_prev_prints_and_writes_what_the_function_returns(survey):
    options = "--result Result --size Size --by Region --hierarchy Village --sensitivity 0.9 --format csv"
    out, *_ = run("prev", survey, options + " --out a.html a.xlsx")
    expected = ptb.hier_pool_prev(
        small_survey(), result="Result", size="Size", by="Region", hierarchy="Village", sensitivity=0.9
    )
    for table in (pd.read_csv(io.StringIO(out)), pd.read_excel("a.xlsx", engine="calamine")):
        pd.testing.assert_frame_equal(table.drop(columns="note"), expected.drop(columns="note"))
    assert says(run("prev", survey, options + " --out a.html", 1).said, "command.exists", path="a.html")
    assert "per 1,000" in run("prev", survey, "--result Result --size Size --per 1000 --sensitivity 94/98").out


def test_fit_keeps_earlier_results_and_its_input(survey, tmp_path):
    options = "--formula Result~(1|Village/Site) --size Size --seed 1 --out"
    assert says(run("fit", survey, f"{options} . --overwrite", 1).said, "command.would_destroy_input")
    out, err, _ = run("fit", survey, f"{options} results")
    assert "sd(Intercept|Site)" in out
    assert "report.html" in err
    assert says(run("fit", survey, f"{options} results", 1).said, "command.exists")
    run("report", "results/fit.nc", "--out again.html")
    assert (tmp_path / "again.html").read_text() == (tmp_path / "results/report.html").read_text()


def test_check_describes_the_nesting_and_fails_on_an_error(survey):
    assert "Site: 45 groups, nested in Village (3 in each)." in run("check", survey, "--result Result --size Size").out
    assert "270 pools" in run("check", survey, "--result Result --size Size").out
    assert "(rows 2, " in run("check", survey, "--result Result --size Rain", 1).out
