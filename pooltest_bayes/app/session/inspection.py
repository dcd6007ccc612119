"""What the uploaded files hold, and what the check finds in them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ...data.cells import is_blank, spell
from ...data.groups import natural_key
from ...data.inspect.check import check_files
from ...data.inspect.sources import read_sources
from ...data.inspect.suggest import Suggestion
from ...data.prepare.steps import prepare
from ...data.roles.infer import roles_of
from ...data.roles.roles import ROUND, WEEK, YEAR, Roles
from ...data.spelling import Meaning, meanings, normal_form, spellings
from ...messages import Message, PoolTestError, collecting_warnings
from ..form.controls import PLACES
from ..form.options import Options

MOST_VALUES, _MOST_WORDS = 200, 12
_LISTS = ("common.few", "common.few_and_more", "common.choices", "common.many_choices")


@dataclass(frozen=True, eq=False)
class Contents:
    """What was read from the files.

    `table` has every row, with any joined and calendar columns. `own` are the main file's columns, and `shared` those
    that the file to join has too. `serial` tells one reading from another.
    """

    table: pd.DataFrame | None = None
    own: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    errors: list[Message] = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
    serial: int = field(default_factory=count().__next__)


def read_contents(paths: Sequence[Path], options: Options) -> Contents:
    try:
        sources = read_sources(paths, options)
    except PoolTestError as error:
        return Contents(errors=[error.message], sheets=_sheets(paths[0], error.message))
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


def _sheets(path: Path, message: Message) -> tuple[str, ...]:
    """The sheets, or R data frames, to choose among, if the error asks for one."""
    if not message.has("files.which_sheet", "files.which_data_frame", "files.sheet", "files.data_frame"):
        return ()
    from python_calamine import CalamineError, CalamineWorkbook

    with suppress(CalamineError, OSError), path.open("rb") as file:  # the message lists only the first few
        return tuple(CalamineWorkbook.from_filelike(file).sheet_names)
    listing = [each.values for each in message.walk() if each.code in _LISTS]
    return tuple(name for values in listing for name in values.get("items") or values["names"])


def roles_with(contents: Contents, declared: Options) -> Roles:
    """The roles of the table's columns, given those that the user has declared."""
    assert contents.table is not None
    with suppress(PoolTestError):  # the check reports a declaration that cannot be used
        return roles_of(prepare(contents.table, **declared) if declared else contents.table)
    return roles_of(contents.table)


def year_and_week(roles: Roles) -> tuple[str, ...]:
    """The column of years (or else of rounds) and the column of weeks. It is empty unless the table has both."""
    first = {roles.units[name]: name for name in reversed(roles.time)}
    year = first.get(YEAR) or first.get(ROUND)
    return (year, first[WEEK]) if year and WEEK in first else ()


def check(paths: Sequence[Path], options: Options) -> tuple[list[Message], list[tuple[str, Message]]]:
    """The survey's description, and each problem's severity and message."""
    try:
        found = check_files(paths, options)
    except PoolTestError as error:
        return [], [("error", error.message)]
    lines = [line for line in found.description if not line.has("inspect.columns")]  # the preview shows those
    return lines, [(each.severity, each.message) for each in found._findings]


def values_of(table: pd.DataFrame, column: str) -> list[str]:
    if list(table).count(column) != 1:
        return []
    cells = table[column].drop_duplicates()
    return sorted(map(spell, cells[~is_blank(cells)].head(MOST_VALUES + 1).tolist()), key=natural_key)


def unknown_words(values: Sequence[str]) -> list[str]:
    """The results whose meaning must be asked. If there are very many, the column is wrong, and none is asked."""
    known = spellings()
    forms = {normal_form(value): value for value in values}
    # Beside a 2, a 1 may well be the negative.
    has_codes = any(isinstance(form, float) and form not in known for form in forms)
    read = zip(forms.items(), meanings(list(forms.values()), known), strict=True)
    words = [
        value
        for (form, value), meaning in read
        if meaning == Meaning.UNKNOWN or (has_codes and isinstance(form, float))
    ]
    return words if len(words) <= _MOST_WORDS else []


def likely_choices(found: Suggestion) -> dict[str, Any]:
    """The controls' values for a suggestion. The two smallest kinds of place are clusters, and larger ones strata."""
    kind = "ct" if found.ct else "count" if found.count else "pools" if found.n_pools or found.n_negative else "words"
    columns = {name: getattr(found, name) for name in ("size", "n_pools", "n_negative", "total", "pathogen", "species")}
    columns |= {"result": found.result or found.ct or found.count, "kind": kind}
    columns |= dict(zip(PLACES, found.places[-2:], strict=False))
    columns |= {"by": list(found.places[:-2]), "groups": list(found.places[:-2])}
    return {name: value for name, value in columns.items() if value}
