"""What a prepared table remembers of the rows that `where` removed, so that the vector index loses no trap-night."""

import base64
import datetime
import json
import zlib
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ...messages import DataError
from ..cells import distinct, spell
from ..groups import match_rows
from ..limits import MAX_BYTES
from ..roles.roles import Roles
from .caught import Subjects
from .columns import allowing_gaps, columns_like
from .conditions import Condition, conditions_met


@dataclass(frozen=True)
class Removal:
    """The rows that one call of `prepare` removed, as plain data for the table's record.

    Attributes
    ----------
    conditions
        The fields of each condition that removed rows.
    roles
        The fields of the table's `Roles` before the rows went. The values that are left may no longer show them.
    measures
        The columns of results and counts that `prepare` was given.
    total
        The column of specimens from which the sizes were made, if any.
    packed
        The rows, compressed. It leaves out results, pools' ids, and rows that failed a condition on a place or a time.
    checksums
        Of each remembered column in the prepared table, by which a later filter or edit is noticed.
    """

    conditions: Sequence[Mapping[str, str]]
    roles: Mapping[str, Any]
    measures: Sequence[str]
    total: str | None
    packed: str
    checksums: Mapping[str, str]

    def for_table(self, table: pd.DataFrame) -> Self:
        """With the checksums of the table as `prepare` returns it."""
        return replace(self, checksums={name: _checksum(table[name]) for name in self.checksums if name in table})

    def recall(
        self, table: pd.DataFrame, needed: Collection[str]
    ) -> tuple[pd.DataFrame, dict[Condition, Bools]] | None:
        """The removed rows, and for each remembered condition those that met it.

        None if a needed column of `table` is new, or has been filtered or edited, since it was prepared.
        """
        spelt = {found[0]: name for name in self.checksums if len(found := columns_like(table, name)) == 1}
        if any(name not in spelt or self.checksums[spelt[name]] != _checksum(table[name]) for name in needed):
            return None
        stored = json.loads(zlib.decompressobj().decompress(base64.b64decode(self.packed), MAX_BYTES))
        names = {old: name for name, old in spelt.items()}
        columns = {
            names.get(old, old): _unpack(labels, codes, table[names[old]] if old in names else pd.Series(dtype=object))
            for old, (labels, codes) in stored["columns"].items()
        }
        rows = pd.DataFrame(columns).set_axis(pd.Index(stored["labels"], tupleize_cols=False))
        conditions = [
            Condition(**{**each, "column": names.get(each["column"], each["column"])}) for each in self.conditions
        ]
        met = {conditions[i]: _unpack_codes(flags, 2) == 1 for i, flags in stored["met"]}
        return rows, met


def remember_removed(
    table: pd.DataFrame, texts: Sequence[str], roles: Roles, results: Collection[str], counts: Mapping[str, str]
) -> Removal:
    """`table` still has all its rows, and `texts` are the conditions that are about to remove some.

    `counts` holds the columns that were given as `n_pools`, `total` and `n_negative`.
    """
    met = {each: rows for each, rows in conditions_met(table, texts).items() if not rows.all()}
    subjects, wanted = Subjects.of([roles]), ~np.logical_and.reduce(list(met.values()))
    for each, rows in met.items():
        if subjects.is_trap(each.column):
            wanted &= rows
    removed, columns = table.loc[wanted, ~table.columns.duplicated(keep=False)], {}
    ids = [name for name in roles.pool_key if not subjects.is_trap(name) and not subjects.is_catch(name)]
    for name in removed:
        if isinstance(name, str) and name not in (*results, *ids):
            with suppress(DataError):  # a column of lists can name no trap-night
                codes, values = distinct(removed[name])
                columns[name] = [list(map(_plain, values.tolist())), _pack_codes(codes, len(values))]
    flags = [[i, _pack_codes(met[each][wanted], 2)] for i, each in enumerate(met) if not subjects.is_trap(each.column)]
    text = json.dumps({"labels": removed.index.tolist(), "columns": columns, "met": flags}, default=str)
    packed = base64.b64encode(zlib.compress(text.encode(), 1)).decode()
    return Removal(
        [vars(each) for each in met],
        vars(roles),
        [*results, *counts.values()],
        counts.get("total"),
        packed,
        dict.fromkeys(columns, ""),
    )


def _pack_codes(codes: Ints | Bools, n_values: int) -> str:
    """As bytes, since a JSON list of many numbers is slow to write and to compress."""
    return codes.astype(_code_type(n_values)).tobytes().hex()


def _unpack_codes(packed: str, n_values: int) -> Ints:
    return np.frombuffer(bytes.fromhex(packed), _code_type(n_values)).astype(np.int64)


def _code_type(n_values: int) -> str:
    return "i1" if n_values < 2**7 else "<i2" if n_values < 2**15 else "<i4"


def _plain(value: object) -> object:
    return value if isinstance(value, str | int | float) else spell(value)


def _unpack(labels: list[Any], packed: str, like: pd.Series) -> pd.Series:
    """A column of removed rows. A value that the table has too takes the table's own form, such as a date."""
    codes = _unpack_codes(packed, len(labels))
    if like.dtype.kind == "M":
        zone = getattr(like.dt, "tz", None)
        dates = pd.to_datetime(labels, format="ISO8601", utc=zone is not None)
        return pd.Series((dates.tz_convert(zone) if zone else dates).array.take(codes, allow_fill=True))
    values = np.array([*labels, None], dtype=object)
    with suppress(DataError):
        known = distinct(like)[1]
        if len(known) and type(known[0]) is datetime.date:
            with suppress(TypeError, ValueError):
                values[:-1] = list(map(datetime.date.fromisoformat, labels))
        found = match_rows(pd.DataFrame({"value": known}), pd.DataFrame({"value": values[:-1]}))
        values[:-1][found >= 0] = known.to_numpy(dtype=object)[found[found >= 0]]
    cells = pd.Series(values[codes], dtype=object)
    if not isinstance(like.dtype, pd.CategoricalDtype) or cells.dropna().isin(like.cat.categories).all():
        with suppress(TypeError, ValueError):  # the removed rows may hold what the table's type cannot
            return cells.astype((allowing_gaps(like) if -1 in codes else like).dtype)
    return cells


def _checksum(cells: pd.Series) -> str:
    """The same for any order of the rows, and any way of storing their values."""
    try:
        codes, values = distinct(cells)
    except DataError:
        return ""
    hashes = pd.util.hash_array(np.array([*map(spell, values.tolist()), ""], dtype=object), categorize=False)
    return f"{len(cells)}:{hashes[codes].sum():x}"
