"""Every problem in a table, found in one pass and without raising."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.accuracy import UNINFORMATIVE, check_accuracy
from ...core.arrays import Floats
from ...core.options import Columns, as_columns, check_proportion
from ...messages.common import unknown_name
from ...messages.errors import PoolTestError
from ..cells import is_blank, is_numeric
from ..limits import MAX_POOL_SIZE, MAX_POOLS_PER_ROW, MAX_ROWS
from ..problems import Problem, bad_values, count_rows, unusable_rows
from ..spelling import Spellings, spellings
from .columns import PERFECT, Assay, PoolColumns
from .numbers import read_accuracy, read_counts
from .results import read_positive_counts, read_results
from .specimens import pool_problems, read_retests


@dataclass(frozen=True)
class Inspection:
    """The columns used, each row's numbers under the names of the fields of `Pools`, and the problems."""

    columns: tuple[str, ...]
    numbers: dict[str, Floats]
    problems: tuple[Problem, ...]


def find_problems(
    data: pd.DataFrame, roles: PoolColumns, assay: Assay = PERFECT, *, complete: Columns = (), keep: Columns = ()
) -> Inspection:
    """Read a table as `check_pools` does, but return its problems. Only a bad option raises."""
    retest_sensitivity, _ = assay.of_retests(roles.retest)
    fixed = isinstance(data, pd.DataFrame) and roles.fixed_size(data) is not None
    named = {option: name for option, name in roles.named.items() if not (fixed and option == "size")}
    _check_options(named, fixed, assay.known)
    known = spellings(roles.positive, roles.negative)
    columns = [*named.values(), *assay.columns, *as_columns(complete), *as_columns(keep)]
    if problems := _table_problems(data) or _column_problems(data, columns):
        return Inspection((), {}, tuple(problems))

    numbers, problems = _read_pools(data, roles, known)
    rates, rate_problems = _read_test(data, assay.known)
    problems += rate_problems
    for column in dict.fromkeys(as_columns(complete)):
        problems += _covariate_problems(data[column])
    numbers |= rates
    if roles.pool_id is not None:
        problems += pool_problems(data[roles.pool_id], numbers, problems)
    if roles.retest is not None:
        numbers["retest"], found = read_retests(
            data[roles.retest], data[roles.pool_id], numbers, known, retest_sensitivity
        )
        problems += found
    return Inspection(tuple(dict.fromkeys(columns)), numbers, tuple(problems))


def _check_options(counts: dict[str, str], fixed_size: bool, accuracy: dict[str, float | str]) -> None:
    if (fixed_size or "size" in counts) == ("pool_id" in counts) or {"pool_id", "n_pools"} <= counts.keys():
        raise PoolTestError(
            "Give size, the column of pool sizes or one number for all. If each row is one specimen, "
            "give pool_id without size or n_pools."
        )
    if "retest" in counts and "pool_id" not in counts:
        raise PoolTestError("retest needs one row per specimen. Give pool_id in place of size.")
    for option, column in counts.items():
        if not isinstance(column, str | int):
            raise PoolTestError(f"{option} must be the name of one column, not a {type(column).__name__}.")
    if len(set(counts.values())) < len(counts):
        given = ", ".join(f"{option}={column!r}" for option, column in counts.items())
        raise PoolTestError(f"One column cannot play two parts ({given}). Give each its own column.")
    numbers = {option: value for option, value in accuracy.items() if not isinstance(value, str)}
    for option, value in numbers.items():
        check_proportion(option, value, one=True)
    if len(numbers) == len(accuracy):
        check_accuracy(**numbers)


def _table_problems(data: object) -> list[Problem]:
    if not isinstance(data, pd.DataFrame):
        message = f"The data must be a pandas DataFrame, not a {type(data).__name__}. Read or convert it first."
    elif isinstance(data.columns, pd.MultiIndex):
        message = "The table has several rows of column names. Give each column a single name."
    elif len(data) == 0:
        message = "The table has no rows. Check the file, and any filter applied to it."
    elif len(data) > MAX_ROWS:
        message = (
            f"The table has {len(data):,} rows, past the limit of {MAX_ROWS:,}. "
            "Merge rows that differ only in their result, and give their number as n_pools."
        )
    else:
        return []
    return [Problem(None, message)]


def _column_problems(data: pd.DataFrame, columns: Sequence[str]) -> list[Problem]:
    names = data.columns.tolist()
    messages = []
    for column in columns:
        if not isinstance(column, str | int):
            raise PoolTestError(f"Columns are given by name, not as a {type(column).__name__}.")
        if column not in names:
            messages.append((column, unknown_name("column", column, names)))
        elif names.count(column) > 1:
            messages.append((column, f"{names.count(column)} columns are called {column!r}. Rename all but one."))
    return [Problem(column, message) for column, message in dict(messages).items()]


def _read_pools(data: pd.DataFrame, roles: PoolColumns, known: Spellings) -> tuple[dict[str, Floats], list[Problem]]:
    result, size, n_pools = roles.result, roles.size, roles.n_pools
    if n_pools is None:
        pools = np.ones(len(data))
        positives, problems = read_results(data[result], known)
    else:
        pools, count_problems = read_counts(data[n_pools], "number of pools", MAX_POOLS_PER_ROW)
        positives, problems = read_positive_counts(data[result], known, pools)
        problems += count_problems + unusable_rows(data[n_pools], pools == 0, "no pools")
    if size is None:
        return {"size": np.ones(len(data)), "n_pools": pools, "n_positive": positives}, problems
    cells = roles.sizes(data)
    sizes, size_problems = read_counts(cells, "pool size", MAX_POOL_SIZE)
    impossible = (sizes == 0) & (positives > 0)
    remedy = (
        f"An empty pool cannot test positive, yet {count_rows(impossible.sum())} of size 0 did. Correct the size "
        f"or the result, or keep the other rows by setting where to '{size}>0'. Leaving out positives can bias the "
        "estimate."
    )
    problems += size_problems
    problems += bad_values(cells, impossible, "a size that contradicts a positive result", remedy)
    problems += unusable_rows(cells, (sizes == 0) & ~impossible, "pool size 0")
    return {"size": sizes, "n_pools": pools, "n_positive": positives}, problems


def _read_test(data: pd.DataFrame, accuracy: dict[str, float | str]) -> tuple[dict[str, Floats], list[Problem]]:
    rates, problems = {}, []
    for option, value in accuracy.items():
        if isinstance(value, str):
            rates[option], found = read_accuracy(data[value], option)
            problems += found
        else:
            rates[option] = np.full(len(data), float(value))
    if columns := [value for value in accuracy.values() if isinstance(value, str)]:
        useless = rates["sensitivity"] + rates["specificity"] <= 1
        problems += bad_values(data[columns[0]], useless, "values that are too low", f"{UNINFORMATIVE}.")
    return rates, problems


def _covariate_problems(cells: pd.Series) -> list[Problem]:
    problems = unusable_rows(cells, is_blank(cells), f"missing {cells.name}")
    if is_numeric(cells):
        infinite = np.isinf(cells.to_numpy(dtype=np.float64, na_value=np.nan))
        problems += bad_values(cells, infinite, "infinite values", "Correct them, or leave the cells empty.")
    return problems
