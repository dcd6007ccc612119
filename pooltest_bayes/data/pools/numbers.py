"""Columns of numbers: pool sizes, counts of pools, and the accuracy of the test."""

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ..cells import as_numbers
from ..problems import Problem, bad_values, unusable_rows


def read_counts(cells: pd.Series, noun: str, limit: int) -> tuple[Floats, list[Problem]]:
    """Read whole numbers from 0 to `limit`. Any other cell becomes NaN and a problem."""
    numbers, problems = _read_numbers(cells, noun)
    invalid = (numbers < 0) | (numbers > np.floor(numbers)) | np.isinf(numbers)
    too_large = (numbers > limit) & ~invalid
    problems += bad_values(
        cells,
        invalid,
        "negative, fractional or infinite values",
        f"A {noun} is a whole number: correct them.",
    )
    problems += bad_values(cells, too_large, f"values past the limit of {limit:,}", f"Check that it holds the {noun}.")
    return np.where(invalid | too_large, np.nan, numbers), problems


def read_accuracy(cells: pd.Series, noun: str) -> tuple[Floats, list[Problem]]:
    """Read sensitivities or specificities. Any cell that is not one becomes NaN and a problem."""
    numbers, problems = _read_numbers(cells, noun)
    invalid = (numbers <= 0) | (numbers > 1)
    problems += bad_values(
        cells, invalid, "values out of range", f"A {noun} is above 0 and at most 1. Write 95% as 0.95."
    )
    return np.where(invalid, np.nan, numbers), problems


def _read_numbers(cells: pd.Series, noun: str) -> tuple[Floats, list[Problem]]:
    numbers, unreadable = as_numbers(cells)
    remedy = f"Write each {noun} as a plain number, with no commas or units, or leave the cell empty."
    return numbers, [
        *bad_values(cells, unreadable, "values that are not numbers", remedy),
        *unusable_rows(cells, np.isnan(numbers) & ~unreadable, f"missing {noun}"),
    ]
