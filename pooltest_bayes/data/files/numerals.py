"""Numbers as they are written in different countries."""

import re
from collections.abc import Iterable

_MARKS = {".": r"[, '\u2019]", ",": r"[. '\u2019]"}  # each decimal mark, and what may separate thousands beside it
# An exponent needs a sign or a fraction, or an id such as 3E5 would be a number.
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:\{mark}\d*)?|\{mark}\d+)"
        rf"(?:[eE][-+]\d+)?|[-+]?\d+\{mark}\d+[eE]\d+",
        re.ASCII,
    )
    for mark, group in _MARKS.items()
}
_INFINITE = ("inf", "-inf", "Inf", "-Inf")  # as pandas and R write it
_AS_ASCII = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in b"0123456789+-.,"}  # minus, and full-width forms
_ID = re.compile(r"[-+]?0\d+|\d{16,}")
_MEASURE = re.compile(r"([<>]=?|[≤≥])? ?(.*\d.*)")


def numeral_in(text: str) -> str | None:
    """The part of a text such as "24,5" or "<1.200" that may be a number. A word has no digit, and gives None."""
    return match[2] if (match := _MEASURE.fullmatch(text)) else None


def with_point(text: str, mark: str) -> str:
    """A number or a bound, with a decimal point and nothing between its thousands. A word is left as it is."""
    numeral = numeral_in(text)
    return (
        text if numeral is None else text.removesuffix(numeral) + re.sub(_MARKS[mark], "", numeral).replace(mark, ".")
    )


def read_numbers(texts: Iterable[str], mark: str) -> list[float] | None:
    """The numbers, if every text is one. A leading zero, or too many digits for a float, marks an id instead."""
    numbers: list[float] = []
    for original in texts:
        text = original if original.isascii() else original.translate(_AS_ASCII)
        if text in _INFINITE:
            numbers.append(float(text))
            continue
        if not _PATTERNS[mark].fullmatch(text) or _ID.fullmatch(text):
            return None
        try:
            numbers.append(float(text if text.isdigit() else re.sub(_MARKS[mark], "", text).replace(mark, ".")))
        except ValueError:
            return None
    return numbers
