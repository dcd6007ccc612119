"""Which rows are the same pool: by their keys or, without keys, because one file is repeated in another."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ..cells import distinct, where
from ..headers import fold
from ..roles.laboratory import names_test_date
from ..roles.roles import DATE, MONTH, WEEK, Roles

SELDOM = 0.1
_DISTINCTIVE = 10  # different rows
_STRIDE = 200
_CLOCK = re.compile(r"[ T]+\d\d?[:h]\d\d.*")
_NONE = np.zeros(0, dtype=np.int64)


def numbered_within(roles: Roles) -> list[str]:
    """The columns within which keys may start again. Of two dates, the second is that of a test or a report."""
    times = [
        name
        for name in roles.time
        if "time" in roles.declared or roles.units.get(name) != DATE or not names_test_date(name)
    ]
    first_of_unit = {roles.units.get(name): name for name in reversed(times)}
    return [*roles.places, *roles.coordinates, *reversed(first_of_unit.values()), *roles.species]


def same_pools(data: pd.DataFrame, key: Sequence[Any], roles: Roles, apart: Sequence[str]) -> tuple[Ints, Ints]:
    """As `repeated_rows`, but a place, time or species also tells pools apart where keys start again under it."""
    rows, pool = _sharing(data, key)
    within, is_global = numbered_within(roles), True
    for name in (name for name in within if name not in key):
        if not rows.size:
            break
        codes = filled(comparable(_cells(data, name, rows), name in roles.time), pool)
        if is_global and not (differs := _differs(pool, codes)).any():
            continue
        # An id that belongs to one site, and hardly ever has a second date, was tested or entered again.
        is_short = roles.units.get(name) in (DATE, WEEK, MONTH)
        if is_global and is_short and len(pd.unique(pool[differs])) <= SELDOM * _n_keys(data, rows, pool):
            continue
        is_global = is_global and name not in (*roles.places, *roles.coordinates)
        rows, pool = _shared(rows, split(pool, codes))
    for name in apart:
        rows, pool = _shared(rows, divide(pool, _cells(data, name, rows)))
    return _keyed(data, key, rows, pool)


def repeated_rows(data: pd.DataFrame, key: Sequence[Any], within: Sequence[str]) -> tuple[Ints, Ints]:
    """The positions of the rows that share their key and their values of `within`, and a number for each one's pool."""
    return _keyed(data, key, *_sharing(data, [*key, *within]))


def copied_rows(data: pd.DataFrame, roles: Roles, results: Collection[Any], apart: Sequence[str]) -> tuple[Ints, Ints]:
    """As `repeated_rows`, for a stacked file whose rows are too varied to be in another file by chance.

    Results are not compared, as the later export may have those that the earlier one awaited.
    """
    if len(data) < 2 * _DISTINCTIVE or not (isinstance(data.index[0], str) and ":" in data.index[0]):
        return _NONE, _NONE
    file = _file_numbers(data.index)
    if not file.any():
        return _NONE, _NONE
    files, kind = [np.flatnonzero(file == each) for each in range(file.max() + 1)], np.zeros_like(file)
    telling, place = {*numbered_within(roles), *roles.of_catch, *apart}, kind
    for name in sorted(data.columns[~data.columns.duplicated(keep=False)], key=lambda name: name not in roles.time):
        if name in results or not is_simple(data[name]):
            continue
        codes = comparable(data[name], name in roles.time)
        is_lacking = any(codes[each].max() < 0 for each in files)
        if name in apart or (not is_lacking and (name in telling or any(np.ptp(codes[each]) for each in files))):
            kind = split(kind, codes)
            if not _differs(kind, file).any():
                return _NONE, _NONE
            place = split(place, codes) if name in (*roles.places, *roles.of_catch) and not roles.time else place
    kind, rows = pd.factorize(kind)[0], []
    for pair in combinations(files, 2):
        small, large = sorted(pair, key=len)
        ours, theirs = (np.bincount(kind[each], minlength=kind.max() + 1) for each in (small, large))
        alike = (ours == theirs) & (ours > 0)
        # With no dates, two surveys of the same places can have the same design.
        if ours[alike].sum() >= (1 - SELDOM) * len(small) and alike.sum() >= _DISTINCTIVE + len(set(place[small])) - 1:
            rows += [each[(ours * theirs)[kind[each]] > 0] for each in pair]
    if not rows:
        return _NONE, _NONE
    found = np.unique(np.concatenate(rows))
    turn = pd.Series(found).groupby([file[found], kind[found]]).cumcount().to_numpy()
    found, pool = _shared(found, split(kind[found], turn))
    return found, pd.factorize(pool)[0]


def file_names(labels: pd.Index) -> pd.Index:
    """Stacked rows are labelled as "file:row"."""
    return labels.astype("str").str.rstrip("0123456789").str.removesuffix(":")


def comparable(cells: pd.Series, is_time: bool) -> Ints:
    """A number for each day, or each label without its case, accents and spacing. A blank is -1."""
    codes, values = distinct(cells)
    if values.dtype.kind in "iufb":
        return codes
    plain = values.normalize() if isinstance(values, pd.DatetimeIndex) else values.map(lambda x: _plain(x, is_time))
    if plain.is_unique and not plain.hasnans:
        return codes
    return np.append(pd.factorize(plain)[0], -1)[codes]


def filled(codes: Ints, groups: Ints) -> Ints:
    """A blank tells nothing apart, so it takes the value above it in its group, as a merged cell does."""
    if codes.min(initial=0) >= 0:
        return codes
    known = pd.Series(codes).where(codes >= 0).groupby(groups).ffill().groupby(groups).bfill()
    return known.fillna(-1).to_numpy(np.int64)


def split(groups: Ints, codes: Ints) -> Ints:
    """A number for each combination of a group and a code."""
    both = groups * (codes.max(initial=0) + 2) + codes + 1
    return both if both.max(initial=0) < 4 * len(both) else pd.factorize(both)[0]  # small enough to count as they are


def divide(groups: Ints, cells: pd.Series) -> Ints:
    """A number for each combination of a group and a value."""
    return split(groups, distinct(cells)[0])


def is_simple(cells: pd.Series) -> bool:
    """Whether a column can be compared, as one that holds lists cannot."""
    return cells.dtype != object or pd.api.types.infer_dtype(cells) not in ("mixed", "unknown-array")


def _plain(value: object, is_time: bool) -> str | None:
    text = fold(_CLOCK.sub("", str(value)) if is_time else str(value))
    # Only Latin accents are dropped, since the marks of other scripts can make another word.
    return (text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))) or None


def _cells(data: pd.DataFrame, name: Any, rows: Ints) -> pd.Series:
    return data[name].iloc[rows] if len(rows) < len(data) else data[name]


def _differs(pool: Ints, codes: Ints) -> Bools:
    """Marks some rows of each pool that has more than one code."""
    one = np.zeros(pool.max() + 1, dtype=np.int64)
    one[pool] = codes
    return one[pool] != codes


def _file_numbers(labels: pd.Index) -> Ints:
    """Where a sample shows one file below another, only the labels near each join need to be read."""
    starts = np.arange(0, len(labels), _STRIDE)
    ends, names = pd.factorize(file_names(labels[np.append(starts, len(labels) - 1)]))
    if len(starts) < _STRIDE or (np.diff(ends) < 0).any():
        return pd.factorize(file_names(labels))[0]
    file = np.repeat(ends[:-1], _STRIDE)[: len(labels)]
    near = np.flatnonzero(np.repeat(np.diff(ends) > 0, _STRIDE)[: len(labels)])
    file[near] = pd.factorize(names.append(file_names(labels[near])))[0][len(names) :]
    return file


def _n_keys(data: pd.DataFrame, rows: Ints, pool: Ints) -> int:
    return len(data) - len(rows) + int(np.count_nonzero(np.bincount(pool)))


def _shared(rows: Ints, pool: Ints) -> tuple[Ints, Ints]:
    counts = np.bincount(pool)
    if counts.max(initial=0) < 2:
        return _NONE, _NONE
    if not (counts == 1).any():
        return rows, pool
    shared = counts[pool] > 1
    return rows[shared], pool[shared]


def _sharing(data: pd.DataFrame, names: Sequence[Any]) -> tuple[Ints, Ints]:
    rows, pool = np.arange(len(data)), np.zeros(len(data), dtype=np.int64)
    for name in dict.fromkeys(names):
        rows, pool = _shared(rows, divide(pool, _cells(data, name, rows)))
    return rows, pool


def _keyed(data: pd.DataFrame, key: Sequence[Any], rows: Ints, pool: Ints) -> tuple[Ints, Ints]:
    """A blank or a dash stands for no key."""
    if not (key and rows.size):
        return _NONE, _NONE
    keyed = np.any([where(data[name].iloc[rows], lambda x: any(map(str.isalnum, str(x)))) for name in key], axis=0)
    return rows[keyed], pd.factorize(pool[keyed])[0]
