"""What a prevalence table remembers of how it was made, so that later steps can work from the table alone."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..data.record.labels import as_json
from ..data.record.labels import row_labels as row_labels
from ..messages.errors import PoolTestError
from .methods import NestedMethod, PlainMethod, restore_method

_ATTRIBUTE = "pooltest"
_TOTALS = ["n_pools", "n_positive"]
_REMEDY = "Use the table as it was returned; its rows may be filtered or sorted."


@dataclass(frozen=True)
class Record:
    """`strata` maps each label from `row_labels` to what the method keeps of that stratum: its kinds of pool for
    `pool_prev`, and quantiles of its posterior, if it has one, for `hier_pool_prev`.

    `centres` are nearly unbiased estimates of clustered strata, for sums.
    `attach_record` fills in `totals`, by which a row that was edited, or is from another table, is noticed.
    """

    method: PlainMethod | NestedMethod
    keys: tuple[str, ...]
    left_out: tuple[str, ...]
    strata: Mapping[str, Floats | None]
    centres: Mapping[str, float] = field(default_factory=dict)
    totals: dict[str, list[int]] = field(default_factory=dict)
    steps: tuple[str, ...] = ()  # how the table of pools was prepared

    def payloads(self, table: pd.DataFrame) -> list[Floats | None]:
        """The payload of each row that the table now has."""
        if missing := [name for name in (*self.keys, *_TOTALS) if name not in table.columns]:
            raise PoolTestError(f"The table has lost its column {missing[0]!r}. {_REMEDY}")
        labels = row_labels(table, self.keys)
        if len(set(labels)) < len(labels):
            twice = Counter(labels).most_common(1)[0][0]
            raise PoolTestError(f"The stratum {twice} is listed more than once, and would count twice. {_REMEDY}")
        for label, totals in zip(labels, table[_TOTALS].to_numpy().tolist(), strict=True):
            if label not in self.totals:
                raise PoolTestError(f"The stratum {label} was not in the result of {self.method.name}. {_REMEDY}")
            if totals != self.totals[label]:
                raise PoolTestError(f"n_pools or n_positive of the stratum {label} has changed. {_REMEDY}")
        return [self.strata.get(label) for label in labels]


def attach_record(table: pd.DataFrame, record: Record) -> pd.DataFrame:
    """Store the record on a new table, and return the table. One string is cheap for pandas to carry along."""
    totals = dict(zip(row_labels(table, record.keys), table[_TOTALS].to_numpy().tolist(), strict=True))
    stored = vars(record) | {"method": record.method.name, "options": record.method.stored(), "totals": totals}
    table.attrs[_ATTRIBUTE] = json.dumps(stored, default=as_json)
    return table


def has_record(table: pd.DataFrame) -> bool:
    """Whether the table carries a record, and still has the rows and columns that go with it."""
    try:
        read_record(table).payloads(table)
    except PoolTestError:
        return False
    return True


def read_record(table: pd.DataFrame) -> Record:
    """The record of a table from `pool_prev` or `hier_pool_prev`."""
    text = table.attrs.get(_ATTRIBUTE) if isinstance(table, pd.DataFrame) else None
    if not isinstance(text, str):
        raise PoolTestError(
            "This is not a table from pool_prev or hier_pool_prev (for a regression, pass all that get_prevalence "
            "returned), or it has lost the record of its pools, "
            f"as happens when it is merged, joined to another or saved to a file. {_REMEDY}"
        )
    stored = json.loads(text)
    return Record(
        restore_method(stored["method"], stored["options"]),
        tuple(stored["keys"]),
        tuple(stored["left_out"]),
        {label: None if kept is None else np.array(kept, dtype=float) for label, kept in stored["strata"].items()},
        stored.get("centres", {}),
        stored["totals"],
        tuple(stored.get("steps", ())),
    )
