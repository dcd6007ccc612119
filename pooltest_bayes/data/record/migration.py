"""The records that releases 0.1.0 and 0.2.0 kept in a table's attrs, in today's form."""

from typing import Any

import pandas as pd

from ...messages.message import as_message

_OF_POOLS = {
    "pooltest_from_file": "from_file",
    "pooltest_steps": "steps",
    "pooltest_split_rows": "split",
    "pooltest_filtered_on": "filtered",
    "pooltest_blank_negative": "blank_negative",
}
OLD_ATTRIBUTES = frozenset(_OF_POOLS)


def migrate(table: pd.DataFrame) -> dict[str, Any]:
    """The table's record, or an empty mapping if it has none."""
    content = {new: table.attrs[old] for old, new in _OF_POOLS.items() if old in table.attrs}
    if not content:
        return {}
    return content | {"kind": "pools", "steps": [as_message(step) for step in content.get("steps", ())]}
