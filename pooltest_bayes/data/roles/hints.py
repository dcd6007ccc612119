"""What a column's name tells the reader of a file, which must give each column a type before roles can be inferred."""

import re
from dataclasses import dataclass

from .names import PLACE
from .names import names_axis as names_axis  # for gp(), whose arguments are known by name alone

_ID = re.compile(r"(?i:\bid\b|_id\b|code|pool$)|[a-z]I[Dd]\b")
_MAY_BE_DATE = re.compile(r"date|fecha|^data\b|day|jour|collected|sampled", re.IGNORECASE)
_DATE = re.compile(r"(?<![a-z])(date|fecha)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Hints:
    """What a name suggests about the type of its column.

    Attributes
    ----------
    is_label
        It names an id or a place, so 1.1 and 1.10 may be different labels.
    may_be_date
        Digits such as 20240131 may be read as a date.
    is_date
        It plainly names a date, so even numbers such as 45474 may be a spreadsheet's dates.
    """

    is_label: bool
    may_be_date: bool
    is_date: bool


def hints_for(name: str) -> Hints:
    return Hints(
        bool(PLACE.search(name) or _ID.search(name)), bool(_MAY_BE_DATE.search(name)), bool(_DATE.search(name))
    )
