"""The vector index: infected insects per trap-night."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.options import Columns, as_columns, check_choice, check_positive, random_generator
from ..data.headers import respell
from ..data.labels import spelt_as
from ..data.pools.columns import PoolColumns
from ..data.pools.repeats import describe_repeats
from ..data.pools.sums import without_sums
from ..data.record.history import steps_taken
from ..data.record.results import Record, attach_result
from ..data.record.rows import INDEX
from ..data.roles.infer import roles_of
from ..data.spelling import Labels
from ..messages import Message, PoolTestError
from ..prevalence.intervals import Summary
from ..priors.prior import Accuracy
from ..strata.plain.estimate import pool_prev
from .abundance import measure_abundance
from .account import counting_lines, methods_text, parts_by_stratum
from .catch_labels import for_each_label, warn_of_pathogens
from .catch_rows import Trapping, catch_rows, read_catches, read_pools
from .days import by_day, warn_of_shared_nights
from .nights import Counted, find_subjects, put_back_nights, warn_of_mixed_nights
from .species import Asked, sum_species


def vector_index(
    data: pd.DataFrame,
    *,
    result: str,
    size: str | int,
    species: str,
    trap_nights: str | float | None = None,
    trap_night: Columns = None,
    abundance_where: str | Sequence[str] | None = None,
    catches: pd.DataFrame | None = None,
    count: str | None = None,
    abundance: str = "known",
    threshold: float | None = None,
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

    `report` writes the weekly report from the result.

    Parameters
    ----------
    data : pandas.DataFrame
        Pools. A row without a result is insects counted but not tested; a row of size 0 is an empty trap.
        If `prepare` removed rows for what they caught, as with "Species=pipiens", their trap-nights still count.
    result, size, species, n_pools : str
        Columns. `size` may be a number.
    trap_nights : float or str, optional
        The trap-nights behind every stratum, or a column that is summed over each species' rows. Where one night's
        catch fills several rows, give the night to one of them and 0 to the rest.
    trap_night : str or list of str, optional
        In place of `trap_nights`, the columns that together name one trap on one night. Each trap-night counts once,
        and for every species, even if it caught nothing. The time of day is ignored.
    abundance_where : str or list of str, optional
        Conditions such as "Method=Light". Abundance and trap-nights come from those rows, and infection from all pools.
        A condition on the catch, such as its species, pathogen or sex, removes no trap-night.
    catches : pandas.DataFrame, optional
        A separate table that measures abundance. It has the species, and the columns of `by` and of the trap-nights.
    count : str, optional
        The column of insects in `catches`, by default named as `size` is.
    abundance : {"known", "uncertain"}
        With "uncertain", the interval also allows for how catches vary between trap-nights. It needs `trap_night`.
    threshold : float, optional
        An index to decide against. Adds ``prob_below`` and ``verdict``, and makes every upper limit two-sided.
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
        catch per trap-night; the counts of what was tested; a ``note``; ``trap_nights``; and ``infection_rate``, the
        share of the catch that is infected.

    Examples
    --------
    >>> pools = pd.DataFrame({"PCR": [1, 0, 0, None], "Size": [1, 1, 2, 16], "Species": "pipiens"})
    >>> index = vector_index(pools, result="PCR", size="Size", species="Species", trap_nights=2)
    >>> index[["freq_estimate", "abundance"]].round(6)
       freq_estimate  abundance
    0            2.5       10.0
    """
    by = list(dict.fromkeys(as_columns(by)))
    uncertain = check_choice("abundance", abundance, ("known", "uncertain")) == "uncertain"
    if threshold is not None:
        check_positive("threshold", threshold)
    if catches is None and count is not None:
        raise PoolTestError(Message("index.count_alone"))
    if catches is not None and catch != "all":
        raise PoolTestError(Message("index.catch_with_catches"))
    asked = Asked(by, species, Summary(level, point, all_negative), threshold, uncertain)
    conditions = list(as_columns(abundance_where))
    trapping = Trapping(trap_nights, list(as_columns(trap_night)), conditions, uncertain, by, species)
    columns = PoolColumns(result, size, n_pools, positive=positive, negative=negative)

    keys, needed = trapping.keys, [*trapping.keys, *trapping.columns]
    pools = respell(data, [*columns.named.values(), *needed])
    pools = _without_totals(pools, [size, n_pools], [result])
    insects, tested = read_pools(pools, columns, species, needed if catches is None else keys)
    measures = [*columns.named.values(), count or size]
    if catches is None:
        counted = Counted(pools, insects, [size, n_pools or 1])
    else:
        catches = _without_totals(respell(catches, [count or size, *needed]), [count or size], [])
        counted = Counted(catches, read_catches(catches, count or size, needed), [count or size])
    subjects = find_subjects([pools] if catches is None else [pools, catches], species, measures)
    roles = roles_of(pools, columns.measured)
    if not describe_repeats(pools[tested], columns, keys, roles):  # which pool_prev says itself
        warn_of_pathogens(pools, [*needed, *measures], subjects)
    if catches is not None:
        warn_of_pathogens(catches, [*needed, *measures], subjects)
    counted = put_back_nights(counted, trapping, subjects)
    used = np.ones(len(counted.table), dtype=bool)
    if catches is None:
        pools, insects, tested = counted.table, counted.insects, np.pad(tested, (0, len(used) - len(tested)))
        choices = {"all": used, "tested": tested | (insects == 0), "untested": ~tested}
        used = choices[check_choice("catch", catch, choices)]
    rows = catch_rows(counted.table, counted.insects, used, trapping, subjects)
    warn_of_mixed_nights(counted.table, trapping, subjects)
    daily = by_day(counted.table, trapping.trap_night)
    if trapping.trap_night:
        places = (roles if catches is None else roles_of(catches, measures)).places
        strata = [name for name in by if not subjects.is_catch(name)]
        warn_of_shared_nights(daily, rows.chosen, rows.night, strata, [name for name in places if name in daily])
    pools = daily if catches is None else by_day(pools, trapping.trap_night)
    steps: Sequence[str] = counted.steps
    if catches is not None:
        steps = [Message("index.of_catches", step=step) for step in (*steps_taken(catches), *steps)]
    counting = counting_lines(rows, trapping, catches is not None, catch, daily is not counted.table)
    steps = [*steps_taken(data), *steps, *counting]

    labels = [name for name in by if name not in (species, *measures) and subjects.is_catch(name)]
    pools, source, whole, original = for_each_label(
        pools, insects, tested, labels, subjects, trapping if catches is None else None
    )
    insects, tested = insects[source] * whole, tested[source] & original
    if catches is not None:
        catches = spelt_as(daily, pools, keys)
        catches, source, whole, _ = for_each_label(catches, counted.insects, ~used, labels, subjects, trapping)
    measured = measure_abundance(pools, insects, catches, rows.repeated(source, whole), trapping)

    options: dict[str, Any] = {"sensitivity": sensitivity, "specificity": specificity, "estimator": estimator}
    options |= {"result": result, "size": size, "n_pools": n_pools, "positive": positive, "negative": negative}
    rates = pool_prev(pools[tested], by=keys, **options) if tested.any() else None
    table, flags, two_sided = sum_species(measured, rates, asked, random_generator(seed))

    methods, parts = methods_text(asked, sensitivity, specificity), parts_by_stratum(measured, rates, asked)
    details = {"species": species, "uncertain": uncertain, "data": steps, "methods": methods, "parts": parts}
    record = Record(INDEX, by, level, threshold, roles, details=details | {"two_sided": two_sided})
    return attach_result(table, record, flags)


def _without_totals(table: pd.DataFrame, amounts: Sequence[object], results: Sequence[object]) -> pd.DataFrame:
    """A row of totals is neither a catch nor a trap-night. What is not a table is refused later."""
    return without_sums(table, amounts, results)[0] if isinstance(table, pd.DataFrame) else table
