"""Compiling with Numba, where a cache that cannot be used costs only time."""

from collections.abc import Callable
from typing import Any

from numba.core.caching import FunctionCache

from .errors import warn


def compile_cached(function: Callable[..., Any], compiler: Callable[..., Any], signature: Any) -> Any:
    """Compile now with `numba.njit` or `numba.cfunc`, keeping the result on disk if that is possible."""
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
