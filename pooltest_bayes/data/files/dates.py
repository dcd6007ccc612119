"""Dates as they are written in different countries."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ..spelling import normal_form

# English, French, Spanish and Portuguese, by as many letters as tell the months apart.
_MONTHS = (
    "jan/ene", "feb/fev", "mar", "apr/avr/abr", "may/mai", "jun/juin",
    "jul/juil", "aug/aou/ago", "sep/set", "oct/out", "nov", "dec/dic/dez",
)  # fmt: skip
_WEEKDAY = (
    r"(?:mon|tue|wed|thu|fri|sat|sun|lun|mar|mer|jeu|ven|sam|dim|mi[eé]|jue|vie|s[aá]b|dom|seg|ter|qua|qui|sex)"
    r"[^\W\d_]{0,6}(?:-feira)?\.?"
)
_TIME = (
    r"(?:(?:[ T,:]+| (?:at|à|às|a las) )(\d{1,2})(?::(?=\d)| ?h ?)(?:(\d\d)(?:min)?(?::(\d\d)(?:\.\d+)?)?)? ?([ap]m)?)?"
    r"(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
)
_PART, _GAP = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th|er)?", r"(?: del? |[-/.,] ?|\.-|\., | )"
_DATE = re.compile(
    rf"(?:(?:{_WEEKDAY}|[^\W\d_]{{3,9}}),? )??{_PART}{_GAP}{_PART}{_GAP}(\d{{1,4}})(?:,? \(?{_WEEKDAY}\)?)?{_TIME}",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(?:(\d{4})(\d\d)(\d\d)|(\d\d?)([^\W\d_]{3,4})(\d{4}|\d\d))(?=$|[ T:])", re.IGNORECASE)
SERIALS = (25_000, 60_000)  # the days since 1900 that span 1968 to 2064
ORDERS = ("dmy", "mdy", "ymd")


def read_dates(texts: Iterable[str], order: str, named_as_date: bool) -> list[datetime.datetime] | None:
    """The dates, if every text is one. `order` matters only where the text leaves it open.

    Ids can look like 1-2-10 or 20200131, so such forms count only in a column that is named as a date.
    """
    dates = []
    for text in texts:
        if named_as_date and (compact := _COMPACT.match(text)):
            text = "-".join(filter(None, compact.groups())) + text[compact.end() :]
        if not (match := _DATE.fullmatch(text)):
            return None
        parts, (hour, minute, second, half) = match.groups()[:3], match.groups()[3:]
        short = max(map(len, parts)) <= 2
        if short and not (named_as_date or "/" in text):
            return None
        hours = int(hour or 0) if not half else int(hour) % 12 + 12 * (half.lower() == "pm")
        try:
            dates.append(datetime.datetime(*_year_month_day(parts, order), hours, int(minute or 0), int(second or 0)))
        except ValueError:
            return None
    return dates


def from_serials(numbers: pd.Series) -> pd.Series:
    """The dates that a spreadsheet stores as these numbers."""
    return pd.to_datetime(numbers, unit="D", origin="1899-12-30").astype("datetime64[us]")


def may_be_year_first(texts: Sequence[str], year_last: Sequence[datetime.datetime]) -> str | None:
    """A text such as 24-07-03, if the column is as likely to have the year first as to be the dates `year_last`.

    Nearly every such date can be read both ways, but the wrong way takes days for years and so scatters a survey over
    decades. The year may also be first if that makes every date more recent, and none is in the future.
    """
    if not (year_first := read_dates(texts, "ymd", named_as_date=True)):
        return None
    differ = [each for each in zip(texts, year_first, year_last, strict=True) if each[1] != each[2]]
    if not differ:
        return None
    written, first, last = zip(*differ, strict=True)
    spread, other = (max(each).year - min(each).year for each in (first, last))
    is_likely = spread < other or max(last) < min(first) <= max(first) <= datetime.datetime.now()
    return str(written[0]) if is_likely else None


def swapped_by_spreadsheet(
    stored: Mapping[int, datetime.date], texts: Sequence[str], read: Sequence[datetime.datetime]
) -> dict[int, datetime.date]:
    """What was typed for each stored date that a spreadsheet seems to have changed. `read` are the dates of `texts`.

    One that expects the other order swaps days 1 to 12 with the month, and leaves later days as text.
    """
    if not stored or not texts or any(date.day > 12 for date in stored.values()):
        return {}
    if any(read_dates([text], "dmy", True) and read_dates([text], "mdy", True) for text in texts):
        return {}  # it would have converted this text too
    typed = {i: date.replace(month=date.day, day=date.month) for i, date in stored.items() if date.day != date.month}
    months = {(date.year, date.month) for date in read}
    fits_stored, fits_typed = (all((d.year, d.month) in months for d in each.values()) for each in (stored, typed))
    return {} if len(typed) > 1 and fits_stored and not fits_typed else typed


def _year_month_day(parts: tuple[str, ...], order: str) -> tuple[int, int, int]:
    if not parts[0].isdigit():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif not parts[1].isdigit():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 69 else 1900)
    if not 1800 <= full_year <= 2200 or len(day) > 2:
        raise ValueError
    return full_year, int(month) if month.isdigit() else _month(month), int(day)


def _month(word: str) -> int:
    plain = str(normal_form(word))
    return next((i for i, starts in enumerate(_MONTHS, start=1) if plain.startswith(tuple(starts.split("/")))), 0)
