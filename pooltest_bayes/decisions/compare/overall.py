"""Prevalence over several strata, weighted by their shares of the population."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.options import Columns, random_generator
from ...data.cells import as_numbers
from ...data.groups import group_rows, match_rows
from ...data.labels import spelt_as
from ...data.pools.repeats import count_values
from ...data.record.results import attach_result
from ...data.record.rows import AVERAGE, CAUTION
from ...messages import Message, PoolTestError, option, unknown_name, warn
from ...prevalence.intervals import Summary, refuse_clashes
from ...prevalence.level_tables import POPULATION
from ...prevalence.own_pools import flags_of_average
from ..verdicts import Estimates
from .joint import Joint, describe_row, raise_limits, read_joint

type Weights = Mapping[Any, float] | pd.Series | pd.DataFrame | str


def overall_prevalence(
    estimates: Estimates,
    *,
    weights: Weights,
    by: Columns = None,
    at: str = POPULATION,
    level: float = 0.95,
    point: str = "median",
    threshold: float | None = None,
    seed: int | None = 0,
) -> pd.DataFrame:
    """Average prevalence over strata, or over the rows of a regression's table, keeping their joint uncertainty.

    The average holds one prior, whose pull does not grow with the number of strata. It can therefore lie below the mean
    of their separate estimates. Its upper limit is never under a stratum's share times that stratum's limit.

    Parameters
    ----------
    estimates
        A table from `pool_prev` or `hier_pool_prev`, or the whole result of `get_prevalence`.
    weights : dict, Series, DataFrame or str
        Population sizes or shares: by label (a tuple for several columns), as a table of labels and one column of
        weights, or as a column of `estimates`. Every row needs a weight and every weight a row.
    by : str or list of str, optional
        Grouping columns to keep apart, such as the year. Pathogens are kept apart, unless they have weights.
    at : str
        For a regression, the level whose rows are averaged.
    level, point, threshold
        As in `pool_prev`.
    seed : int, optional
        Fixes the draws for strata.

    Returns
    -------
    pandas.DataFrame
        The `by` columns, ``estimate``, ``lower``, ``upper``, any ``prob_below``, the counts, and a ``note`` where
        the average is missing or needs care.

    Examples
    --------
    >>> import pooltest_bayes as ptb
    >>> table = ptb.pool_prev(ptb.example_survey(), result="Result", size="NumInPool", by=["Region", "Year"])
    >>> ptb.overall_prevalence(table, weights={"A": 70, "B": 20, "C": 10}, by="Year")["Year"].tolist()
    [0, 1, 2]
    """
    summary, joint = Summary(level, point, "consistent", threshold), read_joint(estimates, at)
    kept = joint.check_keys("by", by)
    if joint.strata and joint.strata.method.by_pathogen and "result" not in kept:
        kept.insert(0, "result")
    if isinstance(weights, str):
        kept += [key for key in joint.keys if key in joint.record.roles.pathogen and key not in kept]
    if joint.keys and joint.table.duplicated(list(joint.keys)).any():
        raise PoolTestError(Message("compare.repeated_rows"))
    keys, group = group_rows(joint.table, kept)
    weight = _column_weights(joint, weights) if isinstance(weights, str) else _matched(joint, weights, kept, group)
    weight = weight / max(weight.max(), 1e-300)
    totals = np.bincount(group, weight)
    empty = np.bincount(group, joint.known) == 0
    if not (empty | (totals > 0)).all():
        raise PoolTestError(Message("compare.zero_weights"))
    weight = np.where(empty[group], 1.0, weight / np.where(empty, 1, totals)[group])
    draws, flags = joint.sums(weight, group, len(keys), random_generator(seed))
    numbers = pd.DataFrame(summary.of_draws(draws)).join(joint.counts(np.where(weight > 0, group, -1), len(keys)))
    numbers = raise_limits(numbers, joint.least_limits(weight, group, len(keys)), threshold)
    for i in np.flatnonzero(numbers["upper"].notna() & (joint.strata is None)):
        rows = np.flatnonzero(group == i)
        own = [joint.record.flags[row] for row in rows.tolist()]
        flags[i] = (
            *flags[i],
            *flags_of_average(own, weight[rows], joint.table["estimate"].to_numpy()[rows], numbers["upper"][i]),
        )
    for name in (name for name in joint.record.sharing if name in joint.keys):
        flag, used = Message(CAUTION, reason=Message("repeats.averaged", column=name)), weight > 0
        for i in np.unique(group[used][count_values(group[used], joint.table[name][used]) > 1]):
            flags[i] = (*flags[i], flag)
    refuse_clashes(kept, numbers.columns)
    record = joint.new_record(AVERAGE, kept, level, threshold)
    if noted := [row for row in flags if row]:
        warn(Message("compare.noted_averages", n=len(noted), total=len(flags), note=record.notes(noted[:1])[0]))
    if record.doubts:
        flags = [(Message("flags.failed_check"), *row) for row in flags]
    table = pd.concat([keys, numbers if "note" in kept else numbers.assign(note="")], axis=1)
    return attach_result(table, record, flags)


def _numbers(cells: pd.Series) -> Floats:
    values, _ = as_numbers(cells)
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise PoolTestError(Message("compare.bad_weight"))
    return values


def _column_weights(joint: Joint, name: str) -> Floats:
    if name not in joint.table:
        kind = Message("compare.column_for", option=option("weights"))
        raise PoolTestError(unknown_name(kind, name, joint.table.columns))
    return _numbers(joint.table[name])


def _weight_table(weights: Weights, keys: tuple[str, ...], averaged: list[str]) -> tuple[pd.DataFrame, Floats]:
    """The labels under their columns' names, and the weights."""
    if isinstance(weights, pd.DataFrame):
        others = [name for name in weights.columns if name not in keys]
        if len(others) != 1:
            raise PoolTestError(Message("compare.weights_table", columns=keys))
        return weights.drop(columns=others), _numbers(weights[others[0]])
    if not isinstance(weights, Mapping | pd.Series) or not len(weights):
        raise PoolTestError(Message("compare.not_weights"))
    series = pd.Series(weights if isinstance(weights, pd.Series) else dict(weights))
    labels = series.index.to_frame(index=False)
    if not set(labels.columns) <= set(keys):
        if labels.shape[1] > len(averaged):
            raise PoolTestError(Message("compare.labels_do_not_fit", columns=averaged))
        labels.columns = averaged[-labels.shape[1] :]
    return labels, _numbers(series)


def _matched(joint: Joint, weights: Weights, kept: list[str], group: Ints) -> Floats:
    """Each row's weight. A stratum left out on either side would bias the average, so it is an error."""
    averaged = [key for key in joint.keys if key not in kept]
    labels, values = _weight_table(weights, joint.keys, averaged)
    labels = spelt_as(labels, joint.table, labels.columns)
    if labels.duplicated().any():
        raise PoolTestError(Message("compare.label_twice"))
    distinct, position = group_rows(labels, list(labels.columns))
    labels, values = distinct, values[np.argsort(position)]
    match = match_rows(labels, joint.table)
    if (unweighted := (match < 0) & (joint.known | (joint.table["n_pools"] > 0).to_numpy())).any():
        label = describe_row(joint.table[labels.columns].iloc[unweighted.argmax()])
        raise PoolTestError(Message("compare.no_weight", row=label))
    if pd.MultiIndex.from_arrays([group[match >= 0], match[match >= 0]]).has_duplicates:
        raise PoolTestError(Message("compare.shared_weight", columns=averaged))
    shared = [name for name in kept if name in labels]
    for row in np.unique(group, return_index=True)[1]:
        due = (match_rows(joint.table[shared].iloc[[row]], labels) == 0) & (values > 0)
        if len(absent := np.setdiff1d(np.flatnonzero(due), match[group == group[row]])):
            code = "compare.weight_without_row_in" if kept else "compare.weight_without_row"
            label = describe_row(labels.iloc[absent[0]])
            raise PoolTestError(Message(code, row=label, group=describe_row(joint.table[kept].iloc[row])))
    return np.append(values, 0.0)[match]
