"""The keys that a plan may have. They are the options of the functions that it calls."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from ..data.files.reading import ReadOptions
from ..messages.common import unknown_name
from ..messages.errors import PoolTestError
from ..priors.accuracy import ACCURACY
from ..priors.prior import Prior

FIT, PREV, DECIDE, INDEX, DESIGN = ANALYSES = ("fit", "prev", "decide", "index", "design")
PREPARE = "prepare"
READ_KEYS = tuple(field.name for field in fields(ReadOptions))
STYLE_KEYS = ("title", "per")
AREA_KEYS = ("areas", "area_name")
COMPARE_KEYS = ("compare", "reference", "weights", "average_by")

_FUNCTIONS = {FIT: "pool_reg_bayes", PREV: "pool_prev", DECIDE: "decide", INDEX: "vector_index", PREPARE: "prepare"}
_NOT_KEYS = ("data", "table", "path", "progress", "executor", "compress", "standardise")
_TEXT, _NUMBER, _WHOLE, _NAMES = (str,), (int, float), (int,), (str, list)
# Any other option is checked by the function that takes it.
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("analysis", "formula", "n_pools", "pool_id", "link", "retest", "title", "estimand"), _TEXT),
    **dict.fromkeys((*READ_KEYS, "species", "compare", "join", "catches", "calendar", "total", "n_negative"), _TEXT),
    **dict.fromkeys(("result", "by", "hierarchy", "average_by", "on", "where", "trap_night"), _NAMES),
    **dict.fromkeys(("retest_sensitivity", "retest_specificity", "target_accept", "threshold", "level"), _NUMBER),
    **dict.fromkeys(("format", "draws", "tune", "chains", "cores", "seed", "per", "header_row"), _WHOLE),
    **dict.fromkeys(("positive", "negative"), (str, int, float, list)),
    **dict.fromkeys(ACCURACY, (*_NUMBER, str, dict, Prior)),
    **dict.fromkeys(("priors", "rule", "weights"), (str, dict)),
    **dict.fromkeys(AREA_KEYS, _TEXT),
    "size": (str, int),
    PREPARE: (dict,),
}
# The options of `pooltest design`, which calls several functions.
DESIGN_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("prevalence", "correlation", "threshold", "compared_with", "power", "alpha", *ACCURACY), _NUMBER),
    **dict.fromkeys(("cost_unit", "cost_pool", "cost_site", "cost_period", "catch_mean", "catch_variance"), _NUMBER),
    **dict.fromkeys(("pool_size", "pools_per_site", "sites", "periods", "seed"), _WHOLE),
    **dict.fromkeys(("max_pool_size", "max_pools_per_site", "max_periods"), _WHOLE),
    **dict.fromkeys(("site_distribution", "alternative", "method", "link", "priors", "rule", "title"), _TEXT),
}
_NOUNS = {str: "text in quotes", int: "a whole number", float: "a number", dict: "a table", list: "a list"}


def function_for(analysis: str, options: Mapping[str, Any]) -> Callable[..., Any]:
    """Loaded on demand, so that an analysis with no sampler starts quickly."""
    name = "hier_pool_prev" if analysis == PREV and options.get("hierarchy") else _FUNCTIONS[analysis]
    return getattr(import_module("..", __package__), name)


def parameters(function: Callable[..., Any]) -> list[str]:
    return [name for name in inspect.signature(function).parameters if name not in _NOT_KEYS]


def among(options: Mapping[str, Any], keys: object) -> dict[str, Any]:
    """The options with these names, or those that a function takes."""
    names: Any = parameters(keys) if callable(keys) else keys
    return {key: value for key, value in options.items() if key in names}


def report_keys(analysis: str) -> tuple[str, ...]:
    return (*STYLE_KEYS, "threshold", "level", "estimand", "by", *AREA_KEYS) if analysis == FIT else STYLE_KEYS


def known_keys(analysis: str, options: Mapping[str, Any]) -> list[str]:
    if analysis == DESIGN:
        return ["format", "analysis", *DESIGN_TYPES]
    own = [*parameters(function_for(analysis, options)), *report_keys(analysis), *COMPARE_KEYS * (analysis == PREV)]
    return [key for key in dict.fromkeys(["format", "analysis", *own, *READ_KEYS, PREPARE]) if key != "all_levels"]


def check_keys(given: Mapping[str, Any], known: list[str], where: str = "") -> None:
    types = _TYPES | DESIGN_TYPES if given.get("analysis") == DESIGN else _TYPES
    for key, value in given.items():
        if key not in known:
            raise PoolTestError(unknown_name(f"key{where}", key, known))
        if key in types and (not isinstance(value, types[key]) or isinstance(value, bool)):
            kinds = " or ".join(_NOUNS[kind] for kind in types[key] if kind in _NOUNS)
            raise PoolTestError(f"{key} must be {kinds}, not {value!r}.")


def is_key(name: str) -> bool:
    return name in _TYPES
