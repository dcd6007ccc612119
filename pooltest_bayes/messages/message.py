"""A message is a code with values. It becomes words at the edge, in the voice of the front end that shows it."""

import datetime
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from numbers import Integral, Real
from string import Formatter
from typing import Any, Self

from .catalogue import find_entry
from .formats import LIST_STYLES, plural_form, write_date, write_list, write_number

_OPTION, _TEXT = "common.option", "common.text"


def _python_option(name: str, value: object) -> str:
    return name if value is None else f"{name}={value!r}"


@dataclass(frozen=True)
class Voice:
    """Who is speaking, and in which language.

    `name_option` takes an option's name in Python and a value, or None, and says them as this front end does.
    """

    front_end: str = "python"
    name_option: Callable[[str, Any], str] = _python_option
    locale: str = "en_GB"


PYTHON = Voice()
_VOICE: ContextVar[Voice] = ContextVar("voice", default=PYTHON)


class Message(str):
    """Something to say: a `code` in the catalogue, and the `values` that fill its template.

    It is also a string, which holds its English words with Python's names for options. That is what a Python user
    sees in ``str(error)`` or ``fit.problems``. Our own code reads only `code` and `values`, and never joins, cuts or
    searches the words: to combine messages, pass them as values of another.

    Examples
    --------
    >>> Message("common.rows", n=1200)
    '1,200 rows'
    """

    code: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, /, **values: object) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        message = super().__new__(cls, _fill(code, plain, PYTHON))
        message.code, message.values = code, plain
        return message

    def __getnewargs_ex__(self) -> tuple[tuple[str], Mapping[str, Any]]:
        return (self.code,), self.values

    def walk(self) -> Iterator["Message"]:
        """This message, and then every message among its values, at any depth."""
        yield self
        for value in self.values.values():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, Message):
                    yield from item.walk()

    def has(self, *codes: str) -> bool:
        """Whether this message, or one within it, has any of these codes."""
        return any(each.code in codes for each in self.walk())

    @property
    def options(self) -> list[str]:
        """The options that the message names, in order. The app shows it beside the first that has a control."""
        return list(dict.fromkeys(_options(self)))


def option(name: str, value: object = None) -> Message:
    """An option, or an option with its value, for a message that learns which it is only when it is made."""
    return Message(_OPTION, name=name, value=value)


def as_message(text: object) -> Message:
    """Text that is not ours to reword, such as another library's error or a sentence stored by an earlier release."""
    return text if isinstance(text, Message) else Message(_TEXT, text=str(text))


def word(message: object, voice: Voice | None = None) -> str:
    """The words for a message, by default in the voice set by `speaking`. Any other text stays as it is."""
    voice = voice or _VOICE.get()
    if isinstance(message, Message) and voice is not PYTHON:
        return _fill(message.code, message.values, voice)
    return str(message)


def current_voice() -> Voice:
    return _VOICE.get()


@contextmanager
def speaking(voice: Voice) -> Iterator[None]:
    """Set the voice in which `word` speaks."""
    token = _VOICE.set(voice)
    try:
        yield
    finally:
        _VOICE.reset(token)


def encode(value: Any) -> Any:
    """Data for JSON, in which any message, at any depth, keeps its code and values."""
    if isinstance(value, Message):
        return {"$code": value.code, "values": encode(value.values), "text": str(value)}
    if isinstance(value, datetime.date):
        return {"$date": value.isoformat()}
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    return [encode(item) for item in value] if isinstance(value, list | tuple) else value


def decode(stored: dict[str, Any]) -> Any:
    """The reverse of `encode`, as the ``object_hook`` of `json.loads`."""
    if "$date" in stored:
        return datetime.datetime.fromisoformat(stored["$date"])
    if "$code" not in stored:
        return stored
    try:
        return Message(stored["$code"], **stored["values"])
    except (LookupError, OSError, TypeError, ValueError):  # this release has changed or retired the code
        return as_message(stored["text"])


def _plain(value: Any) -> Any:
    """Values are kept as plain data, so that a message can be stored or sent to another process."""
    if value is None or isinstance(value, bool | Message):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, datetime.date) and value == value:  # pandas' missing date does not equal itself
        return value
    if isinstance(value, BaseException):
        return getattr(value, "message", None) or str(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return [_plain(item) for item in value]
    return str(value)


@cache
def parse_template(template: str) -> tuple[tuple[str, str, str], ...]:
    """The pieces of a template. Each is some literal text, then the name of a field, if any, and the field's style."""
    return tuple((text, name or "", style or "") for text, name, style, _ in Formatter().parse(template))


def _template(code: str, values: Mapping[str, Any], voice: Voice) -> str:
    entry = find_entry(code, voice.front_end)
    return entry if isinstance(entry, str) else entry.get(plural_form(values["n"], voice.locale), entry["other"])


def _fill(code: str, values: Mapping[str, Any], voice: Voice) -> str:
    if code == _OPTION:
        return voice.name_option(values["name"], values["value"])
    pieces = []
    for text, name, style in parse_template(_template(code, values, voice)):
        pieces.append(text)
        if name.startswith("@"):  # {@by} names an option, and {@priors=field} gives it a value
            name, _, value = name[1:].partition("=")
            pieces.append(voice.name_option(name, value or None))
        elif name:
            pieces.append(_write(values[name], style, voice))
    return "".join(pieces)


def _write(value: Any, style: str, voice: Voice) -> str:
    if isinstance(value, Message):
        return word(value, voice)
    if isinstance(value, list):
        inner, _, last = style.rpartition(" ")  # as in {columns:quoted and}
        inner, joining = (inner, last) if last in LIST_STYLES else (style, "list")
        return write_list([_write(item, inner, voice) for item in value], joining, voice.locale)
    if isinstance(value, datetime.date):
        return write_date(value, style, voice.locale)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return write_number(value, "" if style == "quoted" else style, voice.locale)
    return repr(value) if style == "quoted" else str(value)


def _options(message: Message) -> Iterator[str]:
    if message.code == _OPTION:
        yield message.values["name"]
    for _, name, _ in parse_template(_template(message.code, message.values, PYTHON)):
        if name.startswith("@"):
            yield name[1:].partition("=")[0]
        value = message.values.get(name)
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Message):
                yield from _options(item)
