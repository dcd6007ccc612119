"""From the page's choices to a plan's options."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from ...messages import Message, PoolTestError
from ...plans.declared import DECIDE, DESIGN, FIT, INDEX, PREV
from ...plans.option import PREPARE, Kind
from .controls import (
    CONTROLS,
    DEFAULTS,
    EACH,
    OFFERED,
    OWN,
    PERCENTAGES,
    PLACES,
    SAME,
    TIMES,
    WORD,
    Choices,
)
from .formula import build_formula
from .numbers import number, number_or_column, proportion, whole
from .relevance import applying

type Options = dict[str, Any]

CALENDAR_WEEKS = ("Year", "Week")  # as the step `calendar` names the columns that it adds
_READERS: dict[Kind, Callable[[str], Any]] = {
    Kind.NUMBER: number,
    Kind.WHOLE: whole,
    Kind.NUMBER_OR_COLUMN: number_or_column,
    **dict.fromkeys((Kind.TEXTS, Kind.SPELLINGS), lambda text: [*filter(None, map(str.strip, text.splitlines()))]),
}


def to_options(
    choices: Choices, numeric: Collection[str] = (), year_and_week: Sequence[str] = ()
) -> tuple[Options, dict[str, Message]]:
    """The options so far, without files, and a message for each control that cannot be read.

    `numeric` are the table's columns of numbers or dates, and `year_and_week` those that its roles give for weeks.
    """
    question, (values, errors) = choices["question"], _read(choices)
    options, steps, rule = (
        {each.name: values[name] for name, each in OFFERED[question].items() if name in values and each.table == table}
        for table in ("", PREPARE, "rule")
    )
    if question in (PREV, DECIDE):
        options["hierarchy"] = [values[name] for name in PLACES if name in values]
    if question == DECIDE and choices["rule"] == OWN:
        options["rule"] = rule
    elif question == INDEX and choices["weekly"]:
        by = options.get("by", [])
        weeks = weekly_columns(choices, year_and_week)
        options["by"] = [*by, *(name for name in weeks if name.casefold() not in map(str.casefold, by))]
    elif question == FIT and not choices["own_formula"]:
        options["formula"] = build_formula(choices, numeric)
    elif question == DESIGN and choices["aim"] not in ("detect", OWN):
        options["rule"] = choices["aim"]
    if options.get("size") == SAME:
        options["size"] = values.get("same_size")
    if values.get("kind") == "words":
        options |= {meaning: _words(choices, meaning) for meaning in ("positive", "negative")}
        steps["ignore"] = [*steps.get("ignore", ()), *_words(choices, "ignore")]
    steps["where"] = [*_conditions(values), *steps.get("where", ())]
    steps["time"] = [values[name] for name in TIMES if name in values]
    if values.get("target") == EACH and question != FIT:
        options["by"] = list(dict.fromkeys([*options.get("by", ()), values["pathogen"]]))
    return _given({"analysis": question} | options | {PREPARE: _given(steps)}), errors


def weekly_columns(choices: Choices, year_and_week: Sequence[str]) -> Sequence[str]:
    """The columns of a weekly report: those made from the date column, unless the user has declared others."""
    is_declared = year_and_week and any(choices[name] for name in TIMES)
    return CALENDAR_WEEKS if choices["calendar"] and not is_declared else year_and_week


def condition(column: str, labels: Sequence[str]) -> str:
    """The filter that keeps the rows with any of these labels."""
    quoted = (f"'{label}'" if '"' in label else f'"{label}"' for label in labels)
    return f"{column}={','.join(quoted)}"


def _given(options: Mapping[str, Any]) -> Options:
    return {key: value for key, value in options.items() if value not in (None, "", [], {})}


def _read(choices: Choices) -> tuple[Options, dict[str, Message]]:
    values, errors = {}, {}
    for name in applying(choices) & DEFAULTS.keys():
        read = partial(proportion, name) if name in PERCENTAGES else _READERS.get(CONTROLS[name].reads)
        try:
            if read is None:
                values[name] = choices[name]
            elif text := choices[name].strip():
                values[name] = read(text)
        except PoolTestError as error:
            errors[name] = error.message
    return _given(values), errors


def _words(choices: Choices, meaning: str) -> list[str]:
    return [name.removeprefix(WORD) for name, value in choices.items() if name.startswith(WORD) and value == meaning]


def _conditions(values: Options) -> list[str]:
    kept = [(values["keep"], values["keep_values"])] if "keep_values" in values else []
    if values.get("target", EACH) != EACH:
        kept.insert(0, (values["pathogen"], [values["target"]]))
    return [condition(column, labels) for column, labels in kept]
