"""A suggestion in words, and the command that follows from it."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...core.words import as_texts, flag_words
from ...messages.common import first_few
from ..cells import is_blank
from ..spelling import normal_form
from .suggest import Suggestion

_PARTS = {
    "result": "result",
    "ct": "cycle threshold",
    "count": "count",
    "size": "pool size",
    "n_pools": "number of pools",
    "n_negative": "negative pools",
    "total": "total of specimens",
    "pathogen": "pathogen",
    "species": "species",
    "date": "date",
    "places": "places",
    "coordinates": "coordinates",
}
# Other words, such as ND and Undetermined, mean negative in some laboratories.
_NO_RESULT = frozenset({"unknown", "not done", "lost", "no result", "no sample", "?", "inconnu", "desconocido"})
# Each stops the command if it is left as it is.
_RESULT, _SIZE, _CUTOFF, _BLANK = "RESULT_COLUMN", "COLUMN_OR_NUMBER", "YOUR_CUTOFF", "NEGATIVE_OR_UNTESTED"


def advise(found: Suggestion, files: Sequence[str], options: Mapping[str, object], *, ready: bool) -> list[str]:
    """Lines that end with a command: the analysis if the table is `ready` with these options, or else a check."""
    parts = [(part, getattr(found, name)) for name, part in _PARTS.items()]
    named = [f"{part} {first_few([name] if isinstance(name, str) else name)}" for part, name in parts if name]
    lines = [f"Likely columns: {'; '.join(named)}."] * bool(named) + [f"Unsure: {doubt}" for doubt in found.doubts]
    spelt = {normal_form(word) for name in ("ignore", "positive", "negative") for word in as_texts(options.get(name))}
    if unsettled := [word for word in found.unknown_words if normal_form(word) not in spelt]:
        lines.append(
            f"Unsure: Cannot tell the meaning of {first_few(unsettled)} in {found.result!r}. "
            "Name each after --positive, --negative or --ignore."
        )
    if found.pathogen:
        lines.append(f"Each row is for one pathogen, so the command keeps the values of {found.pathogen!r} apart.")
    if found.places and "hierarchy" not in options:
        lines.append(
            f"To allow for pools from one place being alike, add: {_shell(flag_words('hierarchy', found.places))}"
        )
    if options.get("size") == _SIZE and options.keys() & {"n_pools", "n_negative"}:
        lines.append("If a column holds each row's total of specimens, give it as --total COLUMN in place of --size.")
    if blanks := placeholders(options):
        lead, command = f"Fill in {' and '.join(blanks)}, then check the values with:", "check"
    elif not ready or options.keys() & {"pool_id", "covariates"}:
        lead, command = "List the values that need attention with:", "check"
    else:
        lead, command = "If these columns are right, estimate prevalence with:", "prev"
    paths = [f"./{file}" if file.startswith("-") else file for file in files]
    flags = [word for name, value in options.items() for word in flag_words(name, value)]
    return [*lines, lead, "  " + _shell(["pooltest", command, *paths, *flags])]


def placeholders(options: Mapping[str, object]) -> list[str]:
    """What only the user can fill in."""
    return [str(value) for value in options.values() if value in (_RESULT, _SIZE, _CUTOFF, _BLANK)]


def suggested_options(table: pd.DataFrame, found: Suggestion, given: Mapping[str, object]) -> dict[str, Any]:
    """The options of the next command. Those already `given` outrank the suggested ones."""
    options: dict[str, object] = {"result": found.result or found.ct or found.count or _RESULT}
    if not given.keys() & {"ct_cutoff", "positive_above"}:
        options |= {"ct_cutoff": found.ct and _CUTOFF, "positive_above": found.count and _CUTOFF}
    if (measured := found.ct or found.count) and is_blank(table[measured]).any():
        options["blank"] = _BLANK
    if not given.keys() & {"n_pools", "n_negative", "pool_id"}:
        options |= {"n_pools": found.n_pools, "n_negative": found.n_negative}
    if not given.keys() & {"size", "total", "pool_id"}:
        options |= {"total": found.total} if found.total else {"size": found.size or _SIZE}
    spelt = {normal_form(word) for name in ("positive", "negative") for word in as_texts(given.get(name))}
    ignore = [word for word in found.unknown_words if normal_form(word) in _NO_RESULT - spelt]
    options |= given
    for name, more in {"by": as_texts(found.pathogen), "ignore": ignore}.items():
        options[name] = list(dict.fromkeys([*more, *as_texts(given.get(name))]))
    return {name: value for name, value in options.items() if value is not None and value != []}


def _shell(arguments: Sequence[str]) -> str:
    return subprocess.list2cmdline(arguments) if os.name == "nt" else shlex.join(arguments)
