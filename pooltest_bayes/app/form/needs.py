"""What must still be chosen before a plan can run. Nothing here is ever filled in for the user."""

from collections.abc import Collection, Sequence

from ...messages.errors import PoolTestError
from .controls import EACH, OWN, PLACES, SAME, WORD, ChoiceError, Choices
from .formula import check_terms
from .options import Options
from .relevance import applying

_NEEDED = {
    "ct_cutoff": "Type your laboratory's cut-off.",
    "positive_above": "Type your laboratory's cut-off.",
    "same_size": "Type the number of specimens in a pool.",
    "target": "Choose one. Different pathogens must never be added together.",
    "keep_values": "Tick at least one value to keep.",
    "rule": "Choose your programme's rule.",
    "own_threshold": "Type your programme's threshold.",
    "species": "Choose the column of species.",
    "formula": "Type a formula, or untick the box.",
    "prevalence": "Type the prevalence that you expect.",
    "aim": "Choose what the survey is for.",
    "design_threshold": "Type the threshold.",
}


def unanswered(choices: Choices, options: Options, words: Sequence[str], numeric: Collection[str]) -> dict[str, str]:
    """A sentence for each control that needs attention. `options` include those of any loaded plan."""
    names, question = applying(choices), choices["question"]
    found = {name: text for name, text in _NEEDED.items() if name in names and not _filled(choices[name])}
    if question == "design":
        return found | _of_design(choices, options)
    has_size = options.keys() & {"size", "pool_id"} or choices["size"] == SAME
    has_total = "total" in options.get("prepare", {})
    open_words = [f"“{word}”" for word in words if not choices.get(WORD + word)]
    faults = (
        ("result", not choices["result"] and "result" not in options, "Choose the column that holds the result."),
        ("size", not has_size and not has_total, "Choose the column that holds the number of specimens in a pool."),
        ("total", has_size and has_total, "Choose a pool size or a total, not both."),
        ("words", open_words, f"Say what is meant by {', '.join(open_words)}."),
        (
            "n_pools",
            "n_pools" in names and not (choices["n_pools"] or choices["n_negative"]),
            "Choose the column of pools tested, or that of negative pools.",
        ),
        (
            "target",
            question == "fit" and "target" in names and choices["target"] == EACH,
            "This question takes one pathogen at a time. Choose one.",
        ),
        (
            "trap_night",
            question == "index" and ("trap_night" in options) == ("trap_nights" in options),
            "Tick the columns that name a trap-night, or give the number of trap-nights, but not both.",
        ),
    )
    found |= {name: text for name, applies, text in faults if applies}
    return found | _repeats(choices, names) | (_of_fit(choices, numeric) if question == "fit" else {})


def _filled(value: str | list[str]) -> bool:
    return bool(value.strip() if isinstance(value, str) else value)


def _of_design(choices: Choices, options: Options) -> dict[str, str]:
    found = {}
    if "pool_size" not in options and not any(key.startswith("cost_") for key in options):
        found["pool_size"] = "Type the number of specimens in a pool."
    # Without it the survey would be taken for a simple random sample, and come out too small.
    if "pools_per_site" in options and "correlation" not in options:
        found["correlation"] = "Collecting by site needs a correlation. Type 0 only if sites do not differ at all."
    if choices["aim"] == OWN and options.get("threshold", 1) <= options.get("prevalence", 0):
        found.setdefault("design_threshold", "The threshold must be above the prevalence that you expect.")
    return found if "alternative" not in options else {k: v for k, v in found.items() if k != "design_threshold"}


def _repeats(choices: Choices, names: Collection[str]) -> dict[str, str]:
    found = {}
    if choices["result"] and choices["result"] == choices["size"]:
        found["size"] = "This is the result column. Choose the one with the number of specimens."
    taken = [column for name in ("by", "groups") if name in names for column in choices[name]]
    for name in (name for name in PLACES if name in names and choices[name]):
        if choices[name] in taken:
            found[name] = f"“{choices[name]}” is chosen above as well. Choose None here, or remove it there."
        taken.append(choices[name])
    return found


def _of_fit(choices: Choices, numeric: Collection[str]) -> dict[str, str]:
    from ...formula.parse import parse_formula

    try:
        if not choices["own_formula"]:
            check_terms(choices, numeric)
        elif parse_formula(choices["formula"]).response.casefold() != choices["result"].casefold():
            return {"formula": f"Start the formula with the result column, “{choices['result']}”."}
    except ChoiceError as error:
        return {error.control: str(error)}
    except PoolTestError as error:
        return {"formula": str(error)}
    return {}
