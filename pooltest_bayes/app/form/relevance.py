"""Which controls apply. One that does not is hidden, keeps its value, and has no part in the plan."""

from ...plans import declared
from ...plans.declared import DECIDE, DESIGN, FIT, INDEX
from .controls import OFFERED, OWN, PLACES, SAME, TIMES, Choices

READING = tuple(option.name for option in declared.READING)
_OF_TABLE = ("result", "kind", "same_size", "target", "keep", "keep_values", *TIMES)
_TERMS = ("groups", "trend", "season", "longitude", "latitude")
# The controls that are not options.
_OF_QUESTION = {FIT: (*_OF_TABLE, *PLACES, "own_formula", *_TERMS), INDEX: (*_OF_TABLE, "weekly"), DESIGN: ("aim",)}


def applying(choices: Choices) -> set[str]:
    """The controls of this question whose options apply, without those that wait for another choice."""
    question = choices["question"]
    given = {**choices, "hierarchy": [choices[name] for name in PLACES if choices[name]]}
    names = {name for name, option in OFFERED[question].items() if option.applies(given)}
    return {"question", *names, *_OF_QUESTION.get(question, (*_OF_TABLE, *PLACES))} - _waiting(choices)


def _waiting(choices: Choices) -> set[str]:
    kind, is_written = choices["kind"], choices["question"] == FIT and choices["own_formula"]
    own_rule = [name for name, option in OFFERED[DECIDE].items() if option.table == "rule"]
    conditions = (
        (["ct_cutoff"], kind == "ct"),
        (["positive_above"], kind == "count"),
        (["blank"], kind in ("ct", "count")),
        (["n_pools", "n_negative", "total"], kind == "pools"),
        (["same_size"], choices["size"] == SAME),
        (["target"], choices["pathogen"]),
        (["keep_values"], choices["keep"]),
        (["weeks", "year"], choices["calendar"]),
        (own_rule, choices["question"] != DECIDE or choices["rule"] == OWN),
        (["biting_rate"], choices["rule"] == "onchocerciasis"),
        (["design_threshold"], choices["aim"] == OWN),
        (["formula"], is_written),
        ([*_TERMS, *PLACES], not is_written),
        (PLACES[2:], any(choices[name] for name in PLACES[1:])),
        (["weights"], False),  # shown only when a plan names such a file
    )
    return {name for names, is_met in conditions if not is_met for name in names}
