"""Columns of numbers: pool sizes, counts of pools, and the accuracy of the test."""

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...messages import Message
from ..cells import as_numbers
from ..problems import Problem, bad_values, unusable_rows


def read_counts(cells: pd.Series, noun: Message, limit: int) -> tuple[Floats, list[Problem]]:
    """Read whole numbers from 0 to `limit`. Any other cell becomes NaN and a problem. `noun` names a blank one."""
    numbers, problems = _read_numbers(cells, noun)
    invalid = (numbers < 0) | (numbers > np.floor(numbers)) | np.isinf(numbers)
    too_large = (numbers > limit) & ~invalid
    problems += bad_values(cells, invalid, Message("pools.not_whole"), Message("pools.not_whole_remedy"))
    problems += bad_values(cells, too_large, Message("pools.too_large", most=limit), Message("pools.too_large_remedy"))
    return np.where(invalid | too_large, np.nan, numbers), problems


def read_accuracy(cells: pd.Series, noun: Message) -> tuple[Floats, list[Problem]]:
    """Read sensitivities or specificities. Any cell that is not one becomes NaN and a problem."""
    numbers, problems = _read_numbers(cells, noun)
    invalid = (numbers <= 0) | (numbers > 1)
    problems += bad_values(cells, invalid, Message("pools.out_of_range"), Message("pools.out_of_range_remedy"))
    return np.where(invalid, np.nan, numbers), problems


def _read_numbers(cells: pd.Series, noun: Message) -> tuple[Floats, list[Problem]]:
    numbers, unreadable = as_numbers(cells)
    return numbers, [
        *bad_values(cells, unreadable, Message("pools.not_numbers"), Message("pools.not_numbers_remedy")),
        *unusable_rows(cells, np.isnan(numbers) & ~unreadable, Message("pools.missing", what=noun)),
    ]
