"""Keeping some rows, and leaving out some results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ..cells import is_blank, where
from ..pools.results import read_positive_counts, read_results
from ..problems import count_rows, name_rows
from ..record.history import Step
from ..spelling import normal_form, spellings
from .columns import allowing_gaps
from .conditions import matching_rows, parse_conditions
from .measures import Cutoff, Reading


def keep_rows(table: pd.DataFrame, conditions: Sequence[str], positives: Floats | None) -> Step:
    """`positives` counts the positive pools of each row, where that is known."""
    kept = matching_rows(table, conditions)
    sentence = f"Kept {np.sum(kept):,} of {count_rows(len(table))}, where {' and '.join(conditions)}."
    if positives is not None and not kept.all():
        n = int(np.nansum(positives[~kept]))
        sentence += f" The {count_rows(np.sum(~kept))} removed held {n:,} positive pool{'s' * (n != 1)}."
    for column in dict.fromkeys(condition.column for condition in parse_conditions(table, conditions)):
        if (blank := is_blank(table[column])).any():
            sentence += (
                f" {column} is missing in {count_rows(np.sum(blank))}, of which {np.sum(blank & kept):,} stayed."
            )
    return table.loc[kept], sentence


def count_positives(cells: pd.Series, cutoff: Cutoff | None, counted: bool, words: Sequence[object]) -> Floats | None:
    """None if the column has spellings that only the analysis will be told of."""
    cells = allowing_gaps(cells).mask(has_word(cells, words)) if words else cells
    if cutoff is not None:
        return (cutoff.read(cells) == Reading.POSITIVE).astype(float)
    known = spellings()
    counts, problems = (
        read_positive_counts(cells, known, np.full(len(cells), np.inf)) if counted else read_results(cells, known)
    )
    return None if any(problem.is_error for problem in problems) else counts


def has_word(cells: pd.Series, words: Sequence[object]) -> Bools:
    forms = set(map(normal_form, words))
    return where(cells, lambda value: normal_form(value) in forms) if forms else np.zeros(len(cells), dtype=bool)


def describe_ignored(cells: pd.Series, words: Sequence[object], ignored: Bools) -> str:
    rows = f" ({name_rows(cells.index[ignored])})" if ignored.any() else ""
    listed = " or ".join(map(repr, words))
    return f"Took {listed} in {cells.name} as no result, in {np.sum(ignored):,} of {count_rows(len(cells))}{rows}."


def without_results(table: pd.DataFrame, column: str, ignored: Bools) -> pd.DataFrame:
    """The rows stay: their specimens were still caught, and may have a result for another pathogen."""
    table = table.copy(deep=False)
    if ignored.any():
        table[column] = allowing_gaps(table[column]).mask(ignored)
    return table
