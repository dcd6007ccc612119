"""Every problem in a file at once, and a short description of its survey."""

import warnings
from dataclasses import dataclass, replace
from html import escape

import numpy as np
import pandas as pd

from ...core.errors import DataWarning
from ...core.options import Columns, as_columns
from ..checks import find_problems
from ..headers import respell
from ..nesting import describe_nesting, place_columns
from ..pools import check_pools
from ..problems import Problem, count_rows, first_few
from ..repeats import describe_repeats
from ..roles import Assay, PoolColumns
from ..spelling import Labels
from .reading import FilePath, ReadOptions, inspect_file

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
    """

    description: tuple[str, ...]
    problems: pd.DataFrame

    @property
    def passed(self) -> bool:
        """Whether there is no error, so that the file can be analysed."""
        return not (self.problems["severity"] == "error").any()

    def __repr__(self) -> str:
        found = [f"{row.severity.capitalize()}: {row.message}" for row in self.problems.itertuples()]
        return "\n".join([*self.description, "", *(found or ["No problem was found."])])

    def _repr_html_(self) -> str:
        return f"<pre style='white-space: pre-wrap'>{escape(repr(self))}</pre>"


def check_file(
    path: FilePath,
    *,
    result: Columns = None,
    size: str | None = None,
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
        As in the analyses. Without `result`, only the reading of the file is checked.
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
    data, findings = inspect_file(path, ReadOptions(sheet, header_row, encoding, delimiter, decimal, date_order))
    levels, complete = as_columns(hierarchy), (*as_columns(hierarchy), *as_columns(covariates))
    assay = Assay(sensitivity, specificity)
    data = respell(data, [*as_columns(result), size, n_pools, pool_id, *assay.columns, *complete, *as_columns(by)])
    kinds = ", ".join(f"{name} ({_KINDS.get(cells.dtype.kind, 'text')})" for name, cells in data.items())
    lines = [f"{count_rows(len(data))}. Columns: {kinds}."]
    found: list[tuple[str, str | None, str, tuple]] = [("error", None, message, ()) for message in findings.errors]
    for name in as_columns(result):
        roles = PoolColumns(name, size, n_pools, pool_id, positive=positive, negative=negative)
        problems = find_problems(data, roles, assay, complete=complete, keep=by).problems
        found += [_entry(problem, data.index) for problem in _once_each(problems)]
        lines += _totals(data, roles, assay, problems)
    if result is None:
        lines.append("Name the result and size columns to have their values checked.")
    lines += describe_nesting(data, [name for name in levels if list(data).count(name) == 1] or place_columns(data))
    first = PoolColumns(next(iter(as_columns(result)), ""), size, n_pools, pool_id)
    repeats = describe_repeats(data, first, (*complete, *as_columns(by)))
    found += [("notice", None, message, ()) for message in (*findings.notices, repeats) if message]
    rows = [(*entry[:3], list(entry[3])) for entry in sorted(dict.fromkeys(found), key=lambda entry: entry[0])]
    return FileCheck(tuple(lines), pd.DataFrame(rows, columns=["severity", "column", "message", "rows"]))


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


def _entry(problem: Problem, numbers: pd.Index) -> tuple[str, str | None, str, tuple]:
    rows = tuple(numbers[problem.positions].tolist())
    if problem.is_error:
        return "error", problem.column, problem.message, rows
    return "left out", problem.column, f"{count_rows(len(rows))} with {problem.message} ({first_few(rows)}).", rows


def _totals(data: pd.DataFrame, roles: PoolColumns, assay: Assay, problems: tuple[Problem, ...]) -> list[str]:
    """The totals of the rows that would be used."""
    if any(problem.is_error for problem in problems):
        return []  # the rest would be a biased sample
    sound = data.drop(data.index[[position for problem in problems for position in problem.positions]])
    if sound.empty:
        return []
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        pools = check_pools(sound, roles, assay)
    sizes = pools.tested.size
    return [f"{roles.result}: {pools.describe()}, in pools of {sizes.min():,.0f} to {sizes.max():,.0f}."]
