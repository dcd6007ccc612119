"""A suggestion in words, and the command that follows from it."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...core.shells import command_line
from ...core.words import as_texts, flag_words
from ...messages import Message, first_few
from ...priors.sets import FIELD
from ..spelling import normal_form
from .layouts import CUTOFF, PLACEHOLDERS, POOL_SIZE, RESULT, SIZE, Layout
from .suggest import Suggestion

_PARTS = (
    "result",
    "confirm",
    "ct",
    "count",
    "size",
    "n_pools",
    "n_negative",
    "total",
)  # the description shows the roles
# Other words, such as ND and Undetermined, mean negative in some laboratories.
_NO_RESULT = frozenset({"unknown", "not done", "lost", "no result", "no sample", "?", "inconnu", "desconocido"})
_FIELD_PRIORS = flag_words("priors", FIELD)


def advise(
    found: Suggestion, layout: Layout, files: Sequence[str], options: Mapping[str, object], *, ready: bool
) -> list[Message]:
    """Lines that end with a command: the analysis if the table is `ready` with these options, or else a check."""
    named = [Message(f"inspect.part_{part}", column=name) for part in _PARTS if (name := getattr(found, part))]
    lines, doubts = [Message("inspect.likely", parts=named)] if named else [], list(found.doubts)
    spelt = {normal_form(each) for name in ("ignore", "positive", "negative") for each in as_texts(options.get(name))}
    if unsettled := [each for each in found.unknown_words if normal_form(each) not in spelt]:
        doubts.append(Message("inspect.unknown_words", words=first_few(unsettled), column=found.result))
    lines += [Message("inspect.unsure", doubt=doubt) for doubt in doubts]
    lines += layout.lines
    if found.places and "hierarchy" not in options:
        clustered = [*flag_words("hierarchy", found.places), *_FIELD_PRIORS]
        lines.append(Message("inspect.add_hierarchy", flags=command_line(clustered)))
    if options.get("size") == SIZE and options.keys() & {"n_pools", "n_negative"}:
        lines.append(Message("inspect.may_be_total"))
    if blanks := placeholders(options):
        lead, command = Message("inspect.fill_in", blanks=blanks), "check"
    elif not ready or options.keys() & {"pool_id", "covariates"}:
        lead, command = Message("inspect.check_next"), "check"
    else:
        lead, command = Message("inspect.estimate_next"), "prev"
    paths = [f"./{file}" if file.startswith("-") else file for file in files]
    flags = [word for name, value in options.items() for word in flag_words(name, value)]
    if command == "prev" and "hierarchy" in options:
        flags += _FIELD_PRIORS
    return [*lines, lead, Message("inspect.command", command=command_line(["pooltest", command, *paths, *flags]))]


def placeholders(options: Mapping[str, object]) -> list[str]:
    """The placeholders among the options, which only the user can fill in."""
    typed = {text.rpartition("=")[2] for value in options.values() for text in as_texts(value)}
    return [each for each in PLACEHOLDERS if each in typed]


def suggested_options(found: Suggestion, layout: Layout, given: Mapping[str, object]) -> dict[str, Any]:
    """The options of the next command. Those already `given` outrank the suggested ones."""
    options: dict[str, object] = {"result": found.result or found.ct or found.count or RESULT, "confirm": found.confirm}
    if not given.keys() & {"ct_cutoff", "positive_above"}:
        options |= {"ct_cutoff": found.ct and CUTOFF, "positive_above": found.count and CUTOFF}
    if not (given.keys() | layout.options.keys()) & {"pool_id"}:
        if not given.keys() & {"n_pools", "n_negative"}:
            options |= {"n_pools": found.n_pools, "n_negative": found.n_negative}
        is_counted = found.n_pools or found.n_negative or given.keys() & {"n_pools", "n_negative"}
        if not is_counted and (found.total or "total" in given):
            options |= {"total": found.total, "size": found.size or POOL_SIZE}
        elif not given.keys() & {"size", "total"}:
            options |= {"total": found.total} if found.total else {"size": found.size or SIZE}
    spelt = {normal_form(word) for name in ("positive", "negative") for word in as_texts(given.get(name))}
    ignore = [word for word in found.unknown_words if normal_form(word) in _NO_RESULT - spelt]
    options |= {**layout.options, **given}
    by = as_texts(given.get("pathogen") or layout.options.get("by"))
    for name, more in {"by": by, "where": layout.options.get("where", []), "ignore": ignore}.items():
        options[name] = list(dict.fromkeys([*more, *as_texts(given.get(name))]))
    return {name: value for name, value in options.items() if value is not None and value != []}
