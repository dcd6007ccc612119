"""Columns that describe the catch, such as the pathogen or the sex. A night counts for each of their values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..data.cells import distinct, is_blank, is_numeric
from ..data.groups import first_rows, group_rows
from ..data.prepare.caught import Subjects
from ..messages import DataWarning, Message, warn
from .catch_rows import Trapping


def for_each_label(
    table: pd.DataFrame,
    insects: Floats,
    tested: Bools,
    columns: Sequence[str],
    subjects: Subjects,
    trapping: Trapping | None,
) -> tuple[pd.DataFrame, Ints, Bools, Bools]:
    """Copy rows so that each value of `columns`, such as each pathogen, has all the rows that count for it.

    An empty trap counts for every value, as do untested insects for every pathogen. `trapping` is given if the table
    measures abundance. Then a catch that was tested only for other pathogens counts as untested, and the other rows
    are copied as empty traps, so that any named nights count too. Returns the new table, each row's position in
    `table`, whether it keeps its insects, and whether it keeps its result.
    """
    source, whole, original = np.arange(len(table)), np.ones(len(table), dtype=bool), np.ones(len(table), dtype=bool)
    for name in columns:
        codes, blank = distinct(table[name])[0], is_blank(table[name])
        common = blank & (~whole | (~tested if subjects.is_pathogen(name) else insects == 0)[source])
        examples = np.flatnonzero(~blank)[np.unique(codes[~blank], return_index=True)[1]]
        if not len(examples):
            continue
        keeps = np.tile(common, (len(examples), 1))
        if trapping and subjects.is_pathogen(name):
            catch, listed = group_rows(table, catch_columns(trapping, subjects))[1], insects[source] * whole * ~blank
            fullest = listed_once(catch, codes, listed)
            keeps |= [fullest & ~np.isin(catch, catch[(codes == code) & (listed > 0)]) for code in codes[examples]]
        own, (label, lent) = np.flatnonzero(~common), np.nonzero(keeps | bool(trapping and trapping.trap_night))
        rows = np.concatenate([own, lent])
        labels = table[name].array.take(np.concatenate([own, examples[label]]))
        table = table.iloc[rows].copy(deep=False)
        table[name] = labels
        whole = np.concatenate([whole[own], whole[lent] & keeps[label, lent]])
        source, original = source[rows], original[rows] & (common[rows] | (np.arange(len(rows)) < len(own)))
    return table, source, whole, original


def catch_columns(trapping: Trapping, subjects: Subjects) -> list[str]:
    """The columns that tell one species' catch on one trap-night from another, whatever it was tested for."""
    names = dict.fromkeys([*trapping.keys, *trapping.trap_night])
    return [name for name in names if name == trapping.species or not subjects.is_pathogen(name)]


def listed_once(catch: Ints, pathogen: Ints, insects: Floats) -> Bools:
    """A catch is listed again for each pathogen. Mark the rows of the one for which it lists the most insects."""
    listing = np.unique(catch * (pathogen.max() + 2) + pathogen + 1, return_inverse=True)[1]
    totals = pd.Series(np.bincount(listing, insects))
    return np.isin(listing, totals.groupby(catch[first_rows(listing)]).idxmax()) & (insects > 0)


def warn_of_pathogens(table: pd.DataFrame, settled: Sequence[object], subjects: Subjects) -> None:
    """Warn if several pathogens would be added together. The columns `settled` are strata, or have another use."""
    for name, cells in table.items():
        if name in settled or not subjects.is_pathogen(name) or is_numeric(cells):
            continue
        if (n := cells[~is_blank(cells)].astype(str).nunique()) > 1:
            warn(Message("index.mixed_pathogens", column=name, n=n), DataWarning)
