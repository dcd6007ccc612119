"""Guards on the files that the commands write, and on what they print."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any, TextIO

from ..core.files import part_file, write_errors
from ..messages import Message, PoolTestError, warn


def claim(targets: Iterable[Path | None], overwrite: bool, *sources: Path | None) -> None:
    """Stop, before any work is done, if a file cannot or should not be written."""
    for target in filter(None, targets):
        with write_errors(target):
            if target.exists() and any(source.exists() and target.samefile(source) for source in filter(None, sources)):
                raise PoolTestError(Message("command.would_destroy_input", path=target))
            if target.is_dir():
                raise PoolTestError(Message("command.is_folder", path=target))
            if target.exists() and not overwrite:
                raise PoolTestError(Message("command.exists", path=target))
            nearest = next(folder for folder in target.resolve().parents if folder.exists())
            # tempfile would try name after name on Windows, in a folder that is not writable.
            probe = part_file(nearest)
            probe.open("x").close()
            probe.unlink()


class _Stdout:
    """Standard output, which may lack some letters or have no room."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self.lacked_letters = stream, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._failures():
            try:
                return self._stream.write(text)
            except UnicodeEncodeError:
                self.lacked_letters = True  # codes, unlike question marks, keep two labels apart
                return self._stream.write(text.encode(self.encoding, "backslashreplace").decode(self.encoding))

    def flush(self) -> None:
        with self._failures():
            self._stream.flush()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:  # or Python would try again as it exits
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                raise
            raise PoolTestError(Message("command.cannot_print", cause=error.strerror or error)) from None


@contextmanager
def guarded_stdout() -> Iterator[None]:
    """Give the cause of any failure to print."""
    stdout: Any = _Stdout(sys.stdout)
    with redirect_stdout(stdout):
        try:
            yield
        finally:
            stdout.flush()
            if stdout.lacked_letters:
                warn(Message("command.lacks_letters", encoding=stdout.encoding))
