"""Checking a plan's keys against the options that its analysis declares."""

from collections.abc import Mapping
from typing import Any

from ..messages import Message, PoolTestError, option, unknown_name
from ..priors.prior import Prior
from .declared import DESIGN, declared
from .option import PREPARE, Kind, Option, Options

_TEXT = ((str,), "plans.not_text")
_NAMES = ((str, list), "plans.not_text_or_list")
_TEXT_OR_TABLE = ((str, dict), "plans.not_text_or_table")
# The types that a plan may hold, and the error for any other. The remaining kinds are checked where they are used.
_TYPES: dict[Kind, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys((Kind.TEXT, Kind.COLUMN, Kind.FILE), _TEXT),
    **dict.fromkeys((Kind.TEXTS, Kind.COLUMNS, Kind.RESULTS), _NAMES),
    **dict.fromkeys((Kind.WEIGHTS, Kind.NAME_OR_TABLE), _TEXT_OR_TABLE),
    Kind.TABLE: ((dict,), "plans.not_table"),
    Kind.NUMBER: ((int, float), "plans.not_number"),
    Kind.WHOLE: ((int,), "plans.not_whole"),
    Kind.SIZE: ((str, int), "plans.not_column_or_whole"),
    Kind.NUMBER_OR_COLUMN: ((str, int, float), "plans.not_column_or_number"),
    Kind.SPELLINGS: ((str, int, float, list), "plans.not_spellings"),
    Kind.ACCURACY: ((str, int, float, dict, Prior), "plans.not_accuracy"),
}
_OF_EVERY_PLAN = {"format": Option("format", Kind.WHOLE), "analysis": Option("analysis")}


def check_keys(analysis: str, options: Options) -> None:
    """Refuse a key that is unknown, has the wrong type, does not apply or is missing."""
    known = _OF_EVERY_PLAN | declared(analysis)
    if analysis != DESIGN:
        known[PREPARE] = Option(PREPARE, Kind.TABLE)
    _check_table(options, known, Message("plans.key"))
    for table in (PREPARE, "rule"):
        if isinstance(options.get(table), dict):
            _check_table(options[table], declared(analysis, table), Message("plans.key_in_table", table=table))
    for name, each in known.items():
        if name in options and not each.applies(options) and not each.is_harmless:
            code = "plans.only_with" if each.needs else "plans.not_with"
            raise PoolTestError(Message(code, option=option(name), other=option(each.needs or each.unless)))
        if each.required and name not in options:
            code = "plans.needs_formula" if name == "formula" else "plans.needs_option"
            raise PoolTestError(Message(code, analysis=analysis, option=option(name)))


def applicable(analysis: str, options: Options) -> dict[str, Any]:
    """The options, without any that would have no effect."""
    known = declared(analysis)
    return {name: value for name, value in options.items() if name not in known or known[name].applies(options)}


def _check_table(given: Options, known: Mapping[str, Option], kind: Message) -> None:
    for name, value in given.items():
        if name not in known:
            raise PoolTestError(unknown_name(kind, name, known))
        if known[name].kind in _TYPES:
            types, code = _TYPES[known[name].kind]
            if not isinstance(value, types) or isinstance(value, bool):
                raise PoolTestError(Message(code, option=option(name), value=repr(value)))
