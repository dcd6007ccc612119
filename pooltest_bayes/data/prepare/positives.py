"""A list of the positive pools, joined to the table of all the pools."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...messages import DataError, Message, first_few, sentences
from ..cells import is_blank, is_numeric
from ..record.history import Step
from ..roles.infer import roles_of
from .columns import as_text, columns_like, find_column, notices_for
from .joining import join_table, key_numbers, key_tables, name_keys


def join_positives(
    table: pd.DataFrame, listed: pd.DataFrame, on: Sequence[str], results: Sequence[str], zero_is_negative: bool
) -> Step:
    """A pool that is not listed is negative. One with no key might be listed, so it has no result."""
    if own := [name for name in results if columns_like(table, name)]:
        raise DataError(Message("stages.result_not_listed", column=own[0]))
    if list(results) == ["Result"] and not columns_like(listed, "Result"):
        listed = _all_positive(listed, on)
    results = [find_column(listed, name) for name in results]
    table, on, expanded = _for_each_pathogen(table, listed, on, results)
    left, right = key_tables(table, listed, on)
    ours, theirs, _ = key_numbers(left, right)
    lost, has_key = ~np.isin(theirs, ours[ours >= 0]), ~np.any([is_blank(left[name]) for name in left], axis=0)
    joined, done = join_table(table, listed if lost.all() else listed[~lost], on, results, None, is_partial=True)
    if len(joined) > len(table):
        repeated = pd.Index(theirs).duplicated(keep=False) & ~lost
        raise DataError(Message("prepare.multiplies", columns=list(on), keys=name_keys(right, repeated)))
    absent = (ours < 0) & has_key
    empty = (ours >= 0) & np.all([is_blank(joined[name]) for name in results], axis=0)
    for name in results:
        joined[name] = _with_negatives(joined[name], absent, zero_is_negative)
        if not has_key.all():
            joined[name] = as_text(joined[name]).mask(~has_key, "not tested")
    others = [name for name in joined if name not in table and name not in results]
    return joined, sentences(
        expanded,
        done,
        Message("stages.taken_as_negative", n=np.sum(absent)),
        Message("stages.only_for_positives", columns=others) if others else None,
        *notices_for(right, {"stages.positives_lost": lost}, columns=list(on), keys=name_keys(right, lost)),
        *notices_for(joined, {"stages.listed_blank": empty}),
    )


def _all_positive(listed: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    """A list with no results. Any column of numbers in it might be a measurement that says otherwise."""
    keys = [name for each in on for name in columns_like(listed, each)]
    return listed if any(is_numeric(listed[name]) for name in listed if name not in keys) else listed.assign(Result=1)


def _for_each_pathogen(
    table: pd.DataFrame, listed: pd.DataFrame, on: Sequence[str], results: Sequence[str]
) -> tuple[pd.DataFrame, Sequence[str], Message | None]:
    """Where only the list names the pathogen, choosing one would otherwise leave only its positive pools."""
    for name in roles_of(listed, results).pathogen[:1]:
        if columns_like(table, name):
            return (
                table,
                on if columns_like(table[[find_column(table, key) for key in on]], name) else [*on, name],
                None,
            )
        if len(values := listed[name][~is_blank(listed[name])].drop_duplicates()):
            rows, which = np.divmod(np.arange(len(table) * len(values)), len(values))
            table = table.iloc[rows].assign(**{name: values.array.take(which)})
            return table, [*on, name], Message("stages.each_pathogen", pathogen=name, values=first_few(list(values)))
    return table, on, None


def _with_negatives(cells: pd.Series, absent: Bools, zero_is_negative: bool) -> pd.Series:
    if zero_is_negative and is_numeric(cells):
        return cells.mask(absent, 0)
    return as_text(cells).mask(absent, "negative")
