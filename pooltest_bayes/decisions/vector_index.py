"""The vector index: infected insects per trap-night."""

from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import DataError
from ..core.options import Columns, as_columns, check_choice, check_positive, random_generator
from ..data.cells import as_numbers
from ..data.checks import find_problems
from ..data.groups import group_rows
from ..data.headers import respell
from ..data.problems import bad_values
from ..data.roles import PoolColumns
from ..data.spelling import Labels
from ..prevalence.intervals import Summary
from ..priors.prior import Accuracy
from ..strata.plain.estimate import pool_prev
from .species import sum_species


def vector_index(
    data: pd.DataFrame,
    *,
    result: str,
    size: str,
    species: str,
    trap_nights: str | float,
    n_pools: str | None = None,
    by: Columns = None,
    catch: str = "all",
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    estimator: str = "mle",
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "zero",
    positive: Labels = None,
    negative: Labels = None,
    seed: int | None = 0,
) -> pd.DataFrame:
    """Sum, over species, the catch per trap-night times the prevalence.

    The interval carries the uncertainty in each species' prevalence, and takes the catch as known.

    Parameters
    ----------
    data : pandas.DataFrame
        Pools. A row without a result is insects counted but not tested; a row of size 0 is an empty trap.
    result, size, species, n_pools : str
        Columns.
    trap_nights : float or str
        The trap-nights behind every stratum, or a column that is summed over each species' rows. Where one night's
        catch fills several rows, give the night to one of them and 0 to the rest.
    by : str or list of str, optional
        The columns that define the strata. Include `species` to see each one's part.
    catch : {"all", "tested", "untested"}
        The rows that measure abundance.
    sensitivity, specificity, estimator, level, point, all_negative, positive, negative
        As in `pool_prev`.
    seed : int, optional
        Fixes the draws.

    Returns
    -------
    pandas.DataFrame
        The Bayesian ``estimate``, ``lower`` and ``upper``; ``freq_estimate``, from `estimator`; ``abundance``, the
        catch per trap-night; the counts of what was tested; and a ``note``.

    Examples
    --------
    >>> pools = pd.DataFrame({"PCR": [1, 0, 0, None], "Size": [1, 1, 2, 16], "Species": "pipiens"})
    >>> index = vector_index(pools, result="PCR", size="Size", species="Species", trap_nights=2)
    >>> index[["freq_estimate", "abundance"]].round(6)
       freq_estimate  abundance
    0            2.5       10.0
    """
    summary, by = Summary(level, point, all_negative), list(dict.fromkeys(as_columns(by)))
    roles, keys = (
        PoolColumns(result, size, n_pools, positive=positive, negative=negative),
        list(dict.fromkeys([*by, species])),
    )
    data = respell(data, [*roles.named.values(), *keys, trap_nights])
    caught, tested, nights = _read_catch(data, roles, keys, trap_nights)
    counted = {"all": tested | ~tested, "tested": tested | (caught == 0), "untested": ~tested}
    used = counted[check_choice("catch", catch, counted)]

    parts, part = group_rows(data, keys)
    total = np.bincount(part, caught * used)
    effort = _effort(part, nights, used, caught) if isinstance(trap_nights, str) else np.full(len(parts), trap_nights)
    if np.any((effort == 0) & (total > 0)):
        raise DataError(f"A species was caught in 0 trap-nights. Correct the column {trap_nights!r}.")
    # A species that was caught, but only in rows that do not count, has no abundance. Nor has one with no night.
    unmeasured = (effort == 0) | ((total == 0) & (np.bincount(part, caught) > 0))
    abundance = np.where(unmeasured, np.nan, total / np.where(effort > 0, effort, 1))

    options: dict[str, Any] = {"sensitivity": sensitivity, "specificity": specificity, "estimator": estimator}
    options |= {"result": result, "size": size, "n_pools": n_pools, "positive": positive, "negative": negative}
    rates = pool_prev(data[tested], by=keys, **options) if tested.any() else None
    return sum_species(
        parts, abundance, np.bincount(part, caught) > 0, rates, by, species, summary, random_generator(seed)
    )


def _effort(part: Ints, nights: Floats, used: Bools, caught: Floats) -> Floats:
    """Each row brings its own nights, unless a catch with none shows that rows share them. Then all nights count."""
    shared = np.bincount(part, (nights == 0) & (caught > 0)) > 0
    return np.bincount(part, nights * (used | shared[part]))


def _read_catch(
    data: pd.DataFrame, roles: PoolColumns, keys: list[str], trap_nights: str | float
) -> tuple[Floats, Bools, Floats]:
    """Each row's insects, whether they were tested, and its trap-nights."""
    in_column = isinstance(trap_nights, str)
    if not in_column:
        check_positive("trap_nights", trap_nights)
    found = find_problems(data, roles, keep=[*keys, *[str(trap_nights)] * in_column])
    if errors := [problem.message for problem in found.problems if problem.is_error]:
        raise DataError("\n".join(errors))
    caught = found.numbers["size"] * found.numbers["n_pools"]
    problems = bad_values(data[roles.size], np.isnan(caught), "missing counts", "Give every catch, even 0.")
    nights = as_numbers(data[trap_nights])[0] if in_column else np.ones(len(data))
    if in_column:
        invalid = ~(np.isfinite(nights) & (nights >= 0))
        problems += bad_values(data[trap_nights], invalid, "values that are not trap-nights", "Give each row a number.")
    if problems:
        raise DataError("\n".join(problem.message for problem in problems))
    return caught, ~np.isnan(found.numbers["n_positive"]) & (caught > 0), nights
