"""Turning what was typed after each flag into the value that a plan holds."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..messages import Message, PoolTestError
from ..plans.declared import COUNT_WEIGHTS
from ..plans.option import Kind, Option, Options


def read_flags(options: Iterable[Option], given: Options) -> dict[str, Any]:
    """The value of each of these options that was given, by the name of its flag."""
    values = {
        each.key: _READERS.get(each.kind, lambda typed: typed)(given[each.key])
        for each in options
        if each.has_flag and each.key in given
    }
    if values.get("delimiter") in ("tab", r"\t"):
        values["delimiter"] = "\t"
    return {key: value for key, value in values.items() if value is not None}


def as_plan(options: tuple[Option, ...], given: Options) -> dict[str, Any]:
    """The same values as the keys of a plan, with those of [prepare] and [rule] in their tables."""
    values = read_flags(options, given)
    plan: dict[str, Any] = {}
    for each in options:
        if each.has_flag and each.key in values:
            table = plan.setdefault(each.table, {}) if each.table else plan
            table[each.name] = values[each.key]
    return plan


def matching_files(path: Path) -> list[Path]:
    """The files that a name with * or ? stands for, since Windows' shells leave that to the program."""
    if not set(str(path)) & set("*?") or path.exists():
        return [path]
    whole = path.expanduser()
    found = Path(whole.anchor).glob(str(whole.relative_to(whole.anchor)).replace("[", "[[]"))
    return sorted(each for each in found if not each.name.startswith((".", "~$"))) or [path]  # hidden, or Excel's locks


def _accuracy(text: str) -> object:
    if counts := re.fullmatch(r"(\d+)/(\d+)", text):
        from ..priors.accuracy import accuracy_prior

        return accuracy_prior(correct=int(counts[1]), tested=int(counts[2]))
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d*[.,]?\d+", text) else text


def _number_or_column(text: str) -> float | str:
    """A comma is not read as part of a number, because 13,048 means different numbers in different countries."""
    try:
        return float(text)
    except ValueError:
        return text


def _weights(words: list[str]) -> dict[str, float] | Path | str | None:
    if not words:
        return None
    if len(words) == 1 and "=" not in words[0]:
        return words[0] if words[0] in COUNT_WEIGHTS else Path(words[0])
    pairs = [word.rpartition("=") for word in words]
    weights = {
        label: number for label, _, text in pairs if label and isinstance(number := _number_or_column(text), float)
    }
    if len(weights) < len(words):
        raise PoolTestError(Message("command.bad_weights"))
    return weights


_READERS: dict[Kind, Callable[[Any], object]] = {
    Kind.ACCURACY: _accuracy,
    Kind.NUMBER_OR_COLUMN: _number_or_column,
    Kind.RESULTS: lambda names: names[0] if len(names) == 1 else names,
    Kind.WEIGHTS: _weights,
}
