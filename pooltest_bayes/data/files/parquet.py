"""Parquet files, whose unpacked size is measured before they are read."""

import io
import json
from typing import Any

import pandas as pd

from ...messages import DataError, Message, PoolTestError
from ..record.history import read_history, with_history
from .findings import refuse_large

_BATCH, _SMALL_BATCH = 2**17, 256


def read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        _refuse_large_file(content, file.metadata)
        table = file.read().to_pandas(date_as_object=False, integer_object_nulls=True)
        table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
        table.attrs = json.loads((file.metadata.metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
        return with_history(table, read_history(table))  # a prepared table keeps its roles and its steps
    except PoolTestError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise DataError(Message("files.damaged_parquet", cause=error)) from None


def open_zstd(packed: io.BytesIO) -> Any:
    """A stream of what zstd packed, as R may save it. Python's own library cannot unpack that yet."""
    from pyarrow import CompressedInputStream

    return CompressedInputStream(packed, "zstd")


def _refuse_large_file(content: bytes, about: Any) -> None:
    """Refuse a file that would unpack past the limits.

    The size that a file states counts a repeated value once, so text columns are measured from their dictionaries.
    """
    from pyarrow import parquet

    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    leaves = [about.schema.column(j) for j in range(about.num_columns)]
    counts = [sum(group.column(j).num_values for group in groups) for j in range(len(leaves))]
    n_bytes = sum(count * (leaf.length or 0) for count, leaf in zip(counts, leaves, strict=True))
    refuse_large(n_bytes=max(n_bytes, sum(group.total_byte_size for group in groups)), n_rows=about.num_rows)
    refuse_large(n_rows=1, n_columns=max(sum(counts), about.num_rows * len(leaves)))
    texts = [j for j, leaf in enumerate(leaves) if leaf.physical_type == "BYTE_ARRAY"]
    flat = [
        j
        for j in texts
        if leaves[j].path == leaves[j].name
        and not any(code.startswith("DELTA") for group in groups for code in group.column(j).encodings)
    ]
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=flat)
    for j in texts:
        for batch in file.iter_batches(_BATCH if j in flat else _SMALL_BATCH, columns=[leaves[j].path]):
            n_bytes += sum(map(_unpacked_size, batch.columns))
            refuse_large(n_bytes=n_bytes)


def _unpacked_size(cells: Any) -> int:
    from pyarrow import compute, types

    if not types.is_dictionary(cells.type):
        return int(cells.nbytes)
    return compute.binary_length(cells.dictionary).take(cells.indices).sum().as_py() or 0
