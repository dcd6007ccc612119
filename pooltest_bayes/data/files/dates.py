"""Dates as they are written in different countries."""

import datetime
import re
from collections.abc import Iterable

from ..spelling import normal_form

# English, French, Spanish and Portuguese, by as many letters as tell the months apart.
_MONTHS = (
    "jan/ene", "feb/fev", "mar", "apr/avr/abr", "may/mai", "jun/juin",
    "jul/juil", "aug/aou/ago", "sep/set", "oct/out", "nov", "dec/dic/dez",
)  # fmt: skip
_TIME = r"(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?)?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
_PART, _GAP = r"(\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th|er)?", r"(?: de |[-/.,] ?|\.-|\., | )"
_DATE = re.compile(rf"(?:[^\W\d_]{{3,9}},? )??{_PART}{_GAP}{_PART}{_GAP}(\d{{1,4}}){_TIME}", re.IGNORECASE)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4})", re.IGNORECASE)
ORDERS = ("dmy", "mdy", "ymd")


def read_dates(texts: Iterable[str], order: str, named_as_date: bool) -> list[datetime.datetime] | None:
    """The dates, if every text is one. `order` matters only where the text leaves it open.

    Ids can look like 1-2-10 or 20200131, so such forms count only in a column that is named as a date.
    """
    dates = []
    for text in texts:
        if named_as_date and (compact := _COMPACT.fullmatch(text)):
            text = "-".join(filter(None, compact.groups()))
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
