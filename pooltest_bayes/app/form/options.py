"""From the page's choices to a plan's options."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

from .controls import DEFAULTS, EACH, OWN, PLACES, SAME, WORD, ChoiceError, Choices
from .formula import build_formula
from .numbers import number, number_or_column, proportion, whole
from .relevance import READING, applying

type Options = dict[str, Any]

WEEKLY = ("Year", "Week")
# Controls that give the key of the same name.
STEPS = ("calendar", "weeks", "where", "ignore", "ct_cutoff", "positive_above", "blank", "total", "n_negative")
PLAIN = (
    *(*READING, "result", "size", "n_pools", "by", "threshold", "biting_rate", "species", "trap_night", "trap_nights"),
    *("abundance_where", "count", "formula", "prevalence", "pool_size", "pools_per_site", "correlation", "power"),
    *("sensitivity", "specificity", "level", "per", "priors", "seed", "title"),
)
PERCENTAGES = (
    *("threshold", "own_threshold", "design_threshold", "prevalence", "power", "sensitivity", "specificity", "level"),
)
_READERS: dict[str, Callable[[str, str], Any]] = {
    **dict.fromkeys(PERCENTAGES, proportion),
    **dict.fromkeys(("ct_cutoff", "positive_above", "index_threshold", "correlation"), number),
    **dict.fromkeys(("header_row", "same_size", "min_specimens", "pool_size", "pools_per_site", "per", "seed"), whole),
    **dict.fromkeys(("biting_rate", "trap_nights"), number_or_column),
    **dict.fromkeys(
        ("where", "ignore", "abundance_where"), lambda _, text: [*filter(None, map(str.strip, text.splitlines()))]
    ),
}


def to_options(choices: Choices, numeric: Collection[str] = ()) -> tuple[Options, dict[str, str]]:
    """The options so far, without files, and a sentence for each control that cannot be read."""
    values, errors = _read(choices)
    options = {"analysis": choices["question"]} | {key: values[key] for key in PLAIN if key in values}
    options |= _of_question(values, choices, numeric)
    if options.get("size") == SAME:
        options["size"] = values.get("same_size")
    steps = {key: values[key] for key in STEPS if key in values}
    if values.get("kind") == "words":
        options |= {meaning: _words(choices, meaning) for meaning in ("positive", "negative")}
        steps["ignore"] = [*steps.get("ignore", ()), *_words(choices, "ignore")]
    steps["where"] = [*_conditions(values), *steps.get("where", ())]
    if values.get("target") == EACH and choices["question"] != "fit":
        options["by"] = list(dict.fromkeys([*options.get("by", ()), values["pathogen"]]))
    if choices["question"] != "design":
        options["prepare"] = _given(steps | {"on": choices["on"]})
    return _given(options), errors


def _given(options: Mapping[str, Any]) -> Options:
    return {key: value for key, value in options.items() if value not in (None, "", [], {})}


def _read(choices: Choices) -> tuple[Options, dict[str, str]]:
    values, errors = {}, {}
    for name in applying(choices) & DEFAULTS.keys():
        value = choices[name]
        try:
            values[name] = _READERS[name](name, value.strip()) if name in _READERS and value.strip() else value
        except ChoiceError as error:
            errors[name] = str(error)
    blank = {name for name in _READERS if isinstance(values.get(name), str) and not values[name].strip()}
    return _given({name: value for name, value in values.items() if name not in blank}), errors


def _of_question(values: Options, choices: Choices, numeric: Collection[str]) -> Options:
    places = [values[name] for name in PLACES if name in values]
    match choices["question"]:
        case "prev":
            return {"hierarchy": places}
        case "decide":
            own = _given({"threshold": values.get("own_threshold"), "min_specimens": values.get("min_specimens")})
            return {"hierarchy": places, "rule": own if choices["rule"] == OWN else choices["rule"]}
        case "index":
            by = list(choices["by"])
            weeks = [name for name in WEEKLY if choices["weekly"] and name.lower() not in map(str.lower, by)]
            return {"threshold": values.get("index_threshold"), "by": [*by, *weeks]}
        case "fit":
            formula = choices["formula"] if choices["own_formula"] else build_formula(choices, numeric)
            return {"result": None, "formula": formula}
    rule = None if choices["aim"] in ("detect", OWN) else choices["aim"]
    return {"threshold": values.get("design_threshold"), "rule": rule}


def _words(choices: Choices, meaning: str) -> list[str]:
    return [name.removeprefix(WORD) for name, value in choices.items() if name.startswith(WORD) and value == meaning]


def _conditions(values: Options) -> list[str]:
    kept = [(values["keep"], values["keep_values"])] if "keep_values" in values else []
    if values.get("target", EACH) != EACH:
        kept.insert(0, (values["pathogen"], [values["target"]]))
    return [f"{column}={','.join(map(_quoted, labels))}" for column, labels in kept]


def _quoted(label: str) -> str:
    return f"'{label}'" if '"' in label else f'"{label}"'
