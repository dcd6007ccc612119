"""Guards on the files that the commands write."""

from collections.abc import Iterable
from pathlib import Path

from ..core.files import part_file, write_errors
from ..messages import Message, PoolTestError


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
