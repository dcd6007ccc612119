"""The errors and warnings that users can catch or filter. Each carries a `Message`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from .message import Message, as_message

_PACKAGE = str(Path(__file__).parents[1])
_COLLECTED: ContextVar[list["PoolTestWarning"] | None] = ContextVar("collected", default=None)


class _WithMessage(Exception):
    @property
    def message(self) -> Message:
        """What is said, as a code with values."""
        return as_message(self.args[0] if self.args else "")


class PoolTestError(_WithMessage, ValueError):
    """Something in the request cannot be done. The message gives the cause and the remedy."""


class DataError(PoolTestError):
    """A table or file cannot be used as it is."""


class FormulaError(PoolTestError):
    """A formula is malformed, or does not suit the data."""


class UnknownKeyError(PoolTestError, KeyError):
    """Both kinds of error, so that `in` and `get` work on our mappings as on any other."""

    __str__ = Exception.__str__


class PoolTestWarning(_WithMessage, UserWarning):
    """The result stands, but needs care."""


class DataWarning(PoolTestWarning):
    """Rows were left out, or the data were read in a way that should be confirmed."""


class ConvergenceWarning(PoolTestWarning):
    """A fit may not be trustworthy."""


def warn(message: str, category: type[PoolTestWarning] = PoolTestWarning) -> None:
    """Issue a warning that points at the user's own line of code."""
    if (collected := _COLLECTED.get()) is None:
        warnings.warn(category(message), skip_file_prefixes=(_PACKAGE,))
    else:
        collected.append(category(message))


@contextmanager
def collecting_warnings() -> Iterator[list[PoolTestWarning]]:
    """Gather our warnings in a list instead. Unlike `warnings.catch_warnings`, this is safe among threads."""
    collected: list[PoolTestWarning] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


@contextmanager
def without_warnings(*codes: str) -> Iterator[None]:
    """Drop the warnings that have these codes, because the caller says the same in another way."""
    collected: list[PoolTestWarning] = []
    try:
        with collecting_warnings() as collected:
            yield
    finally:
        for each in collected:
            if not each.message.has(*codes):
                warn(each.message, type(each))
