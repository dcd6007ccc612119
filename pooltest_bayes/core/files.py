"""Writing files so that a failure never leaves half of one, or harms the one that was there."""

import os
import re
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..messages import Message, PoolTestError

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|history)", re.IGNORECASE)  # by Windows, or by Excel for a sheet


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if all goes well.

    A symbolic link is followed, and a file that is replaced hands on its permissions.
    """
    given = Path(path).expanduser().absolute()
    with write_errors(given):
        target = given.resolve()
        if target.exists() and not target.is_file():
            raise PoolTestError(Message("core.not_a_file", path=given))
        target.parent.mkdir(parents=True, exist_ok=True)
        old = target.stat() if target.exists() else None
        temporary = part_file(target.parent, given.suffix)
        try:
            temporary.touch(0o600 if old else 0o666, exist_ok=False)  # private data is never readable on the way
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())  # some file systems report a full disk only now
            if old:
                _take_permissions(temporary, old)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> Path:
    with writing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
    return Path(path)


def part_file(folder: Path, suffix: str = "") -> Path:
    """An unused name for a temporary file in this folder."""
    return folder / f".{secrets.token_hex(6)}.part{suffix}"


def _take_permissions(path: Path, old: os.stat_result) -> None:
    with suppress(OSError, AttributeError):  # not our group, or Windows
        os.chown(path, -1, old.st_gid)
    with suppress(OSError):  # a memory stick has no modes
        path.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write into one of our errors."""
    try:
        yield
    except OSError as error:
        raise PoolTestError(Message("core.cannot_write", path=path, cause=error.strerror or error)) from error


def safe_names(labels: Iterable[str], longest: int = 60) -> list[str]:
    """A name for a file or a sheet from each label. They stay distinct where case is ignored."""
    names: dict[str, str] = {}
    for label in labels:
        stem = re.sub(r"[^\w -]", "_", label)[: longest - 4].strip(" -") or "table"
        name = stem = stem + "_" * bool(_RESERVED.fullmatch(stem))
        for copy in range(2, len(names) + 2):
            if name.casefold() in names:
                name = f"{stem}_{copy}"
        names[name.casefold()] = name
    return list(names.values())
