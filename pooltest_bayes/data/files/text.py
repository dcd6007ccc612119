"""Delimited text, as a grid of cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice

import numpy as np
import pandas as pd

from ...messages import DataError, Message, first_few
from .encodings import as_text, guess_encoding
from .findings import Findings, refuse_large

_DELIMITERS = "\t;|,"  # a comma is the likeliest to occur inside a cell, so it loses a tie
_APOSTROPHE = re.compile(r"'(?=\s*[=+\-@]|[\t\n])")  # put before a label that looks like a formula
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 1_000_000


def decode(content: bytes, encoding: str | None, findings: Findings) -> str:
    """The text, with plain line endings."""
    text = as_text(content, encoding or guess_encoding(content, findings))
    if "\0" in text or re.match(r"\s*(<(!doctype|html|\?xml|table)|%PDF)", text, re.IGNORECASE):
        raise DataError(Message("files.unknown_format"))
    return re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x1a")


def split_text(text: str, delimiter: str | None) -> tuple[pd.DataFrame, str, list[int]]:
    """The cells, the delimiter, and the number of fields in each of the first rows."""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    refuse_large(n_rows=text.count("\n") - 1)
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = delimiter or max(_DELIMITERS, key=lambda candidate: _regularity(sample, candidate))
    widths = [len(row) for row in _first_rows(sample, delimiter)]
    width = max(widths, default=0) or 1
    refuse_large(n_rows=text.count("\n"), n_columns=width)
    try:
        grid = pd.read_csv(
            io.BytesIO((delimiter * (width - 1) + "\n" + text).encode(errors="replace")),
            sep=delimiter,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
            low_memory=False,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        if wide := re.search(r"in line (\d+), saw", str(error)):
            raise extra_cells([int(wide[1]) - 1], delimiter) from None
        row = re.search(r"row (\d+)", str(error))
        message = Message("files.open_quote_in_row", row=int(row[1])) if row else Message("files.open_quote")
        raise DataError(message) from None
    if '"' in text and len(grid) < text.count("\n"):
        _refuse_swallowed_rows(grid, delimiter)
    return grid.apply(_without_apostrophes) if _APOSTROPHE.search(text) else grid, delimiter, widths


def _without_apostrophes(cells: pd.Series) -> pd.Series:
    plain = {value: value[1:] for value in cells.unique() if isinstance(value, str) and _APOSTROPHE.match(value)}
    return cells.map(lambda value: plain.get(value, value)).astype(object) if plain else cells


def extra_cells(rows: list[int], delimiter: str) -> DataError:
    return DataError(Message("files.extra_cells", n=len(rows), rows=first_few(rows), delimiter=delimiter))


def _first_rows(sample: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error, ValueError):  # an enormous cell: the rows before it will do
        rows.extend(islice(csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True), _SAMPLE_ROWS))
    return rows


def _regularity(sample: str, delimiter: str) -> tuple[float, float]:
    """Score a delimiter: higher if it splits many rows, into equal numbers of fields. The second item breaks ties."""
    widths = [len(row) for row in _first_rows(sample, delimiter) if any(cell.strip() for cell in row)]
    counts = Counter(width for width in widths if width > 1)
    preference = -_DELIMITERS.index(delimiter) if counts else delimiter == ","
    return counts.total() + max(counts.values(), default=0), preference


def _refuse_swallowed_rows(grid: pd.DataFrame, delimiter: str) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for _, cells in grid.items():
        for value in cells.unique():
            if isinstance(value, str) and "\n" in value and value.count(delimiter) >= max(1, grid.shape[1] - 1):
                raise DataError(Message("files.rows_in_cell", row=cells.index[np.argmax(cells == value)]))
