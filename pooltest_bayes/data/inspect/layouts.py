"""Tables whose rows are not one pool each with its result, and the options that make them so."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...core.options import as_columns
from ...messages import Message, collecting_warnings, first_few
from ..cells import is_blank, spell
from ..pools.columns import PoolColumns
from ..pools.identity import same_pools
from ..pools.repeats import MIXED, SPECIMENS, count_values, find_repeats
from ..pools.sums import without_sums
from ..prepare.subpools import within_parent_size
from ..roles.clues import read_clues
from ..roles.infer import roles_of
from ..roles.roles import Roles
from ..roles.stages import parent_column
from .suggest import Suggestion, suggest

# Placeholders for what only the user knows. The command refuses each of them until it is replaced.
RESULT, SIZE, CUTOFF, BLANK = "RESULT_COLUMN", "COLUMN_OR_NUMBER", "YOUR_CUTOFF", "NEGATIVE_OR_UNTESTED"
POOL_SIZE, WHICH, OTHERS, REPEATS = "POOL_SIZE", "WHICH_ONE", "THE_OTHERS", "ONCE_OR_DISTINCT"
PLACEHOLDERS = (RESULT, CUTOFF, WHICH, OTHERS, BLANK, SIZE, POOL_SIZE, REPEATS)


@dataclass(frozen=True)
class Layout:
    """The options that a table needs, and the lines that say why."""

    options: dict[str, Any] = field(default_factory=dict)
    lines: tuple[Message, ...] = ()


def without_totals(table: pd.DataFrame, given: Mapping[str, Any]) -> tuple[pd.DataFrame, list[Message]]:
    """A total among the results would make them look like counts. A pool that was split is no total of its parts."""
    size = given.get("size") or suggest(table).size
    parent = given.get("parent") or parent_column(table, size, roles_of(table, [size]))
    with collecting_warnings():
        return without_sums(table, spared=within_parent_size(table, parent, size) if parent else None)


def recognise(table: pd.DataFrame, found: Suggestion, given: Mapping[str, Any], join: pd.DataFrame | None) -> Layout:
    """Everything that stands between the table, with any `join` already made, and a row for each pool."""
    measured = [found.result, found.ct, found.count, found.confirm, found.size, found.total, found.n_pools]
    roles = roles_of(table, measured)
    table = table.loc[:, ~table.columns.duplicated(keep=False)]
    parts = [_unstated_results(table, found, given, join)]
    size = given.get("size", found.size)
    if not (found.n_pools or found.n_negative or found.total or given.keys() & {"parent", "pool_id"}) and (
        parent := parent_column(table, size, roles)
    ):
        parts.append(Layout({"parent": parent}, (Message("inspect.sub_pools", column=parent),)))
    if (result := found.result or found.ct or found.count) and not given.keys() & {"repeats", "pool_id"}:
        apart = [*as_columns(given.get("by")), *_pathogen_apart(table, found, roles)]
        columns = PoolColumns(result, size or found.total, n_pools=found.n_pools or found.n_negative)
        parts.append(_repeats(table, columns, roles, [name for name in apart if name in table]))
    options = {name: value for part in parts for name, value in part.options.items()}
    if found.pathogen and f"{found.pathogen}={WHICH}" not in options.get("where", ()):
        options["by"] = [found.pathogen]
        parts.append(Layout(lines=(Message("inspect.pathogens_apart", column=found.pathogen),)))
    return Layout(options, tuple(line for part in parts for line in part.lines))


def _pathogen_apart(table: pd.DataFrame, found: Suggestion, roles: Roles) -> list[str]:
    """A column that only its values show to be a pathogen could as well be a part of the body, so the user is asked."""
    clues = read_clues(table[found.pathogen]) if found.pathogen else None
    return [clues.name] if clues and (clues.is_named_pathogen or "pathogen" in roles.declared) else []


def _unstated_results(
    table: pd.DataFrame, found: Suggestion, given: Mapping[str, Any], join: pd.DataFrame | None
) -> Layout:
    """Laboratories often write only the positives: as a separate list, or with a blank for every other pool."""
    name = found.result or found.ct or found.count
    if name is None or (clues := read_clues(table[name])) is None:
        return Layout()
    options: dict[str, Any] = {}
    lines = []
    own = join[name] if join is not None and name in join else table[name]
    if join is not None and name in join and is_blank(table[name]).any() and not is_blank(own).any():
        if clues.has_no_negative and "unmatched" not in given:
            options["unmatched"] = "negative"
            lines.append(Message("inspect.list_of_positives", n=int(is_blank(table[name]).sum()), column=name))
    elif (
        is_blank(own).any() and (not found.result or clues.has_no_negative) and not (found.n_pools or found.n_negative)
    ):
        options["blank"] = BLANK
    elif clues.has_no_negative and not (
        found.size or found.total or found.n_pools or found.n_negative or "size" in given
    ):
        lines.append(Message("inspect.only_positives", column=name))
    if found.names_found and not given.keys() & {"positive", "negative"}:
        only = found.names_found[0] if len(found.names_found) == 1 else None
        options |= {"positive": [only]} if only else {"positive": [WHICH], "negative": [OTHERS]}
        lines += [] if only else [Message("inspect.which_found", names=first_few(found.names_found))]
    return Layout(options, tuple(lines))


def _repeats(table: pd.DataFrame, columns: PoolColumns, roles: Roles, apart: Sequence[str]) -> Layout:
    """Ask about each column under which the same pools recur, and then about any repeats that are left."""
    repeats = find_repeats(table, columns, apart, roles)
    if repeats is None or repeats.kind == MIXED:
        return Layout()
    key = roles.pool_key
    if not key and repeats.column is None:
        return Layout({"repeats": REPEATS}, (repeats.message,))
    rows, pool = same_pools(table, key, roles, apart)
    n_values = {name: count_values(pool, cells.iloc[rows]) for name, cells in table.items() if rows.size}
    differing = [name for name, counts in n_values.items() if counts.max() > 1]
    # Where rows also repeat for another reason, no one column tells them all apart.
    shared = (
        name
        for name in differing
        if repeats.kind != SPECIMENS
        and name not in columns.measured
        and np.median(n_values[name]) == table[name].nunique() > 1
    )
    if (part := repeats.column or next(shared, None)) is not None:
        labels = first_few([spell(value) for value in table[part].dropna().unique()])
        rest = _repeats(table, columns, roles, [*apart, part])
        where = [f"{part}={WHICH}", *rest.options.get("where", ())]
        question = Message("inspect.which_part", column=part, labels=labels)
        return Layout(rest.options | {"where": where}, (question, *rest.lines))
    values = {"n": int(pool.max(initial=0)) + 1, "key": key}
    is_one_pool = not any(name in columns.measured for name in differing)
    if (
        is_one_pool
        and columns.size is None
        and any((each == np.bincount(pool)[pool]).all() for each in n_values.values())
    ):
        is_whole_key = len(key) == 1 and len(table[key[0]].iloc[rows].unique()) == values["n"]
        if is_whole_key:
            return Layout({"pool_id": key[0]}, (Message("inspect.specimen_rows_no_size", **values),))
    if is_one_pool and repeats.kind == SPECIMENS:
        return Layout({"repeats": "once"}, (Message("inspect.specimen_rows", **values),))
    if not differing:
        return Layout({"repeats": "once"}, (Message("inspect.listed_again", **values),))
    return Layout({"repeats": REPEATS}, (Message("inspect.which_repeats", **values),))
