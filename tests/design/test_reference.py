"""Against PoolPoweR 0.2.0 and a separate recomputation, and the corrected worked examples of McLure's draft."""

import numpy as np
import pytest
from design_cases import answer
from said import refused
from scipy import optimize, special
from shared_data import reference_json

from pooltest_bayes import design
from pooltest_bayes.core.integrals import mean_prevalence
from pooltest_bayes.core.links import LINKS
from pooltest_bayes.design import Catch, Costs, Design
from pooltest_bayes.design.sites import normal_parameters
from pooltest_bayes.messages.errors import without_warnings
from pooltest_bayes.messages.message import option
from pooltest_bayes.strata.nested.correlation import intracluster_correlations

REFUSED = {
    **dict.fromkeys((3, 4), ("common.not_a_proportion", {"option": option("prevalence")})),
    5: ("common.not_a_count", {"option": option("pool_size")}),
    19: ("common.not_a_proportion_or_0", {"option": option("correlation")}),
    **dict.fromkeys((20, 21), ("design.one_pool_per_site", {})),
    22: ("design.no_design", {}),
    25: ("design.prevalence_equal", {}),
}


@pytest.fixture(autouse=True)
def without_advice():
    with without_warnings(
        "design.best_at_limit", "design.near_best_at_limit", "design.focal_sites", "design.few_sites"
    ):
        yield


def assert_agrees(case, *sources):
    ours, given = answer(case), case["inputs"]
    tolerance = 1e-5 if "random_catch" in case["quantity"] else 1e-6 if given.get("correlation") else 1e-9
    for source in sources:
        for key, value in case[source].items():
            if value is not None and key != "sites_unrounded":
                np.testing.assert_allclose(ours[key], value, rtol=tolerance, err_msg=f"{source}: {key}")


@pytest.mark.parametrize("number", range(82))
def test_every_case(number):
    assert_agrees(reference_json("poolpower")["cases"][number], "outputs", "recomputed")


@pytest.mark.parametrize("number", range(1, 34))
def test_every_edge_case(number):
    case = reference_json("poolpower")["edge_cases"][number - 1]
    if number in REFUSED:
        code, values = REFUSED[number]
        with refused(code, **values):
            answer(case)
    elif number == 6:
        assert answer(case)["information"] < 1e-290
    elif number == 24:
        sites = answer(case)["sites"]
        powers = [
            answer({"quantity": "power", "inputs": case["inputs"] | {"sites": n}})["power"] for n in (sites - 1, sites)
        ]
        assert powers[0] < 0.8 <= powers[1]
    else:
        assert_agrees(case, "recomputed")


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("beta", [2251.567, -176.1468, 32.53650, 3.891171]),
        ("logitnorm", [2551.908, -125.7203, 13.33334, 3.695971]),
        ("cloglognorm", [2596.030, -115.3884, 10.94394, 3.661318]),
        ("discrete", [4476.244, -47.42955, 0.849903, 2.760746]),
    ],
)
def test_worked_information(family, expected):
    plan, spread = (
        Design(pool_size=10, pools_per_site=5),
        {"prevalence": 0.01, "correlation": 0.05, "site_distribution": family},
    )
    ours = [*design.fisher_information(plan, **spread)[np.triu_indices(2)], design.design_effect(plan, **spread)]
    np.testing.assert_allclose(ours, expected, rtol=1e-6)


def variance(plan, prevalence, correlation, family="beta"):
    return (
        design.standard_error(plan, sites=1, prevalence=prevalence, correlation=correlation, site_distribution=family)
        ** 2
    )


def test_worked_limits():
    def ratio(prevalence, correlation, family="beta"):
        plan = Design(pool_size=10, pools_per_site=5)
        return variance(plan, prevalence, correlation, family) / variance(plan, prevalence, 0)

    assert normal_parameters(LINKS["logit"], 0.01, 0.05) == pytest.approx((-5.656014, 1.499623), abs=1e-6)
    assert normal_parameters(LINKS["cloglog"], 0.01, 0.05) == pytest.approx((-5.595379, 1.432384), abs=1e-6)
    assert [ratio(t, 1e-7) for t in (0.01, 0.1, 0.4, 0.5)] == pytest.approx([1.011, 1.189, 17.6, 104.6], rel=3e-3)
    assert ratio(0.5, 0.577) > 1 > ratio(0.5, 0.579)
    assert [ratio(0.1, rho, "discrete") for rho in (0.999, 1e-9)] == pytest.approx([29, 1.045], rel=0.02)
    singly = Design(pool_size=1, pools_per_site=20)
    assert design.design_effect(singly, prevalence=0.05, correlation=0.1) == pytest.approx(2.895, abs=5e-4)


def test_worked_optima():
    def best(**spread):
        return design.optimise(prevalence=0.025, costs=Costs(unit=1, pool=4, site=40), pools_per_site=4, **spread)

    two_minima = best(correlation=0.01, site_distribution="discrete")
    cost = two_minima.table.set_index("pool_size").cost.sort_index()
    assert cost.index[(cost < cost.shift(1)) & (cost < cost.shift(-1))].tolist() == [6, 40]
    assert best(correlation=0.1, site_distribution="discrete").pool_size == 40
    assert design.optimise(prevalence=0.01, costs=Costs(unit=1, pool=0)).pool_size == 1
    largest = design.optimise(prevalence=0.01, costs=Costs(unit=0, pool=1), max_pool_size=400)
    assert largest.pool_size == round(1.5936 / -np.log(0.99))


def test_worked_sample_sizes():
    def sites(plan, **options):
        return design.sample_size(plan, prevalence=0.01, threshold=0.02, **options).sites

    plan, single = Design(pool_size=10, pools_per_site=3), Design(pool_size=1, sensitivity=0.9, specificity=0.99)
    ways = [{"link": "identity"}, {"link": "logit"}, {"method": "arcsine"}]
    assert [sites(plan, correlation=0.05, **way) for way in ways] == [100, 83, 91]
    assert sites(Design(pool_size=1), method="arcsine") == 888
    assert [sites(single, **way) for way in ways[::2]] == pytest.approx([1872, 1546], abs=1)


def test_worked_random_catches():
    plans = [Design(catch=Catch(20, 60), pool_size=10), Design(catch=Catch(20, 60), pools_per_site=4)]
    plans += [Design(pool_size=10, pools_per_site=2), Design(pool_size=5, pools_per_site=4)]
    assert [variance(plan, 0.01, 0.05) for plan in plans] == pytest.approx(
        [0.001248, 0.001091, 0.001275, 0.001047], abs=5e-7
    )


def test_worked_detection():
    test, catch = {"sensitivity": 0.9, "specificity": 0.995}, Catch(20, 20 + 20**2 / 1.5)
    errors = design.detection_errors(Design(catch=catch, periods=3, pool_size=10, **test), sites=1, prevalence=0.01)
    assert (errors.type_i, errors.type_ii) == pytest.approx((0.0317, 0.5849), abs=5e-5)
    perfect = design.detection_errors(
        Design(catch=catch, periods=3, pools_per_site=2), sites=2, prevalence=0.01, correlation=0.05
    )
    assert perfect.type_ii == pytest.approx(special.hyp2f1(4.5, 0.19, 19, -20 / 1.5) ** 2, rel=1e-8)

    centre = optimize.brentq(lambda m: mean_prevalence(LINKS["logit"], m, np.hypot(0.8, 1)) - 0.01, -9, 0)
    area, site = intracluster_correlations(np.array([centre]), np.array([[0.8, 1.0]]))[0]
    nested = {"correlation": site, "area_correlation": area, "sites_per_area": 4, "site_distribution": "logitnorm"}
    errors = design.detection_errors(
        Design(pool_size=10, pools_per_site=2, **test), sites=12, prevalence=0.01, **nested
    )
    assert errors.type_ii == pytest.approx(0.1787, abs=5e-5)
