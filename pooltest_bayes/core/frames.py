"""What pandas 3 does by default and pandas 2 must be asked for."""

import numpy as np
import pandas as pd

_IS_OLD = pd.__version__.startswith("2.")

# Not the name "str", which in pandas 2 turns a gap into the word "nan".
TEXT = pd.Series([""]).dtype


def is_text(cells: pd.Series) -> bool:
    """Whether a column holds only text and gaps, which pandas 2 keeps as objects."""
    return pd.api.types.infer_dtype(cells) == "string"


def factorize(cells: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """As `Series.factorize`. In a column of text alone, pandas 2 compares only as far as the first NUL character."""
    if not _IS_OLD or cells.dtype != object:
        return cells.factorize()
    codes, values = pd.Series([*cells, None], dtype=object).factorize()
    return codes[:-1], values


def detached(table: pd.DataFrame) -> pd.DataFrame:
    """A copy that the user may edit without changing the original. From pandas 3, it is made only if they do."""
    return table.copy(deep=_IS_OLD)
