"""Formats whose columns have types of their own: Parquet and R's."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import DataError, PoolTestError, unknown_name
from ..problems import first_few
from .findings import option, refuse_large


def read_parquet(content: bytes) -> pd.DataFrame:
    from pyarrow import ArrowException, parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        about = file.metadata
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        refuse_large(n_bytes=unpacked, n_rows=about.num_rows, n_columns=about.num_columns)
        table = file.read().to_pandas(date_as_object=False)
        return table.reset_index(drop=not any(table.index.names))
    except PoolTestError:
        raise
    except (ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"The Parquet file is damaged ({error}). Save a new copy.") from None


def read_r(content: bytes, name: str | None) -> pd.DataFrame:
    """The data frame in an .rds file, or the one among the objects of an .rda file."""
    import rdata

    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_dates, "POSIXct": _r_times}
    try:
        with warnings.catch_warnings(action="ignore"):  # of classes such as tibble, which fall back to data.frame
            parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
            found = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    except Exception as error:  # the parser fails in many ways, and has no error class of its own
        raise DataError(f"The R file cannot be read ({error}). Save the table with write.csv.") from None
    objects = found if isinstance(found, dict) else {"": found}
    tables = {str(key): value for key, value in objects.items() if isinstance(value, pd.DataFrame)}
    if not tables:
        raise DataError("The R file holds no data frame. Save the table with saveRDS or write.csv.")
    if name is None and len(tables) > 1:
        names = list(tables)
        raise DataError(f"It holds several data frames: {first_few(names)}. Choose with {option('sheet', names[0])}.")
    if name is not None and name not in tables:
        raise DataError(unknown_name("data frame", name, tables))
    return tables[name or next(iter(tables))]


def _r_dates(days: Any, _attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    return pd.to_datetime(np.ma.filled(np.ma.asarray(days, dtype=float), np.nan), unit="D")


def _r_times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    """The clock time in the zone that R recorded, so that midnight stays on its own day."""
    zone = str(next(iter(attributes.get("tzone", [""])))) or "UTC"
    return pd.to_datetime(np.asarray(seconds, dtype=float), unit="s", utc=True).tz_convert(zone).tz_localize(None)
