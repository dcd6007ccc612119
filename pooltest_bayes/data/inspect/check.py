"""Every problem in a file at once, and a short description of its survey."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ...core.options import Columns, as_columns
from ...messages.common import first_few
from ...messages.errors import PoolTestError, collecting_warnings
from ..files.reading import FilePath
from ..geo.coordinates import read_coordinates
from ..geo.places import scattered_sites
from ..headers import respell
from ..pools.checked import check_pools
from ..pools.checks import find_problems
from ..pools.columns import Assay, PoolColumns
from ..pools.repeats import describe_repeats
from ..pools.totals import describe_totals_as_sizes
from ..prepare.steps import roles_after
from ..problems import Problem, count_rows, name_rows
from ..record.history import steps_taken
from ..roles.names import axis_columns
from ..spelling import Labels
from .advice import advise, placeholders, suggested_options
from .nesting import describe_nesting, place_columns
from .sources import RESULT_STEPS, Sources, read_sources
from .suggest import Suggestion, suggest

type Entry = tuple[str, str | None, str, tuple]  # a row of FileCheck.problems

_KINDS = {"i": "whole numbers", "f": "numbers", "M": "dates", "b": "true or false"}


@dataclass(frozen=True, eq=False, repr=False)
class FileCheck:
    """What `check_file` returns.

    Attributes
    ----------
    description : tuple of str
    problems : pandas.DataFrame
        ``severity`` ("error", "left out" or "notice"), ``column``, ``message``, and a list of all the ``rows``,
        numbered as in the file.
    suggestion : Suggestion or None
        The likely part of each column, if no result was named.
    advice : tuple of str
        The suggestion in words, and the command to run next.
    """

    description: tuple[str, ...]
    problems: pd.DataFrame
    suggestion: Suggestion | None = None
    advice: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether there is no error, so that the file can be analysed."""
        return not (self.problems["severity"] == "error").any()

    def __repr__(self) -> str:
        found = [f"{row.severity.capitalize()}: {row.message}" for row in self.problems.itertuples()]
        none = "No problem was found in reading the file." if self.suggestion else "No problem was found."
        return "\n\n".join("\n".join(lines) for lines in (self.description, found or [none], self.advice) if lines)

    def _repr_html_(self) -> str:
        return f"<pre style='white-space: pre-wrap'>{escape(repr(self))}</pre>"


def check_file(
    path: FilePath,
    *,
    result: Columns = None,
    size: str | int | None = None,
    n_pools: str | None = None,
    pool_id: str | None = None,
    hierarchy: Columns = None,
    covariates: Columns = None,
    by: Columns = None,
    sensitivity: float | str = 1.0,
    specificity: float | str = 1.0,
    positive: Labels = None,
    negative: Labels = None,
    sheet: str | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
) -> FileCheck:
    """List every problem in a file, with the file's own row numbers, and describe the survey.

    Parameters
    ----------
    path : str or path
    result, size, n_pools, pool_id, by, sensitivity, specificity, positive, negative : optional
        As in the analyses. Without `result`, the reading of the file is checked, and columns are suggested.
    hierarchy : str or list of str, optional
        Cluster columns, from largest to smallest. By default, those named like places are described.
    covariates : str or list of str, optional
        Further columns that must have a value in every row.
    sheet, header_row, encoding, delimiter, decimal, date_order : optional
        As in `read_pools`.

    Returns
    -------
    FileCheck

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp(), "pools.csv")
    >>> _ = path.write_text("Size,Result\\n25,pos\\n-3,neg\\n25,maybe")
    >>> check_file(path, result="Result", size="Size").problems["rows"].tolist()
    [[4], [3]]
    """
    columns = {"result": result, "size": size, "n_pools": n_pools, "pool_id": pool_id}
    groups = {"hierarchy": hierarchy, "covariates": covariates, "by": by}
    test = {"sensitivity": sensitivity, "specificity": specificity}
    options: dict[str, Any] = {name: value for name, value in test.items() if value != 1}
    options |= {"positive": positive, "negative": negative, "sheet": sheet, "header_row": header_row}
    options |= {"encoding": encoding, "delimiter": delimiter, "decimal": decimal, "date_order": date_order}
    given = {name: value for name, value in (columns | groups | options).items() if value is not None}
    return check_files([path], given)


def check_files(
    paths: Sequence[FilePath], options: Mapping[str, Any], as_typed: Mapping[str, object] | None = None
) -> FileCheck:
    """As `check_file`, for stacked files and with the steps of `prepare` among the options.

    `as_typed` has the command's spelling of any option that was converted, for the command that is suggested.
    """
    sources = read_sources(paths, options)
    if "result" in options:
        return _check(sources, options)[0]
    checked, table = _check(sources, {name: value for name, value in options.items() if name not in RESULT_STEPS})
    if table is None:
        return checked
    found = suggest(table)
    chosen = suggested_options(table, found, options)
    ready = checked.passed and not placeholders(chosen) and _passes(sources, chosen)
    advice = advise(found, [os.fspath(path) for path in paths], {**chosen, **(as_typed or {})}, ready=ready)
    return replace(checked, suggestion=found, advice=tuple(advice))


def _passes(sources: Sources, options: Mapping[str, Any]) -> bool:
    try:
        return _check(sources, options)[0].passed
    except PoolTestError:
        return False


def _check(sources: Sources, options: Mapping[str, Any]) -> tuple[FileCheck, pd.DataFrame | None]:
    """The findings, and the prepared table if there is one."""
    with collecting_warnings() as warned:
        data, failure = sources.prepared(options)
    found: list[Entry] = [("error", None, message, ()) for message in (*sources.findings.errors, failure) if message]
    found += [("notice", None, str(message), ()) for message in (*sources.findings.notices, *warned)]
    lines: list[str] = []
    if data is not None:
        lines, more = _examine(data, options if failure else {**options, **roles_after(**options)}, bool(failure))
        found += more
    rows = [(*entry[:3], list(entry[3])) for entry in sorted(dict.fromkeys(found), key=lambda entry: entry[0])]
    return FileCheck(tuple(lines), pd.DataFrame(rows, columns=["severity", "column", "message", "rows"])), data


def _examine(data: pd.DataFrame, options: Mapping[str, Any], unfinished: bool) -> tuple[list[str], list[Entry]]:
    """In an `unfinished` table a step failed to make the results or sizes, so only other columns are judged."""
    results, levels, by = (as_columns(options.get(name)) for name in ("result", "hierarchy", "by"))
    complete = (*levels, *as_columns(options.get("covariates")))
    assay = Assay(options.get("sensitivity", 1.0), options.get("specificity", 1.0))
    named = {name: options.get(name) for name in ("size", "n_pools", "pool_id")}
    data = respell(data, [*results, *named.values(), *assay.columns, *complete, *by])
    kinds = ", ".join(f"{name} ({_KINDS.get(cells.dtype.kind, 'text')})" for name, cells in data.items())
    lines, found = [*steps_taken(data), f"{count_rows(len(data))}. Columns: {kinds}."], []
    if unfinished and "total" in options:
        named["size"] = 1
    for name in results:
        roles = PoolColumns(name, positive=options.get("positive"), negative=options.get("negative"), **named)
        inspection = find_problems(data, roles, assay, complete=complete, keep=by)
        problems = tuple(problem for problem in inspection.problems if not (unfinished and problem.column == name))
        found += [_entry(problem, data.index) for problem in _once_each(problems)]
        lines += [] if unfinished else _totals(data, roles, assay, problems)
        numbers = inspection.numbers
        if numbers and (caution := describe_totals_as_sizes(roles.size, numbers["size"], numbers["n_pools"])):
            found.append(("notice", str(roles.size), caution, ()))
    lines += describe_nesting(data, [name for name in levels if list(data).count(name) == 1] or place_columns(data))
    if repeats := describe_repeats(data, PoolColumns(next(iter(results), ""), **named), (*complete, *by)):
        found.append(("notice", None, repeats, ()))
    return lines, found + _coordinate_entries(data, levels)


def _coordinate_entries(data: pd.DataFrame, levels: Sequence[str]) -> list[Entry]:
    """Notices only, since the estimates still use these rows."""
    if (coordinates := read_coordinates(data)) is None:
        easts, norths = (
            axis_columns([name for name in data if isinstance(name, str)], axis) for axis in ("lon", "lat")
        )
        message = f"There will be no map, as the coordinates could be in any of {first_few(easts + norths)}. "
        return [("notice", None, message + "Name one pair Longitude and Latitude.", ())] * bool(easts and norths)
    sites = [name for name in levels if list(data).count(name) == 1] or place_columns(data)
    entries: list[Entry] = []
    for flag in (*coordinates.screened.flags, *scattered_sites(data, sites, coordinates)):
        rows = tuple(data.index[flag.rows].unique().tolist())
        entries.append(("notice", None, f"{flag.message} See {name_rows(pd.Index(rows))}.", rows))
    return entries


def _once_each(problems: tuple[Problem, ...]) -> list[Problem]:
    """A row is left out under its first reason only, as in the analyses."""
    listed, seen = [], np.empty(0, dtype=np.int64)
    for problem in problems:
        if problem.is_error:
            listed.append(problem)
        elif (fresh := np.setdiff1d(problem.positions, seen)).size:
            listed.append(replace(problem, positions=fresh))
            seen = np.union1d(seen, fresh)
    return listed


def _entry(problem: Problem, numbers: pd.Index) -> Entry:
    rows = tuple(numbers[problem.positions].unique().tolist())  # a row of totals may have become two
    if problem.is_error:
        return "error", problem.column, problem.message, rows
    return "left out", problem.column, f"{count_rows(len(rows))} with {problem.message} ({first_few(rows)}).", rows


def _totals(data: pd.DataFrame, roles: PoolColumns, assay: Assay, problems: tuple[Problem, ...]) -> list[str]:
    """The totals of the rows that would be used."""
    if any(problem.is_error for problem in problems):
        return []  # the rest would be a biased sample
    sound = data.iloc[np.setdiff1d(np.arange(len(data)), [at for problem in problems for at in problem.positions])]
    if sound.empty:
        return []
    with collecting_warnings():
        pools = check_pools(sound, roles, assay)
    sizes = pools.tested.size
    return [f"{roles.result}: {pools.describe()}, in pools of {sizes.min():,.0f} to {sizes.max():,.0f}."]
