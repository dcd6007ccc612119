"""The state of a page after a change: what to show, what is wrong, and the plan that would run."""

import filecmp
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from ..form.controls import CONTROLS, FILE_KEYS, PLACES, WORD
from ..form.formula import build_formula
from ..form.messages import control_for, reword, settings_in, with_names, without_names
from ..form.needs import unanswered
from ..form.options import PERCENTAGES, WEEKLY, Options, to_options
from ..form.relevance import READING, applying
from ..form.restoring import named_files, unseen, with_plan
from .workspace import Workspace

_ASKED = ("sheet", "date_order", "decimal")  # shown only when the reader asks
_CHECKED = (*READING, "result", "size", "n_pools", "pool_id", "positive", "negative", "by")
_BEFORE_CHECK = {"result", "size", "same_size", "total", "n_pools", "ct_cutoff", "positive_above", "words", "target"}
_FOR_ANY_FILE = (
    *(*READING, *PERCENTAGES, "question", "rule", "min_specimens", "index_threshold", "weeks", "per", "priors"),
    *("aim", "pool_size", "pools_per_site", "correlation"),
)
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 60
_RESTARTED = "This file has other columns than the last, so the columns, filters and cut-offs were chosen afresh."


@dataclass
class Review:
    """`errors` are about what was given, and `needs` about what was not. Either stops a run."""

    options: Options = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    shown: set[str] = field(default_factory=set)
    lists: dict[str, list[str]] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    needs: dict[str, str] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    n_rows: int = 0
    findings: list[tuple[str, str]] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    formula: str = ""
    numeric: list[str] = field(default_factory=list)

    @property
    def mark(self) -> str:
        """Equal for two reviews only if they have the same answer."""
        return repr((self.options, self.files, sorted(self.errors), sorted(self.needs)))


def review(space: Workspace) -> Review:
    found = Review()
    is_design = space.choices["question"] == "design"
    found.files = [] if is_design else space.paths("data")
    contents = _read(space, found) if found.files else None
    table = contents.table if contents else None
    own, found.errors = to_options(space.choices, found.numeric)
    merged = with_plan(own, space.plan)
    found.unseen = unseen(merged, own)
    found.shown = applying(space.choices) | {"data", "plan"}
    found.options = _with_files(space, merged, found)
    if space.plan_error:
        found.errors["plan"] = reword(space.plan_error, space.file_names())
    if contents:
        _of_reading(space, found, contents)
        _of_copies(space, found)
    if table is not None or is_design:
        found.needs = unanswered(space.choices, merged, found.words, found.numeric) | found.needs
    else:
        found.shown &= {"data", "plan", "question", *(READING if contents else ())}
        found.needs = {} if contents else {"data": "Choose a file, or an example."}
    if contents and table is not None and not contents.errors:
        _check(space, found)
    if "groups" in found.shown:
        found.formula = build_formula(space.choices, found.numeric)
    return found


def _flat(options: Options) -> Options:
    return {key: options[key] for key in _CHECKED if key in options} | options.get("prepare", {})


def _read(space: Workspace, found: Review) -> Any:
    from ...data.cells import spell
    from .inspection import read_contents

    def read() -> Any:
        given = _flat(with_plan(to_options(space.choices)[0], space.plan))
        wanted = (*READING, "calendar", "weeks", *(("on",) if "join" in space.uploads else ()))
        options = {key: given[key] for key in wanted if key in given}
        return space.remember(
            read_contents, found.files, options | dict(zip(["join"], space.paths("join"), strict=False))
        )

    contents = read()
    if contents.table is not None and contents.own != space.columns:
        before, space.columns = space.columns, contents.own
        if not space.plan:
            _choose_columns(space, before, read)
            contents = read()
    if (table := contents.table) is not None:
        doubts = [] if space.plan else _suggest(space, contents).doubts
        _ask_for_pathogen(space, contents)
        found.findings = [("notice", _RESTARTED)] * space.is_restarted + [("unsure", doubt) for doubt in doubts]
        found.numeric = [name for name, cells in table.items() if cells.dtype.kind in "iufM"]
        found.n_rows, head = len(table), table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
        cells = head.astype(object).where(head.notna(), "")
        found.preview = [["Row", *map(str, head)], *([str(row[0]), *map(spell, row[1:])] for row in cells.itertuples())]
        _list_values(space, found, contents)
    return contents


def _choose_columns(space: Workspace, before: tuple[str, ...] | None, read: Callable[[], Any]) -> None:
    """The choices hold if the file has every column that they name, and only its added columns are then suggested."""
    from .inspection import likely_choices

    now, choices = set(space.columns or ()), space.choices
    named = {choices[name] for name, each in CONTROLS.items() if each.kind == "column"}
    named |= {column for name, each in CONTROLS.items() if each.kind == "columns" for column in choices[name]}
    if before is not None and choices["result"] in now and named & set(before) <= now:
        likely, added = likely_choices(_suggest(space, read())), now - set(before)
        if any(likely.get(name) in added for name in PLACES):  # or the intervals would ignore the new places
            space.set({name: likely.get(name, "") for name in PLACES})
        return
    space.is_restarted = before is not None
    space.reset(dict(choices) if before is None else {name: choices[name] for name in _FOR_ANY_FILE})
    space.set(likely_choices(_suggest(space, read())) | space.preset)


def _ask_for_pathogen(space: Workspace, contents: Any) -> None:
    """Once for each file, plan, join and question: choices made for one pathogen must not add several together."""

    def ask_for_pathogen() -> None:
        column, choices = _suggest(space, contents).pathogen, space.choices
        written = f"{choices['where']} {choices['formula'] * choices['own_formula']}"
        if not column or choices["pathogen"] or re.search(rf"(?<!\w){re.escape(column)}(?!\w)", written, re.IGNORECASE):
            return
        apart = choices["groups" if choices["question"] == "fit" else "by"]
        if column.casefold() not in map(str.casefold, (*apart, choices["keep"])):
            space.set({"pathogen": column, "target": ""})

    files = [space.uploads.get(key) for key in ("data", "plan", "join")]
    space.remember(ask_for_pathogen, key=(files, space.columns, *map(space.choices.get, ("sheet", "on", "question"))))


def _suggest(space: Workspace, contents: Any) -> Any:
    """The likely columns. Any that are needed and still open, as before a join, are chosen."""
    from ...data.inspect.suggest import suggest
    from .inspection import likely_choices

    def suggestion() -> Any:
        guess = suggest(contents.table)
        likely = likely_choices(guess)
        if not space.plan:
            roles = [("result", "kind", "n_pools", "n_negative"), ("size", "total")]
            still_open = [
                name for role in roles if not any(space.choices[n] for n in role if n != "kind") for name in role
            ]
            space.set({name: likely[name] for name in still_open if name in likely})
        return guess

    key = space.uploads.get("data"), space.columns, list(contents.table), space.choices["sheet"]
    return space.remember(suggestion, key=key)


def _list_values(space: Workspace, found: Review, contents: Any) -> None:
    from .inspection import MOST_VALUES, unknown_words, values_of

    choices, table = space.choices, contents.table
    columns = [name for name in table if isinstance(name, str)]
    others = [name for name in columns if name not in (choices["result"], choices["size"])]
    found.lists = {name: columns for name, each in CONTROLS.items() if each.kind == "column"}
    found.lists |= {name: others for name, each in CONTROLS.items() if each.kind == "columns"}
    found.lists |= {"on": list(contents.shared), "target": values_of(table, choices["pathogen"])[:MOST_VALUES]}
    found.lists["keep_values"] = values = values_of(table, choices["keep"])
    if len(values) > MOST_VALUES:
        found.lists["keep_values"] = []
        found.needs["keep_values"] = "This column has too many values to list. Write a condition in its place."
    has_weeks = {name.lower() for name in WEEKLY} <= {name.lower() for name in columns}
    if choices["question"] == "index" and choices["weekly"] and not has_weeks and not choices["calendar"]:
        found.needs["calendar"] = "A weekly report needs the column of dates."
    if choices["kind"] == "words":
        answered = [name.removeprefix(WORD) for name, meaning in choices.items() if name.startswith(WORD) and meaning]
        settled = {word.strip().casefold() for word in (*answered, *choices["ignore"].splitlines())}
        asked = unknown_words(values_of(table, choices["result"]))
        found.words = sorted([*answered, *(word for word in asked if word.casefold() not in settled)])


def _with_files(space: Workspace, options: Options, found: Review) -> Options:
    """Uploads in place of the names in a plan."""
    named = named_files(options)
    found.shown |= named.keys()
    options, steps = dict(options), dict(options.get("prepare", {}))
    for key in (key for key in FILE_KEYS if key in found.shown):
        if key in space.uploads:
            (steps if key == "join" else options)[key] = space.paths(key)[0]
        elif key in named:
            found.errors[key] = f"The plan uses a file called “{named[key]}”. Choose that file here."
    if "join" in steps:
        found.shown.add("on")
        if "on" not in steps:
            found.needs["on"] = "Tick the columns to match. They must have the same name in both files."
    else:
        steps.pop("on", None)
    options.pop("prepare", None)
    return options | ({"prepare": steps} if steps else {})


def _of_reading(space: Workspace, found: Review, contents: Any) -> None:
    asked = {name for message in (*contents.errors, *contents.notices) for name in settings_in(message)}
    found.shown -= {name for name in _ASKED if name not in asked and not space.choices[name]}
    found.lists["sheet"] = space.remember(list, contents.sheets, key=found.files) or list(contents.sheets)
    for message in contents.errors:
        if contents.table is None and not settings_in(message) and not contents.sheets:
            found.errors["data"] = reword(message, space.file_names())
        else:
            _place(space, found, message, "data")


def _of_copies(space: Workspace, found: Review) -> None:
    """Two weeks without a positive can be alike, so only a copy with the same name stops a run."""
    for first, second in combinations(space.uploads["data"], 2):
        if not filecmp.cmp(first.path, second.path, shallow=False):
            continue
        if first.name == second.name:
            found.errors["data"] = f"{first.name} is here twice, so its pools would count twice. Choose each file once."
        else:
            same = f"{first.name} and {second.name} are identical. If one is a copy, its pools count twice."
            found.findings.append(("notice", same))


def _place(space: Workspace, found: Review, message: str, otherwise: str) -> None:
    control = control_for(without_names(message, space.file_names()), space.choices, found.shown, otherwise)
    found.errors[control] = f"{found.errors.get(control, '')} {reword(message, space.file_names())}".strip()


def _check(space: Workspace, found: Review) -> None:
    from .inspection import check

    if (found.errors.keys() | found.needs.keys()) & {*_BEFORE_CHECK, "join", "on", "header_row", "calendar"}:
        return
    options = _flat(found.options)
    options.setdefault("result", space.choices["result"])
    lines, problems = space.remember(check, found.files, options)
    names = space.file_names()
    found.findings += [("", with_names(line, names)) for line in lines]
    found.findings += [(severity, reword(message, names)) for severity, message in problems if severity != "error"]
    for message in (message for severity, message in problems if severity == "error"):
        _place(space, found, message, "check")
    if not problems and not found.errors and all(kind != "notice" for kind, _ in found.findings):
        found.findings.append(("", "No problem was found."))
