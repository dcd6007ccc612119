"""What can be done with clustered strata from the quantiles that their table keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit, logit, ndtr, ndtri

from ...core.arrays import Floats, Ints
from ...data.groups import first_rows, group_rows
from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...data.record.rows import Flags
from ...messages import Message, warn
from ..plain.counts import Counts, count_kinds
from ..plain.frequentist import firth
from ..plain.sums import join_halves
from ..record import StrataRecord
from ..split import Strata
from .intercept import SCORES

_APART = 1.0  # the gap between the averages of medians and of centres, in sds of the average


def nested_draws(record: StrataRecord, table: pd.DataFrame, n_draws: int, rng: np.random.Generator) -> Floats:
    """Draws (draw, row) of the strata's prevalence, which are independent."""
    return np.column_stack(
        [expit(np.interp(rng.normal(size=n_draws), SCORES, row)) for row in _joint_logits(record, table)]
    )


def nested_limits(record: StrataRecord, table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """The equal-tailed limits and `prob_below` of each row. Those that the table has already are kept."""
    summary, logits = record.method.summary, np.array(record.payloads(table))
    z = ndtri((1 + summary.level) / 2)
    limits = pd.DataFrame(expit([np.interp([-z, z], SCORES, row) for row in logits]), table.index, ["lower", "upper"])
    limits = limits.where(table["estimate"] == 0, table[["lower", "upper"]], axis=0)
    if threshold == summary.threshold and "prob_below" in table:
        return limits.assign(prob_below=table["prob_below"])
    return limits.assign(prob_below=ndtr([np.interp(logit(threshold), row, SCORES) for row in logits]))


def nested_sums(
    record: StrataRecord, table: pd.DataFrame, weight: Floats, group: Ints, n_draws: int, _rng: np.random.Generator
) -> tuple[Floats, list[Flags]]:
    """Evenly spaced quantiles (draw, group) of the sum of weight x prevalence, and each group's flags.

    Adding draws would add up every stratum's long upper tail, which is its prior's. So the strata's centres are
    added, and the distances to their quantiles are added in squares (Zou and Donner 2008). The upper limit then
    rises with every stratum's centre and limit, and is never under the limit of one alone.
    """
    quantiles = expit(_joint_logits(record, table))
    medians = quantiles[:, len(SCORES) // 2]
    rough = np.where(table["n_positive"] > 0, medians, 0.0)  # for the typical cluster, and for tables from 0.1.0
    centre = np.array([record.centres.get(*pair) for pair in zip(row_labels(table, record.keys), rough, strict=True)])
    # The better a stratum is measured, the less of its median is owed to the prior, and the nearer its centre must be.
    spread = np.log(quantiles[:, np.searchsorted(SCORES, 1)] / medians)
    centre = np.clip(centre, np.where((centre > 0), medians * np.exp(-(spread**2)), -np.inf), medians)
    adder = csr_array((weight, (group, np.arange(len(group)))))

    def in_squares(values: Floats) -> Floats:
        return np.sqrt(adder**2 @ values**2)

    # The strata share the pull of one prior, so one stratum alone keeps its median.
    leverage = (weight * medians / np.bincount(group, weight * medians)[group]) ** 2
    share = leverage / np.bincount(group, leverage)[group]
    own, below = (1 - share) * centre, np.minimum(quantiles / medians[:, None], 1)
    from_data = (adder @ own)[:, None] - in_squares(np.maximum(own, 0)[:, None] * (1 - below))
    sums = np.maximum(from_data, 0) + adder @ ((share * medians)[:, None] * below)
    middle = sums[:, len(SCORES) // 2]
    lower = sums + in_squares(np.maximum(quantiles - medians[:, None], 0))
    high = np.maximum(quantiles, medians[:, None])
    start = np.maximum(centre, 0)[:, None]
    upper = np.minimum(adder @ start + in_squares(high - start), adder.sum(axis=1)[:, None])
    scores = ndtri((np.arange(n_draws) + 0.5) / n_draws)
    draws = join_halves(
        *(np.exp([np.interp(scores, SCORES, np.log(row + 1e-300)) for row in half]).T for half in (lower, upper))
    )
    low = np.quantile(draws, 0.16, axis=0)
    apart = np.abs(adder @ medians - middle) > _APART * (middle - low)
    saturated = np.bincount(group, table["n_positive"] == table["n_pools"]) > 0
    codes = np.select([saturated, apart & (np.bincount(group) > 1)], ["flags.saturated", "flags.rough_average"], "")
    return draws, [(Message(code),) if code else () for code in codes.tolist()]


def centres(strata: Strata, hierarchy: tuple[str, ...], assay: Assay, estimand: str = "mean") -> Floats:
    """Estimate each stratum without a prior: the mean of its clusters' Firth estimates.

    Clusters count as they do in the estimand: alike for the wider area, and by their specimens for those surveyed.
    """
    pairs = pd.DataFrame({"stratum": strata.index, "cluster": group_rows(strata.rows.frame, hierarchy)[1]})
    cluster = group_rows(pairs, list(pairs))[1]
    clusters, stratum = count_kinds(strata.rows, cluster, assay), strata.index[first_rows(cluster)]
    weight = clusters.n_specimens if estimand == "surveyed" else np.ones(clusters.n_strata)
    weight = weight / np.bincount(stratum, weight)[stratum]
    scale = (weight * np.bincount(stratum, clusters.n_specimens)[stratum] / clusters.n_specimens)[clusters.stratum]
    whole = replace(
        clusters,
        n_pools=clusters.n_pools * scale,
        n_positive=clusters.n_positive * scale,
        stratum=stratum[clusters.stratum],
        n_strata=int(stratum.max()) + 1,
    )
    # Both run low: the first where a cluster has few pools, and the second where clusters differ.
    return np.maximum(np.bincount(stratum, _unbiased(clusters) * weight), _unbiased(whole))


def _unbiased(counts: Counts) -> Floats:
    return 1 - (1 - firth(counts.apparent())) * np.exp(counts.false_hazard())


def _joint_logits(record: StrataRecord, table: pd.DataFrame) -> Floats:
    """The quantiles of strata that are about to be combined as if they were independent."""
    if record.method.assay.priors and len(table) > 1:
        warn(Message("strata.separate_accuracy"))
    return np.array(record.payloads(table))
