"""Preparing the tables of a vector index, so that both cover the same trapping and no night is lost."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.options import as_columns
from ..data.cells import is_blank
from ..data.groups import group_rows
from ..data.prepare.caught import is_of_catch, is_pathogen, meeting, split_conditions, still_caught
from ..data.prepare.columns import allowing_gaps, columns_like, find_column
from ..data.prepare.conditions import Condition, parse_conditions
from ..data.prepare.steps import Tables, prepare
from ..data.problems import count_rows
from ..data.record.history import read_history, steps_taken, with_history
from ..messages.errors import DataError, DataWarning, PoolTestWarning, warn
from .option import among

type Options = Mapping[str, Any]

_BEFORE_WHERE = ("join", "on", "calendar", "weeks")


def for_index(
    given: Tables, table: pd.DataFrame, steps: Options, options: Options
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """`table` is what the steps made of the tables `given`."""
    if not steps.get("where") and "catches" not in options:
        return table, dict(options)
    with warnings.catch_warnings(action="ignore", category=PoolTestWarning):  # they have been given once
        whole = prepare(given, **among(steps, _BEFORE_WHERE))
    measures = [*among(steps, ("result", "total", "n_pools", "n_negative")).values()]
    measures += among(options, ("result", "size", "n_pools")).values()
    if "catches" not in options:
        return _with_nights(table, whole, steps["where"], options, measures, steps.get("total")), dict(options)
    conditions = parse_conditions(whole, steps.get("where"))
    try:
        catches = _prepare_catches(options["catches"], conditions, steps, options, measures)
    except DataError as error:
        raise DataError(f"In the catches: {error}") from None
    return _saying(table, *(f"Catches: {step}" for step in steps_taken(catches))), {**options, "catches": catches}


def _prepare_catches(
    catches: pd.DataFrame, conditions: list[Condition], steps: Options, options: Options, measures: list[Any]
) -> pd.DataFrame:
    if "join" in steps:
        catches = _joined(catches, steps["join"], list(as_columns(steps["on"])))
    if "calendar" in steps and columns_like(catches, steps["calendar"]):
        catches = prepare(catches, **among(steps, ("calendar", "weeks")))
    where, of_pools = [], pd.DataFrame(columns=measures)
    for each in conditions:
        if columns_like(of_pools, each.column):
            catches = _saying(catches, f"Did not apply {each.text}, which is about the pools.")
        elif columns_like(catches, each.column):
            where.append(each.text)
        else:
            catches = _saying(catches, f"Did not apply {each.text}, for want of the column {each.column}.")
            if not is_pathogen(each.column):
                warn(f"The catches have no column {each.column!r}, so {each.text!r} removes none of them.", DataWarning)
    if not where:
        return catches
    counted = {**among(options, ("species", "trap_night", "trap_nights"))}
    counted["size"] = options.get("count", options.get("size"))
    return _with_nights(prepare(catches, where=where), catches, where, counted, [counted["size"]], None)


def _joined(catches: pd.DataFrame, other: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    if lacking := [name for name in on if not columns_like(catches, name)]:
        return _saying(catches, f"Not joined, for want of {' and '.join(lacking)}.")
    keys = [find_column(other, name) for name in on]
    new = [name for name in other if not columns_like(catches, name)]
    if not new:
        return _saying(catches, "Not joined, as they have all the columns already.")
    return prepare(catches, join=other[[*keys, *new]], on=on)


def _with_nights(
    table: pd.DataFrame, whole: pd.DataFrame, where: Any, options: Options, measures: list[Any], total: str | None
) -> pd.DataFrame:
    """Put back, as empty traps, the rows of `whole` that only a condition on the catch removed."""
    species = find_column(whole, options["species"])
    on_trap, on_catch = split_conditions(whole, where, [species, *measures])
    _warn_of_mixed_nights(whole, on_trap, options)
    trapped, kept = meeting(whole, on_trap), meeting(whole, on_catch)
    back, caught = trapped & ~kept, still_caught(whole, on_catch) & ~is_blank(whole[species])
    texts = " and ".join(each.text for each in on_catch)
    if isinstance(nights := options.get("trap_nights"), str):
        # Each species and pathogen lists its own nights, so the others' rows would count them twice.
        lost = back & ~caught & ~is_blank(whole[species])
        back &= ~lost
        if lost.any():
            warn(
                f"The {count_rows(np.sum(lost))} removed by {texts} took their {nights} with them. The index is too "
                "high unless the rows that stay list every night.",
                DataWarning,
            )
    if not back.any():
        return _saying(table)
    rows, caught = whole[back], caught[back]
    gone = {name for each in measures for name in columns_like(table, each)}
    added = rows[[name for name in table if name in rows and name not in gone]].copy()
    for name in added:
        if name not in as_columns(options.get("trap_night")) and name != nights and is_of_catch(name, [species]):
            added[name] = allowing_gaps(added[name]).where(caught)
    # A total stands for one untested pool of that size.
    for role, source in (
        ("size", total or options.get("size")),
        ("n_pools", None if total else options.get("n_pools")),
    ):
        for name in columns_like(table, options[role]) if role in options else ():
            found = columns_like(rows, source) if source else []
            added[name] = rows[found[0]].where(caught, 0) if found else caught.astype(int)
    both = pd.concat([table.assign(**{name: allowing_gaps(table[name]) for name in table if name not in added}), added])
    both.attrs = dict(table.attrs)
    untested = f" {np.sum(caught):,} with no pathogen keep their insects, as untested." * bool(caught.any())
    return _saying(
        both,
        f"Put back {count_rows(len(rows))} removed by {texts} as empty traps, so that their nights count.{untested}",
    )


def _warn_of_mixed_nights(whole: pd.DataFrame, on_trap: list[Condition], options: Options) -> None:
    """A column that differs within a trap-night may describe the catch, whatever its name."""
    columns = [find_column(whole, name) for name in as_columns(options.get("trap_night"))]
    night = group_rows(whole, columns)[1]
    for each in on_trap if columns else ():
        met = meeting(whole, [each])
        stays = np.isin(night[~met], night[met])
        if stays.any() and not stays.all():
            warn(
                f"{each.column} differs within some trap-nights, and nights with no row that meets {each.text!r} are "
                "not counted. If it describes the catch and not the trap, the index is too high.",
                DataWarning,
            )


def _saying(table: pd.DataFrame, *sentences: str) -> pd.DataFrame:
    """With more steps, and without the mark of lost nights, which are dealt with here."""
    history = replace(read_history(table), steps=(*steps_taken(table), *sentences), filtered=())
    return with_history(table.copy(deep=False), history)
