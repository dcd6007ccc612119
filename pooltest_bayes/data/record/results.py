"""The record that every table of results carries, so that verdicts and reports can work from the table alone.

Rows may be filtered or sorted, and columns added or dropped. A table whose figures were edited is refused.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools
from ...core.frames import TEXT
from ...messages import Message, PoolTestError, as_message, word
from ..roles.infer import roles_of
from ..roles.roles import Roles
from .labels import row_labels
from .rows import (
    AREAS,
    AVERAGE,
    CAUTION,
    COMPARISON,
    DECISION,
    INDEX,
    LEVEL,
    NOTE,
    STRATA,
    Flags,
    cell_checksums,
    describe_rows,
    unpack,
)
from .storage import store, stored

_KINDS = (STRATA, LEVEL, AVERAGE, COMPARISON, DECISION, INDEX, AREAS)
_LOOKED_UP = (STRATA, DECISION, INDEX, AREAS)  # their details are found by each row's label
_ADDED_UP = (STRATA, DECISION, INDEX)


@dataclass(frozen=True)
class Record:
    """How a table of results was made.

    Attributes
    ----------
    kind, keys
        What the table holds, and the columns that identify its rows.
    level, threshold
        The level of the intervals, and the threshold to which ``prob_below`` refers.
    roles, steps, left_out
        The roles of the pools' columns, how the pools were prepared, and the rows that could not be used.
    doubts
        Reasons not to trust the table. With any doubt, no row has a verdict.
    sites
        Where the rows lie, as `data.geo.sites` stores it.
    details
        Whatever else this kind of table needs, as plain data.
    in_sentences
        Whether the flags are whole sentences. Otherwise they are clauses, which a note joins with semicolons.
    sharing
        The keys under whose values the same pools recur, as heads and bodies do.
    flags, n_rows
        Set by `read_result`: the flags of each row that the table now has, and how many rows it had at first.
    """

    kind: str
    keys: Sequence[str]
    level: float = 0.95
    threshold: float | None = None
    roles: Roles = field(default_factory=Roles)
    steps: Sequence[str] = ()
    left_out: Sequence[str] = ()
    doubts: Sequence[str] = ()
    sites: Mapping[str, Any] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    in_sentences: bool = False
    flags: Sequence[Flags] = ()
    n_rows: int = 0
    sharing: Sequence[str] = ()

    def notes(self, flags: Sequence[Flags]) -> list[Message]:
        """Each row's flags as one message."""
        code = "common.sentences" if self.in_sentences else "common.clauses"
        identities = [tuple(map(id, row)) for row in flags]
        distinct = dict(zip(identities, flags, strict=True))
        joined = {identity: Message(code, items=row) for identity, row in distinct.items()}
        return [joined[identity] for identity in identities]


def attach_result(table: pd.DataFrame, record: Record, flags: Sequence[Flags]) -> pd.DataFrame:
    """Give a new table its record, and return the table. Its ``note`` column, if any, is written from the flags."""
    if NOTE in table and NOTE not in record.keys:
        table[NOTE] = pd.Series([str(note) for note in record.notes(flags)], table.index, TEXT)
    content = {name: value for name, value in vars(record).items() if name not in ("kind", "flags")}
    content |= {"roles": vars(record.roles), "n_rows": len(table), "rows": describe_rows(table, record.keys, flags)}
    table.attrs = {}
    return store(table, record.kind, content)


def kind_of(table: object) -> str | None:
    """The kind of result, or None for anything that carries no record of one. The figures are not checked."""
    kind = stored(table).get("kind") if isinstance(table, pd.DataFrame) else None
    return kind if kind in _KINDS else None


def read_result(table: pd.DataFrame) -> Record | None:
    """A table's record, or None if it has none. A table that no longer matches its record is refused."""
    content = stored(table)
    if content.get("kind") not in _KINDS:
        return None
    require_columns(table, content.pop("lost", ()))
    if content["kind"] in _LOOKED_UP:
        require_columns(table, content["keys"])
    rows, keys = content.pop("rows"), [name for name in content["keys"] if name in table]
    flags = [tuple(rows["messages"][i] for i in rows["flags"][row]) for row in _find_rows(table, content, rows)]
    # Releases up to 0.2.0 stored no roles.
    roles = Roles.restore(content.pop("roles")) if "roles" in content else _roles_of_keys(table, keys)
    return Record(**content, roles=roles, flags=flags)


def read_complete(table: pd.DataFrame, kind: str) -> Record | None:
    """The record of a table of this kind that has rows, and has lost no column other than ``note``."""
    if kind_of(table) != kind:
        return None
    if table.empty:
        raise PoolTestError(Message("record.no_rows"))
    require_columns(table, stored(table)["rows"]["columns"])
    return read_result(table)


def require_columns(table: pd.DataFrame, columns: Collection[str]) -> None:
    if lost := [name for name in columns if name not in table]:
        raise _changed(Message("record.lost_column", column=lost[0]))


def row_flags(table: pd.DataFrame) -> Sequence[Flags]:
    """The flags of each row. A table with no record has only its notes, which are shown but never interpreted."""
    if record := read_result(table):
        return record.flags
    return [
        (as_message(note),) if isinstance(note, str) and note else () for note in table.get(NOTE, [""] * len(table))
    ]


def row_notes(table: pd.DataFrame) -> list[Message]:
    """Each row's note as a message, which is empty if the row has no flag."""
    if record := read_result(table):
        return record.notes(record.flags)
    return [row[0] if row else as_message("") for row in row_flags(table)]


def with_worded_notes(table: pd.DataFrame) -> pd.DataFrame:
    """A copy of the table whose ``note`` column is in the voice of the front end that is speaking."""
    record = read_result(table)
    if record is None or NOTE not in table or NOTE in record.keys:
        return table.copy()
    return table.assign(note=pd.Series([word(note) for note in record.notes(record.flags)], table.index, TEXT))


def flagged(flags: Sequence[Flags], *codes: str) -> Bools:
    """Which rows have a flag with any of these codes."""
    return np.array([any(flag.has(*codes) for flag in row) for row in flags], dtype=bool)


def cautions_among(flags: Sequence[Flags]) -> list[Message]:
    """The cautions about the table of pools that any of these rows carry, once each."""
    found = {id(flag): flag for row in flags for flag in row if flag.code == CAUTION}
    return list(dict.fromkeys(found.values()))


def store_sites(table: pd.DataFrame, sites: Mapping[str, Any]) -> pd.DataFrame:
    """Add the rows' sites to the record that a table of results already has, and return the table."""
    content = stored(table)
    return store(table, content.pop("kind"), content | {"sites": sites})


def stored_sites(table: pd.DataFrame) -> Mapping[str, Any] | None:
    return stored(table).get("sites")


def _find_rows(table: pd.DataFrame, content: Mapping[str, Any], rows: Mapping[str, Any]) -> list[int]:
    """The position in the record of each of the table's rows.

    A row is found by its label and figures. Where nothing is looked up by label, the figures alone are enough.
    """
    kind, keys, present = content["kind"], content["keys"], [name in table for name in rows["columns"]]
    columns = [name for name in rows["columns"] if name in table]
    before = unpack(rows["checksums"], len(rows["labels"]), len(present))[:, present]
    now = cell_checksums(table, columns)
    labels = row_labels(table, [name for name in keys if name in table])
    if kind in _ADDED_UP and (twice := [label for label, n in Counter(labels).items() if n > 1]):
        raise _changed(Message("record.repeated_row", label=twice[0]))
    exact = {(label, sums.tobytes()): i for i, (label, sums) in enumerate(zip(rows["labels"], before, strict=True))}
    by_figures = {} if kind in _LOOKED_UP else {sums: i for (_, sums), i in exact.items()}
    found = []
    for label, sums in zip(labels, now, strict=True):
        if (position := exact.get((label, sums.tobytes()), by_figures.get(sums.tobytes()))) is not None:
            found.append(position)
        elif label in rows["labels"]:
            column = columns[int(np.argmax(before[rows["labels"].index(label)] != sums))]
            raise _changed(Message("record.edited_row" if keys else "record.edited", column=column, label=label))
        else:
            raise _changed(Message("record.unknown_row", label=label))
    return found


def _roles_of_keys(table: pd.DataFrame, keys: list[str]) -> Roles:
    roles = roles_of(table[keys])
    return Roles.restore(vars(roles) | {"pathogen": ["result", *roles.pathogen]}) if "result" in keys else roles


def _changed(fault: Message) -> PoolTestError:
    return PoolTestError(Message("record.changed", fault=fault))
