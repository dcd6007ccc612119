"""What pandas 3 does by default and pandas 2 must be asked for."""

import numpy as np
import pandas as pd

_VERSION = tuple(int(part) for part in pd.__version__.split(".")[:2])

# The dtype "str" of pandas 3. In pandas 2, that name means objects, and turns a gap into the word "nan".
TEXT = pd.StringDtype(na_value=np.nan) if _VERSION >= (2, 3) else pd.StringDtype("pyarrow_numpy")


def detached(table: pd.DataFrame) -> pd.DataFrame:
    """A copy that the user may edit without changing the original. From pandas 3, it is made only if they do."""
    return table.copy(deep=_VERSION < (3, 0))
