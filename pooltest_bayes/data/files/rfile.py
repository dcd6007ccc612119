"""The data frame in an .rds file, or among the objects of an .rda file."""

import warnings

import pandas as pd

from ...messages.common import first_few, unknown_name
from ...messages.errors import DataError, PoolTestError
from .findings import Findings, option, refuse_large
from .rcolumns import columns_of
from .robjects import Decoder, RValue, pairs


def read_r(content: bytes, name: str | None, encoding: str | None, findings: Findings) -> pd.DataFrame:
    """Only the chosen table is converted, so whatever else a workspace holds does no harm."""
    from rdata.parser import parse_data

    is_workspace = content.startswith(b"RD")
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(content, expand_altrep=False, extension=".rda" if is_workspace else ".rds")
        decoder = Decoder(encoding, parsed.extra.encoding, findings)
        objects = pairs(parsed.object, decoder) if is_workspace else _members(RValue(parsed.object, decoder))
        table = _choose({key: value for key, value in objects.items() if "data.frame" in value.classes}, name)
        refuse_large(n_rows=table.n_rows)
        refuse_large(n_rows=1, n_columns=table.n_cells)
        names, columns = zip(*columns_of("", table, findings), strict=True) if table.items else ((), ())
        if any(len(column) != table.n_rows for column in columns):
            raise ValueError("its columns differ in length")
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis=1)
    except PoolTestError:
        raise
    except Exception as error:  # the parser fails in many ways, and has no error class of its own
        raise DataError(f"The R file cannot be read ({error}). Save the table with write.csv.") from None


def _members(saved: RValue) -> dict[str, RValue]:
    if saved.kind == "VEC" and "data.frame" not in saved.classes:
        return dict(zip(saved.names, saved.items, strict=True))
    return {"": saved}


def _choose(tables: dict[str, RValue], name: str | None) -> RValue:
    if not tables:
        raise DataError("The R file holds no data frame. Save the table with saveRDS or write.csv.")
    if name is None and len(tables) > 1:
        names = list(tables)
        raise DataError(f"It holds several data frames: {first_few(names)}. Choose with {option('sheet', names[0])}.")
    if name is not None and name not in tables:
        raise DataError(unknown_name("data frame", name, tables))
    return tables[name or next(iter(tables))]
