"""Every problem in a table, found in one pass and without raising."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...core.accuracy import check_accuracy
from ...core.arrays import Floats
from ...core.options import Columns, as_columns, check_proportion
from ...messages import Message, PoolTestError, option, unknown_column
from ..cells import is_blank, is_numeric
from ..limits import MAX_POOL_SIZE, MAX_POOLS_PER_ROW, MAX_ROWS
from ..problems import Problem, bad_values, unusable_rows
from ..spelling import Spellings, spellings
from .columns import PERFECT, Assay, PoolColumns
from .numbers import read_accuracy, read_counts
from .results import read_positive_counts, read_results
from .specimens import pool_problems, read_retests
from .sums import find_sums


@dataclass(frozen=True)
class Inspection:
    """The columns used, each row's numbers under the names of the fields of `Pools`, and the problems."""

    columns: tuple[str, ...]
    numbers: dict[str, Floats]
    problems: tuple[Problem, ...]
    cautions: tuple[Message, ...] = ()  # about rows that may be totals


def find_problems(
    data: pd.DataFrame, columns: PoolColumns, assay: Assay = PERFECT, *, complete: Columns = (), keep: Columns = ()
) -> Inspection:
    """Read a table as `check_pools` does, but return its problems. Only a bad option raises."""
    retest_sensitivity, _ = assay.of_retests(columns.retest)
    fixed = isinstance(data, pd.DataFrame) and columns.fixed_size(data) is not None
    named = {key: name for key, name in columns.named.items() if not (fixed and key == "size")}
    _check_options(named, fixed, assay.known)
    known = spellings(columns.positive, columns.negative)
    used = [*named.values(), *assay.columns, *as_columns(complete), *as_columns(keep)]
    if problems := _table_problems(data) or _column_problems(data, used):
        return Inspection((), {}, tuple(problems))

    sums = find_sums(data, [None if fixed else columns.size, columns.n_pools], [columns.result])
    cautions = sums.cautions(data.index)
    if not len(sums.sure):
        numbers, problems = _read_rows(data, columns, assay, known, retest_sensitivity, complete)
        return Inspection(tuple(dict.fromkeys(used)), numbers, tuple(problems), tuple(cautions))
    rest = np.delete(np.arange(len(data)), sums.sure)
    numbers, problems = _read_rows(data.iloc[rest], columns, assay, known, retest_sensitivity, complete)
    for name, values in numbers.items():  # a total holds no pools of its own
        numbers[name] = np.zeros(len(data))
        numbers[name][rest] = values
    totals = Problem(None, Message("addup.reason"), sums.sure, is_error=False)
    problems = [totals, *(replace(each, positions=rest[each.positions]) for each in problems)]
    return Inspection(tuple(dict.fromkeys(used)), numbers, tuple(problems), tuple(cautions))


def _read_rows(
    data: pd.DataFrame,
    columns: PoolColumns,
    assay: Assay,
    known: Spellings,
    retest_sensitivity: float,
    complete: Columns,
) -> tuple[dict[str, Floats], list[Problem]]:
    numbers, problems = _read_pools(data, columns, known)
    rates, rate_problems = _read_test(data, assay.known)
    problems += rate_problems
    for column in dict.fromkeys(as_columns(complete)):
        problems += _covariate_problems(data[column])
    numbers |= rates
    if columns.pool_id is not None:
        problems += pool_problems(data[columns.pool_id], numbers, problems)
    if columns.retest is not None:
        numbers["retest"], found = read_retests(
            data[columns.retest], data[columns.pool_id], numbers, known, retest_sensitivity
        )
        problems += found
    return numbers, problems


def _check_options(counts: dict[str, str], fixed_size: bool, accuracy: dict[str, float | str]) -> None:
    if (fixed_size or "size" in counts) == ("pool_id" in counts) or {"pool_id", "n_pools"} <= counts.keys():
        raise PoolTestError(Message("pools.size_or_pool_id"))
    if "retest" in counts and "pool_id" not in counts:
        raise PoolTestError(Message("pools.retest_needs_specimens"))
    for name, column in counts.items():
        if not isinstance(column, str | int):
            raise PoolTestError(Message("pools.not_one_column", option=option(name), kind=type(column).__name__))
    if len(set(counts.values())) < len(counts):
        raise PoolTestError(Message("pools.two_parts", given=[option(*each) for each in counts.items()]))
    numbers = {name: value for name, value in accuracy.items() if not isinstance(value, str)}
    for name, value in numbers.items():
        check_proportion(name, value, one=True)
    if len(numbers) == len(accuracy):
        check_accuracy(**numbers)


def _table_problems(data: object) -> list[Problem]:
    if not isinstance(data, pd.DataFrame):
        message = Message("pools.not_a_table", kind=type(data).__name__)
    elif isinstance(data.columns, pd.MultiIndex):
        message = Message("pools.several_headers")
    elif len(data) == 0:
        message = Message("pools.no_rows")
    elif len(data) > MAX_ROWS:
        message = Message("pools.too_many_rows", n=len(data), most=MAX_ROWS)
    else:
        return []
    return [Problem(None, message)]


def _column_problems(data: pd.DataFrame, columns: Sequence[str]) -> list[Problem]:
    names = data.columns.tolist()
    messages = {}
    for column in columns:
        if not isinstance(column, str | int):
            raise PoolTestError(Message("pools.not_a_name", kind=type(column).__name__))
        if column not in names:
            messages[column] = unknown_column(column, names)
        elif names.count(column) > 1:
            messages[column] = Message("cells.same_name", n=names.count(column), column=column)
    return [Problem(column, message) for column, message in messages.items()]


def _read_pools(data: pd.DataFrame, columns: PoolColumns, known: Spellings) -> tuple[dict[str, Floats], list[Problem]]:
    result, size, n_pools = columns.result, columns.size, columns.n_pools
    if n_pools is None:
        pools = np.ones(len(data))
        positives, problems = read_results(data[result], known)
    else:
        pools, count_problems = read_counts(data[n_pools], Message("pools.number_of_pools"), MAX_POOLS_PER_ROW)
        positives, problems = read_positive_counts(data[result], known, pools)
        problems += count_problems + unusable_rows(data[n_pools], pools == 0, Message("pools.no_pools"))
    if size is None:
        return {"size": np.ones(len(data)), "n_pools": pools, "n_positive": positives}, problems
    cells = columns.sizes(data)
    sizes, size_problems = read_counts(cells, Message("pools.pool_size"), MAX_POOL_SIZE)
    impossible = (sizes == 0) & (positives > 0)
    remedy = Message("pools.empty_positive_remedy", n=impossible.sum(), condition=f"{size}>0")
    problems += size_problems
    problems += bad_values(cells, impossible, Message("pools.empty_positive"), remedy)
    problems += unusable_rows(cells, (sizes == 0) & ~impossible, Message("pools.size_0"))
    return {"size": sizes, "n_pools": pools, "n_positive": positives}, problems


def _read_test(data: pd.DataFrame, accuracy: dict[str, float | str]) -> tuple[dict[str, Floats], list[Problem]]:
    rates, problems = {}, []
    for name, value in accuracy.items():
        if isinstance(value, str):
            rates[name], found = read_accuracy(data[value], Message(f"pools.the_{name}"))
            problems += found
        else:
            rates[name] = np.full(len(data), float(value))
    if columns := [value for value in accuracy.values() if isinstance(value, str)]:
        useless = rates["sensitivity"] + rates["specificity"] <= 1
        problems += bad_values(data[columns[0]], useless, Message("pools.too_low"), Message("pools.too_low_remedy"))
    return rates, problems


def _covariate_problems(cells: pd.Series) -> list[Problem]:
    problems = unusable_rows(cells, is_blank(cells), Message("pools.missing_column", column=cells.name))
    if is_numeric(cells):
        infinite = np.isinf(cells.to_numpy(dtype=np.float64, na_value=np.nan))
        problems += bad_values(cells, infinite, Message("pools.infinite"), Message("pools.infinite_remedy"))
    return problems
