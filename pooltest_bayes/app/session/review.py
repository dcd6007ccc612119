"""The state of a page after a change: what to show, what is wrong, and the plan that would run."""

import filecmp
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from ...messages import Message, sentences
from ...plans.declared import DESIGN, FIT, INDEX, ROLES, named_files
from ..form.controls import CONTROLS, FILE_KEYS, PERCENTAGES, PLACES, WORD
from ..form.formula import build_formula
from ..form.messages import control_for, with_names
from ..form.needs import need, unanswered
from ..form.options import Options, to_options, weekly_columns
from ..form.relevance import READING, applying
from ..form.restoring import unseen, with_plan
from .workspace import Workspace

_ASKED = ("sheet", "date_order", "decimal")  # shown only when the reader asks
_CHECKED = (*READING, "result", "size", "n_pools", "pool_id", "positive", "negative", "by")
_ROLES = [option.name for option in ROLES]
_BEFORE_CHECK = {"result", "size", "same_size", "total", "n_pools", "ct_cutoff", "positive_above", "words", "target"}
_FOR_ANY_FILE = (
    *(*READING, *PERCENTAGES, "question", "rule", "min_specimens", "index_threshold", "weeks", "year", "per", "priors"),
    *("aim", "pool_size", "pools_per_site", "correlation"),
)
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 60


@dataclass
class Review:
    """What the page shows for the present files and choices.

    `errors` are about what was given and `needs` about what was not. Both are by control, and either stops a run.
    `numeric` and `year_and_week` name columns of the table, and `roles` says how its columns were understood.
    """

    options: Options = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    shown: set[str] = field(default_factory=set)
    lists: dict[str, list[str]] = field(default_factory=dict)
    errors: dict[str, Message] = field(default_factory=dict)
    needs: dict[str, Message] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)
    preview: list[list[str]] = field(default_factory=list)
    n_rows: int = 0
    findings: list[tuple[str, Message]] = field(default_factory=list)
    unseen: list[str] = field(default_factory=list)
    formula: str = ""
    numeric: list[str] = field(default_factory=list)
    year_and_week: tuple[str, ...] = ()
    roles: list[Message] = field(default_factory=list)

    @property
    def mark(self) -> str:
        """Text that is the same for two reviews only if they would give the same answer."""
        return repr((self.options, self.files, sorted(self.errors), sorted(self.needs)))


def review(space: Workspace) -> Review:
    found = Review()
    is_design = space.choices["question"] == DESIGN
    found.files = [] if is_design else space.paths("data")
    contents = _read(space, found) if found.files else None
    table = contents.table if contents else None
    own, found.errors = to_options(space.choices, found.numeric, found.year_and_week)
    merged = with_plan(own, space.plan)
    found.unseen = unseen(merged, own)
    found.shown = applying(space.choices) | {"data", "plan"}
    found.options = _with_files(space, merged, found)
    if space.plan_error:
        found.errors["plan"] = with_names(space.plan_error, space.file_names())
    if contents:
        _of_reading(space, found, contents)
        _of_copies(space, found)
    if table is not None or is_design:
        found.needs = unanswered(space.choices, merged, found.words, found.numeric) | found.needs
    else:
        found.shown &= {"data", "plan", "question", *(READING if contents else ())}
        found.needs = {} if contents else need("data")
    if contents and table is not None and not contents.errors:
        _check(space, found)
    if not any(message.has("roles.summary") for _, message in found.findings):  # the check has not run
        found.findings += [("", line) for line in found.roles]
    if "groups" in found.shown:
        found.formula = build_formula(space.choices, found.numeric)
    return found


def _flat(options: Options) -> Options:
    return {key: options[key] for key in _CHECKED if key in options} | options.get("prepare", {})


def _read(space: Workspace, found: Review) -> Any:
    from ...data.cells import spell
    from .inspection import read_contents, roles_with, year_and_week

    def chosen() -> Options:
        return _flat(with_plan(to_options(space.choices)[0], space.plan))

    def read() -> Any:
        given = chosen()
        wanted = (*READING, "calendar", "weeks", "year", *(("on",) if "join" in space.uploads else ()))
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
        found.findings = [("notice", Message("app.restarted"))] if space.is_restarted else []
        found.findings += [("unsure", doubt) for doubt in doubts]
        declared = {key: value for key, value in chosen().items() if key in _ROLES}
        roles = space.remember(roles_with, contents, declared, key=(contents.serial, declared))
        found.roles, found.year_and_week = roles.describe(), year_and_week(roles)
        found.numeric = [name for name, cells in table.items() if cells.dtype.kind in "iufM"]
        found.n_rows, head = len(table), table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
        cells = head.astype(object).where(head.notna(), "")
        found.preview = [
            [Message("app.row"), *map(str, head)],
            *([str(row[0]), *map(spell, row[1:])] for row in cells.itertuples()),
        ]
        _list_values(space, found, contents)
    return contents


def _choose_columns(space: Workspace, before: tuple[str, ...] | None, read: Callable[[], Any]) -> None:
    """Choose columns for a new file. If it has all those already chosen, keep them and add only new places."""
    from .inspection import likely_choices

    now, choices = set(space.columns or ()), space.choices
    named = {choices[name] for name, each in CONTROLS.items() if each.widget == "column"}
    named |= {column for name, each in CONTROLS.items() if each.widget == "columns" for column in choices[name]}
    if before is not None and choices["result"] in now and named & set(before) <= now:
        likely, added = likely_choices(_suggest(space, read())), now - set(before)
        if any(likely.get(name) in added for name in PLACES):  # or the intervals would ignore the new places
            space.set({name: likely.get(name, "") for name in PLACES})
        return
    space.is_restarted = before is not None
    space.reset(dict(choices) if before is None else {name: choices[name] for name in _FOR_ANY_FILE})
    space.set(likely_choices(_suggest(space, read())) | space.preset)


def _ask_for_pathogen(space: Workspace, contents: Any) -> None:
    """Ask which pathogen, if the table has several and nothing keeps them apart. Ask once per file and question."""

    def ask_for_pathogen() -> None:
        column, choices = _suggest(space, contents).pathogen, space.choices
        written = f"{choices['where']} {choices['formula'] if choices['own_formula'] else ''}"
        if not column or choices["pathogen"] or re.search(rf"(?<!\w){re.escape(column)}(?!\w)", written, re.IGNORECASE):
            return
        apart = choices["groups" if choices["question"] == FIT else "by"]
        if column.casefold() not in map(str.casefold, (*apart, choices["keep"])):
            space.set({"pathogen": column, "target": ""})

    files = [space.uploads.get(key) for key in ("data", "plan", "join")]
    space.remember(ask_for_pathogen, key=(files, space.columns, *map(space.choices.get, ("sheet", "on", "question"))))


def _suggest(space: Workspace, contents: Any) -> Any:
    """Suggest the likely columns, and choose the result and size if they are still empty, as before a join."""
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
    found.lists = {name: columns for name, each in CONTROLS.items() if each.widget == "column"}
    found.lists |= {name: others for name, each in CONTROLS.items() if each.widget == "columns"}
    found.lists |= {"on": list(contents.shared), "target": values_of(table, choices["pathogen"])[:MOST_VALUES]}
    found.lists["keep_values"] = values = values_of(table, choices["keep"])
    if len(values) > MOST_VALUES:
        found.lists["keep_values"] = []
        found.needs["keep_values"] = Message("app.too_many_values")
    if choices["question"] == INDEX and choices["weekly"] and not weekly_columns(choices, found.year_and_week):
        found.needs |= need("calendar")
    if choices["kind"] == "words":
        answered = [name.removeprefix(WORD) for name, meaning in choices.items() if name.startswith(WORD) and meaning]
        settled = {word.strip().casefold() for word in (*answered, *choices["ignore"].splitlines())}
        asked = unknown_words(values_of(table, choices["result"]))
        found.words = sorted([*answered, *(word for word in asked if word.casefold() not in settled)])


def _with_files(space: Workspace, options: Options, found: Review) -> Options:
    """The options with the paths of uploaded files. A file that a plan names is asked for, never opened by name."""
    named = named_files(options)
    found.shown |= named.keys()
    options, steps = dict(options), dict(options.get("prepare", {}))
    for key in (key for key in FILE_KEYS if key in found.shown):
        if key in space.uploads:
            (steps if key == "join" else options)[key] = space.paths(key)[0]
        elif key in named:
            found.errors[key] = Message("app.plan_names_file", file=named[key])
    if "join" in steps and "on" not in steps:
        found.needs |= need("on")
    elif "join" not in steps:
        found.shown.discard("on")
        steps.pop("on", None)
    options.pop("prepare", None)
    return options | ({"prepare": steps} if steps else {})


def _of_reading(space: Workspace, found: Review, contents: Any) -> None:
    asked = {name for message in (*contents.errors, *contents.notices) for name in message.options}
    found.shown -= {name for name in _ASKED if name not in asked and not space.choices[name]}
    found.lists["sheet"] = space.remember(list, contents.sheets, key=found.files) or list(contents.sheets)
    for message in contents.errors:
        if contents.table is None and not set(message.options) & set(READING) and not contents.sheets:
            found.errors["data"] = with_names(message, space.file_names())
        else:
            _place(space, found, message, "data")


def _of_copies(space: Workspace, found: Review) -> None:
    """Report identical files. Only those with the same name stop a run, since two weeks' results can be the same."""
    for first, second in combinations(space.uploads["data"], 2):
        if not filecmp.cmp(first.path, second.path, shallow=False):
            continue
        if first.name == second.name:
            found.errors["data"] = Message("app.same_file", file=first.name)
        else:
            same = Message("app.identical_files", first=first.name, second=second.name)
            found.findings.append(("notice", same))


def _place(space: Workspace, found: Review, message: Message, otherwise: str) -> None:
    """Add an error to any that its control has already."""
    control = control_for(message, space.choices, found.shown, otherwise)
    found.errors[control] = sentences(found.errors.get(control), with_names(message, space.file_names()))


def _check(space: Workspace, found: Review) -> None:
    from .inspection import check

    if (found.errors.keys() | found.needs.keys()) & {*_BEFORE_CHECK, "join", "on", "header_row", "calendar"}:
        return
    options = _flat(found.options)
    options.setdefault("result", space.choices["result"])
    lines, problems = space.remember(check, found.files, options)
    names = space.file_names()
    found.findings += [("", with_names(line, names)) for line in lines]
    found.findings += [(severity, with_names(message, names)) for severity, message in problems if severity != "error"]
    for message in (message for severity, message in problems if severity == "error"):
        _place(space, found, message, "check")
    if not problems and not found.errors and all(kind != "notice" for kind, _ in found.findings):
        found.findings.append(("", Message("app.no_problem")))
