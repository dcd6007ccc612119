"""Against surveys simulated one pool at a time, and closed forms."""

import itertools

import numpy as np
import pytest
from said import refused, warned
from scipy import special, stats

import pooltest_bayes as ptb
from pooltest_bayes import cli, design
from pooltest_bayes.design import Catch, Costs, Design
from pooltest_bayes.messages.errors import without_warnings
from pooltest_bayes.messages.message import option

TEST = {"sensitivity": 0.9, "specificity": 0.995}


def beta_sites(rng, prevalence, correlation, shape):
    return rng.beta(prevalence * (1 / correlation - 1), (1 - prevalence) * (1 / correlation - 1), shape)


@pytest.mark.parametrize("rule", [{"pool_size": 10}, {"pools_per_site": 3}])
def test_detection_and_predictive_value_with_a_random_catch(rule):
    rng, shape = np.random.default_rng(1), (40_000, 6, 1)
    catch, place = rng.negative_binomial(2 * 8**2 / (30 - 8), 8 / 30, shape), np.arange(12)
    size = np.clip(catch - 10 * place, 0, 10) if "pool_size" in rule else (catch + 2 - place[:3]) // 3
    infected = rng.binomial(size, beta_sites(rng, 0.02, 0.1, shape)) > 0
    chance = rng.random(size.shape) + (size == 0)
    positive = chance < np.where(infected, 0.9, 0.005)
    plan, spread = Design(catch=Catch(8, 30), periods=2, **rule, **TEST), {"prevalence": 0.02, "correlation": 0.1}
    errors = design.detection_errors(plan, sites=6, **spread)
    assert errors.type_i == pytest.approx((chance < 0.005).any(axis=(1, 2)).mean(), abs=0.004)
    assert errors.type_ii == pytest.approx(1 - positive.any(axis=(1, 2)).mean(), abs=0.007)
    assert design.predictive_value(plan, **spread) == pytest.approx(infected[positive].mean(), abs=0.004)


def test_sites_to_detect_is_the_fewest_that_will_do():
    plan = Design(pool_size=25, pools_per_site=2)
    spread = {
        "prevalence": 0.001,
        "correlation": 0.02,
        "site_distribution": "cloglognorm",
        "sites_per_area": 3,
        "area_correlation": 0.005,
    }
    sites = design.sites_to_detect(plan, **spread).sites
    assert (
        design.detection_errors(plan, sites=sites - 3, **spread).type_ii
        > 0.05
        >= design.detection_errors(plan, sites=sites, **spread).type_ii
    )
    with warned("design.false_alarms"):
        design.sites_to_detect(Design(pool_size=10, specificity=0.99), prevalence=0.001)


def estimated(rng, prevalence, sites):
    """The maximum-likelihood prevalence, on a grid, of 3,000 surveys with three pools of ten at each site."""
    positives = rng.binomial(3, 1 - (1 - beta_sites(rng, prevalence, 0.05, (3000, sites))) ** 10)
    t, rho = (each.ravel() for each in np.meshgrid(np.geomspace(0.001, 0.08, 200), np.geomspace(1e-3, 0.5, 25)))
    a, b = t * (1 / rho - 1), (1 - t) * (1 / rho - 1)
    clear = [np.exp(special.betaln(a, b + 10 * n) - special.betaln(a, b)) for n in range(4)]
    chance = [sum((-1) ** x * special.comb(y, x) * clear[3 - y + x] for x in range(y + 1)) for y in range(4)]
    return t[np.argmax((positives[:, :, None] == np.arange(4)).sum(axis=1) @ np.log(chance), axis=1)]


@without_warnings("design.focal_sites", "design.few_sites")
def test_power_against_a_threshold_and_against_a_second_survey():
    rng, plan = np.random.default_rng(1), Design(pool_size=10, pools_per_site=3)
    spread = {"correlation": 0.05, "link": "identity", "prevalence": 0.01}
    sites = design.sample_size(plan, threshold=0.02, **spread).sites
    limit = 0.02 - 1.645 * design.standard_error(plan, sites=sites, prevalence=0.02, correlation=0.05)
    assert np.mean(estimated(rng, 0.01, sites) < limit) == pytest.approx(0.8, abs=0.04)

    sites = design.sample_size(plan, compared_with=0.02, alternative="two-sided", **spread).sites
    limit = 1.96 * np.sqrt(2) * design.standard_error(plan, sites=sites, prevalence=0.015, correlation=0.05)
    assert np.mean(np.abs(estimated(rng, 0.01, sites) - estimated(rng, 0.02, sites)) > limit) == pytest.approx(
        0.8, abs=0.04
    )


def test_two_surveys_of_single_tests_need_the_textbook_numbers():
    options = {"prevalence": 0.1, "compared_with": 0.2, "alternative": "two-sided"}
    assert design.sample_size(Design(pool_size=1), link="identity", **options).sites == 199
    assert design.sample_size(Design(pool_size=1), method="arcsine", **options).sites == 195


@pytest.mark.parametrize("family", ["beta", "logitnorm", "cloglognorm", "discrete"])
def test_two_specimens_a_site_say_the_same_in_every_family(family):
    """Their results depend only on the mean and the correlation, so this checks each quadrature at its extremes."""
    for t, rho in itertools.product([1e-6, 1e-3, 0.3, 0.95], [1e-6, 1e-3, 0.2, 0.9]):
        options = {"prevalence": t, "correlation": rho, "site_distribution": family}
        assert design.design_effect(Design(pool_size=1, pools_per_site=2), **options) == pytest.approx(
            1 + rho, rel=1e-5
        )


def test_dorfman_against_every_sequence_of_results():
    def chances(p):
        found = {}
        for truth, retests in itertools.product(itertools.product([0, 1], repeat=3), repeat=2):
            pool, prior = 0.9 if any(truth) else 0.005, stats.bernoulli.pmf(truth, p).prod()
            each = stats.bernoulli.pmf(retests, np.where(truth, 0.9, 0.005)).prod()
            found[retests] = found.get(retests, 0) + prior * pool * each
        return np.array([*found.values(), 1 - sum(found.values())])

    information = np.sum(((chances(0.10001) - chances(0.09999)) / 2e-5) ** 2 / chances(0.1))
    table = design.compare_retesting(pool_size=3, budget=900, prevalence=0.1, costs=Costs(unit=1, pool=5), **TEST)
    row = table.loc["Dorfman"]
    assert row.se == pytest.approx((row.n_pools * information) ** -0.5, rel=1e-6)
    assert row.n_tests == pytest.approx(row.n_pools * (1 + 3 * (1 - chances(0.1)[-1])))
    assert (table.n_specimens + 5 * table.n_tests).tolist() == pytest.approx([900, 900])


def test_a_pilot_supplies_its_prevalence_and_correlation():
    pools = ptb.example_survey().query("Year == 0 and Region != 'A'")
    table = ptb.hier_pool_prev(pools, result="Result", size="NumInPool", hierarchy=["Village", "Site"], by="Region")
    assert list(design.from_pilot(table.iloc[[1]]).values()) == [table.estimate[1], table.icc_Site[1], "logitnorm"]
    with refused("design.pilot_many_rows", n=2):
        design.from_pilot(table)


def test_limits_and_sparse_surveys_get_warnings():
    with warned("design.best_at_limit", ptb.PoolTestWarning, limits=[option("max_pool_size", 50)]):
        design.optimise(prevalence=0.0005, costs=Costs(unit=1, pool=20))
    with warned("design.few_positives"):
        design.power(Design(pool_size=10), sites=10, prevalence=1e-4, threshold=0.01)


@pytest.mark.parametrize(
    ("call", "code", "values"),
    [
        (lambda: Design(pool_size=5, sensitivity=0.5, specificity=0.5), "core.uninformative_test", {}),
        (lambda: Design(pool_size=[5, 10], pools_per_site=3), "design.uneven_lists", {}),
        (lambda: Design(pool_size=5, pools_per_site=3, catch=Catch(9)), "design.one_pooling_rule", {}),
        (lambda: Catch(10, 5), "design.variance_below_mean", {}),
        (lambda: Costs(unit=-1, pool=4), "common.negative", {"option": option("cost_unit")}),
        (
            lambda: design.sample_size(Design(pool_size=5), prevalence=0.03, threshold=0.02),
            "design.prevalence_above",
            {},
        ),
        (lambda: design.design_effect(Design(pool_size=2000), prevalence=0.3), "design.all_positive", {}),
    ],
)
def test_impossible_inputs(call, code, values):
    with refused(code, **values):
        call()


@pytest.mark.filterwarnings("default::pooltest_bayes.PoolTestWarning")
def test_the_command_answers_in_sentences_and_draws(capsys, tmp_path):
    common = "design --method information --prevalence 0.01 --threshold 0.02 --correlation"
    assert cli.main(f"{common} 0.05 --pool-size 10 --pools-per-site 3".split()) == 0
    assert "Sample 83 sites. At each, test 3 pools of 10.\nThat is 249 tests of 2,490" in capsys.readouterr().out
    assert cli.main([*f"{common} 0.1 --cost-unit 1 --cost-pool 4 --cost-site 40".split()]) == 0
    assert "test 4 pools of 4" in capsys.readouterr().out
    simple = "design --prevalence 0.01 --threshold 0.03 --cost-unit 1 --cost-pool 4 --out"
    assert cli.main([*simple.split(), str(tmp_path)]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"cost.png", "power.png"}
    assert cli.main(["design", "--prevalence", "0.01", "--pool-size", "10"]) == 0
    assert "Test 30 pools of 10" in capsys.readouterr().out
    assert cli.main(["design", "--prevalence", "1.5", "--pool-size", "10"]) == 1
