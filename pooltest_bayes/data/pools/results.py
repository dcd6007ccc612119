"""The result column, read as the number of positive pools in each row."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats
from ...messages import Message, sentences
from ..cells import as_numbers, distinct
from ..problems import Problem, bad_values, unusable_rows
from ..spelling import Meaning, Spellings, normal_form

CYCLE_RANGE = (8, 50)
_NO_RESULT = {
    Meaning.BLANK: "pools.blank_result",
    Meaning.PENDING: "pools.pending_result",
    Meaning.INCONCLUSIVE: "pools.inconclusive_result",
}


def read_results(cells: pd.Series, known: Spellings) -> tuple[Floats, list[Problem]]:
    """Read one pool a row: 1 for positive, 0 for negative, and otherwise NaN and a problem."""
    meaning = _meanings(cells, known)
    problems = _no_result(cells, meaning) + _unknown_results(cells, meaning == Meaning.UNKNOWN)
    return np.where(meaning <= Meaning.POSITIVE, meaning, np.nan), problems


def read_positive_counts(cells: pd.Series, known: Spellings, n_pools: Floats) -> tuple[Floats, list[Problem]]:
    """Read counts of positive pools. A word will do where it can mean only one count."""
    numbers, _ = as_numbers(cells)
    meaning = _meanings(cells, known)
    is_number = ~np.isnan(numbers)
    counts = np.where(is_number, numbers, np.where(meaning <= Meaning.POSITIVE, meaning, np.nan))
    invalid = (counts < 0) | (counts > np.floor(counts)) | np.isinf(counts)
    invalid |= ~is_number & ((meaning == Meaning.UNKNOWN) | ((meaning == Meaning.POSITIVE) & (n_pools > 1)))
    excess = (counts > n_pools) & ~invalid
    remedy = Message("pools.counts_remedy")
    return np.where(invalid | excess, np.nan, counts), [
        *_no_result(cells, meaning),
        *bad_values(cells, invalid, Message("pools.not_counts"), remedy),
        *bad_values(cells, excess, Message("pools.excess_positives"), remedy),
    ]


def _meanings(cells: pd.Series, known: Spellings) -> NDArray[np.int8]:
    codes, values = distinct(cells)
    meanings = [known.get(normal_form(value), Meaning.UNKNOWN) for value in values.tolist()]
    return np.array([*meanings, known[""]], dtype=np.int8)[codes]


def _no_result(cells: pd.Series, meaning: NDArray[np.int8]) -> list[Problem]:
    return [
        problem for kind, code in _NO_RESULT.items() for problem in unusable_rows(cells, meaning == kind, Message(code))
    ]


def _unknown_results(cells: pd.Series, unknown: Bools) -> list[Problem]:
    numbers, _ = as_numbers(cells[unknown])
    numbers = numbers[~np.isnan(numbers)]
    if numbers.size and np.mean((numbers >= CYCLE_RANGE[0]) & (numbers <= CYCLE_RANGE[1])) > 0.5:
        return bad_values(cells, unknown, Message("pools.cycle_thresholds"), Message("pools.cycle_thresholds_remedy"))
    remedy = sentences(Message("pools.unknown_results_remedy"), Message("pools.may_count") if numbers.size else None)
    return bad_values(cells, unknown, Message("pools.unknown_results"), remedy)
