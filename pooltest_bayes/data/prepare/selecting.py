"""Keeping some rows, and leaving out some results."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats
from ...messages import Message, sentences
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
    said = [Message("prepare.kept", n=np.sum(kept), rows=count_rows(len(table)), conditions=conditions)]
    if positives is not None and not kept.all():
        said.append(
            Message("prepare.positives_removed", rows=count_rows(np.sum(~kept)), n=int(np.nansum(positives[~kept])))
        )
    for column in dict.fromkeys(condition.column for condition in parse_conditions(table, conditions)):
        if (blank := is_blank(table[column])).any():
            said.append(
                Message("prepare.missing_kept", column=column, rows=count_rows(np.sum(blank)), n=np.sum(blank & kept))
            )
    return table.loc[kept], sentences(*said)


def count_positives(cells: pd.Series, cutoff: Cutoff | None, counted: bool, words: Sequence[object]) -> Floats | None:
    """The positive pools in each row, or None if the column has words that are not known spellings of a result."""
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


def describe_ignored(cells: pd.Series, words: Sequence[object], ignored: Bools) -> Message:
    values = {"words": words, "column": cells.name, "rows": count_rows(len(cells))}
    if not ignored.any():
        return Message("prepare.none_ignored", **values)
    return Message("prepare.ignored", **values, n=np.sum(ignored), labels=name_rows(cells.index[ignored]))


def without_results(table: pd.DataFrame, column: str, ignored: Bools) -> pd.DataFrame:
    """The rows stay: their specimens were still caught, and may have a result for another pathogen."""
    table = table.copy(deep=False)
    if ignored.any():
        table[column] = allowing_gaps(table[column]).mask(ignored)
    return table
