"""Columns of labels, in which spellings that differ only in case or spacing are merged."""

import datetime

import numpy as np
import pandas as pd

from ..headers import fold, tidy
from ..problems import first_few
from .findings import Findings
from .layout import Column


def merge_labels(name: str, column: Column, findings: Findings) -> list[str | None]:
    """The label for each distinct value: the commonest of its spellings, or None for a blank."""
    texts = [_as_text(value) for value in column.values]
    keys, commonest = [fold(text) for text in texts], dict[str, int]()
    for i in np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable").tolist():
        commonest.setdefault(keys[i], i)
    if merged := [
        (text, texts[commonest[key]])
        for text, key in zip(texts, keys, strict=True)
        if key and text != texts[commonest[key]]
    ]:
        old, new = [text for text, _ in merged], list(dict.fromkeys(tidy(text) for _, text in merged))
        findings.notices.append(
            f"In {name!r}, labels that differ only in case or spacing were merged: "
            f"{first_few(old)} into {first_few(new)}."
        )
    return [tidy(texts[commonest[key]]) or None for key in keys]


def tidy_typed(name: str, cells: pd.Series, findings: Findings) -> pd.Series:
    """Merge the labels of a column that came with its own type. A factor keeps its order."""
    is_factor = isinstance(cells.dtype, pd.CategoricalDtype)
    if pd.api.types.infer_dtype(cells.cat.categories if is_factor else cells) != "string":
        return cells
    column = Column.of(cells.astype(object))
    labels = np.array(merge_labels(name, column, findings), dtype=object)
    merged = pd.Series(labels[column.codes], cells.index, dtype="str")
    if not is_factor:
        return merged
    renamed = dict(zip(column.values, labels, strict=True))
    order = dict.fromkeys(label for old in cells.cat.categories if (label := renamed.get(old)))
    return merged.astype(pd.CategoricalDtype(list(order), cells.cat.ordered))


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
