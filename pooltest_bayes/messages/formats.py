"""Numbers, dates and lists as a language writes them. Babel knows each language's habits."""

import datetime
import math
from collections.abc import Sequence
from functools import cache
from typing import Literal

from babel import Locale
from babel.dates import format_date
from babel.lists import format_list
from babel.numbers import get_decimal_symbol, get_group_symbol

_SEPARATORS = {"list": ", ", "sentences": " ", "clauses": "; ", "lines": "\n", "path": " / "}
_CONJUNCTIONS: dict[str, Literal["standard", "or"]] = {"and": "standard", "or": "or"}
LIST_STYLES = {*_SEPARATORS, *_CONJUNCTIONS}


def write_number(number: float, style: str, locale: str) -> str:
    """`style` is "figures" for three significant figures, "percent" for an exact percentage, or a format of Python's.

    With no style, a number is written in full and without separators between thousands, as a year or a label is.
    """
    if style == "figures":
        text = _three_figures(number)
    elif style == "percent":
        text = f"{100 * number:.10g}%"
    else:
        text = format(number, style or ("d" if isinstance(number, int) else ".10g"))
    return text.translate(_symbols(locale))


def write_date(date: datetime.date, style: str, locale: str) -> str:
    """`style` is "date" for 3 July 2024, or "day" for 3 July. With no style, it is 2024-07-03, as in a table."""
    if style == "date":
        return format_date(date, "long", _locale(locale))
    if style == "day":
        return format_date(date, _locale(locale).datetime_skeletons["MMMMd"], _locale(locale))
    return str(date).removesuffix(" 00:00:00")


def write_list(items: Sequence[str], style: str, locale: str) -> str:
    """Join the items that are not empty."""
    items = [item for item in items if item]
    if style in _CONJUNCTIONS:
        return format_list(items, _CONJUNCTIONS[style], _locale(locale))
    return _SEPARATORS[style].join(items)


def plural_form(number: float, locale: str) -> str:
    """The language's name for the form that goes with this number, such as "one" or "other"."""
    return _locale(locale).plural_form(number) if math.isfinite(number) else "other"


def _three_figures(number: float) -> str:
    """A small positive number never shows as 0."""
    if not math.isfinite(number):
        return "" if math.isnan(number) else str(number)
    if number == 0:
        return "0"
    rounded = float(f"{number:.3g}")
    if abs(rounded) < 1e-4:
        return f"{number:.1e}"
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


@cache
def _locale(name: str) -> Locale:
    return Locale.parse(name)


@cache
def _symbols(locale: str) -> dict[int, str]:
    percent = _locale(locale).percent_formats[None].suffix[0]  # French puts a space before the sign
    return {ord("."): get_decimal_symbol(locale), ord(","): get_group_symbol(locale), ord("%"): percent}
