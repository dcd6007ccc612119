"""Plans that design a survey."""

import html

import pandas as pd
import pytest
from said import refused, says
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes.cli import main
from pooltest_bayes.plans.plan import make_plan

DESIGN = {"analysis": "design", "prevalence": 0.01, "pool_size": 10}


def test_a_saved_design_runs_with_no_file(tmp_path, capsys):
    plan, flags = (
        str(tmp_path / "plan.toml"),
        "--prevalence 0.05 --threshold 0.1 --link logit --cost-unit 1 --cost-pool 4",
    )
    assert main(["design", *flags.split(), "--save-plan", plan]) == 0
    printed = capsys.readouterr().out
    assert main(["run", plan, "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out == printed
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert all(line in page for line in printed.splitlines()) and page.count("<figure>") == 2
    best = ptb.design.optimise(prevalence=0.05, costs=ptb.design.Costs(unit=1, pool=4)).design
    sites = ptb.design.sample_size(best, prevalence=0.05, threshold=0.1).sites
    assert pd.read_csv(tmp_path / "design.csv").loc[0, ["sites", "pool_size"]].tolist() == [sites, best.pool_size]
    assert says(pooltest("run", plan, plan, "--out", tmp_path / "other", status=1).said, "plans.design_reads_no_data")


def test_any_other_plan_needs_a_file(tmp_path):
    (tmp_path / "plan.toml").write_text('analysis = "prev"\nresult = "R"\nsize = 5')
    assert says(pooltest("run", tmp_path / "plan.toml", "--out", tmp_path, status=1).said, "command.plan_needs_file")


@pytest.mark.parametrize(
    ("extra", "code", "values"),
    [
        ({"sites": 5, "power": 0.9}, "plans.sites_and_power", {}),
        ({"sensitivity": "Column"}, "plans.not_number", {"option": "sensitivity"}),
        ({"pool_sizes": 5}, "common.unknown_name", {"name": "pool_sizes"}),
    ],
)
def test_mistakes_are_found_before_any_work(extra, code, values):
    with refused(code, **values):
        make_plan(DESIGN | extra)
