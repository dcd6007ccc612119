"""The routes from a table to a verdict, held against each other on awkward surveys."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from said import says
from terminal import pooltest

import pooltest_bayes as ptb
from pooltest_bayes.data.record.results import row_flags
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.messages import collecting_warnings
from pooltest_bayes.reporting.pages.prevalence.caveats import own_pool_caveats

THRESHOLD = 0.005
TESTED = {"result": "Result", "size": "Size"}
CASES = [(0, 1.0), (1, 0.85)]  # a seed, and the test's sensitivity
# For each district: its sites, the pools of 25 at each, and the true prevalence.
DISTRICTS = {
    "Clear": (30, 8, 0.0),
    "Extreme": (8, 6, 0.06),
    "Focus": (20, 6, 0.0),
    "Near": (12, 6, 0.004),
    "Tiny": (1, 1, 0.0),
}
ROUTES = ["strata", "clustered", "rule", "wider area", "regression"]


def survey(seed, sensitivity):
    """In Focus, every pool of one site is positive."""
    rng, rows = np.random.default_rng(seed), []
    for district, (n_sites, n_pools, prevalence) in DISTRICTS.items():
        for site in range(n_sites):
            chance = 1 if (district, site) == ("Focus", 0) else sensitivity * (1 - (1 - prevalence) ** 25)
            rows += [(district, f"{district} {site}", 25, int(rng.random() < chance)) for _ in range(n_pools)]
    return pd.DataFrame(rows, columns=["District", "Site", "Size", "Result"])


def ask(pools, sensitivity):
    """For each route, a table by district of its upper limit, its verdict and whether the row has a note."""
    options = TESTED | {"by": "District", "sensitivity": sensitivity}
    with collecting_warnings():
        decided = ptb.decide(pools, hierarchy="Site", rule=ptb.Rule(THRESHOLD), **options)
        fit = ptb.pool_reg_bayes(
            "Result ~ District + (1 | Site)", pools, size="Size", sensitivity=sensitivity, priors="field", seed=1
        )
        results = {
            "strata": ptb.pool_prev(pools, threshold=THRESHOLD, **options),
            "clustered": ptb.hier_pool_prev(pools, hierarchy="Site", priors="field", threshold=THRESHOLD, **options),
            "regression": ptb.get_prevalence(fit, threshold=THRESHOLD),
        }
        found = {name: judge(result, THRESHOLD) for name, result in results.items()}
        assert judge(results["regression"]["population"], THRESHOLD)[1].equals(found["regression"][1])
    found["rule"] = decided, decided["verdict"]
    answers = {
        name: table[["District", "upper"]].assign(verdict=verdict, noted=list(map(bool, row_flags(table))))
        for name, (table, verdict) in found.items()
    }
    answers["wider area"] = answers["rule"].assign(upper=decided["area_upper"], verdict=decided["area_verdict"])
    return {name: table.set_index("District") for name, table in answers.items()}


@cache
def answers(seed, sensitivity):
    return ask(survey(seed, sensitivity), sensitivity)


def assert_limits(route, found, least, most):
    """Only the regression and the clustered strata use random draws, so only they get a margin."""
    margin = {"regression": 1.3, "clustered": 1.1, "wider area": 1.1}.get(route, 1 + 1e-9)
    assert not ((found < least / margin) | (found > most * margin)).any(), (route, found, least, most)


@pytest.mark.parametrize(("seed", "sensitivity"), CASES)
def test_routes_agree_or_say_why_not(seed, sensitivity):
    found = answers(seed, sensitivity)
    verdicts = pd.DataFrame({route: found[route]["verdict"] for route in ROUTES})
    assert (verdicts.loc["Clear"] == "below").all()
    assert (verdicts.loc["Extreme"] == "above").all()
    assert not (verdicts.loc["Tiny"] == "below").any()
    assert verdicts["clustered"].equals(verdicts["wider area"])
    # The routes that take a district as one sample may pass Focus, but must then say something of its site.
    assert not (verdicts.loc["Focus", ["clustered", "wider area", "regression"]] == "below").any()
    assert all(found[route].loc["Focus", "noted"] for route in ROUTES if verdicts.loc["Focus", route] == "below")


@pytest.mark.parametrize(("seed", "sensitivity"), CASES)
def test_relabelling_and_reordering_change_nothing(seed, sensitivity):
    labels = dict(zip(DISTRICTS, "ZYXWA", strict=True))
    pools = survey(seed, sensitivity).sample(frac=1, random_state=seed)
    relabelled = ask(pools.assign(District=pools["District"].map(labels)), sensitivity)
    for route, before in answers(seed, sensitivity).items():
        after = relabelled[route].loc[list(labels.values())].set_axis(list(labels))
        assert after["verdict"].tolist() == before["verdict"].tolist(), route
        assert_limits(route, after["upper"], before["upper"], before["upper"])


@pytest.mark.parametrize(("seed", "sensitivity"), CASES)
def test_a_further_positive_pool_never_lowers_a_limit(seed, sensitivity):
    pools = survey(seed, sensitivity)
    turned = pools[pools["Result"] == 0].groupby("District").sample(1, random_state=seed).index
    pools.loc[turned, "Result"] = 1
    for route, after in ask(pools, sensitivity).items():
        before = answers(seed, sensitivity)[route]
        assert_limits(route, after["upper"], before["upper"], np.inf)
        assert not ((after["verdict"] == "below") & (before["verdict"] != "below")).any(), route


def test_the_command_gives_the_verdicts_of_python(tmp_path):
    survey(*CASES[0]).to_csv(path := tmp_path / "pools.csv", index=False)
    flags = f"--result Result --size Size --by District --hierarchy Site --threshold {THRESHOLD} --format json"
    rows = pd.DataFrame(json.loads(pooltest("decide", path, *flags.split()).out))
    assert rows["verdict"].tolist() == answers(*CASES[0])["rule"]["verdict"].tolist()
    assert rows["area_verdict"].tolist() == answers(*CASES[0])["clustered"]["verdict"].tolist()


def test_a_report_of_plain_strata_names_a_site_that_its_average_hides():
    table = ptb.pool_prev(survey(*CASES[0]), by="District", threshold=THRESHOLD, **TESTED)
    judged, verdicts = judge(table, THRESHOLD)
    said = own_pool_caveats([("District", judged, verdicts)], THRESHOLD)
    assert says(said, "answer.places_above")
    assert says(said, "report.named_value", column="Site", value="Focus 0")
