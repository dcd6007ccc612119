"""The length of the cycle that a column of numbers counts through, where that is beyond doubt."""

import re

from ...core.arrays import Floats
from .names import words
from .roles import MONTH, WEEK, Roles

DAYS_IN_YEAR = 365.25
_DAY, _HOUR = "day", "hour"
# For each unit: the period, and the range in which the column's largest value must lie. Weeks that stop at 6 may be
# weeks of the month, and values past the end of the cycle may be codes such as 202431 or 1830.
_CYCLES = {WEEK: (52.0, 6, 54), MONTH: (12.0, 0, 13), _DAY: (DAYS_IN_YEAR, 0, 367), _HOUR: (24.0, 0, 24)}
_NAMES = {
    WEEK: re.compile(r"(iso|epi|mmwr|cdc)?(week|semaine|semana)s?(no|num|number|ofyear)?"),
    MONTH: re.compile(r"(months?|mois|m[eê]s)(no|num|number|ofyear)?"),
    _DAY: re.compile(r".*(doy|dayof(the)?year)|yday"),
    _HOUR: re.compile(r"(collection|start|end|catch|trap)?hours?(of(the)?day)?"),
}
_PERIOD_WORD = re.compile(
    r"(day|jour|dia|week|wk|semaine|semana|month|mois|mes|biweek|fortnight|dekad|quarter|hour|lunar|moon)(s|ly)?"
)
_OF_UNIT = {WEEK: {"week", "wk", "semaine", "semana"}, MONTH: {"month", "mois", "mes"}}
_GUESSES_BEFORE_FORMAT_3 = {
    "week|semaine|semana": 52.0,
    "month|^mois$|^m[eê]s$": 12.0,
    "doy|day.?of.?year|yday": DAYS_IN_YEAR,
    "hour": 24.0,
}


def cycle_length(column: str, values: Floats, roles: Roles) -> float | None:
    """The period of a week or month of the year, a day of the year or an hour of the day. None if in any doubt."""
    letters = re.sub(r"[\W\d_]", "", column.casefold())
    named = next((unit for unit, pattern in _NAMES.items() if pattern.fullmatch(letters)), None)
    if (unit := named or _unit_in_roles(column, roles)) is None:
        return None
    period, above, at_most = _CYCLES[unit]
    return period if values.min() >= 0 and above < values.max() <= at_most else None


def formerly_guessed_period(column: str) -> float | None:
    """The period that a fit saved in format 1 or 2 took from a column's name, rightly or not. Never change this."""
    guesses = _GUESSES_BEFORE_FORMAT_3.items()
    return next((period for pattern, period in guesses if re.search(pattern, column.casefold())), None)


def _unit_in_roles(column: str, roles: Roles) -> str | None:
    """A name that speaks of another period too, as WeekOfMonth does, may count through a shorter cycle."""
    unit = roles.units.get(column, "")
    periods = {word for word in words(column) if _PERIOD_WORD.fullmatch(word)}
    return unit if unit in _OF_UNIT and periods <= _OF_UNIT[unit] else None
