"""What a table of pools remembers of how it was read and prepared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...messages import Message
from .storage import store, stored

_KIND = "pools"

type Step = tuple[pd.DataFrame, str]  # the new table, and the sentence that says what was done


@dataclass(frozen=True)
class History:
    """The record of a table of pools.

    Attributes
    ----------
    from_file
        Whether the table was read from a file, so that its columns may be named in any letter case.
    steps
        A sentence for each step that `prepare` took, in order.
    declared
        The columns that the user gave for each role.
    split
        Whether uneven totals made two rows of one, so that the other columns repeat.
    filtered
        The columns of any conditions that removed rows.
    removed
        What `prepare` remembers of the rows that each condition removed, as plain data.
    blank_negative
        The column of Ct values or counts whose blanks were taken as negative.
    repeats
        What the user said of rows with one key: "once" or "distinct".
    hiding_errors
        The columns in which a spreadsheet's errors were read as missing, and so cannot be told from blanks.
    """

    from_file: bool = False
    steps: Sequence[str] = ()
    declared: Mapping[str, Sequence[str]] = field(default_factory=dict)
    split: bool = False
    filtered: Sequence[str] = ()
    removed: Sequence[Mapping[str, Any]] = ()
    blank_negative: str | None = None
    repeats: str | None = None
    hiding_errors: Sequence[str] = ()


def read_history(table: pd.DataFrame) -> History:
    """A table's history, which is empty if it was neither read nor prepared here."""
    content = stored(table)
    return History(**content) if content.pop("kind", None) == _KIND else History()


def with_history(table: pd.DataFrame, history: History) -> pd.DataFrame:
    """Give a table its history, and return the table."""
    return store(table, _KIND, vars(history))


def possible_miscounts(table: pd.DataFrame) -> list[Message]:
    """What `prepare` said of positive pools that may be left out, or of totals that may be counted as pools."""
    codes = {"stages.awaiting", "stages.missed_by_screen", "stages.positives_lost", "stages.listed_blank"}
    codes |= {"stages.blank_confirmations", "addup.doubtful"}
    steps = [step for step in steps_taken(table) if isinstance(step, Message)]
    return [each for step in steps for each in step.walk() if each.code in codes]


def steps_taken(table: pd.DataFrame) -> tuple[str, ...]:
    """One sentence for each step that `prepare` took, in order. An unprepared table has none."""
    return tuple(read_history(table).steps)
