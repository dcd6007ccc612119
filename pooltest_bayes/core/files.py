"""Writing files so that a failure never leaves half of one, or harms the one that was there."""

import os
import re
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from ..messages import Message, PoolTestError

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|history)", re.IGNORECASE)  # by Windows, or by Excel for a sheet
_WAITING: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("waiting", default=None)  # temporary files, targets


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
            if (waiting := _WAITING.get()) is None:
                temporary.replace(target)
            else:
                waiting.append((temporary, target))
        except BaseException:
            temporary.unlink(missing_ok=True)
            raise


@contextmanager
def together() -> Iterator[None]:
    """Hold back every file from `writing` until the block ends, and then put all of them in place or none."""
    if _WAITING.get() is not None:
        yield
        return
    waiting: list[tuple[Path, Path]] = []
    before = _WAITING.set(waiting)
    try:
        yield
        _replace_all({target: temporary for temporary, target in waiting})
    finally:
        _WAITING.reset(before)
        for temporary, _ in waiting:
            temporary.unlink(missing_ok=True)


def _replace_all(new: dict[Path, Path]) -> None:
    """Every old file is set aside before any new one arrives, so not even a power cut leaves some of each.

    Windows refuses to move a file that is open in Excel, and the others are then put back.
    """
    old = {target: part_file(target.parent, f".{target.name}") for target in new if target.exists()}
    try:
        for target, aside in old.items():
            with write_errors(target), suppress(FileNotFoundError):  # it was named twice, in two letter cases
                target.replace(aside)
        for target, temporary in new.items():
            with write_errors(target):
                temporary.replace(target)
    except BaseException:
        for target, temporary in new.items():
            if not temporary.exists():
                target.unlink(missing_ok=True)
        for target, aside in old.items():
            if aside.exists():
                aside.replace(target)
        raise
    for aside in old.values():
        with suppress(OSError):
            aside.unlink()


def file_identity(path: str | os.PathLike[str]) -> object:
    """A value that is equal for all the names of one file: by another path, by a link or in another letter case."""
    file = Path(path).expanduser()
    with suppress(OSError, ValueError):
        if (found := file.stat()).st_ino:  # some network drives number no files
            return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(file))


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
