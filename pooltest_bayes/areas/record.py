"""The outlines in the record of a table of areas. They are found by name, so rows may be sorted or dropped."""

import numpy as np
import pandas as pd

from ..data.record.results import kind_of, read_result
from ..data.record.rows import AREAS
from .reading import require_geopandas

FAR = "far_from_sites"


def has_outlines(table: pd.DataFrame) -> bool:
    return kind_of(table) == AREAS


def read_outlines(table: pd.DataFrame) -> np.ndarray:
    """A multipolygon in degrees for each row. The record holds them as hexadecimal WKB."""
    record = read_result(table)
    assert record is not None
    outlines = [bytes.fromhex(record.details["outlines"][name]) for name in table[record.keys[0]]]
    return require_geopandas().GeoSeries.from_wkb(outlines).to_numpy()
