"""What must be true of a file of areas before GDAL or PROJ sees it: it is whole, and it names no other file."""

import re
import shutil
import sqlite3
import struct
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from ..messages import DataError, DataWarning, Message, warn

# PROJ opens the files that these name, and JSON could disguise them. An EPSG code and the null grid are no files.
_NAMES_FILE = re.compile(
    r"(?:init|grids?|file|model)\s*=(?!(?:@null|epsg:\d+)(?:[\s\"]|$))|PARAMETERFILE|PROJ4_GRIDS|GEOIDMODEL|\{",
    re.IGNORECASE,
)
_SHAPE_HEADER, _INDEX_ENTRY, _FIELD, _FIELD_NAME = 100, 8, 32, 11  # in bytes


def check_system(system: object, path: Path) -> None:
    """Refuse a coordinate system whose definition is, or needs, another file."""
    if _NAMES_FILE.search(str(system)) or not isinstance(system, str | int | None):
        raise DataError(Message("polygons.system_names_file", file=path.name))


def whole_shapefile(parts: Mapping[str, bytes], path: Path) -> dict[str, bytes]:
    """The parts of a shapefile, by suffix, with a .cpg if its text is UTF-8 and it does not say so."""
    if not _is_whole(parts):
        raise DataError(Message("polygons.truncated", file=path.name))
    check_system(parts.get(".prj", b"").decode("latin-1"), path)
    unsaid = not parts.get(".cpg", b"").strip() and _is_utf8(parts[".dbf"])
    return {**parts, ".cpg": b"UTF-8"} if unsaid else dict(parts)


def copy_geopackage(path: Path, copy: Path) -> None:
    """Copy a GeoPackage with the edits that an open GIS has saved beside it, and check the copy."""
    real = path.resolve()
    log, journal = (real.with_name(real.name + suffix) for suffix in ("-wal", "-journal"))
    before = _states(real, log)
    shutil.copyfile(real, copy)
    if log.is_file():
        shutil.copyfile(log, f"{copy}-wal")
    if _states(real, log) != before or (journal.is_file() and any(_start(journal, 8))):
        raise DataError(Message("polygons.being_written", file=path.name))
    if _start(copy, 19)[18:] == b"\x02" and not log.is_file():  # its header says that edits go to a log
        warn(Message("polygons.no_log", file=path.name), DataWarning)
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode=DELETE").fetchall()  # moves the log's edits into the copy
        _check_tables(database, path)
        systems = database.execute("SELECT * FROM gpkg_spatial_ref_sys")
        defines = [column[0].lower().startswith("definition") for column in systems.description]
        for row in systems.fetchall():
            check_system(" ".join(str(cell) for cell, wanted in zip(row, defines, strict=True) if wanted), path)


def _check_tables(database: sqlite3.Connection, path: Path) -> None:
    """Plain SQLite has no way to read another file. So a table or view that it can read by itself is safe in GDAL."""
    for (name,) in database.execute("SELECT name FROM sqlite_master WHERE lower(type) IN ('table', 'view')").fetchall():
        quoted = name.replace('"', '""')
        try:
            database.execute(f'SELECT * FROM "{quoted}" LIMIT 0').fetchall()
        except sqlite3.OperationalError as error:
            if not str(error).endswith("module: rtree"):  # the spatial index, which some builds of SQLite lack
                raise DataError(Message("polygons.outside_table", file=path.name, table=name)) from None


def _states(*paths: Path) -> list[tuple[int, int]]:
    return [(each.stat().st_size, each.stat().st_mtime_ns) for each in paths if each.is_file()]


def _start(path: Path, n: int) -> bytes:
    with path.open("rb") as file:
        return file.read(n)


def _is_whole(parts: Mapping[str, bytes]) -> bool:
    """Whether each part is as long as its header says, and the index and the fields list the same features."""
    shapes, index, fields = parts[".shp"], parts[".shx"], parts[".dbf"]
    if min(len(shapes), len(index)) < _SHAPE_HEADER or len(fields) < _FIELD:
        return False
    shapes_length, index_length = (2 * int.from_bytes(each[24:28]) for each in (shapes, index))
    n, start, width = struct.unpack_from("<IHH", fields, 4)
    is_long = len(shapes) >= shapes_length and len(index) >= index_length and len(fields) >= start + n * width
    return is_long and n == (index_length - _SHAPE_HEADER) // _INDEX_ENTRY


def _is_utf8(fields: bytes) -> bool:
    """Text in an older encoding is seldom valid UTF-8. A few faults are allowed, since a field may end mid-letter."""
    start = int.from_bytes(fields[8:10], "little")
    names = b" ".join(fields[at : at + _FIELD_NAME] for at in range(_FIELD, start - _FIELD, _FIELD))
    letters = re.sub(r"[\x00-\x7f]+", "", (names + fields[start:]).decode(errors="replace"))
    return len(letters) > 2 * letters.count("\N{REPLACEMENT CHARACTER}")
