"""Messages that every part of the package builds on."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

from .message import Message

SHOWN = 5
_WIDEST_VALUE, _MOST_CHOICES = 40, 20


def sentences(*messages: str | None) -> Message:
    """Several messages as one paragraph, without any that are None or empty."""
    return Message("common.sentences", items=[each for each in messages if each])


def first_few(items: Any) -> Message:
    """The first items of a sequence, quoted if they are text, and how many more there are."""
    shown, more = [_shortened(item) for item in items[:SHOWN]], len(items) - SHOWN
    return Message("common.few_and_more", items=shown, n=more) if more > 0 else Message("common.few", items=shown)


def unknown_name(kind: Message, name: object, known: Iterable[object]) -> Message:
    """For a name that is not among those known. `kind` says what it should name, such as a column or an option."""
    names = [str(item) for item in known]
    folded = {item.casefold(): item for item in names}
    near = [folded[match] for match in difflib.get_close_matches(str(name).casefold(), folded, n=3)]
    choices = "common.choices" if len(names) <= _MOST_CHOICES else "common.many_choices"
    return sentences(
        Message("common.unknown_name", kind=kind, name=name),
        Message("common.did_you_mean", near=near) if near else None,
        Message(choices, names=names[:_MOST_CHOICES]) if names else Message("common.no_choices"),
    )


def unknown_column(name: object, known: Iterable[object]) -> Message:
    return unknown_name(Message("common.column"), name, known)


def _shortened(value: object) -> object:
    if not isinstance(value, str) or len(value) <= _WIDEST_VALUE:
        return value
    if re.search(r":\d+$", value):  # the label of a row of stacked files ends in its file and number
        return "..." + value[-_WIDEST_VALUE:]
    return value[:_WIDEST_VALUE] + "..."
