"""A plan as a line for the terminal."""

import os
import re
import shlex
from collections.abc import Sequence
from typing import Any

from ..core.words import flag_words
from ..priors.accuracy import ACCURACY
from ..priors.prior import Prior
from .keys import DECIDE, DESIGN, DESIGN_TYPES, FIT, INDEX, PREPARE, PREV, READ_KEYS
from .plan import PLAN_FILE, Plan

_COMMON = (*READ_KEYS, *ACCURACY, "size", "n_pools", "positive", "negative", "by", "seed", "title")
_SHOWING = ("threshold", "level", "per", "estimand", "priors")
_STRATA = ("compare", "reference", "weights", "average_by", "point", "all_negative", "estimator", "interval")
_TRAPPING = ("species", "trap_night", "trap_nights", "abundance_where", "catches", "count", "catch", "abundance")
_OWN_RULE = ("threshold", "min_specimens", "interval", "level")
# The keys that each command has a flag for. Every key of [prepare] has one.
FLAGS = {
    FIT: (*_COMMON, *_SHOWING, "formula", "pool_id", "link", "areas", "area_name", "draws", "tune", "chains", "cores"),
    PREV: (*_COMMON, *_SHOWING, *_STRATA, "result", "hierarchy", "prior_absent"),
    DECIDE: (*_COMMON, "result", "rule", "on", "hierarchy", "biting_rate", "larvae_per_fly", "priors", "per"),
    INDEX: (*_COMMON, *_TRAPPING, "result", "threshold", "level", "estimator"),
    DESIGN: tuple(key for key in DESIGN_TYPES if key != "title"),
}
_OUT = {FIT: ["--out", "results"], DESIGN: []}
_NUMBER_OR_COLUMN = (*ACCURACY, "biting_rate", "larvae_per_fly", "trap_nights")


class _NoFlagError(Exception):
    """No flag can say it, or the command would read it as something else."""


def as_command(plan: Plan, file_names: Sequence[str], windows: bool = os.name == "nt") -> str:
    """To be run in the folder that holds the files. Where flags will not do, it runs the saved plan."""
    files = [f"./{name}" if name.startswith("-") else name for name in file_names if plan._analysis != DESIGN]
    try:
        flags = [word for name, value in _flags(plan) for word in _words(name, value)]
        if windows and re.search(r'["%$`!]', "".join(flags)):  # its two shells do not agree on how to quote these
            raise _NoFlagError
        words = [plan._analysis, *files, *flags, *_OUT.get(plan._analysis, ["--out", "report.html"])]
    except _NoFlagError:
        words = ["run", PLAN_FILE, *files, "--out", "results"]
    return " ".join(["pooltest", *map(_for_windows if windows else shlex.quote, words)])


def _for_windows(word: str) -> str:
    return word if re.fullmatch(r"[\w./-]+", word) else f'"{word}"'


def _flags(plan: Plan) -> list[tuple[str, Any]]:
    options = {key: value for key, value in plan.options.items() if key not in ("format", "analysis", PREPARE)}
    if not options.keys() <= set(FLAGS[plan._analysis]):
        raise _NoFlagError
    if plan._analysis in (PREV, DECIDE) and not options.get("hierarchy") and options.keys() & {"priors", "estimand"}:
        raise _NoFlagError
    if plan._analysis == DECIDE and isinstance(rule := options["rule"], dict):
        if not rule.keys() <= {*_OWN_RULE, "on"}:
            raise _NoFlagError
        options = rule | {key: value for key, value in options.items() if key != "rule"}
    if isinstance(weights := options.get("weights"), dict):
        options["weights"] = [f"{label}={weight}" for label, weight in weights.items()]
    elif isinstance(weights, str) and "=" in weights:
        raise _NoFlagError
    own = [("act_on" if key == "on" else key, value) for key, value in options.items()]
    return [*own, *plan.options.get(PREPARE, {}).items()]


def _words(name: str, value: Any) -> list[str]:
    if value == [] and name != "by":
        return []
    return flag_words(name, [_text(name, each) for each in (value if isinstance(value, list) and value else [value])])


def _text(name: str, value: object) -> str:
    if isinstance(value, Prior) and name in ACCURACY:
        return _counts(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if name in ACCURACY and "e" in repr(value):
            raise _NoFlagError
        return str(value)
    if (name, value) == ("delimiter", "\t"):
        return "tab"
    if not isinstance(value, str) or not value.isprintable() or value.strip().lower() in ("", "none", "null"):
        raise _NoFlagError
    if value.startswith(("[", "{")) or (
        name in _NUMBER_OR_COLUMN and re.fullmatch(r"(?i)[\d\s.,/e+_-]+|nan|inf", value)
    ):
        raise _NoFlagError
    return value


def _counts(prior: Prior) -> str:
    """The validation study that gives this prior."""
    if prior.distribution != "Beta" or prior.parameters.keys() != {"alpha", "beta"}:
        raise _NoFlagError
    correct, wrong = (prior.parameters[name] - 1 for name in ("alpha", "beta"))
    if correct % 1 or wrong % 1 or correct + wrong < 1:
        raise _NoFlagError
    return f"{correct:.0f}/{correct + wrong:.0f}"
