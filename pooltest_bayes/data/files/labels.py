"""Columns of labels, in which spellings that differ only in case or spacing are merged."""

import numpy as np
import pandas as pd

from ...messages import Message, first_few
from ..cells import spell
from ..headers import fold, tidy
from .findings import Findings
from .layout import Column


def merge_labels(name: str, column: Column, findings: Findings) -> list[str | None]:
    """The label for each distinct value: the commonest of its spellings, or None for a blank."""
    texts = [spell(value) for value in column.values]
    keys, commonest = [fold(text) for text in texts], dict[str, int]()
    for i in np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable").tolist():
        commonest.setdefault(keys[i], i)
    if merged := [
        (text, texts[commonest[key]])
        for text, key in zip(texts, keys, strict=True)
        if key and text != texts[commonest[key]]
    ]:
        old, new = [text for text, _ in merged], list(dict.fromkeys(tidy(text) for _, text in merged))
        findings.notices.append(Message("files.labels_merged", column=name, old=first_few(old), new=first_few(new)))
    return [tidy(texts[commonest[key]]) or None for key in keys]


def order_as(labels: pd.Series, factor: pd.CategoricalDtype) -> pd.Series:
    """Merged labels as a factor, in the order of the levels that they came from."""
    place = {fold(str(level)): i for i, level in reversed(list(enumerate(factor.categories)))}
    order = sorted(labels.dropna().unique(), key=lambda label: place.get(fold(label), len(place)))
    return labels.astype(pd.CategoricalDtype(order, factor.ordered))
