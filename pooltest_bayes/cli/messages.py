"""Errors and notices. They go to standard error, so that results can be piped."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TextIO

from rich.console import Console
from rich.text import Text

from ..messages.errors import PoolTestWarning
from .flags import in_flags

_TYPED: ContextVar[Sequence[str]] = ContextVar("typed", default=())


def remember(arguments: Sequence[str]) -> None:
    """Note what the user typed, which no rewording may touch."""
    _TYPED.set(arguments)


def for_terminal(message: str) -> str:
    """A message of the library's, naming flags."""
    return in_flags(message, _TYPED.get())


def show_error(message: str) -> None:
    """Say on one line why the command stopped."""
    _show("Error", "bold red", message)


def say(message: str) -> None:
    """Tell the user what was done."""
    Console(stderr=True, soft_wrap=True).print(Text(message))


@contextmanager
def notices() -> Iterator[None]:
    """Show our warnings as plain notices, without Python's file name and line of code."""
    show_other = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if issubclass(category, PoolTestWarning):
            _show("Notice", "bold yellow", str(message))
        else:
            show_other(message, category, filename, lineno, file, line)

    with warnings.catch_warnings(action="always", category=PoolTestWarning):
        warnings.showwarning = show
        yield


def _show(label: str, style: str, message: str) -> None:
    # As Text, the brackets in a name such as Region[b] are not read as markup.
    line = Text.assemble((f"{label}: ", style), " ".join(for_terminal(message).splitlines()))
    Console(stderr=True, soft_wrap=True).print(line)
