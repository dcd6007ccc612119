"""Numbers as people type them."""

import re
from decimal import Decimal

from .controls import ChoiceError

_NUMBER = re.compile(r"(\d{1,15}([.,]\d*)?|[.,]\d+)([eE]-?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def _decimal(control: str, text: str) -> Decimal:
    if _THOUSANDS.fullmatch(text):
        raise ChoiceError(control, f"{text} could be a decimal or thousands. Write it without the comma.")
    if not _NUMBER.fullmatch(text):
        raise ChoiceError(control, f"Type a number here, not “{text}”.")
    return Decimal(text.replace(",", "."))


def number(control: str, text: str) -> float:
    return float(_decimal(control, text))


def whole(control: str, text: str) -> int:
    if not re.fullmatch(r"\d{1,18}", text):
        raise ChoiceError(control, f"Type a whole number in digits alone, not “{text}”.")
    return int(text)


def proportion(control: str, text: str) -> float:
    """In decimal arithmetic, so that 0.07% is exactly the command's 0.0007."""
    share = _decimal(control, text.removesuffix("%").strip()) / 100
    may_be_all = control in ("sensitivity", "specificity")
    if not (0 < share < 1 or (may_be_all and share == 1)):
        raise ChoiceError(control, f"Type a percentage above 0 and {'at most' if may_be_all else 'below'} 100.")
    if control in ("sensitivity", "specificity", "level", "power") and share <= Decimal("0.01"):
        raise ChoiceError(control, "This is a percentage: for 95%, type 95.")
    return float(share)


def number_or_column(control: str, text: str) -> float | str:
    return number(control, text) if _NUMBER.fullmatch(text) else text


def as_percentage(share: float) -> str:
    return format((Decimal(str(share)) * 100).normalize(), "f")
