"""What must still be chosen before a plan can run. Nothing here is ever filled in for the user."""

from collections.abc import Collection, Sequence

from ...messages import Message, PoolTestError
from ...plans.declared import DESIGN, FIT, INDEX
from .controls import EACH, OWN, PLACES, SAME, TIMES, WORD, Choices
from .options import Options
from .relevance import applying

type Needs = dict[str, Message]  # by control

_NEVER_EMPTY = (
    *("ct_cutoff", "positive_above", "same_size", "target", "keep_values", "rule", "decide_threshold", "species"),
    *("formula", "prevalence", "aim", "design_threshold"),
)


def need(control: str) -> Needs:
    """The request to fill in one control."""
    return {control: Message(f"app.need_{control}")}


def unanswered(choices: Choices, options: Options, words: Sequence[str], numeric: Collection[str]) -> Needs:
    """A message for each control that needs attention. `options` include those of any loaded plan."""
    names, question = applying(choices), choices["question"]
    found: Needs = {}
    for name in _NEVER_EMPTY:
        if name in names and not _filled(choices[name]):
            found |= need(name)
    if question == DESIGN:
        return found | _of_design(choices, options)
    found |= _of_table(choices, options, names)
    if open_words := [Message("app.quoted", text=word) for word in words if not choices.get(WORD + word)]:
        found["words"] = Message("app.need_words", words=open_words)
    if question == INDEX and ("trap_night" in options) == ("trap_nights" in options):
        found |= need("trap_night")
    if question == FIT and "target" in names and choices["target"] == EACH:
        found["target"] = Message("app.one_pathogen")
    found |= _repeats(choices, names)
    if question == FIT:
        found |= _of_formula(choices) if choices["own_formula"] else _of_terms(choices, numeric)
    return found


def _filled(value: str | list[str]) -> bool:
    return bool(value.strip() if isinstance(value, str) else value)


def _of_table(choices: Choices, options: Options, names: Collection[str]) -> Needs:
    found = {} if choices["result"] or "result" in options else need("result")
    has_size = options.keys() & {"size", "pool_id"} or choices["size"] == SAME
    has_total = "total" in options.get("prepare", {})
    if has_size and has_total and (choices["n_pools"] or choices["n_negative"] or "pool_id" in options):
        found["total"] = Message("app.size_and_total")
    elif not has_size and not has_total:
        found |= need("size")
    if "n_pools" in names and not (choices["n_pools"] or choices["n_negative"] or (has_size and has_total)):
        found |= need("n_pools")
    return found


def _of_design(choices: Choices, options: Options) -> Needs:
    found: Needs = {}
    if "pool_size" not in options and not any(key.startswith("cost_") for key in options):
        found |= need("pool_size")
    # Without it the survey would be taken for a simple random sample, and come out too small.
    if "pools_per_site" in options and "correlation" not in options:
        found |= need("correlation")
    is_below = choices["aim"] == OWN and "alternative" not in options
    if is_below and options.get("threshold", 1) <= options.get("prevalence", 0):
        found["design_threshold"] = Message("app.threshold_too_low")
    return found


def _repeats(choices: Choices, names: Collection[str]) -> Needs:
    """Columns that are chosen for two parts."""
    found = {}
    if choices["result"] and choices["result"] == choices["size"]:
        found["size"] = Message("app.size_is_result")
    strata = [column for name in ("by", "groups") if name in names for column in choices[name]]
    for taken, controls in ((strata, PLACES), ([], TIMES)):
        for name in (name for name in controls if name in names and choices[name]):
            if choices[name] in taken:
                found[name] = Message("app.chosen_twice", column=choices[name])
            taken.append(choices[name])
    return found


def _of_terms(choices: Choices, numeric: Collection[str]) -> Needs:
    used = list(choices["groups"])
    for control in ("trend", "season", "longitude", "latitude"):
        if name := choices[control]:
            if name not in numeric:
                return {control: Message("app.holds_labels", column=name)}
            if name in used:
                return {control: Message("app.in_model_twice", column=name)}
            used.append(name)
    if bool(choices["longitude"]) != bool(choices["latitude"]):
        return {"latitude" if choices["longitude"] else "longitude": Message("app.one_coordinate")}
    return {}


def _of_formula(choices: Choices) -> Needs:
    from ...formula.parse import parse_formula

    try:
        response = parse_formula(choices["formula"]).response
    except PoolTestError as error:
        return {"formula": error.message}
    if response.casefold() != choices["result"].casefold():
        return {"formula": Message("app.other_response", column=choices["result"])}
    return {}
