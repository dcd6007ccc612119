"""The data frame in an .rds file, or among the objects of an .rda file, with each column read by its class."""

import datetime
import re
import warnings
import zoneinfo
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.frames import TEXT
from ...messages import DataError, Message, PoolTestError, first_few, option, unknown_name
from .findings import Findings, refuse_large
from .robjects import ATOMS, Decoder, RValue, pairs

_OFFSET = re.compile(r"[A-Za-z]{3,}([-+]?)(\d\d?)(?::(\d\d))?")  # a zone such as UTC+03:00


def read_r(content: bytes, name: str | None, encoding: str | None, findings: Findings) -> pd.DataFrame:
    """Read the data frame called `name`, or the only one. Other objects in a workspace are never converted."""
    is_workspace = content.startswith(b"RD")
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = _parse(content, is_workspace)
        decoder = Decoder(encoding, parsed.extra.encoding, findings)
        objects = pairs(parsed.object, decoder) if is_workspace else _members(RValue(parsed.object, decoder))
        table = _choose({key: value for key, value in objects.items() if "data.frame" in value.classes}, name)
        refuse_large(n_rows=table.n_rows)
        refuse_large(n_rows=1, n_columns=table.n_cells)
        names, columns = zip(*_columns_of("", table, findings), strict=True) if table.items else ((), ())
        if any(len(column) != table.n_rows for column in columns):
            raise DataError(Message("files.uneven_columns"))
        return pd.DataFrame(dict(enumerate(columns))).set_axis(list(names), axis=1)
    except PoolTestError:
        raise
    except Exception as error:  # the parser fails in many ways, and has no error class of its own
        raise DataError(Message("files.damaged_r", cause=error)) from None


def _parse(content: bytes, is_workspace: bool) -> Any:
    from rdata.parser import parse_data

    try:
        return parse_data(content, expand_altrep=False, extension=".rda" if is_workspace else ".rds")
    except (ValueError, NotImplementedError) as error:
        if "RObjectType" not in str(error):  # which marks a kind of object that the parser lacks
            raise
    try:
        from .rmodels import parse_with_models

        return parse_with_models(content)
    except Exception:  # it rests on rdata's private parts, so even the import may fail
        raise DataError(Message("dates.other_objects")) from None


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


def _columns_of(name: str, value: RValue, findings: Findings) -> Iterator[tuple[str, pd.Series]]:
    """Matrices and nested data frames give several columns, which are named as write.csv names them."""
    if "data.frame" in value.classes:
        for inner, item in zip(value.names, value.items, strict=True):
            yield from _columns_of(f"{name}.{inner}" if name else inner, item, findings)
    elif "POSIXlt" in value.classes:
        yield name, _clock_times(value)
    elif value.kind == "VEC" and all(item.kind in ATOMS and item.length == 1 for item in value.items):
        yield name, pd.Series([_vector(name, item, findings).iloc[0] for item in value.items], dtype=object)
    elif value.kind not in ATOMS:
        findings.notices.append(Message("files.list_column", column=name))
    elif (width := int(np.prod(value.attribute("dim")[1:]))) == 1:
        yield name, _vector(name, value, findings)
    else:
        cells, height = _vector(name, value, findings), value.length // max(width, 1)
        for j, label in enumerate(_matrix_names(value, width)):
            yield f"{name}.{label}", cells.iloc[j * height : (j + 1) * height].reset_index(drop=True)


def _matrix_names(matrix: RValue, width: int) -> list[object]:
    names = matrix.attributes["dimnames"].items[1] if "dimnames" in matrix.attributes else None
    return list(names.values if names and names.kind == "STR" and names.length == width else range(1, width + 1))


def _vector(name: str, value: RValue, findings: Findings) -> pd.Series:
    classes = value.classes
    if value.kind == "STR":
        return pd.Series(value.values, dtype=TEXT)
    if "factor" in classes:
        levels = value.attribute("levels")
        labels = np.array([None, *levels], dtype=object)[np.ma.filled(value.values, 0)]
        order = [level for level in dict.fromkeys(levels) if level is not None]
        return pd.Series(pd.Categorical(labels, order, ordered="ordered" in classes))
    if "integer64" in classes:  # whose bits are kept in doubles
        whole = np.asarray(value.values, dtype=np.float64).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    numbers = _numbers(value)
    if "Date" in classes:
        return _since_1970(np.floor(numbers) * 86_400)
    if "POSIXct" in classes:
        return _instants(name, numbers, next(iter(value.attribute("tzone")), None), findings)
    return pd.Series(numbers, dtype="boolean" if value.kind == "LGL" else float)


def _numbers(value: RValue) -> Floats:
    numbers = np.ma.filled(value.values.astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)  # R's NA is a signalling NaN


def _since_1970(seconds: Floats) -> pd.Series:
    return pd.Series(np.round(np.where(np.isfinite(seconds), seconds, np.nan) * 1e6).astype("datetime64[us]"))


def _instants(name: str, seconds: Floats, zone: str | None, findings: Findings) -> pd.Series:
    """The clock time that R would show, so that midnight stays on its own day."""
    if offset := _OFFSET.fullmatch(zone or ""):  # R follows POSIX, in which UTC+3 is three hours behind UTC
        sign, hours, minutes = offset.groups("0")
        return _since_1970(seconds - (-1 if sign == "-" else 1) * (int(hours) * 3600 + int(minutes) * 60))
    if zone:
        try:
            known = zoneinfo.ZoneInfo(zone)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise DataError(Message("dates.unknown_zone", column=name, zone=zone)) from None
        return _since_1970(seconds).dt.tz_localize("UTC").dt.tz_convert(known).dt.tz_localize(None)
    findings.notices.append(Message("files.no_time_zone", column=name))
    local = {each: datetime.datetime.fromtimestamp(each) for each in np.unique(seconds[np.isfinite(seconds)])}
    return pd.Series([local.get(each) for each in seconds], dtype="datetime64[us]")


def _clock_times(value: RValue) -> pd.Series:
    """Read a POSIXlt from its first six fields, second to year. R lets any of them overflow into the next."""
    second, minute, hour, day, month, year = np.broadcast_arrays(*map(_numbers, value.items[:6]))
    months = pd.Series(((year - 70) * 12 + month).astype("datetime64[M]").astype("datetime64[us]"))
    return months + pd.to_timedelta((((day - 1) * 24 + hour) * 60 + minute) * 60 + second, unit="s")
