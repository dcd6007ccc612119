"""Plans that design a survey."""

import html

import pandas as pd
import pytest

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
    assert main(["run", plan, plan, "--out", str(tmp_path / "other")]) == 1
    assert "reads no data" in capsys.readouterr().err


def test_any_other_plan_needs_a_file(tmp_path, capsys):
    (tmp_path / "plan.toml").write_text('analysis = "prev"\nresult = "R"\nsize = 5')
    assert main(["run", str(tmp_path / "plan.toml"), "--out", str(tmp_path)]) == 1
    assert "needs a table of pools" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"sites": 5, "power": 0.9}, "Give sites or power"),
        ({"sensitivity": "Column"}, "sensitivity must be"),
        ({"pool_sizes": 5}, "Did you mean 'pool_size'"),
    ],
)
def test_mistakes_are_found_before_any_work(extra, message):
    with pytest.raises(ptb.PoolTestError, match=message):
        make_plan(DESIGN | extra)
