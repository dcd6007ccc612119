"""PoolPoweR's reference cases, run through our interface, and surveys made pool by pool. Benchmarks use these too."""

import numpy as np
import pandas as pd

from pooltest_bayes import design
from pooltest_bayes.design.sites import NORMAL_ON, normal_parameters


def plan_for(given):
    test = {key: given[key] for key in ("sensitivity", "specificity")}
    if "catch" in given:
        rule, catch = given["pooling"], design.Catch(given["catch"]["mean"], given["catch"].get("variance"))
        return design.Design(
            catch=catch, pool_size=rule.get("max_size"), pools_per_site=rule.get("target_number"), **test
        )
    size, count = (given.get(key, given.get(f"{key}s")) for key in ("pool_size", "pool_number"))
    return design.Design(pool_size=size, pools_per_site=count, **test)


def answer(case):
    """Our results, under the peer's names."""
    given, quantity = case["inputs"], case["quantity"]
    spread = {
        "prevalence": given.get("prevalence", given.get("prevalence_alternative")),
        "correlation": given.get("correlation"),
        "site_distribution": given.get("site_distribution") or "beta",
    }
    if quantity.startswith("optimal"):
        return optimum(given, spread)
    plan = plan_for(given)
    if quantity.startswith("fisher"):
        return information(plan, spread, given.get("link_scale"))
    if quantity.startswith("design_effect"):
        return {"design_effect": design.design_effect(plan, **spread)}
    if quantity.startswith("detection"):
        errors = design.detection_errors(plan, sites=given.get("sites", 1), **spread)
        return {"type_I": errors.type_i, "type_II": errors.type_ii}
    spread |= {"threshold": given["prevalence_null"], "alternative": given["alternative"].replace(".", "-")}
    spread |= {"link": given["link"], "alpha": given["significance_level"]}
    if quantity.startswith("power"):
        return {"power": design.power(plan, sites=given["sites"], **spread)}
    size = design.sample_size(plan, power=given["target_power"], **spread)
    totals = {"total_pools": size.pools, "total_units": size.specimens}
    return {"sites": size.sites} | totals | {f"expected_{key}": round(value, 1) for key, value in totals.items()}


def information(plan, spread, link_scale):
    found = design.fisher_information(plan, **spread)
    matrix = np.atleast_2d(found)
    if link_scale:
        link, point = NORMAL_ON[spread["site_distribution"]], np.array([spread["prevalence"], spread["correlation"]])
        slopes = [
            np.subtract(*(normal_parameters(link, *(point + sign * step)) for sign in (1, -1))) / 2e-7
            for step in 1e-7 * np.eye(2)
        ]
        matrix = np.linalg.inv(slopes) @ matrix @ np.linalg.inv(slopes).T
    variance = 1 / matrix[0, 0] if matrix.size == 1 and found else np.linalg.pinv(matrix)[0, 0]
    return {"information": found, "information_matrix": matrix, "variance_first_parameter": variance}


def optimum(given, spread):
    options = {key: given[key] for key in ("sensitivity", "specificity", "max_pool_size") if key in given}
    options |= {"pools_per_site": given.get("pool_number"), "tolerance": given.get("near_optimal_tolerance", 0)}
    if "pooling_rule" in given:
        options["catch"] = design.Catch(given["catch_mean_per_period"], given["catch_variance_per_period"])
        options["rule"] = given["pooling_rule"]
    costs = design.Costs(**{key: given.get(f"cost_{key}") or 0 for key in ("unit", "pool", "site", "period")})
    best = design.optimise(costs=costs, **spread, **options)
    ends = best.near_optimal.get("pool_size", ())
    return {
        "pool_size": best.pool_size,
        "pool_number": best.pools_per_site,
        "periods": best.periods,
        "rule_parameter": best.pool_size or best.pools_per_site,
        "cost_of_information": best.cost,
        "near_optimal_range": ends,
        "cost_at_range_ends": [best.table.cost[best.table.pool_size == size].min() for size in ends],
    }


def site_prevalences(rng, sites, prevalence, correlation, family):
    if not correlation:
        return np.full(sites, prevalence)
    if family == "beta":
        return rng.beta(prevalence * (1 / correlation - 1), (1 - prevalence) * (1 / correlation - 1), sites)
    if family == "discrete":
        return np.where(rng.random(sites) < correlation, rng.random(sites) < prevalence, prevalence)
    link = NORMAL_ON[family]
    return link.prevalence(rng.normal(*normal_parameters(link, prevalence, correlation), sites))


def simulate_sites(plan, sites, seed, *, prevalence, correlation=None, site_distribution="beta"):
    """A survey and its truth, for `run_study`. A catch must be negative binomial, and have a `pool_size`."""
    rng = np.random.default_rng(seed)
    local = site_prevalences(rng, sites, prevalence, correlation, site_distribution)
    if catch := plan.catch:
        totals = rng.negative_binomial(
            catch.mean**2 / (catch.variance - catch.mean), catch.mean / catch.variance, sites
        )
        sizes = np.clip(totals[:, None] - np.arange(0, totals.max(), plan.pool_size), 0, plan.pool_size)
    else:
        sizes = np.tile(np.repeat(plan.pool_size, plan.pools_per_site), (sites, 1))
    site, size = np.nonzero(sizes)[0], sizes[sizes > 0]
    chance = np.where(rng.binomial(size, local[site]) > 0, plan.sensitivity, 1 - plan.specificity)
    pools = pd.DataFrame({"Site": site, "Size": size, "Result": rng.binomial(1, chance)})
    return pools, pd.DataFrame({"prevalence": [prevalence]})
