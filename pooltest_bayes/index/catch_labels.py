"""Columns that describe the catch, such as the pathogen or the sex. A night counts for each of their values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..data.cells import distinct, is_blank, is_numeric
from ..data.prepare.caught import is_of_catch, is_pathogen
from ..data.record.history import read_history
from ..messages.errors import DataWarning, warn


def for_each_label(
    table: pd.DataFrame, insects: Floats, tested: Bools, columns: Sequence[str], nightly: bool
) -> tuple[pd.DataFrame, Ints, Bools]:
    """Repeat under each label the rows that belong to all. With `nightly`, every other row lends its night too.

    Also gives the position of each new row in `table`, and whether it keeps its insects and its result.
    """
    source, whole = np.arange(len(table)), np.ones(len(table), dtype=bool)
    for name in columns:
        codes, blank = distinct(table[name])[0], is_blank(table[name])
        common = blank & (~whole | (~tested if is_pathogen(name) else insects == 0)[source])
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


def warn_of_pathogens(table: pd.DataFrame, settled: Sequence[object]) -> None:
    """`settled` are the columns that the index keeps apart, or uses for something else."""
    for name, cells in table.items():
        if name in settled or not is_pathogen(name) or is_numeric(cells):
            continue
        if (n := cells[~is_blank(cells)].astype(str).nunique()) > 1:
            warn(
                f"{name} has {n:,} values. If they are pathogens, the index mixes them, and counts an insect once "
                f"for each test. Keep the rows of one, or set them apart with by.",
                DataWarning,
            )


def warn_of_lost_nights(table: pd.DataFrame, own: Sequence[object]) -> None:
    if columns := [name for name in read_history(table).filtered if is_of_catch(name, own)]:
        warn(
            f"Rows were removed by {' and '.join(columns)}. A trap-night that has no row left is not counted, so the "
            "index may be too high. Keep those rows, and put the column in by or the condition in abundance_where.",
            DataWarning,
        )
