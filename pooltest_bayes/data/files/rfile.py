"""The data frame in an .rds file, or among the objects of an .rda file."""

import warnings

import pandas as pd

from ...messages import DataError, Message, PoolTestError, first_few, option, unknown_name
from .findings import Findings, refuse_large
from .rcolumns import columns_of
from .robjects import Decoder, RValue, pairs


def read_r(content: bytes, name: str | None, encoding: str | None, findings: Findings) -> pd.DataFrame:
    """Read the data frame called `name`, or the only one. Other objects in a workspace are never converted."""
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
            raise DataError(Message("files.uneven_columns"))
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis=1)
    except PoolTestError:
        raise
    except Exception as error:  # the parser fails in many ways, and has no error class of its own
        raise DataError(Message("files.damaged_r", cause=error)) from None


def _members(saved: RValue) -> dict[str, RValue]:
    if saved.kind == "VEC" and "data.frame" not in saved.classes:
        return dict(zip(saved.names, saved.items, strict=True))
    return {"": saved}


def _choose(tables: dict[str, RValue], name: str | None) -> RValue:
    if not tables:
        raise DataError(Message("files.no_data_frame"))
    if name is None and len(tables) > 1:
        names = list(tables)
        raise DataError(Message("files.which_data_frame", names=first_few(names), option=option("sheet", names[0])))
    if name is not None and name not in tables:
        raise DataError(unknown_name(Message("files.data_frame"), name, tables))
    return tables[name or next(iter(tables))]
