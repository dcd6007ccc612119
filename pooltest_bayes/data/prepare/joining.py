"""The columns of a second table, added to the rows that share its keys."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ...core.tables import format_label
from ...messages import SHOWN, DataError, DataWarning, Message, first_few, sentences, warn, word
from ..cells import distinct
from ..labels import match_labels
from ..problems import count_rows, name_rows
from ..record.history import Step
from ..roles.infer import roles_of
from .columns import allowing_gaps, as_text, columns_like, find_column, free_name, mark_untested


def join_table(
    table: pd.DataFrame,
    other: pd.DataFrame,
    on: Sequence[str],
    results: Sequence[str],
    measured: str | None,
    *,
    is_partial: bool = False,
) -> Step:
    """Every row of `table` stays, in order and under its own label. If `is_partial`, few are meant to match."""
    left, right = key_tables(table, other, on)
    extra, notices = _new_columns(table, other.drop(columns=[_find_joined(other, name) for name in on]))
    has_results = any(columns_like(extra, name) for name in results)
    own, theirs, respelled = key_numbers(left, right)
    matched, used = own >= 0, np.isin(theirs, own[own >= 0])
    columns, n_rows = left.columns.tolist(), count_rows(len(table))
    unmatched, unused = name_keys(left, ~matched), name_keys(right, ~used)
    if not matched.any() and not (is_partial and other.empty):
        raise DataError(Message("prepare.no_match", columns=columns, own=unmatched, theirs=unused))
    if respelled.any():
        notices.append(Message("prepare.loose_match", keys=name_keys(left, respelled)))
    if not matched.all() and not is_partial:
        notices.append(Message("prepare.unmatched", rows=count_rows(np.sum(~matched)), columns=columns, keys=unmatched))
        if has_results and np.mean(matched) < 0.5:
            notices.append(Message("stages.mostly_unmatched"))
    pathogen = _pathogen_column(right, extra, theirs, used)
    rows, sources = _pair_rows(own, theirs)
    if pathogen is not None:
        keys = name_keys(left, np.bincount(rows) > 1)
        notices.append(
            Message("prepare.row_per_pathogen", rows=n_rows, n=len(rows), pathogen=pathogen, columns=columns, keys=keys)
        )
    joined = _beside(table if len(rows) == len(table) else table.iloc[rows], extra, sources)
    if measured is not None and not matched.all() and not columns_like(table, measured):
        for name in columns_like(extra, measured):
            joined = mark_untested(joined, name, sources < 0)
    remarks = []
    if not used.all():
        remarks.append(Message("prepare.unused", rows=count_rows(np.sum(~used)), columns=columns, keys=unused))
    # A spare site is no loss, but a result that found no pool is.
    for notice in notices + (remarks if has_results else []):
        warn(notice, DataWarning)
    done = Message("prepare.joined", columns=columns, n=np.sum(matched), rows=n_rows)
    return joined, sentences(done, *notices, *remarks)


def key_tables(table: pd.DataFrame, other: pd.DataFrame, on: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns to match in each table, under the same names."""
    left = table[[find_column(table, name) for name in on]]
    return left, other[[_find_joined(other, name) for name in on]].set_axis(left.columns, axis=1)


def _find_joined(other: pd.DataFrame, name: object) -> str:
    try:
        return find_column(other, name)
    except DataError as error:
        raise DataError(Message("prepare.in_joined", error=error)) from None


def _new_columns(table: pd.DataFrame, extra: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
    if extra.columns.has_duplicates:
        _find_joined(extra, extra.columns[extra.columns.duplicated()][0])
    taken = {*table.columns, *extra.columns}
    moved = {name: free_name(f"{name}_joined", taken) for name in extra.columns if columns_like(table, name)}
    notices = [Message("prepare.both_have", column=old, new=new) for old, new in moved.items()]
    return extra.rename(columns=moved), notices


def key_numbers(left: pd.DataFrame, right: pd.DataFrame) -> tuple[Ints, Ints, Bools]:
    """Number the keys of both tables alike, with -1 for no match. A missing key matches nothing."""
    own, theirs = np.zeros(len(left), dtype=np.int64), np.zeros(len(right), dtype=np.int64)
    respelled = np.zeros(len(left), dtype=bool)
    for name in left.columns:
        own_codes, their_codes, loose = match_labels(left[name], right[name])
        width = their_codes.max(initial=0) + 1
        both, codes = np.concatenate([own, theirs]), np.concatenate([own_codes, their_codes])
        both = np.where((both < 0) | (codes < 0), -1, pd.factorize(both * width + codes)[0])
        own, theirs, respelled = both[: len(left)], both[len(left) :], respelled | loose
    own = np.where(np.isin(own, theirs), own, -1)
    return own, theirs, respelled & (own >= 0)


def _pair_rows(own: Ints, theirs: Ints) -> tuple[Ints, Ints]:
    """For each row of the result, its row in each table. The second is -1 where there is none."""
    theirs = theirs if len(theirs) else np.array([-1])
    order = np.argsort(theirs, kind="stable")
    start, stop = (np.searchsorted(theirs[order], own, side) for side in ("left", "right"))
    copies = np.where(own < 0, 1, stop - start)
    rows = np.repeat(np.arange(len(own)), copies)
    within = np.arange(len(rows)) - (np.cumsum(copies) - copies)[rows]
    return rows, np.where(own[rows] < 0, -1, order[np.minimum(start[rows] + within, len(order) - 1)])


def _pathogen_column(right: pd.DataFrame, extra: pd.DataFrame, theirs: Ints, used: Bools) -> str | None:
    """A key may repeat only with a row for each pathogen. Any other repeat would count a pool twice."""
    repeated = used & pd.Index(theirs).duplicated(keep=False)
    if not repeated.any():
        return None
    labels = extra.copy(deep=False)
    for name in extra.select_dtypes("number"):  # a pathogen may have a numeric code
        labels[name] = as_text(extra[name])
    for name in roles_of(labels).pathogen:
        pairs = pd.DataFrame({"key": theirs, "pathogen": distinct(extra[name])[0]})
        if not (twice := used & pairs.duplicated(keep=False).to_numpy()).any():
            return name
        repeated = twice
    raise DataError(Message("prepare.multiplies", columns=right.columns.tolist(), keys=name_keys(right, repeated)))


def _beside(table: pd.DataFrame, extra: pd.DataFrame, sources: Ints) -> pd.DataFrame:
    table, gaps = table.copy(deep=False), bool((sources < 0).any())
    for name, cells in extra.items():
        values = (allowing_gaps(cells) if gaps else cells).array.take(sources, allow_fill=gaps)
        table[name] = pd.Series(values, table.index)
    return table


def name_keys(keys: pd.DataFrame, chosen: Bools) -> Message:
    """The first few distinct keys among the chosen rows, and those rows."""
    found = keys[chosen]
    if not len(found):
        return Message("prepare.no_keys")
    unique = found.drop_duplicates()
    rows = unique.head(SHOWN).itertuples(index=False)
    shown = [" / ".join(word(format_label(value)) for value in row) for row in rows]
    # Only the first few keys are worth spelling out. The rest are just counted.
    listed = first_few(shown + [""] * (len(unique) - len(shown)))
    return Message("prepare.keys", keys=listed, rows=name_rows(found.index))
