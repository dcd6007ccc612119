"""The files under a check, read and prepared without stopping at a problem in them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.files import file_identity
from ...messages import DataError, Message, PoolTestError, collecting_warnings
from ..files.findings import Findings
from ..files.reading import FilePath, ReadOptions, inspect_file
from ..prepare.options import options_needed
from ..prepare.steps import prepare
from ..roles.roles import ROLES

_TABLE_STEPS = ("on", "calendar", "weeks", "year", "where", "repeats", *(role for role in ROLES if role != "species"))
RESULT_STEPS = (
    "ignore",
    "ct_cutoff",
    "positive_above",
    "blank",
    "total",
    "n_negative",
    "unmatched",
    "confirm",
    "parent",
)


@dataclass(frozen=True, eq=False)
class Sources:
    """The tables by file, any table to join, and what the reader said of them."""

    tables: dict[str, pd.DataFrame]
    join: pd.DataFrame | None
    findings: Findings

    def prepared(self, options: Mapping[str, Any]) -> tuple[pd.DataFrame | None, Message | None]:
        """The prepared table and None. If a step fails, as much of the table as could be prepared, and the error."""
        later = (*RESULT_STEPS, *options_needed(options)) if options.keys() & {"repeats", *RESULT_STEPS} else ()
        try:
            return self._after(options, (*_TABLE_STEPS, *later)), None
        except DataError as error:
            failure = error.message
        try:
            with collecting_warnings():  # the first attempt gave them
                return self._after(options, _TABLE_STEPS), failure
        except DataError:
            return None, failure

    def _after(self, options: Mapping[str, Any], names: Sequence[str]) -> pd.DataFrame:
        steps = {name: options[name] for name in names if name in options}
        first, *others = self.tables.values()
        if not (steps or others or self.join is not None):
            return first
        return prepare(self.tables if others else first, join=self.join, **steps)


def file_names(paths: Sequence[FilePath]) -> list[str]:
    """What to call files that are stacked: their names, or their paths where names repeat."""
    if len({file_identity(path) for path in paths}) < len(paths):
        raise PoolTestError(Message("inspect.file_twice"))
    names = [Path(path).name for path in paths]
    return names if len(set(names)) == len(names) else [os.fspath(path) for path in paths]


def for_second_file(reading: ReadOptions) -> ReadOptions:
    """The options for reading a joined file, which are the main file's without those for its layout."""
    return replace(reading, sheet=None, header_row=None, delimiter=None)


def read_sources(paths: Sequence[FilePath], options: Mapping[str, Any]) -> Sources:
    """Read the files and any to be joined. With several, each finding names its file."""
    reading = ReadOptions(**{field.name: options[field.name] for field in fields(ReadOptions) if field.name in options})
    read = [inspect_file(path, reading) for path in paths]
    names = file_names(paths)
    tables, join = {name: table for name, (table, _) in zip(names, read, strict=True)}, None
    if "join" in options:
        read.append(inspect_file(options["join"], for_second_file(reading)))
        names.append(Path(options["join"]).name)
        join = read[-1][0]
    findings = Findings()
    for name, (_, found) in zip(names, read, strict=True):
        for kept, said in ((findings.errors, found.errors), (findings.notices, found.notices)):
            kept.extend(Message("inspect.in_file", file=name, text=each) if len(read) > 1 else each for each in said)
    return Sources(tables, join, findings)
