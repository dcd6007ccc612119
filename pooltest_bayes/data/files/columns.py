"""Giving each column its type: numbers, dates, true or false, or else labels."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...core.frames import TEXT
from ...messages import Message, first_few, option
from ..cells import has_no_value, is_failed_formula, spell
from ..geo.degrees import is_plainly_angle, lacks_side, read_angle
from ..headers import fold, tidy
from ..labels import lookalikes
from ..problems import count_rows, name_rows
from ..record.history import History, with_history
from ..roles.hints import may_name_date, names_ct, names_date, names_label, names_measure
from ..roles.infer import possible_coordinates
from .dates import SERIALS, from_serials, may_be_year_first, read_dates, swapped_by_spreadsheet
from .findings import Findings
from .layout import Column, Layout
from .numerals import numeral_in, read_numbers, with_point

_TRUTH = {"true": True, "false": False}
_HIGHEST_CT = 100
_MOST_WORDS = 10  # in a column of numbers, beyond which it is a column of labels


@dataclass(frozen=True)
class Conventions:
    """How the user says that numbers and dates are written. `delimiter` is None for a workbook."""

    decimal: str | None
    date_order: str | None
    delimiter: str | None


@dataclass(frozen=True, eq=False)
class _Cells:
    """A column's distinct values, apart from those that mean "missing"."""

    name: str
    column: Column
    index: pd.Index  # the numbers of the rows

    @cached_property
    def present(self) -> dict[int, Any]:
        tidied = (
            tidy(value) if isinstance(value, str) else self._compact_date_as_text(value) for value in self.column.values
        )
        return {i: v for i, v in enumerate(tidied) if not has_no_value(v)}

    def _compact_date_as_text(self, value: object) -> object:
        """A stored value, or its digits as text if it is a date that was stored as a number, such as 20200131."""
        is_compact = isinstance(value, int | float) and 18_000_000 < value < 22_010_000 and not value % 1
        return f"{value:.0f}" if is_compact and may_name_date(self.name) else value

    @cached_property
    def texts(self) -> list[str]:
        return [value for value in self.present.values() if isinstance(value, str)]

    def others_are(self, *kinds: type) -> bool:
        """Whether every value that is not text has one of these types."""
        return all(type(value) in (str, *kinds) for value in self.present.values())

    @cached_property
    def as_numbers(self) -> dict[str, list[float]]:
        """The texts as numbers, under each decimal mark that fits them all."""
        return self._under_each_mark(self.texts)

    @cached_property
    def among_words(self) -> dict[str, list[float]]:
        """As `as_numbers`, where a few words and bounds such as "<100" stand among the numbers. A word gives 0."""
        if self.as_numbers or names_label(self.name):
            return {}
        numerals, n_words = [], 0
        for text in self.texts:
            numerals.append(numeral := numeral_in(text))
            if (n_words := n_words + (numeral is None)) > _MOST_WORDS or not _may_be_number(numeral):
                return {}
        # Bounds alone, such as <1,000 and >1,000, are the labels of classes.
        is_measure = any(
            numeral and (numeral == text or names_measure(self.name))
            for numeral, text in zip(numerals, self.texts, strict=True)
        )
        return self._under_each_mark([numeral or "0" for numeral in numerals]) if is_measure else {}

    def _under_each_mark(self, texts: list[str]) -> dict[str, list[float]]:
        tried = {mark: read_numbers(texts, mark) for mark in ".," if self.others_are(int, float)}
        readings = {mark: numbers for mark, numbers in tried.items() if numbers is not None}
        if not names_ct(self.name):
            return readings
        return {mark: read for mark, read in readings.items() if max(read, default=0) < _HIGHEST_CT} or readings

    @cached_property
    def failed(self) -> list[int]:
        """The positions of the spreadsheet errors among the values."""
        return [i for i, value in enumerate(self.column.values) if i not in self.present and is_failed_formula(value)]

    def fill(self, read: list[Any], dtype: str) -> pd.Series:
        """Build the whole column, given in `read` the value that each of `texts` stands for."""
        values, replacements = np.full(len(self.column.values), None), iter(read)
        for i, value in self.present.items():
            values[i] = next(replacements) if isinstance(value, str) else value
        return pd.Series(values, dtype=dtype).take(self.column.codes).set_axis(self.index)


def type_columns(layout: Layout, conventions: Conventions, findings: Findings) -> pd.DataFrame:
    index = pd.Index(layout.rows)
    cells = [_Cells(layout.names[j], column, index) for j, column in layout.columns.items()]
    # A column that fits only one decimal mark settles the columns that fit both.
    fitting = [each.as_numbers or (each.among_words if names_measure(each.name) else {}) for each in cells]
    certain_marks = {next(iter(marks)) for marks in fitting if len(marks) == 1}
    usual = conventions.decimal or (
        certain_marks.pop() if len(certain_marks) == 1 else "." if conventions.delimiter == "," else None
    )
    coordinates = possible_coordinates(pd.DataFrame(columns=[each.name for each in cells]))
    typed, hiding_errors = [], []
    for each in cells:
        column = _dates(each, conventions.date_order, findings) if each.present else None
        if column is None and each.present:
            column = _numbers(each, usual, conventions, findings)
        if column is None and not each.as_numbers:
            column = _degrees(each, each.name in coordinates, findings)
        typed.append(_labels(each, findings) if column is None else column)
        if each.failed and typed[-1].dtype != TEXT:
            hiding_errors.append(each.name)
            findings.notices.append(_describe_failed(each))
    table = pd.concat(typed, axis=1).set_axis([each.name for each in cells], axis=1)
    return with_history(table, History(hiding_errors=hiding_errors)) if hiding_errors else table


def _may_be_number(numeral: str | None) -> bool:
    return numeral is None or any(read_numbers([numeral], mark) for mark in ".,")


def _describe_failed(cells: _Cells) -> Message:
    rows = cells.index[np.isin(cells.column.codes, cells.failed)]
    values = first_few([cells.column.values[i] for i in cells.failed])
    return Message(
        "cells.failed_as_missing", column=cells.name, values=values, rows=count_rows(len(rows)), labels=name_rows(rows)
    )


def _numbers(cells: _Cells, usual: str | None, given: Conventions, findings: Findings) -> pd.Series | None:
    readings = {
        mark: read for mark, read in (cells.as_numbers or cells.among_words).items() if given.decimal in (None, mark)
    }
    if not readings:
        return None
    if clash := _first_clash(cells, readings):
        if usual is None:
            findings.errors.append(Message("files.which_decimal", **clash))
            return None
        if not given.decimal and any({".": ",", ",": "."}[usual] in text for text in cells.texts):
            findings.notices.append(Message("files.read_as_thousands", **clash))
    mark = usual if usual in readings else next(iter(readings))
    # Among measures an error must stay apart from a blank, which may mean negative.
    if cells.among_words or (cells.failed and names_measure(cells.name)):
        return _labels(_respelt(cells, mark), findings)
    numbers = readings[mark]
    if names_label(cells.name) and len(set(numbers)) < len(set(cells.texts)) and any(number % 1 for number in numbers):
        return None  # sites 1.1 and 1.10
    column = cells.fill(numbers, "float64")
    if names_date(cells.name) and column.dropna().between(*SERIALS).all():
        findings.notices.append(Message("files.serial_dates", column=cells.name))
        return from_serials(column)
    return whole_if_possible(column)


def _respelt(cells: _Cells, mark: str) -> _Cells:
    """The column with its numbers written plainly, since it stays text and nothing later knows its decimal mark."""
    values = list(cells.column.values)
    for i, value in cells.present.items():
        values[i] = with_point(value, mark) if isinstance(value, str) else values[i]
    return replace(cells, column=Column(cells.column.codes, values))


def whole_if_possible(column: pd.Series) -> pd.Series:
    return column.astype(np.int64) if ((column % 1 == 0) & (column.abs() < 2**53)).all() else column


def _dates(cells: _Cells, order: str | None, findings: Findings) -> pd.Series | None:
    if not cells.others_are(datetime.date, datetime.datetime):
        return None
    named = may_name_date(cells.name)
    tried = {each: read_dates(cells.texts, each, named) for each in ([order] if order else ["dmy", "mdy"])}
    readings = {each: dates for each, dates in tried.items() if dates is not None}
    if not order and any(value := may_be_year_first(cells.texts, dates) for dates in readings.values()):
        findings.errors.append(Message("dates.year_first", column=cells.name, value=value))
    elif clash := _first_clash(cells, readings):
        findings.errors.append(Message("files.which_date_order", **clash))
    elif readings:
        return _as_typed(cells, *next(iter(readings.items())), bool(order), findings)
    elif not cells.as_numbers and (bad := _stray_date(cells, order or "dmy", named)):
        findings.notices.append(Message("files.stray_date", column=cells.name, value=bad))
    return None


def _as_typed(
    cells: _Cells, order: str, read: list[datetime.datetime], is_given: bool, findings: Findings
) -> pd.Series | None:
    """The column of dates. Those that a spreadsheet swapped are put back, once the user has given the order."""
    stored = {i: value for i, value in cells.present.items() if not isinstance(value, str)}
    if typed := swapped_by_spreadsheet(stored, cells.texts, read):
        first = next(iter(typed))
        about = {"column": cells.name, "stored": stored[first], "typed": typed[first]}
        if not is_given:
            answer = option("date_order", order)
            findings.errors.append(Message("dates.half_converted", value=cells.texts[0], option=answer, **about))
            return None
        findings.notices.append(Message("dates.swapped_back", **about))
        cells.present.update(typed)
    return cells.fill(read, "datetime64[us]")


def _degrees(cells: _Cells, named: bool, findings: Findings) -> pd.Series | None:
    """Coordinates in degrees and minutes, or with a letter for the hemisphere, as decimal degrees."""
    if not (named or any(map(is_plainly_angle, cells.texts[:20]))) or not cells.others_are(int, float):
        return None
    angles = [read_angle(text) for text in cells.texts]
    unread = [text for text, angle in zip(cells.texts, angles, strict=True) if np.isnan(angle)]
    if len(unread) == len(angles):
        return None
    if unread:
        findings.notices.append(Message("dates.not_degrees", column=cells.name, value=unread[0]))
    elif bare := lacks_side([spell(value) for value in cells.present.values()]):
        findings.notices.append(Message("dates.no_side", column=cells.name, value=bare[0]))
    else:
        findings.notices.append(Message("dates.degrees", column=cells.name, value=cells.texts[0], degrees=angles[0]))
        return cells.fill(angles, "float64")
    return None


def _stray_date(cells: _Cells, order: str, named: bool) -> str | None:
    """The first value that is not a date, if most of the column's values are dates."""
    if not any(read_dates([text], each, named) for text in cells.texts[:5] for each in (order, "mdy")):
        return None
    unread = min(
        ([text for text in cells.texts if not read_dates([text], each, named)] for each in (order, "mdy")), key=len
    )
    return unread[0] if 0 < len(unread) <= len(cells.present) / 2 else None


def _first_clash(cells: _Cells, readings: Mapping[str, list[Any]]) -> dict[str, object] | None:
    """The column, value and row of the first cell on which two readings disagree, for a message."""
    if len(readings) < 2:
        return None
    codes = [i for i, value in cells.present.items() if isinstance(value, str)]
    for code, first, second in zip(codes, *readings.values(), strict=True):
        if first != second:
            row = cells.index[np.argmax(cells.column.codes == code)]
            return {"column": cells.name, "value": cells.present[code], "row": row}
    return None


def _labels(cells: _Cells, findings: Findings) -> pd.Series:
    if cells.present and cells.others_are(bool) and all(text.casefold() in _TRUTH for text in cells.texts):
        column = cells.fill([_TRUTH[text.casefold()] for text in cells.texts], "boolean")
        return column if column.hasnans else column.astype(bool)
    labels = pd.Series(_merge_labels(cells.name, cells.column, findings), dtype=TEXT)
    return labels.take(cells.column.codes).set_axis(cells.index)


def _merge_labels(name: str, column: Column, findings: Findings) -> list[str | None]:
    """The label for each distinct value: the commonest of its spellings, or None for a blank."""
    texts = [spell(value) for value in column.values]
    keys, commonest = [fold(text) for text in texts], dict[str, int]()
    for i in np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable").tolist():
        commonest.setdefault(keys[i], i)
    if merged := [
        (text, texts[commonest[key]])
        for text, key in zip(texts, keys, strict=True)
        if key and text != texts[commonest[key]]
    ]:
        old, new = [text for text, _ in merged], list(dict.fromkeys(tidy(text) for _, text in merged))
        findings.notices.append(Message("files.labels_merged", column=name, old=first_few(old), new=first_few(new)))
    findings.notices.extend(lookalikes(name, [texts[i] for i in commonest.values()]))
    return [tidy(texts[commonest[key]]) or None for key in keys]
