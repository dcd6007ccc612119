"""The one rule by which the labels of two tables are matched."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Ints
from ..messages import DataWarning, Message, first_few, warn
from .cells import distinct, is_blank, is_numeric, spell
from .groups import match_rows
from .headers import fold

_LEADING_ZEROS = re.compile(r"(?<![\d.])(?<!\d,)0+(?=\d)|(?<=[^\W\d]\.)0+(?=\d)")  # but 1.05 is not 1.5
_PLAIN_MARKS = str.maketrans(dict.fromkeys("\u2018\u2019\u02bc`\u00b4", "'") | dict.fromkeys("\u2010\u2011\u2013", "-"))


def match_labels(cells: pd.Series, known: pd.Series) -> tuple[Ints, Ints, Bools]:
    """Number the labels of two columns alike. Returns each column's numbers, and which `cells` matched loosely.

    An exact match wins. Otherwise a label matches the only known one that differs from it just in case, spacing or
    leading zeros. If either column has both 01 and 1, then its zeros matter. A cell with no match, or blank, gets -1.
    """
    their_codes, their_values = distinct(known)
    codes, values = distinct(cells)
    found = match_rows(pd.DataFrame({"key": their_values}), pd.DataFrame({"key": values}))
    blank = is_blank(pd.Series(values))
    found[blank] = -1
    missed = (found < 0) & ~blank
    if missed.any() and not (is_numeric(cells) and is_numeric(known)):
        found[missed] = _loose_positions(_folded(values), _folded(their_values), missed)
    return np.append(found, -1)[codes], their_codes, np.append(missed & (found >= 0), False)[codes]


def spelt_as(table: pd.DataFrame, known: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """The table, with the spelling in `known` for each label that matches only loosely. It warns of those."""
    for name in dict.fromkeys(columns):
        if not all(list(each.columns).count(name) == 1 for each in (table, known)):
            continue
        own, _, loose = match_labels(table[name], known[name])
        if not loose.any():
            continue
        cells, spelt = table[name].to_numpy(object, copy=True), distinct(known[name])[1].to_numpy(object)
        old, new = (first_few(list(map(spell, pd.unique(each)))) for each in (cells[loose], spelt[own[loose]]))
        warn(Message("matching.respelt", column=name, old=old, new=new), DataWarning)
        cells[own >= 0] = spelt[own[own >= 0]]
        table = table.copy(deep=False)
        table[name] = pd.Series(cells, table.index).infer_objects()
    return table


def lookalikes(column: str, labels: Sequence[str]) -> list[Message]:
    """A notice, if some labels differ only in accents or in the shape of an apostrophe. They may be two places."""
    if all(map(str.isascii, labels)):
        return []
    alike: dict[str, list[str]] = {}
    for label in dict.fromkeys(labels):
        letters = unicodedata.normalize("NFD", fold(label).translate(_PLAIN_MARKS))
        # Only the accents of European alphabets go. In other scripts, such marks are vowels.
        alike.setdefault(re.sub("[\u0300-\u036f]", "", letters), []).append(label)
    sets = [Message("matching.alike", labels=each) for each in alike.values() if len(each) > 1]
    return [Message("matching.lookalikes", column=column, n=len(sets), sets=sets[:5])] if sets else []


def _folded(values: pd.Index) -> list[str]:
    return [fold(spell(value)) for value in values.tolist()]


def _loose_positions(own: list[str], known: list[str], missed: Bools) -> list[int]:
    unpadded = {text: _LEADING_ZEROS.sub("", text) for text in own}
    spellings = Counter(unpadded.values())
    by_case, by_zeros = _positions(known), _positions([_LEADING_ZEROS.sub("", text) for text in known])
    return [
        by_case.get(text, by_zeros.get(unpadded[text], -1) if spellings[unpadded[text]] == 1 else -1)
        for text in (own[i] for i in np.flatnonzero(missed))
    ]


def _positions(texts: list[str]) -> dict[str, int]:
    """Where each text is, or -1 if it is in several places."""
    found: dict[str, int] = {}
    for i, text in enumerate(texts):
        found[text] = -1 if text in found else i
    return found
