"""Compiling with Numba, where a cache that cannot be used costs only time."""

import gc
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from numba.core import event
from numba.core.caching import FunctionCache

from ..messages.errors import warn
from .progress_bar import waiting


class _FirstPass(event.Listener):
    """Acts when this thread really starts to compile, which loading from the cache never does."""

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
        return _load_or_compile(function, compiler, signature)


def _load_or_compile(function: Callable[..., Any], compiler: Callable[..., Any], signature: Any) -> Any:
    try:
        return compiler(signature, cache=True)(function)
    except Exception as error:  # a damaged cache fails to unpickle in many ways; a fault in the code recurs below
        cause = type(error).__name__
    try:
        FunctionCache(function).flush()
        compiled = compiler(signature, cache=True)(function)
        message = f"The cache of compiled code was damaged ({cause}), so the code was compiled again."
    except (OSError, RuntimeError):
        compiled = compiler(signature, cache=False)(function)
        message = (
            "Compiled code cannot be kept on disk, so each run compiles it again. "
            "Set NUMBA_CACHE_DIR to a folder that is writable and has room."
        )
    warn(message)
    return compiled
