"""The options of a plan that designs a survey, and what they ask for."""

from collections.abc import Mapping
from typing import Any

from ..messages.errors import PoolTestError
from .keys import among

type Options = Mapping[str, Any]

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
    return ["cost"] * is_chosen(options) + ["power"] * bool(among(options, _TEST))


def check_survey(options: Options) -> None:
    chosen = is_chosen(options)
    for wrong, message in (
        (chosen and not prices(options), "Give pool_size, or costs such as cost_unit and cost_pool to have it chosen."),
        (
            among(options, _TEST) and not among(options, ("threshold", "compared_with", "rule")),
            "The options of a test need threshold, rule or compared_with.",
        ),
        (
            not is_simulated(options) and among(options, _SIMULATION),
            "priors, rule and seed apply only to method simulate, which shows that prevalence is below.",
        ),
        (
            "priors" in options and ("correlation" not in options or "rule" in options),
            "priors are for the analysis of sites, so they need correlation and do not go with rule.",
        ),
        ("sites" in options and "power" in options, "Give sites or power, not both: each follows from the other."),
        ("catch_variance" in options and "catch_mean" not in options, "catch_variance needs catch_mean."),
        (chosen and "periods" in options, "periods is chosen with the pools. Limit it with max_periods."),
        (among(options, LIMITS) and not chosen, "The limits of the search apply only when the pools are not given."),
    ):
        if wrong:
            raise PoolTestError(message)
