"""What a column's name tells the reader of a file, which must give each column a type before roles can be inferred."""

import re

from .names import CYCLES, LOADS, PLACE, words

_ID = re.compile(r"(?i:\bid\b|_id\b|code|pool$)|[a-z]I[Dd]\b")
_MAY_BE_DATE = re.compile(r"date|fecha|^data\b|day|jour|collected|sampled", re.IGNORECASE)
_DATE = re.compile(r"(?<![a-z])(date|fecha)(?![a-z])", re.IGNORECASE)


def names_label(name: str) -> bool:
    """Whether it names an id or a place, so that 1.1 and 1.10 may be different labels."""
    return bool(PLACE.search(name) or _ID.search(name))


def names_ct(name: str) -> bool:
    """Whether it names a cycle threshold, so that 24,512 is not in the thousands."""
    return bool(words(name) & CYCLES)


def names_measure(name: str) -> bool:
    """Whether it names a cycle threshold or a count of copies, where a blank may be negative and an error is not."""
    return bool(words(name) & (CYCLES | LOADS))


def may_name_date(name: str) -> bool:
    """Whether digits such as 20240131 may be read as a date."""
    return bool(_MAY_BE_DATE.search(name))


def names_date(name: str) -> bool:
    """Whether it plainly names a date, so that even numbers such as 45474 may be a spreadsheet's dates."""
    return bool(_DATE.search(name))
