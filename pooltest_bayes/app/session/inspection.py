"""What the uploaded files hold, and what the check finds in them."""

import ast
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from ...data.cells import is_blank, spell
from ...data.groups import natural_key
from ...data.inspect.check import check_files
from ...data.inspect.sources import read_sources
from ...data.inspect.suggest import Suggestion
from ...data.spelling import normal_form, spellings
from ...messages.errors import PoolTestError, collecting_warnings
from ..form.controls import PLACES
from ..form.options import Options

MOST_VALUES, _MOST_WORDS = 200, 12


@dataclass(frozen=True, eq=False)
class Contents:
    """`table` has any joined and calendar columns, and every row. `own` are the main file's columns."""

    table: pd.DataFrame | None = None
    own: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    errors: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def read_contents(paths: Sequence[Path], options: Options) -> Contents:
    try:
        sources = read_sources(paths, options)
    except PoolTestError as error:
        return Contents(errors=[str(error)], sheets=_sheets(paths[0], str(error)))
    first = next(iter(sources.tables.values()))
    theirs = set() if sources.join is None else {str(name).casefold() for name in sources.join}
    table, failure = first, None
    if sources.join is None or "on" in options:
        with collecting_warnings():  # the check gives them
            prepared, failure = sources.prepared(options)
        table = first if prepared is None else prepared
    # A calendar fails for as long as the order of dates is open, which is one question and not two.
    errors = sources.findings.errors or ([failure] if failure else [])
    shared = tuple(name for name in first if str(name).casefold() in theirs)
    return Contents(table, tuple(first), shared, (), errors, sources.findings.notices)


def _sheets(path: Path, message: str) -> tuple[str, ...]:
    """The message lists only the first few."""
    if not (
        listed := re.search(r"(?:hold data|data frames|Unknown (?:sheet|data frame) .*Choose from): (.*)", message)
    ):
        return ()
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError, OSError), path.open("rb") as file:
        return tuple(CalamineWorkbook.from_filelike(file).sheet_names)
    return tuple(dict.fromkeys(map(ast.literal_eval, re.findall(r"'[^'\\]*'", listed[1]))))


def check(paths: Sequence[Path], options: Options) -> tuple[list[str], list[tuple[str, str]]]:
    """The survey's description, and each problem's severity and message."""
    try:
        found = check_files(paths, options)
    except PoolTestError as error:
        return [], [("error", str(error))]
    lines = [line for line in found.description if ". Columns: " not in line]  # the preview shows those
    return lines, list(zip(found.problems["severity"], found.problems["message"], strict=True))


def values_of(table: pd.DataFrame, column: str) -> list[str]:
    if list(table).count(column) != 1:
        return []
    cells = table[column].drop_duplicates()
    return sorted(map(spell, cells[~is_blank(cells)].head(MOST_VALUES + 1).tolist()), key=natural_key)


def unknown_words(values: Sequence[str]) -> list[str]:
    """Those to ask about. Very many mean that it is the wrong column, which the check says."""
    known = spellings()
    forms = {normal_form(value): value for value in values}
    # Beside a 2, a 1 may well be the negative.
    has_codes = any(isinstance(form, float) and form not in known for form in forms)
    words = [value for form, value in forms.items() if form not in known or (has_codes and isinstance(form, float))]
    return words if len(words) <= _MOST_WORDS else []


def likely_choices(found: Suggestion) -> dict[str, Any]:
    """Columns only. Of three or more nested places, the largest are reported apart and the rest are the sample."""
    kind = "ct" if found.ct else "count" if found.count else "pools" if found.n_pools or found.n_negative else "words"
    columns = {name: getattr(found, name) for name in ("size", "n_pools", "n_negative", "total", "pathogen", "species")}
    columns |= {"result": found.result or found.ct or found.count, "kind": kind}
    columns |= dict(zip(PLACES, found.places[-2:], strict=False))
    columns |= {"by": list(found.places[:-2]), "groups": list(found.places[:-2])}
    return {name: value for name, value in columns.items() if value}
