"""A plan as a line for the terminal."""

import os
import re
from collections.abc import Sequence
from typing import Any

from ..core.shells import command_line, suits_both_shells
from ..core.words import flag_words
from ..priors.prior import Prior
from .declared import DESIGN, FIT, ROLES, declared
from .option import PREPARE, Kind, Option
from .plan import PLAN_FILE, Plan

_OUT = {FIT: ["--out", "results"], DESIGN: []}


class _NoFlagError(Exception):
    """An option has no flag, or the command would read its value as something else."""


def as_command(plan: Plan, file_names: Sequence[str], windows: bool = os.name == "nt") -> str:
    """A command to run in the folder that holds the files. If flags cannot express the plan, it runs the plan."""
    files = [f"./{name}" if name.startswith("-") else name for name in file_names if plan._analysis != DESIGN]
    try:
        flags = [word for option, value in _flags(plan) for word in _words(option, value)]
        if windows and not suits_both_shells(flags):
            raise _NoFlagError
        words = [plan._analysis, *files, *flags, *_OUT.get(plan._analysis, ["--out", "report.html"])]
    except _NoFlagError:
        words = ["run", PLAN_FILE, *files, "--out", "results"]
    return command_line(["pooltest", *words], windows)


def _flags(plan: Plan) -> list[tuple[Option, Any]]:
    top = {key: value for key, value in plan.options.items() if key not in ("format", "analysis", PREPARE)}
    rule = dict(top.pop("rule")) if isinstance(top.get("rule"), dict) else {}
    if "on" in rule:  # --act-on serves any rule
        top.setdefault("on", rule.pop("on"))
    tables = {"rule": rule, "": top, PREPARE: plan.options.get(PREPARE, {})}
    return [(declared(plan._analysis, name)[key], value) for name in tables for key, value in tables[name].items()]


def _words(option: Option, value: Any) -> list[str]:
    if value == [] and option.name != "by" and option not in ROLES:  # for those, an empty list is not the default
        return []
    if not option.has_flag or value == [] or (option.kind is Kind.WEIGHTS and isinstance(value, str) and "=" in value):
        raise _NoFlagError
    if option.kind is Kind.WEIGHTS and isinstance(value, dict):
        value = [f"{label}={weight}" for label, weight in value.items()]
    return flag_words(option.key, [_text(option, each) for each in (value if isinstance(value, list) else [value])])


def _text(option: Option, value: object) -> str:
    if isinstance(value, Prior) and option.kind is Kind.ACCURACY:
        return _counts(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if option.kind is Kind.ACCURACY and "e" in repr(value):
            raise _NoFlagError
        return str(value)
    if (option.name, value) == ("delimiter", "\t"):
        return "tab"
    if not isinstance(value, str) or not value.isprintable() or value.strip().lower() in ("", "none", "null"):
        raise _NoFlagError
    may_be_number = option.kind in (Kind.ACCURACY, Kind.NUMBER_OR_COLUMN)
    if value.startswith(("[", "{")) or (may_be_number and re.fullmatch(r"(?i)[\d\s.,/e+_-]+|nan|inf", value)):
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
