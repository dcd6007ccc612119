"""Year, Month and Week, from dates or from weeks such as 2019-W20."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...messages import DataError, DataWarning, Message, sentences, warn
from ..cells import NO_VALUE, distinct, spell
from ..files.dates import SERIALS, from_serials, may_be_year_first, read_dates
from ..headers import fold, tidy
from ..problems import bad_values, count_rows, name_rows, refuse
from ..record.history import Step
from .columns import add_columns, find_column

# Days from the start of a week to Thursday, the weekday of day 0 in NumPy's count.
WEEKS = {"iso": 3, "cdc": 4}
WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.IGNORECASE)
_NO_DATE = np.datetime64("NaT", "D")


def add_calendar(table: pd.DataFrame, column: str, weeks: str, year_of: str = "week") -> Step:
    cells = table[find_column(table, column)]
    if cells.dtype.kind in "iuf" and cells.notna().any() and cells.dropna().between(*SERIALS).all():
        warn(Message("files.serial_dates", column=cells.name), DataWarning)
        cells = from_serials(cells.astype(float))
    days = read_days(cells, weeks)
    missing = np.isnat(days)
    days = np.where(missing, np.datetime64("2000-06-01"), days)
    year, week = _year_and_week(days, weeks)
    moved = year != _year(days)
    if year_of == "calendar":
        year = _year(days)
    month = days.astype("datetime64[M]").astype(np.int64) % 12 + 1
    columns: dict[str, Floats] = {
        name: np.where(missing, np.nan, values) for name, values in (("Year", year), ("Month", month), ("Week", week))
    }
    added, kept = add_columns(table, columns)
    said = [Message(f"prepare.calendar_{weeks}", column=cells.name, rows=count_rows(np.sum(~missing)))]
    if missing.any():
        said.append(
            Message("prepare.no_date", rows=count_rows(np.sum(missing)), labels=name_rows(table.index[missing]))
        )
    if moved.any():
        about = {"rows": count_rows(np.sum(moved)), "labels": name_rows(table.index[moved])}
        said.append(Message("dates.calendar_year" if year_of == "calendar" else "prepare.new_year", **about))
        warn(said[-1], DataWarning)
    return added, sentences(*said, *kept)


def with_calendar(time: Sequence[str], column: str) -> list[str]:
    """The declared columns of time. If the calendar was made from one of them, Year, Month and Week go before it."""
    made, folded = ["Year", "Month", "Week"], [fold(name) for name in time]
    if fold(column) not in folded:
        return list(time)
    at = folded.index(fold(column))
    return list(dict.fromkeys([*(name for name in time[:at] if name not in made), *made, *time[at:]]))


def _year(days: np.ndarray) -> Ints:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def _middle(days: np.ndarray, weeks: str) -> np.ndarray:
    """The fourth day of each week. Under both rules, a week belongs to the year of that day."""
    return days - ((days.astype(np.int64) + WEEKS[weeks]) % 7 - 3).astype("timedelta64[D]")


def _year_and_week(days: np.ndarray, weeks: str) -> tuple[Ints, Ints]:
    middle = _middle(days, weeks)
    return _year(middle), (middle - middle.astype("datetime64[Y]")).astype(np.int64) // 7 + 1


def read_days(cells: pd.Series, weeks: str) -> np.ndarray:
    """The day of each cell, which may hold a date or a week such as 2019-W20."""
    if cells.dtype.kind == "M":  # the day on the local clock
        return pd.DatetimeIndex(cells).tz_localize(None).to_numpy().astype("datetime64[D]")
    codes, values = distinct(cells)
    texts = [tidy(spell(value)) for value in values.tolist()]
    filled = np.array([*(text.casefold() not in NO_VALUE for text in texts), False])[codes]
    readings = [np.array([*(_day(text, order, weeks) for text in texts), _NO_DATE])[codes] for order in ("dmy", "mdy")]
    best, other = sorted(readings, key=lambda days: np.sum(np.isnat(days)))
    refuse(bad_values(cells, filled & np.isnat(best), Message("prepare.not_dates"), Message("prepare.write_dates")))
    written = [text for text in texts if text.casefold() not in NO_VALUE]
    for order in ("dmy", "mdy"):
        if (dates := read_dates(written, order, named_as_date=True)) and (value := may_be_year_first(written, dates)):
            raise DataError(Message("dates.year_first", column=cells.name, value=value))
    if not np.isnat(other[filled]).any() and (differ := filled & (best != other)).any():
        raise DataError(Message("prepare.date_order", column=cells.name, value=cells[differ].iloc[0]))
    return best


def _day(text: str, order: str, weeks: str) -> np.datetime64:
    """A written week stands for its fourth day."""
    if match := WEEK.fullmatch(text):
        first = _middle(np.array([f"{match[1]}-01-04"], dtype="datetime64[D]"), weeks)
        day = first + np.timedelta64(7 * (int(match[2]) - 1), "D")
        return day[0] if _year(day)[0] == int(match[1]) else _NO_DATE
    dates = read_dates([text], order, named_as_date=True)
    return np.datetime64(dates[0].date(), "D") if dates else _NO_DATE
