"""Several tables, one below another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...core.frames import is_text
from ...messages import DataError, DataWarning, Message, first_few, sentences, warn
from ..headers import fold
from ..problems import count_rows
from ..record.history import Step
from .columns import allowing_gaps, as_text, columns_like, mark_untested

_KINDS = {"i": "numbers", "u": "numbers", "f": "numbers", "M": "dates", "b": "booleans"}
_MOST_LABELS = 20_000  # a column with more holds ids


def stack(tables: Mapping[str, pd.DataFrame], measured: str | None) -> Step:
    """Rows are labelled as "file:row". `measured` is the column of Ct values or counts, if there is one."""
    parts = _with_shared_names(tables)
    notices: list[Message] = []
    columns = {}
    for name in dict.fromkeys(name for part in parts.values() for name in part.columns):
        columns[name], found = _stack_column(name, parts)
        notices += found
    table = pd.DataFrame(columns, copy=False).set_axis(_row_labels(parts))
    for name in [] if measured is None else columns_like(table, measured):
        absent = np.repeat([name not in part.columns for part in parts.values()], list(map(len, parts.values())))
        table = mark_untested(table, name, absent) if absent.any() else table
    for notice in notices:
        warn(notice, DataWarning)
    counts = [Message("prepare.from_file", n=len(part), file=file) for file, part in parts.items()]
    return table, sentences(Message("prepare.stacked", rows=count_rows(len(table)), counts=counts), *notices)


def _with_shared_names(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Each column takes its first spelling, unless some table has two that differ only in case or spacing."""
    first: dict[str, str] = {}
    distinct = set()
    for file, table in tables.items():
        if table.columns.has_duplicates:
            name = table.columns[table.columns.duplicated()][0]
            raise DataError(Message("prepare.same_name_in_file", file=file, column=name))
        folded = [fold(str(name)) for name in table.columns]
        distinct |= {key for key in folded if folded.count(key) > 1}
        first = dict(zip(folded, table.columns, strict=True)) | first
    shared = {key: name for key, name in first.items() if key not in distinct}
    return {
        file: table.rename(columns=lambda name: shared.get(fold(str(name)), name)) for file, table in tables.items()
    }


def _stack_column(name: str, parts: Mapping[str, pd.DataFrame]) -> tuple[pd.Series, list[Message]]:
    present = {file: part[name] for file, part in parts.items() if name in part.columns}
    notices = []
    if lacking := [file for file, part in parts.items() if file not in present and len(part)]:
        n_rows = sum(len(parts[file]) for file in lacking)
        notices.append(Message("prepare.column_lacking", column=name, files=lacking, rows=count_rows(n_rows)))
    # An empty column has no type of its own.
    filled = {file: cells for file, cells in present.items() if cells.notna().any()} or present
    kinds = {file: _kind(cells) for file, cells in filled.items()}
    if len(set(kinds.values())) > 1:
        held = [Message(f"prepare.holds_{kind}", file=file) for file, kind in kinds.items()]
        notices.append(Message("prepare.mixed_kinds", column=name, kinds=held))
        filled = {file: as_text(cells) for file, cells in filled.items()}
    if any(len(part) and file not in filled for file, part in parts.items()):
        filled = {file: allowing_gaps(cells) for file, cells in filled.items()}
    empty = next(iter(filled.values())).iloc[:0].reset_index(drop=True)
    pieces = [filled[file] if file in filled else empty.reindex(range(len(part))) for file, part in parts.items()]
    cells, merged = _with_shared_labels(pd.concat(pieces, ignore_index=True), list(filled.values()))
    if merged:
        notices.append(Message("prepare.labels_merged", column=name, labels=first_few(merged)))
    return cells, notices


def _kind(cells: pd.Series) -> str:
    dtype = cells.cat.categories.dtype if isinstance(cells.dtype, pd.CategoricalDtype) else cells.dtype
    return _KINDS.get(dtype.kind, "text")


def _with_shared_labels(cells: pd.Series, pieces: list[pd.Series]) -> tuple[pd.Series, list[str]]:
    """Merge labels that differ between tables only in case or spacing, unless one table uses both, and list them."""
    if not is_text(cells) or cells.iloc[: 2 * _MOST_LABELS].nunique() > _MOST_LABELS:
        return cells, []
    if len(labels := cells.dropna().unique()) > _MOST_LABELS:
        return cells, []
    keys = {label: fold(label) for label in labels}
    first = {key: label for label, key in reversed(keys.items())}
    if len(first) == len(keys):
        return cells, []
    for piece in pieces:
        own = pd.Index([keys[label] for label in piece.dropna().unique()])
        for key in own[own.duplicated()]:
            first.pop(key, None)
    changes = {label: first[key] for label, key in keys.items() if first.get(key, label) != label}
    return cells.mask(cells.isin(list(changes)), cells.map(changes)) if changes else cells, list(changes)


def _as_text(rows: pd.Index) -> pd.Index:
    """Python writes a million row numbers in half the time that pandas takes."""
    return pd.Index(map(str, rows.tolist()) if rows.dtype.kind == "i" else rows.to_flat_index()).astype("str")


def _row_labels(parts: Mapping[str, pd.DataFrame]) -> pd.Index:
    labels = [f"{file}:" + _as_text(part.index) for file, part in parts.items()]
    return labels[0].append(labels[1:]).rename(None)
