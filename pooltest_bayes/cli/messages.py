"""Errors and notices. They go to standard error, so that results can be piped."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.text import Text

from ..messages import Message, PoolTestWarning, word


def show_error(message: Message) -> None:
    """Say on one line why the command stopped."""
    _show(Message("command.error"), "bold red", message)


def say(message: str) -> None:
    """Tell the user what was done."""
    Console(stderr=True, soft_wrap=True).print(Text(word(message)))


@contextmanager
def notices() -> Iterator[None]:
    """Show our warnings as plain notices, without Python's file name and line of code."""
    show_other = warnings.showwarning

    def show(message: Warning | str, *details: Any, **named: Any) -> None:
        if isinstance(message, PoolTestWarning):
            _show(Message("command.notice"), "bold yellow", message.message)
        else:
            show_other(message, *details, **named)

    with warnings.catch_warnings(action="always", category=PoolTestWarning):
        warnings.showwarning = show
        yield


def _show(label: Message, style: str, message: Message) -> None:
    # As Text, the brackets in a name such as Region[b] are not read as markup.
    line = Text.assemble((word(label), style), " ", " ".join(word(message).splitlines()))
    Console(stderr=True, soft_wrap=True).print(line)
