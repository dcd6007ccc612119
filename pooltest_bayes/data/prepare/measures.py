"""A result from a cycle threshold or a count."""

import re
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...core.frames import TEXT
from ...messages import DataError, DataWarning, Message, first_few, option, sentences, warn
from ..cells import as_number, distinct, is_failed_formula, is_numeric, spell
from ..pools.results import read_meanings
from ..problems import bad_values, count_rows, name_rows, refuse
from ..record.history import Step
from ..spelling import Meaning, Spellings, normal_form, spellings
from .columns import add_columns

BLANKS = ("negative", "untested")
# "ND" is not among them: it also stands for "not done".
_NOTHING_FOUND = re.compile(
    r"undet\.?|undetermined|(no|sin|sem|sans|pas d[e'\u2019]) ?(ct|cq|cp|amp|amplifica(tion|cion|cao))"
    r"|below (lod|detection)"
)
_IMPOSSIBLE_CT = 1000  # below which 99 and 999 are usual codes for no amplification
_NO_MATCH = re.compile(r"#[^#!?]+")  # #N/A and its translations, which end in no mark
_BOUND = re.compile(r"([<>]=?|[≤≥]) ?(.+)")
_WORDS = spellings()


class Reading(IntEnum):
    NEGATIVE = 0
    POSITIVE = 1
    NOTHING = 2  # 0, or a word for no amplification
    BLANK = 3
    NO_RESULT = 4
    UNKNOWN = 5
    FAILED = 6  # a spreadsheet's error


@dataclass(frozen=True)
class Cutoff:
    """A Ct is positive at or below the value, and a count above it."""

    value: float
    is_ct: bool
    blank: str | None
    known: Spellings = field(default_factory=spellings)

    def read(self, cells: pd.Series) -> Ints:
        """The `Reading` of each cell."""
        if is_numeric(cells):
            numbers = cells.to_numpy(dtype=np.float64, na_value=np.nan)
            # In single precision, 37.9 is a little above a cut-off of 37.9.
            single = getattr(cells.dtype, "itemsize", 8) == 4 and cells.dtype.kind == "f"
            return self._of_numbers(numbers, float(np.float32(self.value)) if single else self.value)
        codes, values = distinct(cells)
        numbers = np.array([*map(self._number, values.tolist()), np.nan])
        readings = self._of_numbers(numbers, self.value)
        words = np.flatnonzero(np.isnan(numbers[:-1]))
        readings[words] = [self._of_word(value) for value in values[words].tolist()]
        return readings[codes]

    def _number(self, value: object) -> float:
        """No Ct is in the thousands, so a comma in one is its decimal mark."""
        return as_number(value.replace(",", ".") if self.is_ct and isinstance(value, str) else value)

    @cached_property
    def _named(self) -> dict[str | float, Reading]:
        """The user's own spellings, which come before every rule."""
        own = {form: meaning for form, meaning in self.known.items() if meaning != _WORDS.get(form)}
        return {form: Reading.POSITIVE if meaning else Reading.NOTHING for form, meaning in own.items()}

    def _of_numbers(self, numbers: Floats, limit: float) -> Ints:
        positive = numbers <= limit if self.is_ct else numbers > limit
        impossible = (numbers < 0) | (numbers >= (_IMPOSSIBLE_CT if self.is_ct else np.inf))
        coded = {form: reading for form, reading in self._named.items() if isinstance(form, float)}
        cases = [*(numbers == code for code in coded), np.isnan(numbers), impossible, numbers == 0]
        readings = [*coded.values(), Reading.BLANK, Reading.UNKNOWN, Reading.NOTHING]
        return np.select(cases, readings, positive.astype(np.int64))

    def _of_word(self, value: object) -> Reading:
        word = str(normal_form(value))
        meaning = _WORDS.get(word)
        if word in self._named:
            return self._named[word]
        if is_failed_formula(value):
            return Reading.FAILED
        if meaning == Meaning.BLANK or word == "-":
            return Reading.BLANK
        if meaning in (Meaning.PENDING, Meaning.INCONCLUSIVE):
            return Reading.NO_RESULT
        if meaning == Meaning.NEGATIVE or _NOTHING_FOUND.fullmatch(word):
            return Reading.NOTHING
        match = _BOUND.fullmatch(word)
        return self._of_bound(match[1], self._number(match[2])) if match else Reading.UNKNOWN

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
    added, kept = add_columns(table, {"Result": np.array([0.0, 1.0, 0.0, blank, np.nan, np.nan, np.nan])[readings]})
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
    if n[Reading.FAILED]:
        counts.append(Message("cells.n_failed", n=n[Reading.FAILED]))
        warn(_describe_failed(cells[readings == Reading.FAILED], len(cells)), DataWarning)
    made = Message("prepare.made_result", column=column, rows=count_rows(len(table)), counts=counts)
    return added, sentences(made, *kept)


def _describe_failed(failed: pd.Series, total: int) -> Message:
    errors, labels = failed.unique().tolist(), name_rows(failed.index)
    lookups = [error for error in errors if _NO_MATCH.fullmatch(error)]
    return sentences(
        Message(
            "cells.failed_measures",
            column=failed.name,
            n=len(failed),
            total=total,
            values=first_few(errors),
            labels=labels,
        ),
        Message("cells.failed_lookup", error=lookups[0], option=option("negative", lookups[0])) if lookups else None,
    )


def fill_blanks(table: pd.DataFrame, column: str, known: Spellings, ignored: Bools) -> Step:
    """Take the empty cells of a column of results as negative, as where it names only what was found."""
    cells, table = table[column], table.copy(deep=False)
    blank = (read_meanings(cells, spellings()) == Meaning.BLANK) & ~ignored
    if is_numeric(cells) and known.get(0.0) == Meaning.NEGATIVE:
        table[column] = cells.mask(blank, 0)
    else:
        table[column] = cells.astype(object).map(spell, na_action="ignore").astype(TEXT).mask(blank, "negative")
    return table, Message("cells.blanks_negative", column=column, n=np.sum(blank), rows=count_rows(len(table)))


def _check(cells: pd.Series, readings: Ints, cutoff: Cutoff) -> None:
    fault = Message("prepare.not_cts" if cutoff.is_ct else "prepare.not_loads")
    if (unknown := readings == Reading.UNKNOWN).any():
        is_huge = cutoff.is_ct and any(as_number(value) >= _IMPOSSIBLE_CT for value in cells[unknown].unique())
        remedy = (
            Message("cells.huge_cts")
            if is_huge
            else Message("prepare.correct_measures", n=np.sum(unknown), total=len(cells))
        )
        refuse(bad_values(cells, unknown, fault, remedy))
    measured = cells[readings <= Reading.POSITIVE]
    if cutoff.is_ct and len(measured) and all(as_number(value) == 1 for value in measured.unique()):
        raise DataError(Message("prepare.results_already", column=cells.name))
    if cutoff.blank is None and (blank := readings == Reading.BLANK).any():
        rows, labels = count_rows(np.sum(blank)), name_rows(cells.index[blank])
        raise DataError(Message("prepare.blank_measures", column=cells.name, rows=rows, labels=labels))
