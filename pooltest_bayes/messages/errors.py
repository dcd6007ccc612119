"""The errors and warnings that users can catch or filter."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_PACKAGE = str(Path(__file__).parents[1])
_COLLECTED: ContextVar[list["PoolTestWarning"] | None] = ContextVar("collected", default=None)


class PoolTestError(ValueError):
    """Something in the request cannot be done. The message gives the cause and the remedy."""


class DataError(PoolTestError):
    """A table or file cannot be used as it is."""


class FormulaError(PoolTestError):
    """A formula is malformed, or does not suit the data."""


class UnknownKeyError(PoolTestError, KeyError):
    """Both kinds of error, so that `in` and `get` work on our mappings as on any other."""

    __str__ = PoolTestError.__str__


class PoolTestWarning(UserWarning):
    """The result stands, but needs care."""


class DataWarning(PoolTestWarning):
    """Rows were left out, or the data were read in a way that should be confirmed."""


class ConvergenceWarning(PoolTestWarning):
    """A fit may not be trustworthy."""


def warn(message: str, category: type[PoolTestWarning] = PoolTestWarning) -> None:
    """Issue a warning that points at the user's own line of code."""
    if (collected := _COLLECTED.get()) is None:
        warnings.warn(message, category, skip_file_prefixes=(_PACKAGE,))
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


def unknown_name(kind: str, name: object, known: Iterable[object]) -> str:
    """Word the message for a name that is not among those known, with its near matches."""
    names = [str(item) for item in known]
    folded = {item.casefold(): item for item in names}
    near = [folded[match] for match in difflib.get_close_matches(str(name).casefold(), folded, n=3)]
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    listed = ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")
    return f"Unknown {kind} {name!r}.{hint} Choose from: {listed or '(none)'}."
