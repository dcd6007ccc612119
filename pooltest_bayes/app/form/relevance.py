"""Which controls apply. One that does not is hidden, keeps its value, and has no part in the plan."""

from .controls import OWN, PLACES, SAME, Choices

READING = ("sheet", "date_order", "decimal", "header_row", "encoding", "delimiter")
_TABLE = ("result", "kind", "size", "pathogen", "keep", "where", "ignore", "calendar", "join")
_OF_KIND = {
    "ct": ("ct_cutoff", "blank"),
    "count": ("positive_above", "blank"),
    "pools": ("n_pools", "n_negative", "total"),
}
_OF_QUESTION = {
    "prev": ("by", "threshold", "level", "per"),
    "decide": ("rule", "by", "per"),
    "index": (
        *("species", "by", "trap_night", "trap_nights", "abundance_where", "index_threshold", "catches", "count"),
        *("weekly", "level", "seed"),
    ),
    "fit": ("own_formula", "threshold", "level", "per", "priors", "seed", "areas"),
    "design": ("prevalence", "aim", "pool_size", "pools_per_site", "correlation", "power"),
}
_TERMS = ("groups", "trend", "season", "longitude", "latitude")


def applying(choices: Choices) -> set[str]:
    question = choices["question"]
    names = {"question", "sensitivity", "specificity", "title", *_OF_QUESTION[question]}
    if question == "design":
        return names - {"title"} | ({"design_threshold"} if choices["aim"] == OWN else set())
    names |= {*READING, *_TABLE, *_OF_KIND.get(choices["kind"], ())}
    is_written = question == "fit" and choices["own_formula"]
    has_places = question != "index" and not is_written
    for more, applies in (
        (("same_size",), choices["size"] == SAME),
        (("target",), choices["pathogen"]),
        (("keep_values",), choices["keep"]),
        (("weeks",), choices["calendar"]),
        (("own_threshold", "min_specimens"), question == "decide" and choices["rule"] == OWN),
        (("biting_rate",), question == "decide" and choices["rule"] == "onchocerciasis"),
        (("formula",) if is_written else _TERMS, question == "fit"),
        (PLACES[:2], has_places),
        (PLACES[2:], has_places and any(choices[name] for name in PLACES[1:])),
        (("priors", "seed"), has_places and any(choices[name] for name in PLACES)),
    ):
        names |= set(more) if applies else set()
    return names
