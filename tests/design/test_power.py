"""Power by simulation, against the real analyses and against exact sums."""

import pickle

import numpy as np
import pandas as pd
import pytest
from design_cases import simulate_sites
from said import refused, warned
from scipy import stats

import pooltest_bayes as ptb
from pooltest_bayes import cli, design
from pooltest_bayes.decisions.stopping.rules import Rule
from pooltest_bayes.decisions.verdicts import judge
from pooltest_bayes.design import Catch, Design
from pooltest_bayes.design.posteriors import prob_below
from pooltest_bayes.design.simulation import lasting_size, simulation
from pooltest_bayes.design.sites import Sites
from pooltest_bayes.design.surveys import Surveys
from pooltest_bayes.messages.message import option
from pooltest_bayes.strata.nested.priors import nested_priors

TEST = {"sensitivity": 0.9, "specificity": 0.995}
COLUMNS = {"result": "Result", "size": "Size"}
THREE = Design(pool_size=10, pools_per_site=3)
NARROW = {"Intercept": ptb.Prior("Uniform", lower=-6, upper=-4), "sd": ptb.Prior("Normal", mu=1, sigma=0.05)}


def as_pools(results):
    """A row for each pool of each simulated survey."""
    tally = results.sites.tocoo()
    surveys, patterns = (np.repeat(x, tally.data.astype(int)) for x in tally.coords)
    rows = [
        (survey, site, size, int(pool < positive))
        for site, (survey, i) in enumerate(zip(surveys, patterns, strict=True))
        for size, n, positive in zip(results.size[i], results.n_pools[i], results.n_positive[i], strict=True)
        for pool in range(n)
    ]
    return pd.DataFrame(rows, columns=["Survey", "Site", "Size", "Result"])


@pytest.mark.parametrize("priors", ["field", "pooltestr"])
@pytest.mark.parametrize(
    ("plan", "sites", "prevalence", "correlation", "threshold"),
    [
        (THREE, 83, 0.01, 0.05, 0.02),
        (THREE, 400, 0.014, 0.05, 0.02),
        (Design(pool_size=100, pools_per_site=40), 3, 1e-4, 1e-4, 5e-4),
        (Design(catch=Catch(30, 400), pool_size=25, **TEST), 40, 0.004, 0.01, 0.01),
        (Design(pool_size=[5, 1], pools_per_site=[4, 2], **TEST), 20, 0.2, 0.1, 0.3),
    ],
)
def test_each_posterior_is_that_of_hier_pool_prev(plan, sites, prevalence, correlation, threshold, priors):
    results = Surveys(plan, Sites(prevalence, correlation, "beta"), runs=3, seed=3).results(sites)
    options = {"sensitivity": plan.sensitivity, "specificity": plan.specificity, "priors": priors, **COLUMNS}
    real = ptb.hier_pool_prev(as_pools(results), hierarchy="Site", by="Survey", threshold=threshold, **options)
    fast = prob_below(results, nested_priors(priors, ["Site"]), threshold)
    assert np.all(np.abs(fast - real.prob_below) < 0.001 + 0.012 * np.sqrt(fast * (1 - fast)))


def test_narrow_and_bounded_priors_are_followed():
    test_each_posterior_is_that_of_hier_pool_prev(THREE, 83, 0.01, 0.05, 0.02, NARROW)


@pytest.mark.parametrize(
    ("plan", "prevalence", "threshold"),
    [
        (Design(catch=Catch(30), pools_per_site=2, **TEST), 0.01, 0.04),
        (Design(pool_size=20, sensitivity=0.8), 0.05, 0.9),
    ],
)
def test_without_sites_each_verdict_is_that_of_a_report_on_pool_prev(plan, prevalence, threshold):
    simulated = simulation(plan, Sites(prevalence, None, "beta"), threshold, 0.025, "field", None, 100, 1)
    results, test = simulated.surveys.results(8), {"sensitivity": plan.sensitivity, "specificity": plan.specificity}
    real = judge(ptb.pool_prev(as_pools(results), by="Survey", **COLUMNS, **test), threshold)[1] == "below"
    assert 0 < real.mean() < 1
    assert simulated.says_below(results).tolist() == real.tolist()


def test_power_is_what_a_study_of_hier_pool_prev_finds():
    spread = {"prevalence": 0.01, "correlation": 0.05, "site_distribution": "logitnorm"}
    found = design.power(THREE, sites=83, threshold=0.02, alpha=0.025, method="simulate", runs=1000, **spread)
    runs = ptb.run_study(
        lambda seed: simulate_sites(THREE, 83, seed, **spread),
        lambda pools, seed: ptb.hier_pool_prev(
            pools, hierarchy="Site", priors="field", all_negative="consistent", **COLUMNS
        ),
        runs=40,
    ).runs
    assert found == pytest.approx(np.mean(runs.upper < 0.02), abs=2.5 * 0.5 / np.sqrt(40))
    assert found.wrongly_below < 0.045
    assert pickle.loads(pickle.dumps(found)).mcse == pytest.approx(np.sqrt(found * (1 - found) / 1000))


@pytest.mark.parametrize("family", ["beta", "logitnorm", "cloglognorm", "discrete"])
def test_a_rules_power_is_what_pool_prevs_interval_gives(family):
    plan = Design(catch=Catch(40, 200), pool_size=25, **TEST)
    spread = {"correlation": 0.03, "site_distribution": family}
    found = design.power(plan, sites=15, prevalence=0.008, rule=Rule(0.02), method="simulate", runs=1000, **spread)
    for share, prevalence in ((found, 0.008), (found.wrongly_below, 0.02)):
        pools = simulate_sites(plan, 15 * 400, 1, prevalence=prevalence, **spread)[0]
        table = ptb.pool_prev(pools.assign(Survey=pools.Site // 15), by="Survey", **COLUMNS, **TEST)
        assert share == pytest.approx(np.mean(table.freq_upper < 0.02), abs=3.5 * np.sqrt(share * (1 - share) / 285))


def exact_onchocerciasis(pools, prevalence):
    """From the pools of 100 that bring PoolScreen's limit under 0.05%, with 0 to 3 of them positive."""
    borne = np.searchsorted([60, 104, 142, 176], pools, side="right") - 1
    return stats.binom.cdf(borne, pools, 1 - (1 - prevalence) ** 100)


@pytest.mark.parametrize("correlation", [None, 0])
def test_the_onchocerciasis_rule_against_binomial_sums(correlation):
    options = {"prevalence": 1e-4, "rule": "onchocerciasis", "method": "simulate", "correlation": correlation}
    for pools in (59, 60, 103, 104, 150):
        found = design.power(Design(pool_size=100), sites=pools, **options)
        assert found == pytest.approx(exact_onchocerciasis(pools, 1e-4), abs=3.5 * found.mcse)
        assert found.wrongly_below == pytest.approx(exact_onchocerciasis(pools, 5e-4), abs=0.01)
    # 104 pools have 72%, but that falls to 59% before the next tooth.
    assert design.sample_size(Design(pool_size=100), power=0.65, **options).sites == 142


@pytest.mark.parametrize("wanted", np.arange(0.3, 0.95, 0.03))
def test_the_search_passes_over_the_tips_of_teeth(wanted):
    n = np.arange(40_001)
    curve = stats.binom.cdf(stats.binom.ppf(0.025, n, 0.002) - 1, n, 0.0006)
    assert lasting_size(curve.item, wanted, 2000, 40_000) == np.flatnonzero(curve < wanted)[-1] + 1


def test_sample_size_agrees_with_power_and_repeats():
    options = {"prevalence": 0.002, "threshold": 0.02, "correlation": 0.02, "method": "simulate", "runs": 300}
    size = design.sample_size(THREE, **options)
    fewer, enough = (design.power(THREE, sites=n, **options) for n in (size.sites - 1, size.sites))
    assert fewer < 0.8 <= enough == size.power
    assert (size.mcse, size.wrongly_below) == (enough.mcse, enough.wrongly_below)
    assert design.power(THREE, sites=size.sites, seed=2, **options) != enough


def test_a_survey_that_catches_nothing_shows_nothing():
    plan = Design(catch=Catch(0.01), pool_size=5)
    assert design.power(plan, sites=1, prevalence=0.001, threshold=0.9, correlation=0.01, method="simulate") < 0.02


@pytest.mark.parametrize(
    ("options", "code", "values"),
    [
        ({"compared_with": 0.03, "threshold": None}, "design.simulation_only_below", {}),
        ({"alternative": "greater"}, "design.simulation_only_below", {}),
        ({"link": "log"}, "design.simulation_without_link", {}),
        ({"threshold": None}, "design.no_threshold", {}),
        ({"rule": "onchocerciasis"}, "design.rule_has_threshold", {"threshold": 0.0005}),
        ({"rule": Rule(0.02), "alpha": 0.1}, "design.rule_has_level", {}),
        ({"rule": Rule(0.02), "method": "information"}, "design.formula_without_rules", {}),
        ({"priors": "feild"}, "common.did_you_mean", {"near": ["field"]}),
        ({"runs": 5}, "common.not_a_count", {"option": option("runs")}),
        ({"prevalence": 0.02}, "design.prevalence_equal", {}),
        ({"prevalence": 0.0199999, "runs": 100}, "design.power_out_of_reach", {}),
    ],
)
def test_what_simulation_cannot_do(options, code, values):
    with refused(code, **values):
        design.sample_size(THREE, **{"prevalence": 0.01, "threshold": 0.02, "method": "simulate"} | options)


def test_the_formula_warns_where_it_is_far_out():
    options = {"prevalence": 0.01, "threshold": 0.02}
    with warned("design.focal_sites"):
        assert design.sample_size(THREE, correlation=0.05, **options).sites == 83
    with warned("design.few_sites", ptb.PoolTestWarning, sites=100):
        design.power(THREE, sites=30, correlation=0.001, **options)
    for quiet in ({"sites": 40}, {"sites": 110, "correlation": 0.001}):
        simulated = design.power(THREE, method="simulate", **options, **quiet)
        assert design.power(THREE, **options, **quiet) == pytest.approx(simulated, abs=0.1)


def test_the_command_simulates_at_the_probability_of_a_verdict(capsys):
    common = "design --prevalence 0.01 --threshold 0.02 --correlation 0.05 --pool-size 10 --pools-per-site 3 --sites 83"
    options = {"prevalence": 0.01, "threshold": 0.02, "correlation": 0.05, "method": "simulate", "alpha": 0.025}
    assert cli.main(common.split()) == 0
    found, said = design.power(THREE, sites=83, **options), capsys.readouterr().out
    assert f"threshold of 2% is {found:.1%}" in said and f"stopping wrongly is {found.wrongly_below:.1%}" in said
    assert "at least 97.5%" in said and "--hierarchy SITE --priors field" in said
    assert cli.main(f"{common} --method information --seed 2".split()) == 1


def test_the_command_takes_a_rule(capsys):
    words = "design --prevalence 0.0001 --rule onchocerciasis --pool-size 100 --power 0.65"
    assert cli.main(words.split()) == 0
    said = capsys.readouterr().out
    assert "Test 142 pools of 100" in said and "below the threshold of 0.05%" in said


def test_the_plot_marks_the_sites_that_a_verdict_needs():
    options = {"prevalence": 0.01, "threshold": 0.02, "runs": 300}
    needed = design.sample_size(THREE, method="simulate", alpha=0.025, **options).sites
    assert f"{needed} sites for 80% power" in ptb.plot_power(THREE, **options).axes[0].get_legend_handles_labels()[1]
