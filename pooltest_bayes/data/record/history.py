"""What a prepared table remembers of its steps."""

import pandas as pd

STEPS = "pooltest_steps"  # in a table's attrs
SPLIT = "pooltest_split_rows"  # there too, if uneven totals made two rows of one, so that other columns repeat
FILTERED = "pooltest_filtered_on"  # the columns of the conditions, if they removed rows
BLANK_NEGATIVE = "pooltest_blank_negative"  # the column of Ct values or counts whose blanks were taken as negative

type Step = tuple[pd.DataFrame, str]  # the new table, and the sentence that says what was done


def steps_taken(table: pd.DataFrame) -> tuple[str, ...]:
    """One sentence for each step that `prepare` took, in order. An unprepared table has none."""
    return tuple(table.attrs.get(STEPS, ()))
