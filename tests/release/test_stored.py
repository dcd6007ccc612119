"""What users stored with release 0.1.0 opens, and gives the tables that it gave then."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from release.stored_cases import FITS, STRATA, assert_as_released, comparison, fit_tables, plain, plan_options, simulate

import pooltest_bayes as ptb

TESTS = Path(__file__).parents[1]
STORED = TESTS / "release" / "stored"


def test_stored_files_are_never_rewritten():
    """If this fails, restore the file from git. A new format gets new files, and new lines in SHA256SUMS."""
    lines = (TESTS / "release" / "SHA256SUMS").read_text().splitlines()
    expected = {name: digest for digest, name in map(str.split, lines)}
    patterns = ("release/stored*/[!._]*", "fixtures/fit-format-*", "release/surface-*.json")
    paths = [path for pattern in patterns for path in TESTS.glob(pattern)]
    found = {
        path.relative_to(TESTS).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in paths
        if path.suffix != ".py"
    }
    assert found == expected


@pytest.mark.filterwarnings("ignore::pooltest_bayes.ConvergenceWarning")  # few draws keep the files small
@pytest.mark.parametrize("name", FITS)
def test_a_saved_fit_gives_the_same_tables(name):
    tables = fit_tables(ptb.load(STORED / f"fit-{name}.nc"))
    parts = {path.stem.split(".")[1] for path in STORED.glob(f"fit-{name}.*.csv")}
    assert parts >= {"summary", "population"}
    for part in parts:
        assert_as_released(tables[part], f"fit-{name}.{part}")


@pytest.mark.filterwarnings("ignore::pooltest_bayes.ConvergenceWarning")
def test_a_fit_of_arrow_text_keeps_each_village_its_own_prevalence():
    """The release ordered Arrow text by its bytes, so the stored groups are not in today's order."""
    tables = fit_tables(ptb.load(STORED / "fit-arrow-labels.nc"))
    released = pd.read_csv(STORED / "fit-arrow-labels.Village.csv").Village
    assert list(tables["Village"].Village) != list(released)
    tables["Village"] = tables["Village"].set_index("Village").loc[released].reset_index()
    for part in ("summary", "population", "Village"):
        assert_as_released(tables[part], f"fit-arrow-labels.{part}")


@pytest.mark.parametrize("name", STRATA)
def test_strata_from_parquet_are_compared_and_reported(name, tmp_path):
    table = pd.read_parquet(STORED / f"strata-{name}.parquet")
    assert_as_released(table, f"strata-{name}.table")
    assert_as_released(comparison(table), f"strata-{name}.comparison")
    page = ptb.report(table, tmp_path / "report.html", title="Stored strata").read_text(encoding="utf-8")
    assert all(text in page for text in ("Stored strata", "Region", "<table"))


@pytest.mark.parametrize("name", ["plain", "test-prior", "nested"])
def test_strata_from_parquet_are_averaged(name):
    table = pd.read_parquet(STORED / f"strata-{name}.parquet")
    by = "Year" if "Year" in table else None
    overall = ptb.overall_prevalence(table, weights={"A": 2, "B": 1}, by=by)
    assert len(overall) == len(table) / 2
    assert overall.estimate.between(table.lower.min(), table.upper.max()).all()


def test_a_plan_with_every_key_is_read_and_reports(tmp_path):
    plan = ptb.read_plan(STORED / "plan-every-key.toml")
    expected, found = json.loads((STORED / "plan-every-key.json").read_text()), plan_options(plan)
    assert {key: found[key] for key in expected} == expected
    page = plan.report(ptb.load(STORED / "fit-n-pools.nc"), tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("A stored plan", "90%", "per 1,000"))


def test_a_plan_fits_the_same_model():
    """A seed fixes the draws on one machine only, so this allows for Monte Carlo error."""
    expected = pd.read_csv(STORED / "plan.summary.csv", index_col="parameter")
    found = ptb.read_plan(STORED / "plan.toml").fit(STORED / "plan.pools.csv").summary()
    assert list(found.index) == list(expected.index)
    ends = ["estimate", "lower", "upper"]
    assert (found[ends] - expected[ends]).abs().div(expected.upper - expected.lower, axis=0).max(axis=None) < 0.12


def test_a_journal_resumes_without_repeating_runs(tmp_path):
    path, seeds = shutil.copyfile(STORED / "study.journal", tmp_path / "study.journal"), []

    def counted(pools, seed):
        seeds.append(seed)
        return plain(pools, seed)

    study = ptb.run_study(simulate, {"plain": counted}, runs=4, seed=3, path=path)
    assert seeds == []
    assert_as_released(study.runs, "study.runs")
    assert_as_released(study.summary().reset_index(), "study.summary")
    longer = ptb.run_study(simulate, {"plain": counted}, runs=5, seed=3, path=path)
    assert len(seeds) == 1
    assert_as_released(longer.runs.query("run < 4"), "study.runs")
