"""A result from a cycle threshold or a count."""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...messages import DataError, Message, first_few, sentences
from ..cells import as_number, distinct, is_numeric
from ..problems import bad_values, count_rows, name_rows, refuse
from ..record.history import Step
from ..spelling import Meaning, normal_form, spellings
from .columns import add_columns

BLANKS = ("negative", "untested")
# "ND" is not among them: it also stands for "not done".
_NOTHING_FOUND = re.compile(r"undet\.?|undetermined|undetected|no ?(ct|cq|cp|amp|amplification)|below (lod|detection)")
_BOUND = re.compile(r"([<>]=?|[≤≥]) ?(.+)")
_WORDS = spellings()


class Reading(IntEnum):
    NEGATIVE = 0
    POSITIVE = 1
    NOTHING = 2  # 0, or a word for no amplification
    BLANK = 3
    NO_RESULT = 4
    UNKNOWN = 5


@dataclass(frozen=True)
class Cutoff:
    """A Ct is positive at or below the value, and a count above it."""

    value: float
    is_ct: bool
    blank: str | None

    def read(self, cells: pd.Series) -> Ints:
        """The `Reading` of each cell."""
        if is_numeric(cells):
            numbers = cells.to_numpy(dtype=np.float64, na_value=np.nan)
            # In single precision, 37.9 is a little above a cut-off of 37.9.
            single = getattr(cells.dtype, "itemsize", 8) == 4 and cells.dtype.kind == "f"
            return self._of_numbers(numbers, float(np.float32(self.value)) if single else self.value)
        codes, values = distinct(cells)
        numbers = np.array([*map(as_number, values.tolist()), np.nan])
        readings = self._of_numbers(numbers, self.value)
        words = np.flatnonzero(np.isnan(numbers[:-1]))
        readings[words] = [self._of_word(value) for value in values[words].tolist()]
        return readings[codes]

    def _of_numbers(self, numbers: Floats, limit: float) -> Ints:
        positive = numbers <= limit if self.is_ct else numbers > limit
        cases = [np.isnan(numbers), (numbers < 0) | np.isinf(numbers), numbers == 0]
        return np.select(cases, [Reading.BLANK, Reading.UNKNOWN, Reading.NOTHING], positive.astype(np.int64))

    def _of_word(self, value: object) -> Reading:
        word = str(normal_form(value))
        meaning = _WORDS.get(word)
        if meaning == Meaning.BLANK and word.startswith("#") and word != "#n/a":  # a formula that failed
            return Reading.NO_RESULT
        if meaning == Meaning.BLANK or word == "-":
            return Reading.BLANK
        if meaning in (Meaning.PENDING, Meaning.INCONCLUSIVE):
            return Reading.NO_RESULT
        if meaning == Meaning.NEGATIVE or _NOTHING_FOUND.fullmatch(word):
            return Reading.NOTHING
        match = _BOUND.fullmatch(word)
        return self._of_bound(match[1], as_number(match[2])) if match else Reading.UNKNOWN

    def _of_bound(self, sign: str, bound: float) -> Reading:
        """A value such as ">40" is read only if all that it allows is on one side of the cut-off."""
        if sign[0] in "<≤" and bound <= self.value:
            return Reading.POSITIVE if self.is_ct else Reading.NEGATIVE
        if sign[0] in ">≥" and (bound > self.value or (sign == ">" and bound == self.value)):
            return Reading.NEGATIVE if self.is_ct else Reading.POSITIVE
        return Reading.UNKNOWN


def add_result(table: pd.DataFrame, column: str, cutoff: Cutoff, ignored: Bools) -> Step:
    cells = table[column]
    readings = np.where(ignored, Reading.NO_RESULT, cutoff.read(cells))
    _check(cells, readings, cutoff)
    blank = 0.0 if cutoff.blank == "negative" else np.nan
    added, kept = add_columns(table, {"Result": np.array([0.0, 1.0, 0.0, blank, np.nan])[readings]})
    n = np.bincount(readings, minlength=len(Reading))
    code = "prepare.ct_counts" if cutoff.is_ct else "prepare.load_counts"
    counts = [Message(code, positive=n[Reading.POSITIVE], negative=n[Reading.NEGATIVE], limit=cutoff.value)]
    if n[Reading.NOTHING]:
        written = first_few(cells[readings == Reading.NOTHING].unique().tolist())
        code = "prepare.not_amplified" if cutoff.is_ct else "prepare.not_detected"
        counts.append(Message(code, n=n[Reading.NOTHING], values=written))
    if n[Reading.BLANK]:
        counts.append(Message(f"prepare.blank_{cutoff.blank}", n=n[Reading.BLANK]))
    if n[Reading.NO_RESULT]:
        counts.append(Message("prepare.no_result", n=n[Reading.NO_RESULT]))
    made = Message("prepare.made_result", column=column, rows=count_rows(len(table)), counts=counts)
    return added, sentences(made, *kept)


def _check(cells: pd.Series, readings: Ints, cutoff: Cutoff) -> None:
    fault = Message("prepare.not_cts" if cutoff.is_ct else "prepare.not_loads")
    refuse(bad_values(cells, readings == Reading.UNKNOWN, fault, Message("prepare.correct_measures")))
    measured = cells[readings <= Reading.POSITIVE]
    if cutoff.is_ct and len(measured) and all(as_number(value) == 1 for value in measured.unique()):
        raise DataError(Message("prepare.results_already", column=cells.name))
    if cutoff.blank is None and (blank := readings == Reading.BLANK).any():
        rows, labels = count_rows(np.sum(blank)), name_rows(cells.index[blank])
        raise DataError(Message("prepare.blank_measures", column=cells.name, rows=rows, labels=labels))
