"""What pandas 3 does by default and pandas 2 must be asked for."""

import pandas as pd

# Not the name "str", which in pandas 2 turns a gap into the word "nan".
TEXT = pd.Series([""]).dtype


def is_text(cells: pd.Series) -> bool:
    """Whether a column holds only text and gaps, which pandas 2 keeps as objects."""
    return pd.api.types.infer_dtype(cells) == "string"


def detached(table: pd.DataFrame) -> pd.DataFrame:
    """A copy that the user may edit without changing the original. From pandas 3, it is made only if they do."""
    return table.copy(deep=pd.__version__.startswith("2."))
