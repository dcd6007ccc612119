"""The columns of a second table, added to the rows that share its keys."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ...messages.common import SHOWN, first_few
from ...messages.errors import DataError, DataWarning, warn
from ..cells import distinct, is_blank, spell
from ..groups import match_rows
from ..headers import fold
from ..problems import count_rows, name_rows
from ..record.history import Step
from ..roles.names import PATHOGEN
from .columns import allowing_gaps, columns_like, find_column, free_name, mark_untested


def join_table(
    table: pd.DataFrame, other: pd.DataFrame, on: Sequence[str], results: Sequence[str], measured: str | None
) -> Step:
    """Every row of `table` stays, in order and under its own label."""
    left = table[[find_column(table, name) for name in on]]
    right = other[[find_column(other, name, "In the table to join: ") for name in on]]
    extra, notices = _new_columns(table, other.drop(columns=right.columns))
    right = right.set_axis(left.columns, axis=1)
    own, theirs, respelled = _key_numbers(left, right)
    matched, used = own >= 0, np.isin(theirs, own[own >= 0])
    keys = ", ".join(map(str, left.columns))
    if not matched.any():
        raise DataError(
            f"No row has a match on {keys}. The table has {_name_keys(left, ~matched)}; the table to join has "
            f"{_name_keys(right, ~used)}. Check the columns given as on."
        )
    if respelled.any():
        notices.append(f"Matched despite case or spacing: {_name_keys(left, respelled)}.")
    if not matched.all():
        notices.append(
            f"No match for {count_rows(np.sum(~matched))}, kept with the joined columns missing: "
            f"{keys} {_name_keys(left, ~matched)}."
        )
    pathogen = _pathogen_column(right, extra, theirs, used)
    rows, sources = _pair_rows(own, theirs)
    if pathogen is not None:
        notices.append(
            f"{count_rows(len(table))} became {len(rows):,}, one for each {pathogen}: {keys} "
            f"{_name_keys(left, np.bincount(rows) > 1)}. Analyse each {pathogen} apart."
        )
    joined = _beside(table if len(rows) == len(table) else table.iloc[rows], extra, sources)
    if measured is not None and not matched.all() and not columns_like(table, measured):
        for name in columns_like(extra, measured):
            joined = mark_untested(joined, name, sources < 0)
    unused = f"Not used: {count_rows(np.sum(~used))} of the joined table, with {keys} {_name_keys(right, ~used)}."
    remarks = [] if used.all() else [unused]
    # A spare site is no loss, but a result that found no pool is.
    for notice in notices + (remarks if any(columns_like(extra, name) for name in results) else []):
        warn(notice, DataWarning)
    done = f"Joined on {keys}: {np.sum(matched):,} of {count_rows(len(table))} matched."
    return joined, " ".join([done, *notices, *remarks])


def _new_columns(table: pd.DataFrame, extra: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    if extra.columns.has_duplicates:
        find_column(extra, extra.columns[extra.columns.duplicated()][0], "In the table to join: ")
    taken = {*table.columns, *extra.columns}
    moved = {name: free_name(f"{name}_joined", taken) for name in extra.columns if columns_like(table, name)}
    notices = [f"Both tables have a column {old!r}. The joined one is kept as {new!r}." for old, new in moved.items()]
    return extra.rename(columns=moved), notices


def _key_numbers(left: pd.DataFrame, right: pd.DataFrame) -> tuple[Ints, Ints, Bools]:
    """Number the keys of both tables alike, with -1 for no match. A missing key matches nothing."""
    own, theirs = np.zeros(len(left), dtype=np.int64), np.zeros(len(right), dtype=np.int64)
    respelled = np.zeros(len(left), dtype=bool)
    for name in left.columns:
        own_codes, their_codes, loose = _codes(left[name], right[name])
        width = their_codes.max(initial=0) + 1
        both, codes = np.concatenate([own, theirs]), np.concatenate([own_codes, their_codes])
        both = np.where((both < 0) | (codes < 0), -1, pd.factorize(both * width + codes)[0])
        own, theirs, respelled = both[: len(left)], both[len(left) :], respelled | loose
    own = np.where(np.isin(own, theirs), own, -1)
    return own, theirs, respelled & (own >= 0)


def _codes(cells: pd.Series, known: pd.Series) -> tuple[Ints, Ints, Bools]:
    their_codes, their_values = distinct(known)
    codes, values = distinct(cells)
    found = match_rows(pd.DataFrame({"key": their_values}), pd.DataFrame({"key": values}))
    blank = is_blank(pd.Series(values))
    found[blank] = -1
    missed = (found < 0) & ~blank
    if missed.any():
        folded = pd.Series(range(len(their_values)), [fold(spell(value)) for value in their_values.tolist()])
        lookup = folded[~folded.index.duplicated(keep=False)].to_dict()
        found[missed] = [lookup.get(fold(spell(value)), -1) for value in values[missed].tolist()]
    return np.append(found, -1)[codes], their_codes, np.append(missed, False)[codes]


def _pair_rows(own: Ints, theirs: Ints) -> tuple[Ints, Ints]:
    """For each row of the result, its row in each table. The second is -1 where there is none."""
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
    for name in extra.columns:
        if PATHOGEN.search(str(name)):
            pairs = pd.DataFrame({"key": theirs, "pathogen": distinct(extra[name])[0]})
            if not (twice := used & pairs.duplicated(keep=False).to_numpy()).any():
                return name
            repeated = twice
    raise DataError(
        f"The join would multiply pools: the table to join repeats {', '.join(map(str, right.columns))} "
        f"{_name_keys(right, repeated)}. Remove the repeats, or add the column that tells them apart to on. "
        "If each of its rows is a test of its own, swap the two tables."
    )


def _beside(table: pd.DataFrame, extra: pd.DataFrame, sources: Ints) -> pd.DataFrame:
    table, gaps = table.copy(deep=False), bool((sources < 0).any())
    for name, cells in extra.items():
        values = (allowing_gaps(cells) if gaps else cells).array.take(sources, allow_fill=gaps)
        table[name] = pd.Series(values, table.index)
    return table


def _name_keys(keys: pd.DataFrame, chosen: Bools) -> str:
    """The first few distinct keys among the chosen rows, and those rows."""
    found = keys[chosen]
    if not len(found):
        return "none"
    unique = found.drop_duplicates()
    rows = unique.head(SHOWN).itertuples(index=False)
    shown = first_few([" / ".join("(missing)" if pd.isna(value) else spell(value) for value in row) for row in rows])
    more = f" and {len(unique) - SHOWN:,} more" if len(unique) > SHOWN else ""
    return f"{shown}{more} ({name_rows(found.index)})"
