"""Compiling with Numba, where a cache that cannot be used costs only time."""

import gc
import hashlib
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.caching import FunctionCache

from ..messages import Message, warn
from .progress_bar import waiting


class _FirstPass(event.Listener):
    """Shows the description and pauses garbage collection, but only if compiling starts: not for cached code."""

    def __init__(self, description: str, until_done: ExitStack) -> None:
        self._description, self._until_done = description, until_done
        self._thread: int | None = threading.get_ident()

    def on_start(self, _event: object) -> None:
        if self._thread != threading.get_ident():
            return
        self._thread = None
        if self._description:
            self._until_done.enter_context(waiting(self._description))
        if gc.isenabled():  # the compiler makes millions of objects, and searching them frees little
            gc.disable()
            self._until_done.callback(gc.enable)
            self._until_done.callback(gc.collect, 1)  # only the new objects

    def on_end(self, _event: object) -> None:
        pass


def compile_cached(
    function: Callable[..., Any], compiler: Callable[..., Any], signature: Any, description: str = ""
) -> Any:
    """Compile now with `numba.njit` or `numba.cfunc`, keeping the result on disk if that is possible.

    Any `description` is shown while it compiles, and not when the result is already on disk.
    """
    with ExitStack() as stack, event.install_listener("numba:run_pass", _FirstPass(description, stack)):
        if _discard_unsound(function):
            warn(Message("core.damaged_cache", cause=Message("core.wrong_checksum")))
        compiled = _load_or_compile(function, compiler, signature)
        _record_checksums(function)
        return compiled


def _code_files(function: Callable[..., Any]) -> list[Path]:
    try:
        return list(Path(FunctionCache(function).cache_path).glob(f"*.{function.__name__}-*.nbc"))
    except (OSError, RuntimeError):  # there is no folder for a cache
        return []


def _checksum(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).digest()


def _discard_unsound(function: Callable[..., Any]) -> bool:
    """Delete the code that no checksum vouches for, and say if any was damaged. Loading it could crash the process."""
    damaged = False
    for file in _code_files(function):
        record = file.with_suffix(".sha256")
        with suppress(OSError):  # another process may be doing the same
            expected = record.read_bytes() if record.exists() else b""
            if expected != _checksum(file):
                damaged |= bool(expected)
                file.unlink()
                record.unlink(missing_ok=True)
    return damaged


def _record_checksums(function: Callable[..., Any]) -> None:
    for file in _code_files(function):
        record = file.with_suffix(".sha256")
        with suppress(OSError):
            checksum = _checksum(file)
            if not record.exists() or record.read_bytes() != checksum:
                record.write_bytes(checksum)


def _load_or_compile(function: Callable[..., Any], compiler: Callable[..., Any], signature: Any) -> Any:
    try:
        return compiler(signature, cache=True)(function)
    except Exception as error:  # a damaged cache fails to unpickle in many ways; a fault in the code recurs below
        cause = type(error).__name__
    try:
        FunctionCache(function).flush()
        compiled = compiler(signature, cache=True)(function)
        message = Message("core.damaged_cache", cause=cause)
    except (OSError, RuntimeError):
        compiled = compiler(signature, cache=False)(function)
        message = Message("core.no_cache")
    warn(message)
    return compiled
