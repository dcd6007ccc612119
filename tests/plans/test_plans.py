from collections.abc import Mapping
from pathlib import Path

import pytest
from said import refused

import pooltest_bayes as ptb
from pooltest_bayes import cli

MODELS = Path(__file__).parents[2] / "models"
SHOWS = {
    "region-village-site": "Prevalence by Site",
    "village-trends": "Prevalence by Year",
    "season": "Prevalence by Week",
    "imperfect-test": "The sensitivity had a Beta(alpha=95, beta=5) prior",
    "map": "Map of the chance",
}


@pytest.mark.manual
@pytest.mark.parametrize("name", SHOWS)
def test_each_plan_runs_from_a_spreadsheet_to_a_trustworthy_report(name, tmp_path):
    pools = ptb.example_trapping() if name in ("season", "map") else ptb.example_survey()[::3]
    ptb.write_tables(pools.rename(columns=str.upper), tmp_path / "pools.xlsx")
    plan = MODELS / f"{name}.toml"
    assert cli.main(["fit", str(tmp_path / "pools.xlsx"), "--plan", str(plan), "--out", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text()
    assert SHOWS[name] in page
    assert ptb.read_plan(plan).options["title"] in page
    assert "Do not rely" not in page


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_plan_that_has_priors_uses_the_field_set(path):
    options = ptb.read_plan(path).options
    expected = "field" if "formula" in options or "hierarchy" in options else None
    priors = options.get("priors")
    assert (priors["set"] if isinstance(priors, Mapping) else priors) == expected


def test_a_plan_is_the_call_that_it_spells_out():
    pools = ptb.example_trapping()
    direct = ptb.pool_reg_bayes("Result ~ s(Week) + (1 | Trap)", pools, size="NumInPool", priors="field", seed=1)
    assert ptb.read_plan(MODELS / "season.toml").fit(pools).summary().equals(direct.summary())


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        ("treshold = 0.01", "common.unknown_name", {"name": "treshold"}),
        ("threshold = '1%'", "plans.not_number", {"option": "threshold"}),
        ("threshold = 5", "common.not_a_proportion", {"value": 5}),
        ("format = 3\nnew = 1", "plans.newer_format", {"version": 3}),
        ("[priors]\nseed = 1", "plans.below_priors", {"name": "seed"}),
        ("sensitivity = { correct = 9 }", "plans.bad_accuracy", {"name": "sensitivity"}),
        ("size = NumInPool", "plans.not_toml", {}),
    ],
)
def test_a_faulty_plan_is_refused(text, code, values, tmp_path):
    (tmp_path / "plan.toml").write_text(f'formula = "Result ~ 1"\n{text}', encoding="utf-8-sig")
    with refused(code, **values):
        ptb.read_plan(tmp_path / "plan.toml")
