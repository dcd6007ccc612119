"""The result column, read as the number of positive pools in each row."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats
from ...messages import Message, sentences
from ..cells import as_numbers, distinct, where
from ..problems import Problem, bad_values, unusable_rows
from ..spelling import Meaning, Spellings, meanings, normal_form

CYCLE_RANGE = (8, 50)
_NO_RESULT = {
    Meaning.BLANK: "pools.blank_result",
    Meaning.PENDING: "pools.pending_result",
    Meaning.INCONCLUSIVE: "pools.inconclusive_result",
    Meaning.FAILED: "pools.failed_result",
}


def read_results(cells: pd.Series, known: Spellings) -> tuple[Floats, list[Problem]]:
    """Read one pool a row: 1 for positive, 0 for negative, and otherwise NaN and a problem."""
    meaning = read_meanings(cells, known)
    problems = _no_result(cells, meaning) + _unknown_results(cells, meaning)
    return np.where(meaning <= Meaning.POSITIVE, meaning, np.nan), problems


def read_positive_counts(cells: pd.Series, known: Spellings, n_pools: Floats) -> tuple[Floats, list[Problem]]:
    """Read counts of positive pools. A word will do where it can mean only one count."""
    numbers, _ = as_numbers(cells)
    # Spreadsheets can show every zero as a dash. Beside a 0, a dash is something else.
    meaning = read_meanings(cells, known if (numbers == 0).any() else {"-": Meaning.NEGATIVE, **known})
    dashes = _unknown_dashes(cells, meaning)
    is_number = ~np.isnan(numbers)
    counts = np.where(is_number, numbers, np.where(meaning <= Meaning.POSITIVE, meaning, np.nan))
    invalid = (counts < 0) | (counts > np.floor(counts)) | np.isinf(counts)
    invalid |= ~is_number & ~dashes & ((meaning == Meaning.UNKNOWN) | ((meaning == Meaning.POSITIVE) & (n_pools > 1)))
    excess = (counts > n_pools) & ~invalid
    remedy = Message("pools.counts_remedy")
    return np.where(invalid | excess, np.nan, counts), [
        *_no_result(cells, meaning),
        *_ask_about_dashes(cells, dashes),
        *bad_values(cells, invalid, Message("pools.not_counts"), remedy),
        *bad_values(cells, excess, Message("pools.excess_positives"), remedy),
    ]


def read_meanings(cells: pd.Series, known: Spellings) -> NDArray[np.int8]:
    """The `Meaning` of each cell."""
    codes, values = distinct(cells)
    return np.array([*meanings(values.tolist(), known), known[""]], dtype=np.int8)[codes]


def _no_result(cells: pd.Series, meaning: NDArray[np.int8]) -> list[Problem]:
    return [
        problem for kind, code in _NO_RESULT.items() for problem in unusable_rows(cells, meaning == kind, Message(code))
    ]


def _unknown_dashes(cells: pd.Series, meaning: NDArray[np.int8]) -> Bools:
    unknown = meaning == Meaning.UNKNOWN
    return unknown & where(cells, lambda value: normal_form(value) == "-") if unknown.any() else unknown


def _ask_about_dashes(cells: pd.Series, dashes: Bools) -> list[Problem]:
    return bad_values(cells, dashes, Message("pools.dashes"), Message("pools.dashes_remedy", n=np.sum(dashes)))


def _unknown_results(cells: pd.Series, meaning: NDArray[np.int8]) -> list[Problem]:
    dashes = _unknown_dashes(cells, meaning)
    unknown = (meaning == Meaning.UNKNOWN) & ~dashes
    numbers, _ = as_numbers(cells[unknown])
    numbers = numbers[~np.isnan(numbers)]
    if numbers.size and np.mean((numbers >= CYCLE_RANGE[0]) & (numbers <= CYCLE_RANGE[1])) > 0.5:
        return bad_values(cells, unknown, Message("pools.cycle_thresholds"), Message("pools.cycle_thresholds_remedy"))
    n_blank = np.sum(meaning == Meaning.BLANK)
    remedy = sentences(
        Message("pools.unknown_results_remedy"),
        Message("pools.blanks_may_be_negative", n=n_blank) if n_blank else None,
        Message("pools.may_count") if numbers.size else None,
    )
    return [*bad_values(cells, unknown, Message("pools.unknown_results"), remedy), *_ask_about_dashes(cells, dashes)]
