"""Conditions such as "Year>=2020": a column, an operator and a value. They are parsed, and never run."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...core.words import as_list
from ...messages import DataError, Message, PoolTestError, first_few, sentences, unknown_column
from ..cells import NO_VALUE, as_number, distinct, spell
from ..groups import natural_key
from ..headers import fold, tidy
from .calendar import WEEK
from .columns import columns_like, find_column

_OPERATOR = re.compile(r"!=|<=|>=|==|[=<>]")
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)')\s*(?=,|\Z)|([^,]*)""")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?(?:[-+]\d\d:\d\d)?")
_LISTED = 30


@dataclass(frozen=True)
class Condition:
    text: str
    column: str
    operator: str
    value: str


def matching_rows(table: pd.DataFrame, conditions: str | Sequence[str] | None) -> Bools:
    """Which rows meet every condition. It is an error if none does, or if a listed value is in no row.

    Examples
    --------
    >>> table = pd.DataFrame({"Species": ["pipiens", "Restuans", "tarsalis"], "Year": [2019, 2020, 2021]})
    >>> matching_rows(table, ["species = pipiens, restuans", "Year>=2020"])
    array([False,  True, False])
    """
    return np.logical_and.reduce([np.ones(len(table), dtype=bool), *conditions_met(table, conditions).values()])


def conditions_met(table: pd.DataFrame, conditions: str | Sequence[str] | None) -> dict[Condition, Bools]:
    """The rows that meet each condition. It is an error if no row meets them all."""
    met = {each: _rows(table[each.column], each) for each in parse_conditions(table, conditions)}
    kept = np.ones(len(table), dtype=bool)
    for condition, rows in met.items():
        if not (kept & rows).any():
            cells = table[condition.column]
            code, among = ("conditions.no_row_left", cells[kept]) if rows.any() else ("conditions.no_row", cells)
            raise DataError(Message(code, condition=condition.text, existing=_existing(among)))
        kept &= rows
    return met


def parse_conditions(table: pd.DataFrame, conditions: str | Sequence[str] | None) -> list[Condition]:
    return [_parse(table, text) for text in as_list(conditions)]


def _parse(table: pd.DataFrame, text: object) -> Condition:
    """Names and labels may hold operators too, so split where the left side is a column."""
    if not isinstance(text, str):
        raise PoolTestError(Message("conditions.not_text", kind=type(text).__name__))
    signs = list(_OPERATOR.finditer(text))
    if not signs:
        raise PoolTestError(Message("conditions.no_operator", condition=text))
    names = [text[: sign.start()].strip() for sign in signs]
    for name, sign in reversed(list(zip(names, signs, strict=True))):
        for spelled in (name, name.strip("\"'`")):
            if columns_like(table, spelled):
                column = find_column(table, spelled)
                return Condition(text, column, sign[0].replace("==", "="), text[sign.end() :].strip())
    raise DataError(Message("conditions.unknown_column", condition=text, error=unknown_column(names[0], table.columns)))


def _rows(cells: pd.Series, condition: Condition) -> Bools:
    """Which cells meet the condition. Each distinct value is tested once, and missing cells take the last position."""
    codes, index = distinct(cells)
    if isinstance(index, pd.CategoricalIndex):
        index = index.categories[index.codes]
    if index.dtype.kind == "f" and index.to_numpy().dtype.itemsize < 8:  # 0.1 as it is written
        index = pd.Index(index.to_numpy().astype(str).astype(float))
    if condition.operator in _ORDERS:
        return np.append(_ordered(index, cells, condition), False)[codes]
    equal = _equality(index)
    chosen = np.zeros(len(index) + 1, dtype=bool)
    for item in _items(condition, lambda text: bool(text.strip()) and bool(equal(text).any())):
        found = np.append(equal(item), not item.strip())
        if item.strip() and not found.any():
            error = Message("conditions.unknown_value", condition=condition.text, value=item, existing=_existing(cells))
            is_several = re.search(r" (and|or|&|\|) .*[=<>]", item)
            raise DataError(sentences(error, Message("conditions.one_at_a_time") if is_several else None))
        chosen |= found
    return chosen[codes] if condition.operator == "=" else ~chosen[codes]


def _items(condition: Condition, exists: Callable[[str], bool]) -> list[str]:
    """The values of a list. Commas separate them, except within quotes or within a label that the column has."""
    pieces, position = [], 0
    while position <= len(condition.value) and (match := _ITEM.match(condition.value, position)):
        literal = match[3] is not None or exists(match[0])
        pieces.append((match[0] if literal else match[1] or match[2] or "", literal))
        position = match.end() + 1
    items = []
    while pieces:
        texts = [text for text, _ in pieces]
        bare = next((i for i, (_, literal) in enumerate(pieces) if not literal), len(pieces))
        length = next((n for n in range(min(bare, 12), 1, -1) if exists(",".join(texts[:n]))), 1)
        item = ",".join(texts[:length]).strip()
        if length > 1 and all(map(exists, texts[:length])):
            raise DataError(Message("conditions.ambiguous", condition=condition.text, value=item))
        items.append(item)
        pieces = pieces[length:]
    if len(items) > 1 and "" in items and not re.search("\"\"|''", condition.value):
        raise PoolTestError(Message("conditions.stray_comma", condition=condition.text))
    return items


def _equality(index: pd.Index) -> Callable[[str], Bools]:
    """A function that tells which of the distinct values a text names."""
    if index.dtype.kind in "iuf":
        numbers = index.to_numpy()
        return lambda text: numbers == (int(text) if re.fullmatch(r"\s*-?\d{1,18}\s*", text) else as_number(text))
    if index.dtype.kind == "M":
        return lambda text: _compare_dates(pd.DatetimeIndex(index), operator.eq, text.strip())
    labels = np.array([fold(spell(value)) for value in index.tolist()], dtype=object)
    synonyms = {"1": "true", "0": "false"} if index.dtype.kind == "b" else {}
    return lambda text: labels == synonyms.get(fold(text), fold(text))


def _compare_dates(dates: pd.DatetimeIndex, compare: Callable[[Any, Any], Any], text: str) -> Bools:
    """On the local clock. A date without a time stands for the whole day."""
    moment = _moment(text)
    if moment is None:
        return np.zeros(len(dates), dtype=bool)
    local = dates.tz_localize(None)
    return np.asarray(compare(local if ":" in text else local.normalize(), moment))


def _moment(text: str) -> pd.Timestamp | None:
    try:
        return pd.Timestamp(text).tz_localize(None) if _MOMENT.fullmatch(text) else None
    except ValueError:
        return None


def _week(text: str) -> float:
    match = WEEK.fullmatch(text)
    return int(match[1]) * 100 + int(match[2]) if match else np.nan


def _ordered(index: pd.Index, cells: pd.Series, condition: Condition) -> Bools:
    compare, text = _ORDERS[condition.operator], condition.value.strip("\"'")
    is_date, is_number = _moment(text) is not None, not np.isnan(as_number(text))
    if index.dtype.kind == "M" and is_date:
        return _compare_dates(pd.DatetimeIndex(index), compare, text)
    if index.dtype.kind in "iuf" and is_number:
        return compare(index.to_numpy(), as_number(text))
    if index.dtype.kind in "iufM" or not (is_date or is_number or WEEK.fullmatch(text)):
        code = "conditions.needs_number" if index.dtype.kind in "iuf" else "conditions.needs_order"
        code = "conditions.needs_date" if index.dtype.kind == "M" else code
        raise DataError(Message(code, condition=condition.text, sign=condition.operator, existing=_existing(cells)))
    texts = [tidy(spell(value)) for value in index.tolist()]
    read = as_number if is_number else _week
    values = pd.DatetimeIndex(list(map(_moment, texts))) if is_date else pd.Index(list(map(read, texts)), dtype=float)
    if strays := [each for each, bad in zip(texts, values.isna(), strict=True) if bad and fold(each) not in NO_VALUE]:
        raise DataError(
            Message("conditions.not_comparable", condition=condition.text, value=text, values=first_few(strays))
        )
    return _compare_dates(values, compare, text) if is_date else compare(values.to_numpy(), read(text))


def _existing(cells: pd.Series) -> Message:
    """Say which values a column has."""
    code = "conditions.has_with_missing" if cells.isna().any() else "conditions.has"
    return Message(code, column=cells.name, values=_listed(distinct(cells)[1]))


def _listed(values: pd.Index) -> Message:
    if values.empty:
        return Message("conditions.no_values")
    ordered, more = values.dtype.kind in "iufM", len(values) - _LISTED
    if ordered and more > 0:
        return Message("conditions.range", n=len(values), least=spell(values.min()), most=spell(values.max()))
    shown = list(map(spell, sorted(values[:10_000].tolist(), key=natural_key)[:_LISTED]))
    if more > 0:
        return Message("conditions.more_labels", values=shown, n=more)
    return Message("conditions.numbers" if ordered else "conditions.labels", values=shown)
