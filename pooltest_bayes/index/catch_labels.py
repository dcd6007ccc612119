"""Columns that describe the catch, such as the pathogen or the sex. A night counts for each of their values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..data.cells import distinct, is_blank, is_numeric
from ..data.prepare.caught import Subjects
from ..messages import DataWarning, Message, warn


def for_each_label(
    table: pd.DataFrame, insects: Floats, tested: Bools, columns: Sequence[str], subjects: Subjects, nightly: bool
) -> tuple[pd.DataFrame, Ints, Bools]:
    """Copy rows so that each value of `columns`, such as each pathogen, has all the rows that count for it.

    An empty trap counts for every value, as do untested insects for every pathogen. If `nightly`, the other rows are
    copied as empty traps, so that their nights count too. Returns the new table, each row's position in `table`, and
    whether it keeps its insects and its result.
    """
    source, whole = np.arange(len(table)), np.ones(len(table), dtype=bool)
    for name in columns:
        codes, blank = distinct(table[name])[0], is_blank(table[name])
        common = blank & (~whole | (~tested if subjects.is_pathogen(name) else insects == 0)[source])
        examples = np.flatnonzero(~blank)[np.unique(codes[~blank], return_index=True)[1]]
        if not len(examples):
            continue
        own, lent = np.flatnonzero(~common), np.flatnonzero(common | nightly)
        rows = np.concatenate([own, np.tile(lent, len(examples))])
        labels = table[name].array.take(np.concatenate([own, np.repeat(examples, len(lent))]))
        table = table.iloc[rows].copy(deep=False)
        table[name] = labels
        source, whole = source[rows], whole[rows] & (common[rows] | (np.arange(len(rows)) < len(own)))
    return table, source, whole


def warn_of_pathogens(table: pd.DataFrame, settled: Sequence[object], subjects: Subjects) -> None:
    """Warn if several pathogens would be added together. The columns `settled` are strata, or have another use."""
    for name, cells in table.items():
        if name in settled or not subjects.is_pathogen(name) or is_numeric(cells):
            continue
        if (n := cells[~is_blank(cells)].astype(str).nunique()) > 1:
            warn(Message("index.mixed_pathogens", column=name, n=n), DataWarning)
