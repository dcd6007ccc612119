"""What the reader has to say about a file."""

from dataclasses import dataclass, field

from ...messages import DataError, Message
from ..limits import MAX_BYTES, MAX_CELLS, MAX_ROWS


@dataclass
class Findings:
    """Notices of how the file was read, and questions that only the user can settle."""

    notices: list[Message] = field(default_factory=list)
    errors: list[Message] = field(default_factory=list)


def refuse_large(*, n_bytes: int = 0, n_rows: int = 0, n_columns: int = 0) -> None:
    if n_bytes > MAX_BYTES:
        raise DataError(Message("files.too_many_bytes"))
    if n_rows > MAX_ROWS:
        raise DataError(Message("files.too_many_rows", limit=MAX_ROWS))
    if n_rows * n_columns > MAX_CELLS:
        raise DataError(Message("files.too_many_cells", limit=MAX_CELLS))
