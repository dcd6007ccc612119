"""What the reader has to say about a file."""

from dataclasses import dataclass, field

from ...core.words import as_flag
from ...messages.errors import DataError
from ..limits import MAX_BYTES, MAX_CELLS, MAX_ROWS


@dataclass
class Findings:
    """Notices of how the file was read, and questions that only the user can settle."""

    notices: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def option(name: str, *values: object) -> str:
    """An option as it is written both in Python and in the command."""
    return f"{' or '.join(f'{name}={value!r}' for value in values)} ({as_flag(name)} in the command)"


def refuse_large(*, n_bytes: int = 0, n_rows: int = 0, n_columns: int = 0) -> None:
    if n_bytes > MAX_BYTES:
        raise DataError("It is past the limit of 1 GB, as it is or when unpacked. Remove unused columns, or split it.")
    if n_rows > MAX_ROWS:
        raise DataError(f"It is past the limit of {MAX_ROWS:,} rows. Merge like rows and use n_pools, or split it.")
    if n_rows * n_columns > MAX_CELLS:
        raise DataError(f"It is past the limit of {MAX_CELLS:,} cells. Remove unused columns and stray cells.")
