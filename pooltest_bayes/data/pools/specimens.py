"""Tables with one row per specimen, in which a column names each specimen's pool."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import Bools, Floats, Ints
from ...messages import Message
from ..cells import is_blank
from ..groups import group_rows
from ..problems import Problem, bad_values, unusable_rows
from ..spelling import Spellings
from .results import read_results


def pool_problems(ids: pd.Series, numbers: dict[str, Floats], found: Sequence[Problem]) -> list[Problem]:
    """Find pools whose rows disagree, and leave out a whole pool if any of its rows is left out."""
    unnamed, pool = is_blank(ids), pool_numbers(ids)
    problems = unusable_rows(ids, unnamed, Message("pools.missing_column", column=ids.name))
    for name in ("n_positive", "sensitivity", "specificity"):
        grouped = pd.Series(numbers[name]).groupby(pool)
        split = (grouped.transform("min") < grouped.transform("max")).to_numpy() & ~unnamed
        problems += bad_values(ids, split, Message(f"pools.disagree_{name}"), Message("pools.disagree_remedy"))
    # A pool's result depends on every member, so it cannot be used without one of them.
    unusable = np.zeros(len(ids), dtype=bool)
    for problem in found:
        unusable[problem.positions] |= not problem.is_error
    return problems + unusable_rows(ids, _any_in_pool(unusable, pool) & ~unusable, Message("pools.pool_mate"))


def read_retests(
    cells: pd.Series, ids: pd.Series, numbers: dict[str, Floats], known: Spellings, sensitivity: float
) -> tuple[Floats, list[Problem]]:
    """Each specimen's retest as 1, 0 or NaN. A blank means that it was not retested."""
    retest, problems = read_results(cells, known)
    problems = [problem for problem in problems if problem.is_error]
    result, pool = numbers["n_positive"], pool_numbers(ids)
    remedy = Message("pools.positive_retests_remedy")
    problems += bad_values(cells, (retest == 1) & (result == 0), Message("pools.positive_retests"), remedy)
    impossible = (result == 1) & (numbers["specificity"] == 1) & (sensitivity == 1) & ~_any_in_pool(retest != 0, pool)
    remedy = Message("pools.negative_retests_remedy")
    problems += bad_values(ids, impossible, Message("pools.negative_retests"), remedy)
    return retest, problems


def pool_numbers(ids: pd.Series) -> Ints:
    return group_rows(ids.to_frame("pool"), "pool")[1]


def _any_in_pool(marked: Bools, pool: Ints) -> Bools:
    return (np.bincount(pool, marked) > 0)[pool]
