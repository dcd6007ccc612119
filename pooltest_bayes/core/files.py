"""Writing files so that a failure never leaves half of one, or harms the one that was there."""

import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import PoolTestError

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|history)", re.IGNORECASE)  # by Windows, or by Excel for a sheet


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path beside `path`, and move it into place if all goes well."""
    target = Path(path).expanduser().absolute()
    temporary = target.parent / f".{secrets.token_hex(6)}.part{target.suffix}"
    with write_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Turn a failure to write into one of our errors."""
    try:
        yield
    except OSError as error:
        raise PoolTestError(
            f"Cannot write to {path}: {error.strerror or error}. Close it if it is open, or write elsewhere."
        ) from error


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
