"""Labels and notes in the reader's words, for plots, pages and exported tables."""

import pandas as pd

from ..core.tables import format_label
from ..data.record.results import with_worded_notes
from ..messages import PYTHON, Message, current_voice


def verdict_label(verdict: str) -> Message:
    """A verdict as people read it. Tables keep the value itself, in every language."""
    return Message(f"report.verdict_{verdict or 'none'}")


def named_value(column: object, value: object) -> Message:
    """A value after the name of its column, as in "Year 2024"."""
    return Message(
        "report.named_value", column=column, value=value if isinstance(value, Message) else format_label(value)
    )


def per_heading(heading: Message, per: int) -> Message:
    """A heading for prevalences, with their unit unless they are percentages."""
    return heading if per == 100 else Message("report.heading_per", heading=heading, per=per)


def for_reader(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its notes in the current voice. In plain Python it keeps its own, which a user may have edited."""
    return table if current_voice() is PYTHON else with_worded_notes(table)
