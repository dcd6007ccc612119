"""Preparing a separate table of catches as its pools were prepared, so that both cover the same trapping."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...core.options import as_columns
from ...core.words import as_list
from ...messages import DataError, DataWarning, Message, warn
from ..record.history import read_history, steps_taken, with_history
from ..roles.infer import roles_of
from .columns import columns_like, find_column
from .conditions import parse_conditions
from .steps import prepare


def prepare_catches(
    catches: pd.DataFrame, pools: pd.DataFrame, steps: Mapping[str, Any], measures: Sequence[object]
) -> pd.DataFrame:
    """Apply the pools' join, calendar and conditions to the catches, where they have the columns.

    `steps` are the keywords with which `prepare` made `pools`, and `measures` name the pools' results and sizes.
    """
    counts = [*measures, *(name for key in ("result", "total", "n_negative") for name in as_list(steps.get(key)))]
    try:
        if "join" in steps:
            catches = _joined(catches, steps["join"], as_columns(steps["on"]))
        if "calendar" in steps and columns_like(catches, steps["calendar"]):
            catches = prepare(catches, **{key: steps[key] for key in ("calendar", "weeks", "year") if key in steps})
        return _filtered(catches, pools, as_list(steps.get("where")), counts)
    except DataError as error:
        raise DataError(Message("prepare.in_catches", error=error)) from None


def _joined(catches: pd.DataFrame, other: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    if lacking := [name for name in on if not columns_like(catches, name)]:
        return _with_step(catches, Message("prepare.not_joined", columns=lacking))
    keys = [find_column(other, name) for name in on]
    new = [name for name in other if not columns_like(catches, name)]
    if not new:
        return _with_step(catches, Message("prepare.nothing_to_join"))
    return prepare(catches, join=other[[*keys, *new]], on=list(on))


def _filtered(catches: pd.DataFrame, pools: pd.DataFrame, texts: list[str], counts: list[object]) -> pd.DataFrame:
    where, of_pools = [], pd.DataFrame(columns=counts)
    for each in parse_conditions(pools, texts):
        if columns_like(of_pools, each.column):
            catches = _with_step(catches, Message("prepare.about_pools", condition=each.text))
        elif columns_like(catches, each.column):
            where.append(each.text)
        else:
            catches = _with_step(catches, Message("prepare.not_applied", condition=each.text, column=each.column))
            if each.column not in roles_of(pools).pathogen:
                warn(Message("prepare.catches_lack", column=each.column, condition=each.text), DataWarning)
    return prepare(catches, where=where) if where else catches


def _with_step(table: pd.DataFrame, step: Message) -> pd.DataFrame:
    return with_history(table.copy(deep=False), replace(read_history(table), steps=(*steps_taken(table), step)))
