"""Commands written so that they can be pasted into a terminal."""

import os
import re
import shlex
from collections.abc import Sequence

from ..messages import Message

_PLAIN = re.compile(r"(--[\w-]+=)?[\w./\\:-]+")  # in both of Windows' shells
_READ_IN_QUOTES = re.compile(r'["\u201c-\u201e$`]|%.*%')  # by one of Windows' shells, even between double quotes


def command_line(words: Sequence[str], windows: bool = os.name == "nt") -> str:
    """The words, quoted for this system's shells.

    Windows has two. Where no one line suits both, the answer is a message that gives a line for each.
    """
    if not windows:
        return " ".join(map(_for_posix, words))
    if suits_both_shells(words):
        return " ".join(word if _PLAIN.fullmatch(word) else _in_double_quotes(word) for word in words)
    powershell, cmd = (" ".join(w if _PLAIN.fullmatch(w) else quote(w) for w in words) for quote in _EACH_SHELL)
    return Message("core.two_shells", powershell=powershell, cmd=cmd)


def suits_both_shells(words: Sequence[str]) -> bool:
    """Whether cmd and PowerShell can be given these words in the same way."""
    return not _READ_IN_QUOTES.search(" ".join(words))


def _for_posix(word: str) -> str:
    quoted = shlex.quote(word)
    return f"'{word}'" if quoted.startswith("=") else quoted  # zsh, on macOS, would look for a program of that name


def _in_double_quotes(word: str) -> str:
    """A backslash escapes only a quote. A quote is doubled, since cmd would take an escaped one for the end."""
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def _for_cmd(word: str) -> str:
    return "^%".join(_in_double_quotes(part) if part else "" for part in word.split("%"))


def _for_powershell(word: str) -> str:
    return "'" + re.sub(r"['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"


_EACH_SHELL = (_for_powershell, _for_cmd)
