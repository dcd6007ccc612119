"""What users stored with release 0.2.0 opens whole, and gives the figures, labels and verdicts that it gave then.

These tests use only the public interface. Sentences may be reworded, so only the figures in them are compared.
"""

import json
import tomllib
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from release import stored_cases as cases
from release import surface

import pooltest_bayes as ptb

STORED = Path(__file__).parent / "stored-0.2.0"
# The laboratory's table had 288 rows. A condition removed 37 and kept 251, of which 13 had no result.
PREPARATION = {"288", "37", "251", "13", "38"}
BUSIEST_TRAP = ("45.956", "10.16")

# The draws are few, and some rows are odd on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")


def facts(name):
    return json.loads((STORED / f"{name}.json").read_text())


def parts(name):
    return {path.stem.split(".")[1] for path in STORED.glob(f"{name}.*.csv")}


def figures(*sentences):
    return {number for sentence in sentences for number in cases.NUMBER.findall(str(sentence))}


def assert_same_figures(table, name, rtol=1e-6):
    """The table is as released, and its notes keep their figures. Later checks may add to them."""
    expected = pd.read_csv(STORED / f"{name}.csv")
    if name.startswith("plan-decide"):  # the release invited a stratum above the threshold to test until it passed
        above = (expected["verdict"] == "above").to_numpy()
        assert table["more_specimens"][above].isna().all()
        table = table.assign(more_specimens=table["more_specimens"].mask(above, expected["more_specimens"]))
    cases.assert_as_released(table, name, STORED, but=["note"], rtol=rtol)
    if "note" in expected:
        notes = cases.as_read(table).note
        assert notes[expected.note.notna()].notna().all(), name
        assert all(figures(old) <= figures(new) for old, new in zip(expected.note, notes, strict=True)), name


def assert_corrected_sum(table, name):
    """The release's limits of averages and indices could be too low. They may rise, and the estimate barely moves."""
    expected, found = pd.read_csv(STORED / f"{name}.csv"), cases.as_read(table)
    changed = ["estimate", "lower", "upper", "prob_below", "infection_rate", "note"]
    cases.assert_as_released(table, name, STORED, but=changed, rtol=1e-4)
    if "infection_rate" in expected:
        assert list(found.infection_rate * expected.abundance) == pytest.approx(list(found.estimate))
    ends, width = ["estimate", "lower"], expected.upper - expected.lower
    assert (found[ends] - expected[ends]).abs().div(width, axis=0).max(axis=None) < 0.12
    assert ((found.upper - expected.upper) / width).min() > -0.03  # Monte Carlo error


def assert_close(table, name):
    """A seed fixes the draws on one machine only, so this allows for Monte Carlo error."""
    expected, found = pd.read_csv(STORED / f"{name}.csv"), cases.as_read(table)
    ends = ["estimate", "lower", "upper"]
    cases.assert_as_released(table, name, STORED, but=[*ends, "prob_below", "note"])
    assert (found[ends] - expected[ends]).abs().div(expected.upper - expected.lower, axis=0).max(axis=None) < 0.12


def assert_rows_remain(page, rows, *tables):
    found = [Counter(row) for row in cases.report_rows(page, cases.labels_in(*tables))]
    assert rows
    assert [row for row in rows if not any(Counter(row) <= each for each in found)] == []


def assert_preparation_remains(page, mapped=True):
    markup = page.read_text(encoding="utf-8")
    text = cases.visible(markup)
    assert figures(text) >= PREPARATION
    assert all(word in text for word in ("Method!=Broken", "Unknown", "Ct"))
    assert not mapped or all(degrees in markup for degrees in BUSIEST_TRAP)


@pytest.mark.parametrize("name", cases.FITS_020)
def test_a_saved_fit_opens_whole(name, tmp_path):
    fit, released = ptb.load(STORED / f"fit-{name}.nc"), facts(f"fit-{name}")
    assert (str(fit.formula), str(fit.link), fit.seed) == (released["formula"], released["link"], released["seed"])
    assert {key: str(prior) for key, prior in fit.priors.items()} == released["priors"]
    assert len(fit.notes) == len(released["notes"])
    assert figures(*fit.notes) >= figures(*released["notes"])
    assert figures(*fit.problems) >= figures(*released["problems"])
    tables = cases.fit_tables_020(name, fit, STORED)
    assert parts(f"fit-{name}") >= {"summary", "population"}
    for part in parts(f"fit-{name}"):
        assert_same_figures(tables[part], f"fit-{name}.{part}")
    if "rows" in released:
        page = ptb.report(fit, tmp_path / "report.html", threshold=0.02)
        assert_rows_remain(page, released["rows"], *tables.values())
        text = cases.visible(page.read_text(encoding="utf-8"))
        assert all(prior in text for prior in released["priors"].values())
        if name == "prepared":
            assert_preparation_remains(page, mapped=False)
            sites = ptb.write_tables(tables["Trap"], tmp_path / "traps.geojson").read_text(encoding="utf-8")
            points = [each["geometry"]["coordinates"] for each in json.loads(sites)["features"]]
            traps = pd.read_csv(STORED / "lab.csv").groupby("Trap")[["Longitude", "Latitude"]].first()
            assert points == traps.to_numpy().tolist()


@pytest.mark.parametrize("name", cases.TABLES_020)
def test_a_table_from_parquet_does_all_that_it_did(name, tmp_path):
    table, released = pd.read_parquet(STORED / f"{name}.parquet"), facts(name)
    uses = cases.uses(name, tmp_path)
    done = {use: uses[use](table) for use in released["uses"]}
    cases.assert_as_released(table, f"{name}.table", STORED)
    assert_same_figures(pd.read_csv(done["csv"]), f"{name}.table")
    for use in done.keys() & {"comparison", "average"}:
        (assert_corrected_sum if use == "average" else assert_same_figures)(done[use], f"{name}.{use}")
    if "report" in done:
        assert_rows_remain(done["report"], released["rows"], table)
    if name in ("decision-prepared", "index", "index-uncertain"):
        assert_preparation_remains(done["report"], mapped=name == "decision-prepared")
    if "geojson" in done:
        features = json.loads(done["geojson"].read_text(encoding="utf-8"))["features"]
        assert [each["properties"]["estimate"] for each in features] == pytest.approx(list(table.estimate))
        assert [each["geometry"] for each in features] == released["geometry"]


def test_a_prepared_table_from_parquet_keeps_its_steps(tmp_path):
    pools = pd.read_parquet(STORED / "prepared.parquet")
    cases.assert_as_released(pools, "prepared.table", STORED)
    strata = ptb.pool_prev(pools, result="Result", size="Size", by="Zone", threshold=0.02)
    assert_same_figures(strata, "prepared.strata")
    assert_preparation_remains(ptb.report(strata, tmp_path / "report.html"))


@pytest.mark.parametrize("name", cases.COMMANDS)
def test_a_command_saves_the_same_plan_and_a_stored_plan_gives_the_same_results(name, tmp_path, monkeypatch):
    """The command may write new keys, but any that it adds must leave the results as they were."""
    monkeypatch.chdir(STORED)
    stored, saved = STORED / f"plan-{name}.toml", tmp_path / "plan.toml"
    assert cases.save_plan(name, saved) == 0
    old, new = (tomllib.loads(path.read_text(encoding="utf-8")) | {"format": None} for path in (stored, saved))
    assert surface.breaks(old, new) == []
    assert parts(f"plan-{name}")
    for plan in [stored] + [saved] * (new != old):
        tables = ptb.read_plan(plan).run(cases.plan_files(name, STORED), tmp_path / f"run-{plan.stem}")
        for part in parts(f"plan-{name}"):
            if name.startswith("fit"):
                assert_close(tables[part], f"plan-{name}.{part}")
            elif part in ("average", "index"):
                assert_corrected_sum(tables[part], f"plan-{name}.{part}")
            else:
                assert_same_figures(tables[part], f"plan-{name}.{part}", rtol=1e-4)
    if name == "fit-defaults":
        fit = ptb.load(tmp_path / "plan" / "fit.nc")
        sizes = fit.idata.posterior.sizes
        assert (fit.link, sizes["chain"], sizes["draw"]) == ("logit", 4, 1000)
        assert {key: str(prior) for key, prior in fit.priors.items()} == facts("plan-fit-defaults")["priors"]
