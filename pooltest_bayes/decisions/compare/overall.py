"""Prevalence over several strata, weighted by their shares of the population."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Floats, Ints
from ...core.options import Columns, random_generator
from ...data.cells import as_numbers
from ...data.groups import group_rows, match_rows
from ...messages.common import unknown_name
from ...messages.errors import PoolTestError, warn
from ...prevalence.basis import Basis, attach_basis
from ...prevalence.intervals import Summary, refuse_clashes
from ...prevalence.level_tables import POPULATION
from ..verdicts import Estimates
from .joint import DOUBTFUL, Joint, describe_row, is_pathogen, read_joint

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

    Strata share one prior, so the average gains none with their number. It can lie below the mean of their estimates.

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
    if joint.record and joint.record.method.by_pathogen and "result" not in kept:
        kept.insert(0, "result")
    if isinstance(weights, str):
        kept += [key for key in joint.keys if is_pathogen(key) and key not in kept]
    if joint.keys and joint.table.duplicated(list(joint.keys)).any():
        raise PoolTestError("Some rows are listed more than once, and would count twice. Give each once in newdata.")
    keys, group = group_rows(joint.table, kept)
    weight = _column_weights(joint, weights) if isinstance(weights, str) else _matched(joint, weights, kept, group)
    weight = weight / max(weight.max(), 1e-300)
    totals = np.bincount(group, weight)
    empty = np.bincount(group, joint.known) == 0
    if not (empty | (totals > 0)).all():
        raise PoolTestError("The weights add up to 0. Give at least one row a weight above 0.")
    weight = np.where(empty[group], 1.0, weight / np.where(empty, 1, totals)[group])
    draws, notes = joint.sums(weight, group, len(keys), random_generator(seed))
    numbers = (
        pd.DataFrame(summary.of_draws(draws))
        .join(joint.counts(np.where(weight > 0, group, -1), len(keys)))
        .assign(note=notes)
    )
    refuse_clashes(kept, numbers.columns.drop("note"))
    if noted := list(dict.fromkeys(filter(None, notes))):
        warn(f"In {sum(map(bool, notes)):,} of {len(notes):,} averages: {noted[0]}. See the note column.")
    if joint.doubtful:
        numbers["note"] = ["; ".join(filter(None, (DOUBTFUL, note))) for note in notes]
    return attach_basis(pd.concat([keys, numbers], axis=1), Basis(level, threshold, joint.doubtful))


def _numbers(cells: pd.Series) -> Floats:
    values, _ = as_numbers(cells)
    if not np.all(np.isfinite(values) & (values >= 0)):
        raise PoolTestError("Every weight must be a number of at least 0. Correct the weights.")
    return values


def _column_weights(joint: Joint, name: str) -> Floats:
    if name not in joint.table:
        raise PoolTestError(unknown_name("weights column", name, joint.table.columns))
    return _numbers(joint.table[name])


def _weight_table(weights: Weights, keys: tuple[str, ...], averaged: list[str]) -> tuple[pd.DataFrame, Floats]:
    """The labels under their columns' names, and the weights."""
    if isinstance(weights, pd.DataFrame):
        others = [name for name in weights.columns if name not in keys]
        if len(others) != 1:
            raise PoolTestError(f"A table of weights needs grouping columns from {list(keys)} and exactly one other.")
        return weights.drop(columns=others), _numbers(weights[others[0]])
    if not isinstance(weights, Mapping | pd.Series) or not len(weights):
        raise PoolTestError("weights must give each label its weight, as in {'North': 0.7, 'South': 0.3}.")
    series = pd.Series(weights if isinstance(weights, pd.Series) else dict(weights))
    labels = series.index.to_frame(index=False)
    if not set(labels.columns) <= set(keys):
        if labels.shape[1] > len(averaged):
            raise PoolTestError(f"The weights' labels do not fit the columns averaged over, {averaged}. Check by.")
        labels.columns = averaged[-labels.shape[1] :]
    return labels, _numbers(series)


def _matched(joint: Joint, weights: Weights, kept: list[str], group: Ints) -> Floats:
    """Each row's weight. A stratum left out on either side would bias the average, so it is an error."""
    averaged = [key for key in joint.keys if key not in kept]
    labels, values = _weight_table(weights, joint.keys, averaged)
    if labels.duplicated().any():
        raise PoolTestError("The weights list a label twice. Give each once.")
    distinct, position = group_rows(labels, list(labels.columns))
    labels, values = distinct, values[np.argsort(position)]
    match = match_rows(labels, joint.table)
    if (unweighted := (match < 0) & (joint.known | (joint.table["n_pools"] > 0).to_numpy())).any():
        label = describe_row(joint.table[labels.columns].iloc[unweighted.argmax()])
        raise PoolTestError(f"There is no weight for {label}. Give one, which may be 0, or keep columns apart with by.")
    if pd.MultiIndex.from_arrays([group[match >= 0], match[match >= 0]]).has_duplicates:
        raise PoolTestError(f"Several rows share one weight. Weight by all of {averaged}, or keep some apart with by.")
    shared = [name for name in kept if name in labels]
    for row in np.unique(group, return_index=True)[1]:
        due = (match_rows(joint.table[shared].iloc[[row]], labels) == 0) & (values > 0)
        if len(absent := np.setdiff1d(np.flatnonzero(due), match[group == group[row]])):
            where = f" with {describe_row(joint.table[kept].iloc[row])}" if kept else ""
            label = describe_row(labels.iloc[absent[0]])
            raise PoolTestError(f"{label} has a weight but no row{where}. Remove the weight, or supply its data.")
    return np.append(values, 0.0)[match]
