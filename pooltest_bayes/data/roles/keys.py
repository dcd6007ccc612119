"""The columns that identify a pool: known by their names, or else by their values."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..cells import distinct
from ..groups import group_rows, is_nested
from .clues import Clues
from .names import SHARED_BY_POOLS, key_rank

_GLANCE = 200
_FEWEST_KEYS, _MOST_LISTINGS, _MOST_REPLICATES = 10, 4, 3
_MOST = 0.9
_NOT_KEYS = re.compile(
    r"(?:\d+\W?)?(?:jan|fe[bv]|ma[riy]|a[bpv]r|ju[inl]|aug|ago|sep|oct|nov|de[cz]|dic)[a-z]*\W*(?:20)?\d\d"  # a date
    r"|(?:ct|cq)\W*[\d.,]+",
    re.IGNORECASE,
)
_WELL = re.compile(r"[A-H](?:0?\d|1[0-2])")


def named_key(samples: Mapping[str, Clues], table: pd.DataFrame) -> list[str]:
    """The column most plainly named as a key, after any other key within which it numbers the pools.

    Among names that are equally plain, the most values win.
    """
    ranks = {name: rank for name in samples if (rank := key_rank(name)) is not None}
    if len(ranks) < 2:
        return list(ranks)
    key = min(ranks, key=lambda name: (ranks[name], -table[name].nunique()))
    outer = (name for name in ranks if name != key and _numbers_within(samples[key], samples[name], table))
    return [*list(outer)[:1], key]


def _numbers_within(inner: Clues, outer: Clues, table: pd.DataFrame) -> bool:
    """Whether one column counts 1, 2, 3... under each label of another.

    Words such as "head" and "body", or two or three tubes that each list every pool, show the same pools again.
    """
    if not inner.is_whole or not all(re.search(r"\d", str(value)) for value in outer.values[:_GLANCE]):
        return False
    numbers = pd.to_numeric(table[inner.name].astype(object), errors="coerce")
    groups = numbers.groupby(distinct(table[outer.name])[0])
    n_pools, last = groups.nunique(), groups.max()
    if len(last) <= _MOST_REPLICATES and last.nunique() == 1:
        return False
    return bool((n_pools == last).mean() >= _MOST and (n_pools > 1).mean() >= 0.5)


def key_by_values(
    free: Mapping[str, Clues], table: pd.DataFrame, sizes: Sequence[str], sites: Sequence[str]
) -> tuple[str, ...]:
    """The first column of labels of one pattern that each stand for one pool, whatever it is called."""
    labels = (name for name, each in free.items() if _has_one_pattern(each))
    return next(((name,) for name in labels if _labels_pools(table, name, sizes, sites)), ())


def _has_one_pattern(sample: Clues) -> bool:
    """Whether a column holds many codes such as KA-017. Plain numbers, dates and a plate's wells are not such codes."""
    if not sample.is_text or sample.n_values < max(_FEWEST_KEYS, len(sample.cells) / _MOST_LISTINGS):
        return False
    if sample.rows.sum() < _MOST * len(sample.cells) or any(map(SHARED_BY_POOLS.match, sample.words)):
        return False
    texts = [str(value).strip() for value in sample.values[:_GLANCE]]
    if all(map(_WELL.fullmatch, texts)):
        return False
    shapes = Counter(
        "" if _NOT_KEYS.fullmatch(text) else re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", text)) for text in texts
    )
    ((shape, n),) = shapes.most_common(1)
    return n >= _MOST * len(texts) and "a" in shape and "9" in shape and shape.count(" ") <= 1


def _labels_pools(table: pd.DataFrame, name: str, sizes: Sequence[str], sites: Sequence[str]) -> bool:
    """Whether the labels are nearly all distinct, or recur as the keys of pools that were listed again do."""
    codes = distinct(table[name])[0]
    table, label = table[[*sizes, *sites]][codes >= 0], codes[codes >= 0]
    n_rows = np.bincount(label)
    if n_rows.max() == 1:
        return True
    size = group_rows(table, sizes)[1]
    is_site = bool(sites) and is_nested(group_rows(table, sites)[1], label)
    if is_site or n_rows.max() > _MOST_LISTINGS or not is_nested(label, size):
        return False
    if len(n_rows) >= _MOST * len(label):
        return True
    # A site's pools may all be of one size too, but they are listed together.
    has_varied_sizes = np.bincount(size).max() < len(size) / 2
    is_listed_apart = np.sum(np.diff(label) == 0) < (len(label) - len(n_rows)) / 2
    return bool(has_varied_sizes or is_listed_apart)
