"""Compiling with Numba, where a cache that cannot be used costs only time."""

import gc
import threading
from collections.abc import Callable
from contextlib import ExitStack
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
        return _load_or_compile(function, compiler, signature)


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
