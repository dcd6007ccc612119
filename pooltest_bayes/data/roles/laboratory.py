"""Columns that say what the laboratory did with a pool, and so do not tell one pool from another."""

import pandas as pd

from .names import COLLECTION, words

_TESTING = {
    "test",
    "tested",
    "testing",
    "teste",
    "analysis",
    "analyse",
    "analise",
    "analisis",
    "pcr",
    "assay",
    "prueba",
}
_PART = {"part", "parte", "partie", "tissue", "tissu", "tejido", "tecido"}
_PARTS = {"head", "tete", "cabeza", "cabeca", "body", "bodie", "corp", "corpo", "cuerpo", "thorax", "torax", "abdomen"}


def names_test_date(name: str) -> bool:
    """Whether a date is that of a test, and not of the catch."""
    return bool(_TESTING.intersection(words(name))) and not COLLECTION.intersection(words(name))


def body_parts(table: pd.DataFrame) -> list[str]:
    """The columns that say which part of the specimens was tested. A specimen has one sex, but several parts."""
    first = table.iloc[:20, ~table.columns.duplicated(keep=False)]
    return [
        name
        for name, cells in first.items()
        if isinstance(name, str) and (_PART.intersection(words(name)) or any(map(_is_part, cells.tolist())))
    ]


def _is_part(value: object) -> bool:
    found = {word.removesuffix("s") for word in words(value)} if isinstance(value, str) else set()
    return bool(found) and found <= _PARTS
