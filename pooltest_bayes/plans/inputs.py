"""The files that a plan may read, and the table of pools that it makes of them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.files.reading import FilePath, ReadOptions, read_numbered
from ..data.inspect.sources import RESULT_STEPS, file_names, for_second_file
from ..data.prepare.catches import prepare_catches
from ..data.prepare.options import options_needed, roles_after
from ..data.prepare.steps import prepare
from ..messages import Message, PoolTestError, option
from .declared import FIT, declared, going_to, named_files
from .option import PREPARE, among

type Data = pd.DataFrame | FilePath | Sequence[FilePath]


@dataclass(frozen=True)
class Files:
    """A plan may come from anyone, so it can open only what lies beside it or what the user has named."""

    folder: Path | None = None
    named: Mapping[str, Path] = field(default_factory=dict)  # by key

    def with_named(self, options: Mapping[str, Any]) -> "Files":
        steps = options.get(PREPARE)
        flat = {**options, **(steps if isinstance(steps, dict) else {})}
        return replace(self, named={**self.named, **{k: v for k, v in flat.items() if isinstance(v, Path)}})

    def find(self, key: str, name: str) -> Path:
        if key in self.named:
            return self.named[key]
        if self.folder and not set(name) & set("/\\:\0"):
            path = self.folder / name
            if path.resolve().parent == self.folder.resolve():  # a link may lead elsewhere
                return path
        raise PoolTestError(Message("plans.not_beside", key=key, name=name, option=option(key)))

    def all_for(self, options: Mapping[str, Any]) -> dict[str, Path]:
        """The further files that a plan reads, by key."""
        return {key: self.find(key, name) for key, name in named_files(options).items()}


def load_inputs(options: Mapping[str, Any], data: Data, files: Files) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table of pools, and the options with tables in place of files and any new columns in place of old."""
    reading = ReadOptions(**going_to("reading", options))
    analysis, paths = options.get("analysis", FIT), files.all_for(options)
    further = {key: read_numbered(path, for_second_file(reading)) for key, path in paths.items() if key != "areas"}
    tables = read_tables(data, reading)
    steps = dict(options.get(PREPARE, {})) | among(further, declared(analysis, PREPARE))
    options = dict(options) | among(further, declared(analysis)) | among(paths, ("areas",))
    table = next(iter(tables.values()))
    if steps or len(tables) > 1:
        steps = roles_for_steps(options, steps) | steps
        given = tables if len(tables) > 1 else table
        table = prepare(given, **steps)
        options = with_roles(options, roles_after(**steps))
        if "catches" in options:
            measures = list(among(options, ("result", "size", "n_pools")).values())
            options["catches"] = prepare_catches(options["catches"], table, steps, measures)
    if isinstance(size := options.get("size"), str) and size.isdecimal() and size not in table:
        options["size"] = int(size)
    return table, options


def read_tables(data: Data, reading: ReadOptions) -> dict[str, pd.DataFrame]:
    """Each file's table, keyed by the file's name, or by its path where names repeat."""
    if isinstance(data, pd.DataFrame):
        return {"": data}
    paths = [data] if isinstance(data, str | os.PathLike) or not isinstance(data, Sequence) else list(data)
    if not paths:
        raise PoolTestError(Message("plans.no_file"))
    tables = [read_numbered(path, reading) for path in paths]
    return dict(zip(file_names(paths), tables, strict=True))


def roles_for_steps(options: Mapping[str, Any], steps: Mapping[str, Any]) -> dict[str, Any]:
    """The analysis's own options, such as its column of results, if a step of `prepare` needs to know them."""
    if not steps.keys() & {"where", "repeats", *RESULT_STEPS}:
        return {}
    needed = among(options, options_needed(steps))
    if "formula" in options:
        from ..formula.parse import parse_formula

        return {"result": parse_formula(options["formula"]).response} | needed
    return needed


def with_roles(options: dict[str, Any], roles: Mapping[str, Any]) -> dict[str, Any]:
    """The options, pointing at the columns that `prepare` has made."""
    options = {name: value for name, value in options.items() if name not in roles}
    roles = {name: value for name, value in roles.items() if value is not None}
    if "formula" not in options or "result" not in roles:
        return options | roles
    from ..formula.parse import with_response

    return options | among(roles, ("size", "n_pools")) | {"formula": with_response(options["formula"], roles["result"])}
