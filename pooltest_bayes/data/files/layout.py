"""Finding the table in a grid of cells: its header, and the rows and columns that are not data."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Ints
from ...core.frames import factorize
from ...messages import DataError, Message, first_few, option
from ..headers import tidy
from .findings import Findings

_HEADER_SEARCH = 50
_VALUE = re.compile(r"[-+]?\d[\d.,/: -]*")
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|totaux|totales)( g[eé]n[eé]ral| geral)?:?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct `values`, and in `codes` which of them each row has. Each value is examined only once."""

    codes: Ints
    values: list[object]

    @classmethod
    def of(cls, cells: pd.Series) -> "Column":
        codes, values = factorize(cells.fillna("") if cells.hasnans else cells)
        return cls(codes.astype(np.int64), values.tolist())

    @property
    def filled(self) -> Bools:
        return np.array([not isinstance(v, str) or bool(v.strip()) for v in self.values], dtype=bool)[self.codes]

    def take(self, rows: Bools) -> "Column":
        codes, used = pd.factorize(self.codes[rows])
        return Column(codes.astype(np.int64), [self.values[code] for code in used])


@dataclass(frozen=True, eq=False)
class Layout:
    """The table within a grid: its header, rows and columns. Rows are numbered from 1, as in a spreadsheet."""

    header_row: int
    rows: Ints
    names: dict[int, str]  # by position in the grid
    columns: dict[int, Column]


def find_table(grid: pd.DataFrame, header_row: int | None, findings: Findings) -> Layout:
    columns = [Column.of(cells) for _, cells in grid.items()]
    filled = np.array([column.filled for column in columns], dtype=bool).reshape(grid.shape[::-1]).T
    counts, numbers = filled.sum(axis=1), np.arange(1, len(grid) + 1)
    if not counts.any():
        raise DataError(Message("files.empty_file"))
    header = _find_header(grid, counts) if header_row is None else header_row - 1
    if header >= len(grid) or not counts[header]:
        raise DataError(Message("files.empty_header", row=header + 1))
    if header_row is None and counts[:header].any():
        findings.notices.append(Message("files.header_guessed", row=header + 1, option=option("header_row", 1)))
    kept = (counts > 0) & (numbers > header + 1)
    not_data = {
        "files.repeated_header": _repeated_headers(columns, header),
        "files.footer": _footer(grid, counts, header),
    }
    for code, rows in not_data.items():
        if (ignored := numbers[rows & kept]).size:
            findings.notices.append(Message(code, n=ignored.size, rows=first_few(ignored.tolist())))
        kept &= ~rows
    if not kept.any():
        raise DataError(Message("files.no_rows", row=header + 1))
    used = np.flatnonzero(filled[header] | filled[kept].any(axis=0)).tolist()
    names = {j: column_name(grid.iat[header, j], j) for j in used}
    return Layout(header + 1, numbers[kept], names, {j: columns[j].take(kept) for j in used})


def column_name(cell: object, position: int) -> str:
    name = str(cell).removesuffix(".0") if isinstance(cell, float) else " ".join(tidy(str(cell)).split())
    return name or f"Column {position + 1}"


def _find_header(grid: pd.DataFrame, counts: Ints) -> int:
    """Find the header: the fullest row of words above the data. A title is shorter, or has a gap below it."""
    rows = np.flatnonzero(counts)[:_HEADER_SEARCH].tolist()
    typical, worded = np.median(counts[rows[len(rows) // 2 :]]), list[int]()
    for row in rows:
        if all(isinstance(cell, str) and not _VALUE.fullmatch(cell.strip()) for cell in grid.iloc[row].dropna()):
            worded.append(row)
        elif counts[row] >= typical and not _has_gap_below(counts, row):
            break
    wide = [row for row in worded if counts[row] > typical / 2]
    if not wide:
        return next(row for row in rows if counts[row] > typical / 2)
    # Where no row holds a number, data rows are all words too, and only the first rows can be the header.
    fullest = max(counts[wide[:3]] if worded == rows else counts[wide])
    return next(row for row in wide if counts[row] >= fullest)


def _has_gap_below(counts: Ints, row: int) -> bool:
    return row + 1 < len(counts) and not counts[row + 1] and counts[row] <= 2


def _repeated_headers(columns: list[Column], header: int) -> Bools:
    """Which rows repeat the header, as happens when files are joined."""
    return np.all([column.codes == column.codes[header] for column in columns], axis=0)


def _footer(grid: pd.DataFrame, counts: Ints, header: int) -> Bools:
    """Which rows at the end are not data, because they start with "Total" or hold only a remark."""
    footer = np.zeros(len(grid), dtype=bool)
    for row in np.flatnonzero(counts)[::-1][:_HEADER_SEARCH]:
        first = next(text for cell in grid.iloc[row].dropna() if (text := str(cell).strip()))
        is_remark = counts[row] == 1 < counts[header] and (" " in first or not counts[row - 1])
        if row <= header or not (is_remark or _TOTAL.fullmatch(first)):
            break
        footer[row] = True
    return footer
