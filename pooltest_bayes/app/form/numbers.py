"""Numbers as people type them."""

import re
from decimal import Decimal

from ...messages import Message, PoolTestError

_NUMBER = re.compile(r"(\d{1,15}([.,]\d*)?|[.,]\d+)([eE]-?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


def _decimal(text: str) -> Decimal:
    if _THOUSANDS.fullmatch(text):
        raise PoolTestError(Message("app.ambiguous_number", text=text))
    if not _NUMBER.fullmatch(text):
        raise PoolTestError(Message("app.not_a_number", text=text))
    return Decimal(text.replace(",", "."))


def number(text: str) -> float:
    return float(_decimal(text))


def whole(text: str) -> int:
    if not re.fullmatch(r"\d{1,18}", text):
        raise PoolTestError(Message("app.not_whole", text=text))
    return int(text)


def proportion(control: str, text: str) -> float:
    """A typed percentage as a proportion. Decimal arithmetic makes 0.07% exactly the command's 0.0007."""
    share = _decimal(text.removesuffix("%").strip()) / 100
    may_be_all = control in ("sensitivity", "specificity")
    if not (0 < share < 1 or (may_be_all and share == 1)):
        raise PoolTestError(Message("app.not_a_percentage_or_all" if may_be_all else "app.not_a_percentage"))
    if control in ("sensitivity", "specificity", "level", "power") and share <= Decimal("0.01"):
        raise PoolTestError(Message("app.is_a_percentage"))
    return float(share)


def number_or_column(text: str) -> float | str:
    return number(text) if _NUMBER.fullmatch(text) else text


def as_percentage(share: float) -> str:
    return format((Decimal(str(share)) * 100).normalize(), "f")
