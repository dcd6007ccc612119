"""The outlines that a table of areas carries in its attrs. They are found by name, so rows may be sorted or dropped."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..messages.errors import PoolTestError
from .reading import require_geopandas

FAR = "far_from_sites"
_ATTRIBUTE = "pooltest_areas"


def attach_outlines(table: pd.DataFrame, column: str, outlines: Mapping[str, str]) -> pd.DataFrame:
    """`outlines` are in degrees, as hexadecimal WKB."""
    table.attrs[_ATTRIBUTE] = json.dumps({"column": column, "outlines": outlines})
    return table


def has_outlines(table: pd.DataFrame) -> bool:
    return _ATTRIBUTE in table.attrs


def read_outlines(table: pd.DataFrame) -> np.ndarray:
    """A multipolygon for each row."""
    record = json.loads(table.attrs[_ATTRIBUTE])
    column, outlines = record["column"], record["outlines"]
    if column not in table or not table[column].isin(list(outlines)).all():
        raise PoolTestError(f"The areas are found by their names. Keep the column {column!r} as it was.")
    return require_geopandas().GeoSeries.from_wkb([bytes.fromhex(outlines[name]) for name in table[column]]).to_numpy()
