"""Records of what is wrong with a table, and their wording."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..core.words import counted
from ..messages.errors import DataError

SHOWN = 5
MAX_VALUE_WIDTH = 40


@dataclass(frozen=True, eq=False)
class Problem:
    """One thing wrong with a table: an error, or a reason to leave rows out.

    `positions` count rows from 0, as index labels may repeat. A problem with the whole table has none.
    """

    column: str | None
    message: str
    positions: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    is_error: bool = True


def first_few(items: Sequence[object] | pd.Index) -> str:
    """List the first items, and say how many more there are."""
    more = f" and {len(items) - SHOWN:,} more" if len(items) > SHOWN else ""
    return ", ".join(map(_show, items[:SHOWN])) + more


def count_rows(n: int | np.integer) -> str:
    """Word a number of rows."""
    return counted(n, "row")


def bad_values(cells: pd.Series, bad: Bools, fault: str, remedy: str) -> list[Problem]:
    """An error naming the column, the values and the first rows, if any cell is bad."""
    if not bad.any():
        return []
    found = cells[bad]
    values = first_few(pd.Index(found.unique(), dtype=object))
    message = f"Column {cells.name!r} has {fault}: {values} ({name_rows(found.index)}). {remedy}"
    return [Problem(cells.name, message, np.flatnonzero(bad))]


def unusable_rows(cells: pd.Series, unusable: Bools, reason: str) -> list[Problem]:
    """A reason to leave rows out, if it applies to any."""
    return [Problem(cells.name, reason, np.flatnonzero(unusable), is_error=False)] if unusable.any() else []


def _show(value: object) -> str:
    if isinstance(value, str) and len(value) > MAX_VALUE_WIDTH and re.search(r":\d+$", value):
        return repr("..." + value[-MAX_VALUE_WIDTH:])  # a row of stacked files ends in its file and number
    if isinstance(value, str):
        return repr(value[:MAX_VALUE_WIDTH] + ("..." if len(value) > MAX_VALUE_WIDTH else ""))
    return str(value).removesuffix(".0")


def name_rows(labels: pd.Index) -> str:
    labels = labels.unique()
    return f"row{'s' * (len(labels) > 1)} {first_few(labels)}"


def refuse(problems: Iterable[Problem]) -> None:
    if errors := [problem.message for problem in problems if problem.is_error]:
        raise DataError("\n".join(errors))
