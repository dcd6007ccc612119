"""Files that the commands write."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import PoolTestError


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn a failure to write into one of our errors."""
    try:
        yield
    except OSError as error:
        raise PoolTestError(
            f"Cannot write to {path}: {error.strerror or error}. "
            "Close any program that has it open, or choose another folder with --out."
        ) from error
