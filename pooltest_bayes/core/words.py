"""Options as people write them. This imports nothing slow, so the command and the app can start with it."""

from typing import Any


def as_list(value: object) -> list[Any]:
    """An option that takes none, one or several."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def as_texts(value: object) -> list[str]:
    return [str(each) for each in as_list(value)]


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def flag_words(name: str, values: object) -> list[str]:
    """An option as it is typed in a command."""
    flag, texts = as_flag(name), as_texts(values)
    if any(text.startswith("-") for text in texts):  # such a value would be taken for a flag
        return [f"{flag}={text}" for text in texts]
    return [flag, *texts]
