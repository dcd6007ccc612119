"""Reading the columns of time in a table from `vector_index`: their order, their numbers and their names."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....core.arrays import Floats, Ints
from ....core.tables import format_label
from ....data.cells import as_numbers, distinct, spell
from ....data.groups import group_rows
from ....data.prepare.calendar import read_days
from ....data.roles.roles import DATE, MONTH, ROUND, WEEK, YEAR, Roles
from ....messages import DataError, Message

type Units = Mapping[str, str]  # the unit of each column, from the longest to the shortest

_WITH_YEAR = re.compile(r"(\d{4})\D{1,2}(\d\d?)")  # 2019-W20, or 2019-05
_WRITTEN_DATE = re.compile(r"\d+[-/. ]+\w+[-/., ]+\d+")  # 29/07/2024, or 29 Jul 2024


def time_columns(table: pd.DataFrame, keys: list[str], roles: Roles) -> Units:
    """The keys that are times and can be put in order. Any others, such as names of months, are treated as zones."""
    units = {name: DATE if _holds_dates(table[name]) else roles.units[name] for name in roles.times_among(keys)}
    return {name: unit for name, unit in units.items() if _has_order(table[name], unit)}


def rank_times(table: pd.DataFrame, units: Units) -> Ints:
    """Each row's rank in time, or -1 where any part of its time is blank."""
    order = pd.DataFrame({name: _days(table[name]) if unit == DATE else table[name] for name, unit in units.items()})
    if not units:
        return np.zeros(len(table), dtype=np.int64)
    # Week 1 may start in December, so weeks and dates come before months.
    is_finer = WEEK in units.values() or DATE in units.values()
    names = sorted(units, key=lambda name: is_finer and units[name] == MONTH)
    return np.where(order.isna().any(axis=1), -1, group_rows(order, names)[1])


def main_column(units: Units) -> str | None:
    """The column by which the report names a time and draws the season: the first with the shortest unit."""
    return next((name for unit in (DATE, WEEK, MONTH, ROUND, YEAR) for name in units if units[name] == unit), None)


def years_and_steps(table: pd.DataFrame, units: Units) -> tuple[Floats, Floats]:
    """Each row's year, and its number in the shortest unit, such as its week. NaN where there is no whole number."""
    unknown = np.full(len(table), np.nan)
    if (main := main_column(units)) is None:
        return unknown, unknown
    if units[main] == DATE:
        days = _days(table[main]).dt
        return days.year.to_numpy(dtype=float), days.day_of_year.to_numpy(dtype=float)
    codes, values = distinct(table[main])
    written = [_WITH_YEAR.fullmatch(spell(value).strip()) for value in values.tolist()]
    if units[main] in (WEEK, MONTH) and written and all(written):
        pairs = np.array([*(match.groups() for match in written if match), (np.nan, np.nan)], dtype=float)[codes]
        return pairs[:, 0], pairs[:, 1]
    year = year_column(units)
    return unknown if year is None else _whole(table[year]), _whole(table[main])


def year_column(units: Units) -> str | None:
    return next((name for name, unit in units.items() if unit == YEAR), None)


def name_time(cells: Mapping[str, object], units: Units, year: float, step: float) -> Message:
    """One row's time for a sentence, as in "week 31 of 2024". `year` and `step` are from `years_and_steps`."""
    main, of_year = main_column(units) or "", year_column(units)
    unit, label = units[main], format_label(cells[main]) if np.isnan(step) else int(step)
    year_label = format_label(cells[of_year]) if of_year and np.isnan(year) else None if np.isnan(year) else int(year)
    if unit == DATE and not np.isnan(step):
        when = Message("weekly.date", date=pd.Timestamp(int(year), 1, 1) + pd.Timedelta(days=step - 1))
    elif unit == WEEK:
        when = Message("weekly.week_of" if year_label else "weekly.week", week=label, year=year_label)
    elif unit == MONTH:
        when = Message("weekly.month_of" if year_label else "weekly.month", month=label, year=year_label)
    elif unit == YEAR:
        when = Message("common.text", text=label)
    else:
        when = Message("weekly.named", column=main, value=label)
        when = Message("weekly.round_of", round=when, year=year_label) if year_label else when
    others = [name for name in units if name not in (main, of_year)]
    named = [Message("weekly.named", column=name, value=format_label(cells[name])) for name in others]
    return Message("weekly.within", when=when, others=named) if named else when


def _holds_dates(cells: pd.Series) -> bool:
    """Dates written as text must be read as dates, since their alphabetical order is not their order in time."""
    return any(_WRITTEN_DATE.match(spell(value)) for value in cells.dropna().unique())


def _has_order(cells: pd.Series, unit: str) -> bool:
    if unit == DATE:
        return bool(_days(cells).notna().any())
    is_ordered = isinstance(cells.dtype, pd.CategoricalDtype) and cells.dtype.ordered
    return bool(is_ordered) or all(re.search(r"\d", spell(value)) for value in cells.dropna().unique())


def _days(cells: pd.Series) -> pd.Series:
    try:
        return pd.Series(read_days(cells, "iso").astype("datetime64[s]"), cells.index)
    except DataError:  # the dates cannot be read without a guess
        return pd.Series(pd.NaT, cells.index, dtype="datetime64[s]")


def _whole(cells: pd.Series) -> Floats:
    numbers = as_numbers(cells)[0]
    return np.where(np.isfinite(numbers) & (numbers == np.round(numbers)), numbers, np.nan)
