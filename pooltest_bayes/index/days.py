"""A trap-night is one trap and one day."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..data.cells import distinct, is_blank, spell
from ..data.files.dates import read_dates
from ..data.groups import group_rows
from ..messages import DataWarning, Message, warn

_CLOCK = re.compile(r"(?<=\d)(?:T|\D{0,3}\s)\d{1,2}[:h]\d\d.*")


def by_day(table: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """The table without the time of day in these columns. It is the same object if they have none."""
    for name in columns:
        if name in table and (days := _days(table[name])) is not None:
            table = table.copy(deep=False)
            table[name] = days
    return table


def warn_of_shared_nights(
    table: pd.DataFrame, chosen: Bools, night: Ints, strata: Sequence[str], places: Sequence[str]
) -> None:
    """Warn if one trap-night of one stratum holds several places. Their catches would all be taken as one trap's."""
    night = _pairs(night, group_rows(table, strata)[1])
    split = {}
    for name in places:
        rows = chosen & ~is_blank(table[name])
        if more := len(pd.unique(_pairs(night, distinct(table[name])[0])[rows])) - len(pd.unique(night[rows])):
            split[name] = more
    if split:
        n, columns = len(pd.unique(night[chosen])), sorted(split, key=lambda name: -split[name])
        warn(Message("index.shared_nights", columns=columns, counted=n, apart=n + split[columns[0]]), DataWarning)


def _pairs(first: Ints, second: Ints) -> Ints:
    return pd.factorize(first * (second.max(initial=0) + 2) + second + 1)[0]


def _days(cells: pd.Series) -> pd.Series | None:
    """Each cell's day on the local clock, or None if no cell has a time of day."""
    if cells.dtype.kind == "M":
        local = pd.DatetimeIndex(cells).tz_localize(None)
        return None if local.dropna().is_normalized else pd.Series(local.normalize(), cells.index)
    if cells.dtype.kind in "iufbm":
        return None
    codes, values = distinct(cells)
    texts = [spell(value).strip() for value in values.tolist()]
    cut = [_CLOCK.sub("", text) for text in texts]
    dates = {day for day in {day for day, text in zip(cut, texts, strict=True) if day != text} if _is_date(day)}
    if not dates:
        return None
    days = [day if day in dates else text for day, text in zip(cut, texts, strict=True)]
    return pd.Series(np.array([*days, None], dtype=object)[codes], cells.index)


def _is_date(text: str) -> bool:
    return any(read_dates([text], order, True) for order in ("dmy", "mdy"))
