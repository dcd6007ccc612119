"""What a record keeps of each row: its label, the checksums of its figures, and its flags."""

import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...messages import Message, encode
from .labels import row_labels

type Flags = Sequence[Message]  # of one row
type Checksums = NDArray[np.uint32]

STRATA, LEVEL, AVERAGE, COMPARISON = "strata", "level", "average", "comparison"
DECISION, INDEX, AREAS = "decision", "index", "areas"
NOTE = "note"
CAUTION = "repeats.caution"  # the flag of a row that rests on pools which may be miscounted
_PRIME = 2**32 - 5


def describe_rows(table: pd.DataFrame, keys: Sequence[str], flags: Sequence[Flags]) -> dict[str, Any]:
    """The rows in the form that is stored. Flags repeat, so each is stored once and the rows give its position."""
    columns = [name for name in table if name not in (*keys, NOTE)]
    objects = {id(flag): flag for row in flags for flag in row}
    texts = {identity: json.dumps(encode(flag)) for identity, flag in objects.items()}
    distinct = {texts[identity]: flag for identity, flag in objects.items()}
    position = {text: i for i, text in enumerate(distinct)}
    return {
        "labels": row_labels(table, keys),
        "columns": columns,
        "checksums": cell_checksums(table, columns).astype(">u4").tobytes().hex(),
        "messages": list(distinct.values()),
        "flags": [[position[texts[id(flag)]] for flag in row] for row in flags],
    }


def cell_checksums(table: pd.DataFrame, columns: Sequence[str]) -> Checksums:
    """One checksum for each cell (row, column), so that the rest can be checked after a column is dropped."""
    sums = [_column_checksums(table[name]) for name in columns]
    return np.array(sums, dtype=np.uint32).reshape(len(columns), len(table)).T


def unpack(text: str, n_rows: int, n_columns: int) -> Checksums:
    return np.frombuffer(bytes.fromhex(text), ">u4").astype(np.uint32).reshape(n_rows, n_columns)


def _column_checksums(cells: pd.Series) -> Checksums:
    """The type of a column does not matter: 3 is 3.0, and all kinds of empty cell are alike."""
    try:
        numbers = cells.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        sums = [0 if pd.isna(cell) is True else zlib.crc32(str(cell).encode()) for cell in cells.tolist()]
        return np.array(sums, dtype=np.uint32)
    bits = (numbers + 0.0).view(np.uint64)  # adding 0 turns -0.0 into 0.0
    return np.where(np.isnan(numbers), 0, 1 + bits % _PRIME).astype(np.uint32)
