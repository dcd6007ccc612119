"""The vector index: infected insects per trap-night."""

import numpy as np
import pandas as pd

from ..core.arrays import Bools, Floats
from ..core.errors import DataError, DataWarning, warn
from ..core.options import Columns, as_columns, check_choice, check_positive
from ..data.cells import as_numbers
from ..data.checks import find_problems
from ..data.groups import group_rows, match_rows
from ..data.problems import bad_values
from ..data.roles import PoolColumns
from ..data.spelling import Labels
from ..prevalence.intervals import Summary, refuse_clashes
from ..prevalence.level_tables import POPULATION
from ..priors.prior import Accuracy
from ..strata.plain.estimate import pool_prev
from .joint import joint_draws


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
    columns = {"result": result, "size": size, "n_pools": n_pools, "positive": positive, "negative": negative}
    keys = list(dict.fromkeys([*by, species]))
    caught, tested, nights = _read_catch(
        data, PoolColumns(result, size, n_pools, positive=positive, negative=negative), keys, trap_nights
    )
    counted = {"all": tested | ~tested, "tested": tested | (caught == 0), "untested": ~tested}
    used = counted[check_choice("catch", catch, counted)]

    parts, part = group_rows(data, keys)
    total = np.bincount(part, caught * used)
    effort = np.bincount(part, nights * used) if isinstance(trap_nights, str) else np.full(len(parts), trap_nights)
    if np.any((effort == 0) & (total > 0)):
        raise DataError(f"A species was caught in 0 trap-nights. Correct the column {trap_nights!r}.")
    abundance = total / np.where(effort > 0, effort, 1)

    options = {"sensitivity": sensitivity, "specificity": specificity, "estimator": estimator}
    table = pool_prev(data[tested], by=keys, **columns, **options)  # type: ignore[arg-type]
    strata, stratum = group_rows(parts, by)
    row = match_rows(parts, table)
    share = np.zeros((len(table), len(strata)))
    share[np.arange(len(table)), stratum[row]] = abundance[row]
    counts = table[["n_pools", "n_positive", "n_specimens"]].groupby(stratum[row]).sum()
    counts = counts.reindex(range(len(strata)), fill_value=0)
    numbers = pd.DataFrame(
        summary.of_draws(joint_draws(table, POPULATION, seed).draws @ share, counts["n_positive"].to_numpy() == 0)
    )
    numbers["freq_estimate"] = np.bincount(stratum[row], table["freq_estimate"] * abundance[row], len(strata))

    unknown = (abundance > 0) & ~np.isin(np.arange(len(parts)), row)
    notes = [", ".join(map(str, parts[species][unknown & (stratum == i)])) for i in range(len(strata))]
    numbers[(counts["n_pools"].to_numpy() == 0) & (np.bincount(stratum, abundance) > 0)] = np.nan
    if unknown.any():
        warn("Some species were caught but never tested, so the index leaves them out. See the notes.", DataWarning)
    numbers = numbers.assign(abundance=np.bincount(stratum, abundance)).join(counts)
    refuse_clashes(by, [*numbers.columns, "note"])
    return strata.join(numbers).assign(note=[note and f"not tested, so left out: {note}" for note in notes])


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
