"""Prevalence by stratum, where specimens are sampled independently."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...core.options import Columns
from ...core.parallel import map_tasks
from ...core.progress_bar import progress_bar
from ...core.tables import format_prevalence
from ...data.geo.sites import attach_sites
from ...data.pools.checked import NUMBERS
from ...data.pools.columns import Assay
from ...data.record.labels import row_labels
from ...data.spelling import Labels
from ...messages.errors import ConvergenceWarning, warn
from ...prevalence.intervals import Summary
from ...priors.prior import Accuracy, Prior
from ..methods import PlainMethod, column_options
from ..record import Record, attach_record
from ..split import make_strata, result_columns
from .counts import Counts, count_kinds
from .frequentist import frequentist_estimates
from .model import PlainPriors, check_priors, integrate_strata, posterior_columns
from .posterior import take_strata

_UNSETTLED = "the posterior is approximate: the priors on test accuracy are very vague or conflict with the data"


def pool_prev(
    data: pd.DataFrame,
    *,
    result: Columns,
    size: str | int,
    n_pools: str | None = None,
    by: Columns = None,
    sensitivity: Accuracy = 1.0,
    specificity: Accuracy = 1.0,
    prior: Prior | None = None,
    prior_absent: float = 0.0,
    level: float = 0.95,
    point: str = "median",
    all_negative: str = "zero",
    threshold: float | None = None,
    estimator: str = "mle",
    interval: str = "lrt",
    positive: Labels = None,
    negative: Labels = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Estimate prevalence in each stratum. For clustered samples, use `hier_pool_prev`.

    Parameters
    ----------
    data : DataFrame
        One row for each pool or, with `n_pools`, for each set of like pools.
    result, size, n_pools : str
        Columns. With `n_pools`, the result counts the positive pools. `result` may list one for each pathogen.
        `size` may be a number, if all pools have that size.
    by : str or list of str, optional
        The columns that define the strata.
    sensitivity, specificity : float, str or Prior
        Of the test on a pool. A prior is integrated over where the two add up to more than 1, and each stratum
        updates it on its own. The Jeffreys prior and the frequentist columns then use its median.
    prior : Prior, optional
        A Beta prior on prevalence. The default is the Jeffreys prior for the stratum's pool sizes and test.
    prior_absent : float
        Prior probability that prevalence is exactly 0. The posterior mass there counts towards the estimate,
        the interval and ``prob_below``, so a limit is 0 if ``prob_absent`` exceeds its quantile. Where the upper
        limit is 0, the note gives the limit if present.
    level : float
        Of both intervals. The credible one is equal-tailed, but runs up to 1 if every pool is positive.
    point : {"median", "mean"}
        The posterior summary in ``estimate``.
    all_negative : {"zero", "consistent"}
        With no positive pool, "zero" gives 0 and a one-sided interval; "consistent" makes no exception.
    threshold : float, optional
        Adds ``prob_below``, the posterior probability that prevalence is under it.
    estimator : {"mle", "firth", "gart", "mir"}
        The frequentist estimate.
    interval : {"lrt", "score", "skew-score", "wald", "poolscreen"}
        The confidence interval.
    positive, negative : str or list of str, optional
        Further spellings of the result.
    progress : bool, optional
        Show a progress bar. By default, only on long work in a terminal or notebook.
    executor : concurrent.futures.Executor, optional
        Spreads the strata over processes or a cluster. It does not affect the result.

    Returns
    -------
    DataFrame
        The strata; the Bayesian ``estimate``, ``lower``, ``upper`` and ``prob_absent`` (NaN without
        `prior_absent`); ``freq_estimate``, ``freq_lower``, ``freq_upper``; ``n_pools``, ``n_positive``,
        ``n_specimens``; and a ``note`` where a number is missing or needs care.

    Examples
    --------
    >>> pools = pd.DataFrame({"Result": [1, 0, 0, 0], "Size": 10})
    >>> round(float(pool_prev(pools, result="Result", size="Size").freq_estimate[0]), 4)
    0.0284
    """
    summary = Summary(level, point, all_negative, threshold)
    roles, assay = result_columns(result, size, n_pools, positive, negative), Assay(sensitivity, specificity)
    priors = check_priors(prior, prior_absent, assay)
    strata = make_strata(data, roles, assay, by)
    counts = count_kinds(strata.rows, strata.index, assay)
    frequentist = pd.DataFrame(frequentist_estimates(counts, estimator=estimator, interval=interval, level=level))
    bayesian = _bayesian_table(counts, priors, summary, progress, executor)
    notes = ["; ".join(filter(None, pair)) for pair in zip(bayesian.pop("note"), frequentist.pop("note"), strict=True)]
    table = strata.table(bayesian.join(frequentist), notes)
    keys = tuple(strata.keys.columns)
    method = PlainMethod(
        **column_options(roles),
        assay=assay,
        summary=summary,
        doubtful=[f"In some strata, {_UNSETTLED}."] * any(_UNSETTLED in note for note in notes),
        prior=prior,
        prior_absent=priors.absent,
        estimator=estimator,
        interval=interval,
    )
    kinds = np.column_stack([getattr(counts, name) for name in NUMBERS])
    payloads = np.split(kinds, np.flatnonzero(np.diff(counts.stratum)) + 1)
    stored = dict(zip(row_labels(strata.keys, keys), payloads, strict=True))
    attach_sites(table, strata.sites())
    return attach_record(table, Record(method, keys, strata.left_out, stored, steps=strata.rows.steps))


def _bayesian_table(
    counts: Counts, priors: PlainPriors, summary: Summary, progress: bool | None, executor: Executor | None
) -> pd.DataFrame:
    groups = priors.batches(counts)
    task = partial(_bayesian_rows, priors=priors, summary=summary)
    with progress_bar("Strata", len(groups), progress) as update:
        parts = map_tasks(task, (take_strata(counts, strata) for strata in groups), executor, update)
    table = pd.concat(parts, ignore_index=True)
    if table["note"].str.contains(_UNSETTLED).any():
        warn(f"In the strata with a note to that effect, {_UNSETTLED}. Check those priors.", ConvergenceWarning)
    return table


def _bayesian_rows(counts: Counts, priors: PlainPriors, summary: Summary) -> pd.DataFrame:
    fit, settled = integrate_strata(counts, priors)
    rows = pd.DataFrame(posterior_columns(fit, priors, summary, counts)).assign(note="" if settled else _UNSETTLED)
    if (collapsed := (rows["upper"] == 0).to_numpy()).any():
        if_present = posterior_columns(fit, replace(priors, absent=0.0), summary, counts)["upper"][collapsed]
        rows.loc[collapsed, "note"] = [
            f"{_UNSETTLED}; " * (not settled)
            + f"absence alone fills the interval; if present, the upper limit is {format_prevalence(limit)}"
            for limit in if_present
        ]
    return rows
