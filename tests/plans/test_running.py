"""Every command builds a plan, and that plan gives the same answer on its own."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from said import says
from shared_data import shared_path
from surveys import small_survey
from terminal import pooltest

import pooltest_bayes as ptb

pytestmark = pytest.mark.filterwarnings("ignore::pooltest_bayes.PoolTestWarning")
MODELS = Path(__file__).parents[2] / "models"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    return lambda command, status=0: pooltest(*shlex.split(command), status=status)


def printed(run, command):
    return pd.read_csv(io.StringIO(run(f"{command} --format csv")[0]))


def assert_same(found, expected, columns=("estimate", "lower", "upper", "n_pools", "n_positive")):
    np.testing.assert_allclose(found[list(columns)], expected[list(columns)], rtol=1e-9)


def season():
    pools = ptb.example_trapping().assign(Species="pipiens", Focus="North", ABR=5000).drop(columns="Week")
    return pools.assign(Site=pools.Trap, Zone=np.where(pools.Latitude > 45, "N", "S"), Method="Light")


def test_chicago_by_year_and_species(run):
    pools = pd.read_csv(path := shared_path("field/chicago_wnv.csv"), parse_dates=["Date"])
    columns = "--result WnvPresent --size NumMosquitos --calendar Date"
    pools = pools.assign(Year=pools.Date.dt.year, Week=pools.Date.dt.isocalendar().week)
    options = {"result": "WnvPresent", "size": "NumMosquitos"}
    assert_same(
        printed(run, f"prev {path} {columns} --by Year Species"),
        ptb.pool_prev(pools, **options, by=["Year", "Species"]),
    )
    index = printed(run, f"index {path} {columns} --species Species --trap-night Trap Date --by Year Week")
    expected = ptb.vector_index(pools, **options, species="Species", trap_night=["Trap", "Date"], by=["Year", "Week"])
    assert_same(index, expected)


def test_vectorsurv_by_month(run):
    pools = pd.read_csv(path := shared_path("field/vectorsurv_pools.csv")).query("test_target_acronym == 'WNV'")
    pools["Month"] = pools.collection_date.str[5:7].astype(int)
    flags = "--result test_status_name --size num_count --calendar collection_date --where test_target_acronym=WNV"
    expected = ptb.pool_prev(pools, result="test_status_name", size="num_count", by="Month")
    assert_same(printed(run, f"prev {path} {flags} --by Month"), expected)


def test_hendra_from_its_ct_column(run):
    pools = pd.read_csv(path := shared_path("field/bat_hendra.csv"))
    command = f"prev {path} --result ct_hev --size nbff_over_sheet --ct-cutoff 40"
    assert "--where" in run(command, 1)[1]
    pools = pools[pools.nbff_over_sheet > 0].assign(Result=lambda d: (d.ct_hev > 0) & (d.ct_hev <= 40))
    expected = ptb.pool_prev(pools, result="Result", size="nbff_over_sheet")
    assert_same(printed(run, f"{command} --where nbff_over_sheet>0"), expected)


@pytest.mark.parametrize(
    ("command", "table"),
    [
        ("prev --by Zone Month --calendar Date --sensitivity 94/98 --where Month=8", "prevalence"),
        ("prev --hierarchy Site --priors field --threshold 0.01", "prevalence"),
        ("decide --threshold 0.02 --min-specimens 10 --by Zone", "decision"),
        ("index --species Species --trap-night Trap Date --calendar Date --by Zone Month --threshold 1.5", "index"),
    ],
)
def test_a_saved_plan_repeats_the_command_on_stacked_and_joined_files(run, command, table):
    pools, (name, flags) = season(), command.split(" ", 1)
    pools[["Trap", "Zone"]].drop_duplicates().to_csv("traps.csv", index=False)
    pools.to_csv("whole.csv", index=False)
    for file, part in (("a.csv", pools[:1000]), ("b.csv", pools[1000:])):
        part.drop(columns="Zone").to_csv(file, index=False)
    flags += " --result Result --size NumInPool"
    expected = printed(run, f"{name} whole.csv {flags}")
    run(f"{name} a.csv b.csv {flags} --join traps.csv --on Trap --save-plan plan.toml")
    assert "2,880" in run("run plan.toml a.csv b.csv --out results")[1]
    pd.testing.assert_frame_equal(pd.read_csv(f"results/{table}.csv"), expected)
    assert "2,880" in Path("results/report.html").read_text()


def test_a_regression_of_a_ct_column_is_saved_as_a_plan(run):
    pools = small_survey().assign(Ct=lambda d: np.where(d.Result, 31.5, 0))
    pools.drop(columns="Result").to_csv("pools.csv", index=False)
    run("fit pools.csv --formula 'Ct ~ Region' --size 5 --ct-cutoff 38 --seed 1 --out fit --save-plan plan.toml")
    expected = ptb.pool_reg_bayes("Result ~ Region", pools.assign(Size=5), size="Size", seed=1)
    assert ptb.read_plan("plan.toml").fit("pools.csv").summary().equals(expected.summary())


def test_prev_compares_and_averages(run):
    (pools := small_survey()).to_csv("pools.csv", index=False)
    table = ptb.pool_prev(pools, result="Result", size="Size", by=["Region", "Year"])
    command = "prev pools.csv --result Result --size Size --by Region Year"
    expected = ptb.overall_prevalence(table, weights={"A": 7, "B": 2, "C": 1}, by="Year")
    Path("people.csv").write_text("Region,People\nC,1\nB,2\nA,7")
    for weights in ("A=7 B=2 C=1", "people.csv"):
        assert_same(printed(run, f"{command} --weights {weights} --average-by Year"), expected)
    expected = ptb.compare_prevalence(table, between="Year", reference=1)
    assert_same(printed(run, f"{command} --compare Year --reference 1"), expected, ["ratio", "prob_greater"])
    out = run(f"{command} --compare Year --weights n_specimens --out both.html both.xlsx")[0]
    assert all("Weighted average" in text for text in (out, Path("both.html").read_text()))
    assert "Chance higher" in Path("both.html").read_text()


@pytest.mark.parametrize("name", ["../secret.csv", "{outside}", "link.csv", "..", "sub/../../secret.csv"])
def test_a_plan_reads_no_file_that_is_not_beside_it(run, name, tmp_path):
    Path("plans").mkdir()
    Path("secret.csv").write_text("Region,Secret\nA,1\nB,2\nC,3")
    Path("plans/link.csv").symlink_to(tmp_path / "secret.csv")
    small_survey().to_csv("pools.csv", index=False)
    keys = 'analysis = "prev"\nresult = "Result"\nsize = "Size"\n'
    name = name.format(outside=tmp_path / "secret.csv")
    for more in (f"weights = '{name}'", f"[prepare]\non = 'Region'\njoin = '{name}'"):
        Path("plans/plan.toml").write_text(keys + more)
        assert says(run("run plans/plan.toml pools.csv --out results", 1).said, "plans.not_beside", name=name)
    run("run plans/plan.toml pools.csv --out results --join secret.csv")


def test_a_condition_is_never_run(run):
    small_survey().to_csv("pools.csv", index=False)
    run("prev pools.csv --result Result --size Size --where \"Year==__import__('pathlib').Path('ran').touch()\"", 1)
    assert not Path("ran").exists()


@pytest.mark.manual
@pytest.mark.parametrize(
    ("name", "words"), [("weekly-index", "Week"), ("onchocerciasis", "rule"), ("filariasis", "rule")]
)
def test_the_model_plans_run(name, words, tmp_path):
    tables = ptb.read_plan(MODELS / f"{name}.toml").run(season()[:960], tmp_path)
    assert sum(table.n_pools.sum() for table in tables.values()) == 960
    assert words in (tmp_path / "report.html").read_text()
