"""Every problem in a file at once, and a short description of its survey."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.options import Columns, as_columns
from ...messages import Message, PoolTestError, as_message, collecting_warnings, first_few, sentences, word
from ..files.reading import FilePath
from ..geo.coordinates import read_coordinates
from ..geo.places import scattered_sites
from ..headers import respell
from ..pools.checked import check_pools
from ..pools.checks import find_problems
from ..pools.columns import Assay, PoolColumns
from ..pools.repeats import describe_repeats
from ..pools.sums import with_way_to_keep
from ..pools.totals import describe_totals_as_sizes
from ..prepare.options import roles_after
from ..problems import Problem, name_rows, once_each
from ..record.history import steps_taken
from ..roles.infer import possible_coordinates, roles_of
from ..roles.roles import Roles
from ..roles.stages import describe_stages
from ..spelling import Labels
from .advice import advise, placeholders, suggested_options
from .layouts import recognise, without_totals
from .nesting import describe_nesting, place_columns
from .sources import RESULT_STEPS, Sources, read_sources
from .suggest import Suggestion, suggest

_KINDS = {"i": "whole", "f": "numbers", "M": "dates", "b": "truth"}


class Finding(NamedTuple):
    """A row of `FileCheck.problems`, with its message still a code with values."""

    severity: str
    column: str | None
    message: Message
    rows: tuple = ()


@dataclass(frozen=True, eq=False, repr=False)
class FileCheck:
    """What `check_file` returns.

    Attributes
    ----------
    description : tuple of str
        The steps taken, the columns and their roles, the totals, and how the places nest.
    problems : pandas.DataFrame
        ``severity`` ("error", "left out" or "notice"), ``column``, ``message``, and a list of all the ``rows``,
        numbered as in the file.
    suggestion : Suggestion or None
        The likely part of each column, if no result was named.
    advice : tuple of str
        The suggestion in words, and the command to run next.
    """

    description: tuple[Message, ...]
    problems: pd.DataFrame
    suggestion: Suggestion | None = None
    advice: tuple[Message, ...] = ()
    _findings: tuple[Finding, ...] = ()  # for the command and the app, which word them in their own way

    @property
    def passed(self) -> bool:
        """Whether there is no error, so that the file can be analysed."""
        return not (self.problems["severity"] == "error").any()

    def __repr__(self) -> str:
        found = [Message(f"inspect.as_{each.severity.replace(' ', '_')}", text=each.message) for each in self._findings]
        none = Message("inspect.read_well" if self.suggestion else "inspect.no_problem")
        parts = (self.description, found or [none], self.advice)
        return "\n\n".join("\n".join(map(word, lines)) for lines in parts if lines)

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
    time: Columns = None,
    pathogen: Columns = None,
    pool_key: Columns = None,
    places: Columns = None,
    coordinates: Columns = None,
    describes_catch: Columns = None,
    join: FilePath | None = None,
    on: Columns = None,
    unmatched: str | None = None,
    where: str | Sequence[str] | None = None,
    ct_cutoff: float | None = None,
    blank: str | None = None,
    confirm: str | None = None,
    parent: str | None = None,
    repeats: str | None = None,
    total: str | None = None,
) -> FileCheck:
    """List every problem in a file, with the file's own row numbers, and describe the survey.

    Parameters
    ----------
    path : str or path
    result, size, n_pools, pool_id, by, sensitivity, specificity, positive, negative : optional
        As in the analyses. Without `result`, the reading of the file is checked, and columns are suggested.
    hierarchy : str or list of str, optional
        Cluster columns, from largest to smallest. By default, the places are described.
    covariates : str or list of str, optional
        Further columns that must have a value in every row.
    sheet, header_row, encoding, delimiter, decimal, date_order : optional
        As in `read_pools`.
    time, pathogen, pool_key, places, coordinates, describes_catch : str or list of str, optional
        The roles of columns, as in `prepare`. A role that is not given is inferred. The description shows them all.
    join : str or path, optional
        A second file, whose columns are added to the rows that match it.
    on, unmatched, where, ct_cutoff, blank, confirm, parent, repeats, total : optional
        As in `prepare`. The table is checked after these steps.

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
    options = dict(locals())  # the arguments, by name
    del options["path"]
    # An option at its default is not given, so that the suggested command does not repeat it.
    perfect = [name for name in ("sensitivity", "specificity") if options[name] == 1]
    given = {name: value for name, value in options.items() if value is not None and name not in perfect}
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
    table, of_sums = without_totals(table, options)
    found = suggest(table)
    layout = recognise(table, found, options, sources.join)
    chosen = suggested_options(found, layout, options)
    ready = checked.passed and not placeholders(chosen) and _passes(sources, chosen)
    advice = advise(found, layout, [os.fspath(path) for path in paths], {**chosen, **(as_typed or {})}, ready=ready)
    return replace(checked, suggestion=found, advice=(*of_sums, *advice))


def _passes(sources: Sources, options: Mapping[str, Any]) -> bool:
    try:
        return _check(sources, options)[0].passed
    except PoolTestError:
        return False


def _check(sources: Sources, options: Mapping[str, Any]) -> tuple[FileCheck, pd.DataFrame | None]:
    """The findings, and the prepared table if there is one."""
    with collecting_warnings() as warned:
        data, failure = sources.prepared(options)
    found = [Finding("error", None, as_message(each)) for each in (*sources.findings.errors, failure) if each]
    notices = (*sources.findings.notices, *(each.message for each in warned))
    found += [Finding("notice", None, as_message(each)) for each in notices]
    lines: list[Message] = []
    if data is not None:
        lines, more = _examine(data, options if failure else {**options, **roles_after(**options)}, bool(failure))
        found += more
    findings = tuple(sorted(dict.fromkeys(found), key=lambda each: each.severity))
    rows = [(each.severity, each.column, word(each.message), list(each.rows)) for each in findings]
    return FileCheck(tuple(lines), pd.DataFrame(rows, columns=Finding._fields), _findings=findings), data


def _examine(data: pd.DataFrame, options: Mapping[str, Any], unfinished: bool) -> tuple[list[Message], list[Finding]]:
    """Describe a table and list its problems. If it is `unfinished`, a step failed, so its results are not checked."""
    results, levels, by = (as_columns(options.get(name)) for name in ("result", "hierarchy", "by"))
    complete = (*levels, *as_columns(options.get("covariates")))
    assay = Assay(options.get("sensitivity", 1.0), options.get("specificity", 1.0))
    named = {name: options.get(name) for name in ("size", "n_pools", "pool_id")}
    data = respell(data, [*results, *named.values(), *assay.columns, *complete, *by])
    roles = roles_of(data, [*results, named["size"], named["n_pools"]])
    kinds = [Message(f"inspect.of_{_KINDS.get(cells.dtype.kind, 'text')}", column=name) for name, cells in data.items()]
    lines = [*map(as_message, steps_taken(data)), Message("inspect.columns", n=len(data), columns=kinds)]
    lines += roles.describe()
    found: list[Finding] = []
    if unfinished and "total" in options:
        named["size"] = 1
    for name in results:
        columns = PoolColumns(name, positive=options.get("positive"), negative=options.get("negative"), **named)
        inspection = find_problems(data, columns, assay, complete=complete, keep=by)
        problems = tuple(problem for problem in inspection.problems if not (unfinished and problem.column == name))
        found += [_finding(problem, data.index) for problem in once_each(problems)]
        lines += [] if unfinished else _totals(data, columns, assay, problems)
        found += [Finding("notice", None, doubt) for doubt in inspection.cautions]
        is_plain = not (unfinished or columns.pool_id or columns.n_pools) and list(data).count(name) == 1
        if is_plain and (stages := describe_stages(data, name, columns.size, roles)):
            found.append(Finding("notice", None, stages))
        numbers = inspection.numbers
        if numbers and (caution := describe_totals_as_sizes(columns.size, numbers["size"], numbers["n_pools"])):
            found.append(Finding("notice", str(columns.size), caution))
    sites = [name for name in levels if list(data).count(name) == 1] or place_columns(data, roles)
    if repeats := describe_repeats(data, PoolColumns(next(iter(results), ""), **named), (*complete, *by), roles):
        found.append(Finding("notice", None, repeats))
    return lines + describe_nesting(data, sites), found + _coordinate_notices(data, roles, sites)


def _coordinate_notices(data: pd.DataFrame, roles: Roles, sites: Sequence[str]) -> list[Finding]:
    """Faults in coordinates are only notices, since the estimates still use those rows."""
    if (coordinates := read_coordinates(data, roles)) is None:
        names = [] if "coordinates" in roles.declared else possible_coordinates(data)
        question = Message("inspect.which_coordinates", columns=first_few(names))
        return [Finding("notice", None, question)] if names else []
    notices = []
    for flag in (*coordinates.screened.flags, *scattered_sites(data, sites, coordinates)):
        rows = data.index[flag.rows].unique()
        message = sentences(flag.message, Message("inspect.see", rows=name_rows(rows)))
        notices.append(Finding("notice", None, message, tuple(rows.tolist())))
    return notices


def _finding(problem: Problem, numbers: pd.Index) -> Finding:
    rows = tuple(numbers[problem.positions].unique().tolist())  # a row of totals may have become two
    if problem.is_error:
        return Finding("error", problem.column, problem.message, rows)
    message = Message("inspect.left_out", n=len(rows), reason=problem.message, rows=first_few(rows))
    return Finding("left out", problem.column, with_way_to_keep(message), rows)


def _totals(data: pd.DataFrame, columns: PoolColumns, assay: Assay, problems: tuple[Problem, ...]) -> list[Message]:
    """The totals of the rows that would be used."""
    if any(problem.is_error for problem in problems):
        return []  # the rest would be a biased sample
    sound = data.iloc[np.setdiff1d(np.arange(len(data)), [at for problem in problems for at in problem.positions])]
    if sound.empty:
        return []
    with collecting_warnings():
        pools = check_pools(sound, columns, assay)
    sizes = pools.tested.size
    return [
        Message("inspect.totals", column=columns.result, totals=pools.describe(), least=sizes.min(), most=sizes.max())
    ]
