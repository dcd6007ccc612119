"""The library's messages, with the command's flags in place of Python's names.

Only whole phrases of our own are replaced, never a bare name, since a user's column may well be called n_pools.
"""

import re
from collections.abc import Iterable

from ..core.words import as_flag

_QUOTED = r"""(?<![\w=])'(?:[^'\\]|\\.)*'(?!\w)|(?<![\w=])"(?:[^"\\]|\\.)*"(?!\w)"""
_VALUE = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\d+(?:\.\d+)?)"""
_OPTIONS = (
    "result|size|n_pools|pool_id|n_negative|total|ct_cutoff|positive_above|blank|calendar|weeks|where|ignore|join|on"
    "|by|hierarchy|sensitivity|specificity|positive|negative|level|threshold|per|estimand|estimator|interval|point"
    "|all_negative|prior_absent|priors|seed|draws|tune|chains|cores|sheet|header_row|encoding|delimiter|decimal"
    "|date_order|rule|min_specimens|biting_rate|larvae_per_fly|atp_limit|max_size|similar_on|stratify|prevalence"
    "|correlation|pool_size|pools_per_site|max_pools_per_site|sites|power|species|trap_night|abundance_where|catches"
    "|trap_nights|catch|abundance"
)
# The names in braces become flags.
_PHRASES = (
    "Give {size}, the column of pool sizes",
    "give {pool_id} without {size} or {n_pools}",
    "Give {size} or {total}, not both",
    "Give {ct_cutoff} for cycle thresholds or {positive_above} for counts",
    "{ct_cutoff} is a number of cycles",
    "For counts, use {positive_above}",
    "{blank} says what an empty Ct or count means. Give {ct_cutoff} or {positive_above} with it",
    "{join} and {on} go together",
    "{ignore} needs {result},",
    "{ct_cutoff} and {positive_above} need {result} to",
    "Leave out {n_pools}, {total} and {n_negative}",
    "{n_negative} needs {result} to",
    "{total} needs {n_pools} or {n_negative}",
    "{total} needs {result},",
    "Give {result}, {n_pools}, {total} and {n_negative} each",
    "leave them out with {ignore}",
    "already. Leave out {ct_cutoff}",
    "only one of {n_pools} and {n_negative}",
    "columns given as {total} and {n_pools}",
    "or give {date_order} when reading",
    "tells them apart to {on}.",
    "Check the columns given as {on}.",
    "add the catching point to {by}.",
    "Give one of {trap_night}, the columns that name a trap and a date, and {trap_nights},",
    "Give {trap_night}, not {trap_nights}",
    "{count} names a column of the table of catches. Give {catches} too, or leave out {count}",
    "{catch} chooses among the pools, but {catches} measures the abundance. Leave out {catch}",
    "Give {count}, the column of the catches",
    "Give {trap_night}, the columns that name a trap and a date, or the original table as {catches}",
    "give their number as {n_pools}",
    "Merge like rows and use {n_pools}",
    "With {n_pools}, the result",
    "the column of pool counts as {n_pools}",
    "here and the total as {n_pools}",
    "Correct {header_row}.",
    "Leave the option {sheet} out",
    "with the options {positive} and {negative}",
    "is named in both {positive} and {negative}",
    "in {by} or in the formula",
    "appears twice in {hierarchy} and {by}",
    "apart with {by}.",
    "applies only with {biting_rate}",
    "fewer specimens than {min_specimens}",
    "Give {n_pools}, {max_size} or both",
    "{similar_on} is needed by",
    "column of categories as {stratify}",
    "raise {max_pools_per_site}",
    "Give {correlation} to count it",
    "give one of {pool_size} (the largest) and {pools_per_site}",
    "Give {pool_size}, or a catch",
    "give {pool_size} and {pools_per_site} as lists",
    "and {pools_per_site} only without one",
    "Give one of {threshold} and {compared_with}",
    "Give {pool_size}, or costs such as {cost_unit} and {cost_pool} to",
    "of a test need {threshold}, {rule} or {compared_with}",
    "{priors}, {rule} and {seed} apply only to {method} simulate",
    "{priors} are for the analysis of sites, so they need {correlation} and do not go with {rule}",
    "Give {sites} or {power}, not both",
    "{catch_variance} needs {catch_mean}",
    "{periods} is chosen with the pools. Limit it with {max_periods}",
)
_REWORDED = {
    "Unknown between column": "Unknown --compare column",
    "Unknown weights column": "Unknown --weights column",
    "catches must be a pandas DataFrame that has rows. Read its file first, and check any filter": (
        "The file given as --catches has no rows"
    ),
    "by setting where to": "with --where",
    "set blank to 'negative' if nothing was detected, or to 'untested'": (
        "give --blank negative if nothing was detected, or --blank untested"
    ),
    "as total in prepare, not as size": "as --total, not as --size",
    "cut-off as ct_cutoff in prepare": "cut-off as --ct-cutoff",
    'Try the priors "field"': "Try --priors field",
    "priors={'sd': Prior('HalfNormal', sigma=1)}": "--priors field",
    "use pool_reg_bayes": "use pooltest fit",
    "Use pool_reg_bayes": "Use pooltest fit",
    "Without clusters, use pool_prev": "Without clusters, leave it out",
    "so use pool_prev for": "so leave out --hierarchy for",
    "than hier_pool_prev achieves": "than pooltest prev --hierarchy achieves",
    "Use detection_errors, or simulate the survey with run_study": "Plan for detection, or simulate the survey",
    "for quadrature: use method='sampler'": "for quadrature: use pooltest fit",
    "confirm with method='sampler'": "confirm with pooltest fit",
    "to hier_pool_prev instead": "to pooltest prev instead",
}

# Printed tables hold the user's labels, so only these long endings of our notes are reworded. A line may break in one.
_IN_NOTES = re.compile(
    r"(?<=\s)pool_reg_bayes(?=\s+with\s+a\s+group\s+effect\s+for\s+them|,\s+in\s+which\s+the\s+strata\s+share)"
)
_WITHOUT_FORMULA = frozenset({"prev", "decide", "index", "check"})


def notes_in_flags(text: str) -> str:
    """Printed results, with the command in place of the function that their notes advise."""
    return _IN_NOTES.sub("pooltest fit", text)


_FIXED = _REWORDED | {
    re.sub("[{}]", "", phrase): re.sub(r"\{(\w+)\}", lambda name: as_flag(name[1]), phrase) for phrase in _PHRASES
}
_OURS = (
    f"(?P<fixed>{'|'.join(map(re.escape, _FIXED))})"
    rf"|(?P<both>(?:\w+={_VALUE}(?: or )?)+) \(--[a-z-]+ in the command\)"
    rf"|(?:(?<=[ (])|^)(?!by=)(?P<keyword>(?:{_OPTIONS})={_VALUE})(?![\w/\\]|\.\w)"  # by= belongs to formulas
    rf"|^(?P<subject>{_OPTIONS})(?= (?:must|needs|applies|cannot) )"
)


def in_flags(message: str, typed: Iterable[str] = ()) -> str:
    """Reword a message. What it quotes stays as it is, and so do the paths, formulas and conditions `typed`.

    Examples
    --------
    >>> print(in_flags("Column 'draws=5' is odd: fit again with draws=4000."))
    Column 'draws=5' is odd: fit again with --draws 4000.
    """
    typed = list(typed)
    theirs = sorted((text for text in typed if re.search(r"\w[ =]|[/\\]\w", text)), key=len, reverse=True)
    pattern = "|".join([*(rf"(?<!\w){re.escape(text)}(?!\w)" for text in theirs), _OURS, _QUOTED])
    message = re.sub(pattern, _reword, message, flags=re.MULTILINE)
    if _WITHOUT_FORMULA.intersection(typed[:1]):
        return message.replace("in --by or in the formula, or keep", "in --by, or keep")
    return message


def _reword(found: re.Match[str]) -> str:
    if found["fixed"]:
        return _FIXED[found["fixed"]]
    if found["subject"]:
        return as_flag(found["subject"])
    if options := found["both"] or found["keyword"]:
        return re.sub(rf"(\w+)=({_VALUE})", lambda each: f"{as_flag(each[1])} {_bare(each[2])}", options)
    return found[0]


def _bare(value: str) -> str:
    """Without quotes, where a shell needs none."""
    return value[1:-1] if re.fullmatch(r"'\w[\w.-]*'", value) else value
