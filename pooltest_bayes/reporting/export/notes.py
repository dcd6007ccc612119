"""A table's notes in the reader's words."""

import pandas as pd

from ...data.record.results import with_worded_notes
from ...messages import PYTHON, current_voice


def for_reader(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its notes in the current voice. In plain Python it keeps its own, which a user may have edited."""
    return table if current_voice() is PYTHON else with_worded_notes(table)
