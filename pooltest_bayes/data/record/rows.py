"""What a record keeps of each row: its label, the checksums of its figures, and its flags."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...messages import Message, encode
from .checksums import cell_checksums, pack
from .labels import row_labels

type Flags = Sequence[Message]  # of one row

STRATA, LEVEL, AVERAGE, COMPARISON = "strata", "level", "average", "comparison"
DECISION, INDEX, AREAS = "decision", "index", "areas"
NOTE = "note"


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
        "checksums": pack(cell_checksums(table, columns)),
        "messages": list(distinct.values()),
        "flags": [[position[texts[id(flag)]] for flag in row] for row in flags],
    }
