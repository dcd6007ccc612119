"""Turning declared options into the flags of a command."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from ..messages import Message, word
from ..plans.option import Kind, Option
from .values import matching_files

_TYPES: dict[Kind, Any] = {
    Kind.NUMBER: float,
    Kind.WHOLE: int,
    Kind.FILE: Path,
    **dict.fromkeys((Kind.TEXTS, Kind.COLUMNS, Kind.RESULTS, Kind.SPELLINGS, Kind.WEIGHTS), list[str]),
}
_OF_OUTPUT = ("format", "out", "save_plan", "overwrite")


@dataclass(frozen=True)
class Command:
    """A command of `pooltest`.

    The signature of `run` lists the command's own arguments, such as its files. Its ``**given`` receives those of the
    `options` that the user typed. The rest are left out, so that each default lives in the function that takes it.
    """

    name: str
    run: Callable[..., None]
    options: tuple[Option, ...] = ()


def not_required(name: str, options: tuple[Option, ...]) -> tuple[Option, ...]:
    """For an option that a plan must have, but that the command can also work out from other flags."""
    return tuple(replace(each, required=False) if each.name == name else each for each in options)


def flag_names(command: Command) -> set[str]:
    own = {each.name for each in _own_arguments(command) if each.kind is each.KEYWORD_ONLY}
    return own | {each.key for each in command.options if each.has_flag}


def for_cyclopts(command: Command) -> Callable[..., None]:
    """A function whose signature has every argument of the command, each with its help."""
    flags = {each.key: _flag(each, command.name) for each in command.options if each.has_flag}
    own = [_with_help(each, command.name) for each in _own_arguments(command)]

    def run(*files: Any, **typed: Any) -> None:
        if any(each.kind is each.VAR_POSITIONAL for each in own):
            files = tuple(path for file in files for path in (matching_files(file) if file else [file]))
        command.run(*files, **{key: value for key, value in typed.items() if key not in flags or value is not None})

    parameters = sorted([*flags.values(), *own], key=lambda each: each.kind)
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _own_arguments(command: Command) -> list[inspect.Parameter]:
    return [each for each in inspect.signature(command.run).parameters.values() if each.kind is not each.VAR_KEYWORD]


def _flag(option: Option, command: str) -> inspect.Parameter:
    hint: Any = Literal[option.choices] if option.choices else _TYPES.get(option.kind, str)
    described = _described(option.help(command), option.group, several=hint == list[str])
    return inspect.Parameter(
        option.key,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if option.required else None,
        annotation=Annotated[hint if option.required else hint | None, described],
    )


def _with_help(own: inspect.Parameter, command: str) -> inspect.Parameter:
    group = "output" if own.name in _OF_OUTPUT else ""
    described = _described(Option(own.name).help(command), group, several=own.annotation == list[Path] | None)
    return own.replace(annotation=Annotated[own.annotation, described])


def _described(help: Message, group: str, *, several: bool) -> Parameter:
    heading: dict[str, Any] = {"group": word(Message(f"command.group_{group}"))} if group else {}
    return Parameter(help=word(help), consume_multiple=several, **heading)
