"""The options of a plan that designs a survey, and what they ask for."""

from typing import Any

from ..messages import Message, PoolTestError
from .option import Options, among

TOLERANCE, _LEVEL = 0.1, 0.95
SPREAD = ("prevalence", "correlation", "site_distribution")
POOLS = ("pools_per_site", "sensitivity", "specificity")
LIMITS = ("max_pool_size", "max_pools_per_site", "max_periods")
_SIMULATION = ("priors", "rule", "seed")
_TEST = ("threshold", "compared_with", "alternative", "alpha", "method", "link", *_SIMULATION)


def is_chosen(options: Options) -> bool:
    """Whether the pools are left to the search for the cheapest."""
    return "pool_size" not in options and not {"catch_mean", "pools_per_site"} <= options.keys()


def is_simulated(options: Options) -> bool:
    is_below = "compared_with" not in options and options.get("alternative", "less") == "less"
    by_default = bool(among(options, _TEST)) and is_below and not among(options, ("method", "link"))
    return options.get("method") == "simulate" or by_default


def prices(options: Options) -> dict[str, float]:
    given = {key.removeprefix("cost_"): value for key, value in options.items() if key.startswith("cost_")}
    return {"unit": 0, "pool": 0} | given if given else {}


def comparison(options: Options) -> dict[str, Any]:
    """The arguments that say what is to be shown. With none, the aim is to detect infection."""
    from ..decisions.verdicts import certainty

    if not is_simulated(options):
        return among(options, _TEST)
    alpha = {} if "rule" in options else {"alpha": round(1 - certainty(_LEVEL), 10)}
    return {"method": "simulate"} | alpha | among(options, _TEST)


def plots(options: Options) -> list[str]:
    """The names of the plots that can be drawn for this design."""
    return ["cost"] * is_chosen(options) + ["power"] * bool(among(options, _TEST))


def check_survey(options: Options) -> None:
    chosen = is_chosen(options)
    for wrong, code in (
        (chosen and not prices(options), "plans.pools_or_costs"),
        (among(options, _TEST) and not among(options, ("threshold", "compared_with", "rule")), "plans.test_needs_aim"),
        (not is_simulated(options) and among(options, _SIMULATION), "plans.only_simulated"),
        ("priors" in options and ("correlation" not in options or "rule" in options), "plans.priors_need_sites"),
        ("sites" in options and "power" in options, "plans.sites_and_power"),
        (chosen and "periods" in options, "plans.periods_are_chosen"),
        (among(options, LIMITS) and not chosen, "plans.limits_need_search"),
    ):
        if wrong:
            raise PoolTestError(Message(code))
