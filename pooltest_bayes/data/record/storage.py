"""Where a table keeps its record: one versioned piece of JSON in its attrs.

One string is cheap for pandas to carry from step to step, and Parquet files keep it.
"""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...messages import DataError, Message, decode, encode
from .labels import as_json
from .migration import OLD_ATTRIBUTES, migrate

ATTRIBUTE, VERSION = "pooltest_record", 1


def store(table: pd.DataFrame, kind: str, content: Mapping[str, Any]) -> pd.DataFrame:
    """Give a table its record, in place of any that it had, and return the table."""
    text = json.dumps({"version": VERSION, "kind": kind, **encode(content)}, default=as_json)
    table.attrs = {name: value for name, value in table.attrs.items() if name not in OLD_ATTRIBUTES} | {ATTRIBUTE: text}
    return table


def stored(table: pd.DataFrame) -> dict[str, Any]:
    """A table's record with its "kind", or an empty mapping. The record of an earlier release is brought up to date."""
    if ATTRIBUTE not in table.attrs:
        return migrate(table)
    content = json.loads(table.attrs[ATTRIBUTE], object_hook=decode)
    if (version := content.pop("version")) > VERSION:
        raise DataError(Message("record.newer", version=version))
    return content
