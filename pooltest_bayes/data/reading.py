"""Reading a table of pools from a file."""

from pathlib import Path

import pandas as pd

from ..core.errors import DataError


def read_pools(path: str | Path) -> pd.DataFrame:
    """Read a CSV file."""
    try:
        return pd.read_csv(path, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {path}: {error}. Check that it is a CSV file.") from error
