"""Longitudes and latitudes as a GPS receiver shows them, such as 7°40'12"N."""

import math
import re

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ..cells import as_numbers, distinct

_NUMBER, _SIDE = r"\d{1,3}(?:[.,]\d+)?", "[NSEWOL]"  # O is Ouest or Oeste, and L is Leste
_DEGREE, _MINUTE = "[°º˚]", "['\u2032\u2019\u00b4]"
_SECOND = f'(?:["\u2033\u201d]|{_MINUTE}{{2}})'
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+\u2212])?(?P<degrees>{_NUMBER})"
    rf"(?:(?: ?(?P<mark>{_DEGREE}) ?|[ :])"
    rf"(?:(?P<minutes>{_NUMBER})(?:(?: ?{_MINUTE} ?|[ :])(?:(?P<seconds>{_NUMBER}) ?{_SECOND}?)?)?)?)?"
    rf" ?(?P<after>{_SIDE})?",
    re.IGNORECASE,
)


def read_angle(text: str) -> float:
    """Decimal degrees, negative to the south and west, or NaN if the text is not an angle."""
    if not (match := _ANGLE.fullmatch(text.strip())) or (match["before"] and match["after"]):
        return math.nan
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    side, minus = _side(match), match["sign"] in ("-", "\u2212")
    if not all(map(str.isdigit, written[:-1])) or any(part >= 60 for part in parts[1:]) or (minus and side > 0):
        return math.nan
    return sum(part / 60**i for i, part in enumerate(parts)) * (-1 if minus or side < 0 else 1)


def _side(match: re.Match[str]) -> int:
    """1 for north or east, -1 for south or west, and 0 if there is no letter."""
    letter = (match["before"] or match["after"] or "").upper()
    return 0 if not letter else -1 if letter in "SWO" else 1


def is_plainly_angle(text: str) -> bool:
    """Whether it could be nothing else. 25° may be a temperature, and 7N a trap."""
    match = _ANGLE.fullmatch(text)
    return bool(match and match["mark"] and (match["minutes"] or _side(match)))


def lacks_side(texts: list[str]) -> list[str]:
    """The angles with no letter or sign, if others are marked south or west: theirs may have been left off."""
    matches = [match for text in texts if (match := _ANGLE.fullmatch(text))]
    if not any(_side(match) < 0 for match in matches):
        return []
    return [match[0] for match in matches if not _side(match) and not match["sign"]]


def as_degrees(cells: pd.Series) -> Floats:
    """Each cell of a column of coordinates in decimal degrees, or NaN."""
    numbers, unread = as_numbers(cells)
    if not unread.any():
        return numbers
    codes, values = distinct(cells)
    return np.where(unread, np.array([*(read_angle(str(value)) for value in values), np.nan])[codes], numbers)
